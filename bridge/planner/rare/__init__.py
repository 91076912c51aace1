"""Finds the ways to the top event, and what importance sampling needs to know of each."""
