"""Solves a static fault tree exactly, with binary decision diagrams."""
