"""Counts what happens in each history, and adds it up."""
