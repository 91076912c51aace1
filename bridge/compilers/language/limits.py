"""The limits of a Modelica model, beside those that all readers share. docs/files.md lists them."""

LONGEST_EXPRESSION = 20_000  # tokens without a comma or a semicolon; the Standard Library's longest has 1,254
MOST_ELEMENTS = 100_000  # components and scalar variables of a model; elements of an array; rounds of nested loops
EMBEDDED_MEMORY = 4 << 30  # bytes
EMBEDDED_TIME = 600  # seconds
