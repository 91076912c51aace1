"""This package compiles a study into a plan: guarded clocks with actions, over one state vector.

`planner.make_plan` is the entry point. `ir` holds the graph of values in which a plan is built, and `tree`, `operation`
and `physics` each add their part of the study to it. Throughout the package, `g` stands for that graph.
"""
