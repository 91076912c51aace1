"""Draws a study's own tree, with its dynamic gates and dependencies."""

from bridge.formats.drawing.graphviz import dot
from bridge.formats.drawing.vector import svg

__all__ = ["dot", "svg"]
