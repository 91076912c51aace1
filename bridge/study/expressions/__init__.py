"""This package defines the expression language: its grammar, its functions and its names."""
