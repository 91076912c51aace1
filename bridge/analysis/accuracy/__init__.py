"""Checks the numerical accuracy of a run."""
