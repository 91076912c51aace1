"""This package works out what the keys of a study imply. Validation, simulation and static trees all share it."""
