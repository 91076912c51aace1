"""What a study must satisfy beyond the shape of its keys."""
