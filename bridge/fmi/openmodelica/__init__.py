"""Repairs faults of the runtime in OpenModelica's FMUs."""
