"""The continuous half of a history: solvers, step control and event location."""
