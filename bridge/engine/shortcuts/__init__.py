"""Spares a history the physics that it shares with the fault-free trajectory."""
