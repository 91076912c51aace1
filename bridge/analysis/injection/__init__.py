"""Fault injection: histories in which failures follow a script."""
