"""Importance sampling and splitting within a history."""
