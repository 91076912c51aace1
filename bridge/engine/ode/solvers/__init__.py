"""The methods of integration, one in each module. `solver.py` has their common interface."""
