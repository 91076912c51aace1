"""How a history aborts."""

from collections.abc import Iterable


class HistoryError(Exception):
    """This history cannot go on. The campaign counts it, and carries on with the next."""


class ModelError(HistoryError):
    """A model has refused a call. A shorter step may still succeed."""


def endless(what: str, names: Iterable[str]) -> HistoryError:
    """Gives the error for changes that never end, with the first few names that take part."""
    listed = list(dict.fromkeys(names))
    shown = ", ".join(listed[:12]) + (", ..." if len(listed) > 12 else "")
    return HistoryError(f"{what}: {shown or 'no named variable'} never settle(s). Add hysteresis or a delay.")


def turns_negative(name: str) -> str:
    """Gives the message for a rate that is negative."""
    return f"{name} turns negative. Bound it, as in max(0, ...)."


def not_a_rate(name: str, value: float) -> HistoryError:
    """Gives the error for a rate that is negative or not a number."""
    if value < 0:
        return HistoryError(turns_negative(name))
    return HistoryError(
        f"{name} is {value:g}. Look for a division by zero, or a function outside its domain. "
        "The solver looks a little beyond the limit of an `if`, so write sqrt(max(0, x)) there too."
    )


def too_wide_a_range(name: str) -> HistoryError:
    """Gives the error for a rate whose integral has become too large to add to."""
    return HistoryError(
        f"the expression in {name} was so large earlier that its integral has lost its precision. "
        "Bound it, as in min(1e6, ...)."
    )
