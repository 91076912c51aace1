"""Estimates and confidence intervals from the tallies of histories."""
