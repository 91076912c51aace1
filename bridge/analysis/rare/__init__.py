"""This package fits the proposal of a rare-event run to a pilot, and judges how far the result can be trusted."""
