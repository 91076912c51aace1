"""This package plans how the system is operated: crews, maintenance, signals, transitions and measures."""
