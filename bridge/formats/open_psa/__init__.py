"""Reads the fault-tree, common-cause and stochastic layers of the Open-PSA Model Exchange Format."""

from bridge.formats.open_psa.reader import read

__all__ = ["read"]
