"""Prepares the Modelica text that rumoca reads, and finds places in it for error messages."""
