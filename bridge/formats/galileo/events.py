"""Translates a basic event's attributes into the keys of a component."""

from dataclasses import dataclass
from typing import Any

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.formats.galileo.syntax import EventStatement
from bridge.formats.galileo.values import ANY, COUNT, NON_NEGATIVE, POSITIVE, PROBABILITY, Values, as_key
from bridge.study.expressions.expression import ValueRange
from bridge.study.laws import PHASES

_DEMANDS = {
    "lambda": NON_NEGATIVE,
    "prob": PROBABILITY,
    "rate": POSITIVE,
    "shape": POSITIVE,
    "mean": ANY,
    "stddev": POSITIVE,
    "phases": PHASES,
    "interval": ValueRange("a whole number, 0 or more", low=0, whole=True),
    "dorm": NON_NEGATIVE,
    "repair": NON_NEGATIVE,
    "res": PROBABILITY,
    "cov": PROBABILITY,
    "repl": COUNT,
}
_LAWS: tuple[tuple[str, ...], ...] = (("lambda",), ("prob",), ("rate", "shape"), ("mean", "stddev"))
_UNSUPPORTED = {
    "aph": ("a phase-type law from a file", "Use `lambda=` with `phases=`, or a law of a YAML study."),
    "maintain": ("periodic maintenance", "Use an inspection, or `maintenance` in a YAML study."),
}
_HONOURED_AT_ONE = {
    "cov": ("imperfect coverage", "Write the uncovered failure as a `pdep` on an event below the top event."),
    "repl": ("replication", "Write each copy as an event of its own."),
}


@dataclass(frozen=True)
class BasicEvent:
    """This is a basic event whose attributes have been checked. `numbers` holds their values."""

    written: EventStatement
    numbers: dict[str, float]

    @property
    def phases(self) -> int:
        """The number of phases of its Erlang law."""
        return int(self.numbers.get("phases", 1))

    @property
    def interval(self) -> int:
        """The phases after which an inspection notices it; 0 for never."""
        return int(self.numbers.get("interval", 0))

    @property
    def wears(self) -> bool:
        """Whether it can fail as time passes, so that its dormancy matters."""
        return "prob" not in self.numbers and self.numbers.get("lambda") != 0

    @property
    def is_phased(self) -> bool:
        """Whether it passes through several phases before it fails."""
        return self.phases > 1 and self.wears and self.numbers.get("res") != 1

    def component(self) -> dict[str, Any]:
        """Returns the keys of the study's component."""
        keys: dict[str, Any] = {"failure": self._failure()}
        if "dorm" in self.numbers:
            keys["dormancy"] = self._key("dorm")
        if "repair" in self.numbers and self._key("repair") != 0:
            keys["repair"] = {"rate": self._key("repair")}
        return keys

    def _failure(self) -> dict[str, Any]:
        if "prob" in self.numbers:
            return {"probability": self._key("prob")}
        if "shape" in self.numbers:
            return {"weibull": {"shape": self._key("shape"), "scale": self._key("rate")}}
        if "mean" in self.numbers:
            return {"lognormal": {"mu": self._key("mean"), "sigma": self._key("stddev")}}
        rate = self._key("lambda")
        if "res" in self.numbers and self._key("res") != 0:
            rate = f"({rate}) * (1 - ({self._key('res')}))"
        if self.is_phased:
            return {"erlang": {"phases": self._key("phases"), "rate": rate}}
        return {"rate": rate}

    def _key(self, attribute: str) -> float | str:
        return as_key(self.written.attributes[attribute])


def stand_in(name: str, where: Location) -> BasicEvent:
    """Returns an event that replaces one with an error, so that the rest of the file can be checked."""
    return BasicEvent(EventStatement(name, {"lambda": "0"}, where), {"lambda": 0})


def checked(event: EventStatement, values: Values) -> BasicEvent:
    """Refuses every attribute that is unknown, out of range, or cannot be honoured."""
    for key in event.attributes:
        if key in _UNSUPPORTED:
            meaning, hint = _UNSUPPORTED[key]
            raise InputError(f"`{key}=` ({meaning}) is not supported", event.where, hint)
        if key not in _DEMANDS:
            hint = did_you_mean(key, _DEMANDS, f"The attributes are: {', '.join(_DEMANDS)}.")
            raise InputError(f'unknown attribute "{key}"', event.where, hint)
    numbers = {key: values.number(key, text, _DEMANDS[key], event.where) for key, text in event.attributes.items()}
    for key, (meaning, hint) in _HONOURED_AT_ONE.items():
        if numbers.get(key, 1) != 1:
            raise InputError(f"`{key}={numbers[key]:g}` ({meaning}) is not supported", event.where, hint)
    basic = BasicEvent(event, numbers)
    _check_law(basic)
    return basic


def _check_law(event: BasicEvent) -> None:
    name = event.written.name
    where = event.written.where
    numbers = event.numbers
    laws = [law for law in _LAWS if numbers.keys() & law]
    if not laws:
        hint = "Give it `lambda=`, `prob=`, `rate=` and `shape=`, or `mean=` and `stddev=`."
        raise InputError(f'"{name}" has no failure law', where, hint)
    if len(laws) > 1:
        hint = "Keep one law."
        if laws == [("lambda",), ("prob",)]:
            hint += " For an event that can fail at all only with some probability, put the two under an `and`."
        raise InputError(f'"{name}" has both `{laws[0][0]}=` and `{laws[1][0]}=`', where, hint)
    for key in laws[0]:
        if key not in numbers:
            raise InputError(f'"{name}" lacks `{key}=`', where, f"`{laws[0][0]}=` and `{laws[0][1]}=` go together.")
    if "lambda" not in numbers and event.phases > 1:
        raise InputError("`phases=` needs `lambda=`", where, "Give the rate of each phase with `lambda=`.")
    if not numbers.keys() & {"lambda", "prob"} and numbers.get("res"):
        raise InputError("`res=` needs `lambda=`", where, "It scales a constant rate; remove it.")
    if event.interval > event.phases:
        hint = f"It counts phases, of which this event has {event.phases}."
        raise InputError(f"`interval=` is {event.interval}", where, hint)
