"""This package holds a study as the user wrote it: its keys, its expressions, and their validation."""
