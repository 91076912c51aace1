"""The calls of FMI 2 and FMI 3, behind one interface."""
