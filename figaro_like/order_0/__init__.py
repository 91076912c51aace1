"""Expands classes and quantifiers into a model of order 0, and runs its interaction rules."""
