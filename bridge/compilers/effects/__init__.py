"""Finds the places of a model at which faults can act, and writes the Modelica that makes them act."""
