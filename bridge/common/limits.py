"""These limits of size, nesting and time lie far above what users bring. docs/files.md has those of all formats."""

MIB = 1 << 20

LARGEST_TEXT = 256 * MIB  # of any text file; a reader may ask for less
LARGEST_MODEL = 32 * MIB  # of a study, a tree or a model, whose readers need some hundred bytes for each one
LARGEST_ARCHIVE = 4096 * MIB  # of an FMU, packed and unpacked
MOST_EXPANSION = 100  # of an FMU that unpacks to more than LARGEST_TEXT
MOST_MEMBERS = 100_000  # files in an FMU
MOST_VARIABLES = 1_000_000  # of an FMU

HISTORY_TIMEOUT = 300.0  # seconds, after which a history is aborted, unless the user gives another time

DEEPEST_NESTING = 100  # of an expression or a formula. Chains of names, such as gates under gates, have no limit
MOST_PHASES = 1_000_000  # of an Erlang law: each is an event where `phase` is read
MOST_PROBLEMS = 100  # that are told at once
MOST_ROWS = 10_000_000  # of a series: one a minute for 19 years
DEEPEST_YAML = 40
MOST_REPEATED = 1_000_000  # values that the aliases of a YAML file add to it
