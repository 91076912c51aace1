"""Writes the C code and the model description of an FMU."""
