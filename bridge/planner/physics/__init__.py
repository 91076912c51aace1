"""Plans the coupling between the study and its models."""
