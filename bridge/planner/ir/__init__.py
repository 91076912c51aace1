"""This package is the planner's intermediate representation: a graph of values, and the programs made from it."""
