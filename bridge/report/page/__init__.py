"""Draws the page of each kind of result: JSON data becomes parts, and the parts become HTML."""
