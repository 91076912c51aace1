"""This package plans the fault tree: components, gates, spares and dependencies."""
