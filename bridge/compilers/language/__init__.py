"""Reads and writes Modelica text and packages, without compiling them."""
