"""Every other package needs these: errors, text files, limits, units, graph walks and child processes."""
