"""Reads and writes Galileo fault trees (`.dft`), in the dialects of Storm, DFTCalc and FFORT."""

from bridge.formats.galileo.reader import read
from bridge.formats.galileo.writer import dumps

__all__ = ["dumps", "read"]
