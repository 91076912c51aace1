"""Keyed random numbers, and draws from probability laws."""
