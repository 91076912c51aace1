"""Runs histories in supervised worker processes, on this machine or on a cluster."""
