"""Propagates uncertain parameters, and measures their influence."""
