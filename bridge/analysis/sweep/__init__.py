"""Runs a study for several cases, on common random numbers."""
