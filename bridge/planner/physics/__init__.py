"""This package plans the coupling between the study and its models."""
