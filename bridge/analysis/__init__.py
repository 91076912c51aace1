"""These analyses need many histories: Monte Carlo runs, sweeps, traces and fault injection."""
