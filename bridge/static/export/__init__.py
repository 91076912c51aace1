"""Writes a static fault tree for other solvers."""
