"""These are the functions that `bridge` offers, with one module for each kind of work."""
