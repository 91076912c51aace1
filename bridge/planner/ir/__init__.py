"""The planner's intermediate representation: a graph of values, and the programs and arrays made from it."""
