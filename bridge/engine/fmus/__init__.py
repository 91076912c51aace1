"""Drives Model Exchange and Co-Simulation FMUs through a history."""
