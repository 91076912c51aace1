"""Errors, text files, limits, units and graph walks: what every other package needs."""
