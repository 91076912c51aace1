"""Analyses a study as a static fault tree, without simulation."""
