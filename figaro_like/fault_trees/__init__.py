"""Generates a fault tree from the interaction rules of a model of order 0."""
