"""Turns the JSON data of a result into tables, and writes them as files."""
