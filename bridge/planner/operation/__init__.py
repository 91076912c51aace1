"""Plans how the system is run: crews, maintenance, signals, transitions and measures."""
