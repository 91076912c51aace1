"""Translates a study into a static fault tree, solves that tree, and exports it."""
