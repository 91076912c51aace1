"""This package finds the ways to a rare top event in a study's structure, and lays out how each is sampled."""
