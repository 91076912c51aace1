"""Presents results to people: on the terminal, as tables and as pages."""

from bridge.report.folder import redraw, write

__all__ = ["redraw", "write"]
