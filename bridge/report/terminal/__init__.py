"""Prints each kind of result on a terminal."""
