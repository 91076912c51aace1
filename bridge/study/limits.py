"""The limits of size and nesting, far above what users bring. docs/files.md holds the table of all formats."""

MIB = 1 << 20

LARGEST_TEXT = 256 * MIB  # of any text file; a reader may ask for less
LARGEST_MODEL = 32 * MIB  # of a study, a tree or a model, whose readers need some hundred bytes for each one
LARGEST_ARCHIVE = 4096 * MIB  # of an FMU, packed and unpacked

DEEPEST_NESTING = 100  # of an expression or a formula. Chains of names, such as gates under gates, have no limit
DEEPEST_YAML = 40
MOST_VALUES = 2_000_000  # in a YAML file, where an alias counts for all that it repeats
