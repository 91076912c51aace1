"""Translates a study into a static fault tree."""
