"""Sets the limits of size and nesting. The largest public model is far within each."""

from figaro_like.errors import FigaroError, LimitError, Place

DEEPEST_NESTING = 50  # of an expression. A chain of AND, of OR, or of + and - is one level
MOST_ANCESTORS = 100
MOST_PARTS = 2_000_000  # of a model at order 0
PARTS_OF_AN_ENTRY = 10  # what a declaration or a rule counts, besides its expressions
MOST_GATES = 1_000_000


def too_deep(place: Place) -> FigaroError:
    """Returns the error for an expression that is nested too deeply."""
    return FigaroError(f"this is nested more than {DEEPEST_NESTING} deep", place, "Name its parts as effects.")


class Budget:
    """Counts the parts that an instantiation has made. Quantifiers multiply, so a short text may give very many."""

    def __init__(self) -> None:
        self.parts = 0

    def spend(self, parts: int, place: Place) -> None:
        """Adds to the count, and raises `LimitError` beyond the limit."""
        self.parts += parts
        if self.parts > MOST_PARTS:
            hint = "Let quantifiers run over an interface, not over every OBJECT, and nest fewer of them."
            raise LimitError(f"the model has more than {MOST_PARTS:,} parts at order 0", place, hint)
