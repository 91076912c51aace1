"""Finds OpenModelica, drives its compiler, and builds FMUs from what it writes."""
