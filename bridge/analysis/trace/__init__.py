"""A trace shows what happened in one history."""
