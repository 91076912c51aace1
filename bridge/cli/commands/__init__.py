"""Holds the subcommands of `shyfta`. Each module has a `command`, and imports what is slow only when that runs."""
