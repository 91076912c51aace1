"""Tells what happened in one history."""
