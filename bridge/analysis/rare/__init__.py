"""Rare-event runs: a pilot chooses the proposal, and diagnostics say how far the result can be trusted."""
