"""Writes the text of a first study for a model. It is valid as it stands, and its comments say what to fill in."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from bridge.compilers.effects.places import ModelPlaces, Place, WatchedVariable
from bridge.formats.visible import visible
from bridge.study.effects import WRITTEN_FORMS
from bridge.study.expressions.syntax import ExpressionSyntaxError, Reference, parse

MODEL = "plant"
_MOST_RECORDED = 6
_MOST_SUGGESTED = 40
_LONGEST_DESCRIPTION = 70  # characters
_PLAIN = re.compile(r"[A-Za-z_][\w./-]*")
_ABOUT_TIME = "  # Its time is taken to be in seconds. Add `time_unit: s` to confirm that, or `time_unit: h`."
_NOT_TEXT = ("true", "false", "null")


def first_study(model: ModelPlaces, settings: Mapping[str, str | list[str]]) -> str:
    """Returns the study as YAML. `settings` are the keys that name the model."""
    watched = [variable for variable in model.watched if _is_plain_name(variable.name)]
    lines = [
        f"# A first study of {visible(model.class_name)}.",
        "# It is valid as it stands, but nothing fails yet. Fill in the three parts that are marked TODO.",
        f"name: {_scalar(model.class_name.rpartition('.')[2])}",
        "time_unit: h  # of failure rates, and of every time without a unit",
        "",
        "# TODO 1: the mission time, such as 1 y. " + _about_mission(model),
        f"mission: {model.stop_time if model.stop_time and model.stop_time > 0 else 1:.10g} s",
        "",
        "models:",
        f"  {MODEL}:" + ("" if "time_unit" in settings else _ABOUT_TIME),
        *(f"    {key}: {_scalar(value)}" for key, value in settings.items()),
        "",
        *_components(model),
        "",
        *_top_event(watched),
        "",
        *_recorded(watched),
        *_places(model),
    ]
    return "\n".join(lines) + "\n"


def _about_mission(model: ModelPlaces) -> str:
    return "This is the length of the model's experiment." if model.stop_time else "The model has no experiment."


def _components(model: ModelPlaces) -> Iterator[str]:
    yield "# TODO 2: the failure modes, with your own failure rates. The places are listed at the end of this file."
    yield "# Or keep them in a spreadsheet, and write `component_table: modes.xlsx`."
    yield "components:"
    yield "#  my_component:"
    yield "#    failure: {rate: FAILURES_PER_HOUR}"
    yield "#    repair: {rate: 1 / MEAN_HOURS_TO_REPAIR}"
    if model.places:
        place = min(model.places, key=lambda place: (place.kind != "input", place.kind == "parameter"))
        yield "#    effects:"
        yield f"#      {visible(f'{MODEL}.{place.name}')}: {WRITTEN_FORMS[place.effects[0]]}"


def _top_event(watched: list[WatchedVariable]) -> Iterator[str]:
    variable = watched[0].name if watched else "VARIABLE"
    yield f"# TODO 3: the top event. Replace false by its condition, such as {MODEL}.{variable} > LIMIT."
    yield "gates:"
    yield "  system_failure:"
    yield "    when: false"
    yield "top: system_failure"


def _recorded(watched: list[WatchedVariable]) -> Iterator[str]:
    if not watched:
        return
    yield "# These variables are worth watching. `shyfta trace` and `shyfta fmea` show those that are listed here."
    yield "record:"
    for position, variable in enumerate(watched[:_MOST_SUGGESTED]):
        entry = f"  - {MODEL}.{variable.name}  # {_about(variable.role, variable.unit, variable.description)}"
        yield entry if position < _MOST_RECORDED else f"#{entry}"
    if len(watched) > _MOST_SUGGESTED:
        yield f"# There are {len(watched) - _MOST_SUGGESTED:,} more; `shyfta check --verbose` lists every variable."
    yield ""


def _places(model: ModelPlaces) -> Iterator[str]:
    if not model.places:
        yield "# The model has no input, tunable parameter or connector at which an effect could act."
        return
    used = {effect for place in model.places for effect in place.effects}
    yield "# Effects are written like this, with numbers in the model's units:"
    yield f"#   {', '.join(form for effect, form in WRITTEN_FORMS.items() if effect in used)}"
    yield "# These are the places at which faults can act, each with the effects that fit it."
    for _, places in groupby(model.places, key=lambda place: place.component):
        yield "#"
        yield from map(_place_line, places)


def _place_line(place: Place) -> str:
    value = "" if place.value is None else f"{place.value:.6g} "
    kind = place.kind if place.kind in ("input", "output", "parameter", "connector") else f"{place.kind} connector"
    about = _about(kind, f"{value}{place.unit}".strip(), place.description)
    return f"# {visible(f'{MODEL}.{place.name}')}  ({about})  {', '.join(place.effects)}"


def _about(kind: str, unit: str, description: str) -> str:
    words = " ".join(description.split())
    words = words if len(words) <= _LONGEST_DESCRIPTION else f"{words[: _LONGEST_DESCRIPTION - 3]}..."
    return visible(", ".join(filter(None, (kind, unit))) + (f": {words}" if words else ""))


def _is_plain_name(name: str) -> bool:
    """Says whether an expression can read a model's variable by its name as it is."""
    try:
        tree = parse(f"{MODEL}.{name}")
    except ExpressionSyntaxError:
        return False
    return isinstance(tree, Reference) and str(tree) == f"{MODEL}.{name}"


def _scalar(value: str | list[str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_scalar, value))}]"
    is_plain = _PLAIN.fullmatch(value) and value.lower() not in _NOT_TEXT
    return value if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())
