"""Sorts and transforms a flat model's equations until they can be evaluated in order."""
