"""This package draws the histories of a rare-event run, by importance sampling and by splitting."""
