"""Plans the fault tree: components, gates, spares and dependencies."""
