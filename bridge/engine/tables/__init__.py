"""Cumulative hazards that depend on time alone, and so are tabulated once."""
