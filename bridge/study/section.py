"""The base of every part of a study, and pydantic's complaints in our words."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from bridge.common.errors import Problem, did_you_mean
from bridge.study.expressions.expression import Expression, mistake
from bridge.study.origin import KeyPath, Origin

UNION_TAG = "~"  # starts the name of a union's branch, which is no key of the user's

_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values",
    "tuple_type": "a list",
    "string_type": "a name or a text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


@dataclass(frozen=True)
class _UnknownKey:
    """Stands in for the value of an unknown key, to carry the known ones to the error."""

    value: object
    known: frozenset[str]


@dataclass(frozen=True)
class ShortForm:
    """As an annotation: `expand` makes the full form of a shorter one, which is `written` as that type."""

    expand: Callable[[Any], object]
    written: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        full = handler(source)
        either = core_schema.union_schema([full, handler.generate_schema(self.written)])  # for the JSON Schema
        return core_schema.no_info_before_validator_function(self.expand, full, json_schema_input_schema=either)


def default(value: float | str, alias: str | None = None) -> Any:
    """The default of a key that takes an expression."""
    return Field(default=value, alias=alias)


def _listed(value: object) -> object:
    return (value,) if isinstance(value, str | int | float) else value


ONE_OR_LIST = ShortForm(_listed, str)
NameList = Annotated[tuple[str, ...], Field(min_length=1), ONE_OR_LIST]
OptionalNames = Annotated[tuple[str, ...], ONE_OR_LIST]


class Section(BaseModel):
    """Keys with values; immutable, and closed to unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping) or cls.model_config["extra"] != "forbid":
            return keys
        known = _keys_of(cls)
        return {str(key): value if key in known else _UnknownKey(value, known) for key, value in keys.items()}

    def given(self, key: str) -> bool:
        """Whether the user wrote this key."""
        return key in self.model_fields_set

    def the_one_of(self, fields: Iterable[str], noun: str) -> str:
        """The key of the one field among `fields` that is set."""
        found = [name.rstrip("_") for name in fields if getattr(self, name) is not None]
        if len(found) == 1:
            return found[0]
        choice = ", ".join(name.rstrip("_") for name in fields)
        cause = f"{noun} cannot have both `{found[0]}` and `{found[1]}`" if found else f"{noun} is incomplete"
        raise mistake(cause, f"Give exactly one of: {choice}.")

    def refuse_unless(self, allowed: bool, fields: Iterable[str], owner: str) -> None:
        """Refuses keys that would be ignored."""
        for name in fields:
            if not allowed and self.given(name):
                raise mistake(f"`{name.rstrip('_')}` has no effect here", f"It goes with {owner}; remove it.")


@cache
def _keys_of(section: type[Section]) -> frozenset[str]:
    return frozenset(key.alias or name for name, key in section.model_fields.items())


def expressions_in(value: object, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Expression]]:
    """Every expression beneath a section, with the path of its key."""
    if isinstance(value, Expression):
        yield path, value
    elif isinstance(value, Section):
        for name, inner in (value.__dict__ | (value.model_extra or {})).items():
            if inner is not None:
                yield from expressions_in(inner, (*path, name.rstrip("_")))
    elif isinstance(value, dict | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from expressions_in(inner, (*path, key))


def problems_of(error: ValidationError, origin: Origin) -> list[Problem]:
    problems = []
    details = error.errors()
    # A misspelt key also goes missing, and a list whose entries are all wrong also looks empty: say each once.
    explained = {detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"}
    ancestors = {detail["loc"][:length] for detail in details for length in range(len(detail["loc"]))}
    for detail in details:
        if (detail["type"] == "missing" and detail["loc"][:-1] in explained) or detail["loc"] in ancestors:
            continue
        path = tuple(key for key in detail["loc"] if not str(key).startswith(UNION_TAG) and key != "[key]")
        cause, hint = _reword(detail, next((key for key in reversed(path) if isinstance(key, str)), "the study"))
        problems.append(Problem(cause, origin.locate(path), hint))
    return problems


def _reword(detail: ErrorDetails, key: str) -> tuple[str, str]:
    kind, context, found = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "mistake":
        return context["cause"], context["hint"]
    if isinstance(found, _UnknownKey):
        if found.value is None and not key.isidentifier():
            hint = "A number takes a decimal point. Inside YAML's braces, an expression with a comma needs quotes."
            return f'"{key}" was read as a key', hint
        return f'unknown key "{key}"', did_you_mean(
            key, found.known, f"The keys are: {', '.join(sorted(found.known))}."
        )
    if kind == "missing":
        return f'the key "{key}" is missing', "Add it."
    if kind == "literal_error":
        return f'"{key}" cannot be {_shown(found)}', f"Write {context['expected']}."
    if kind == "too_short":
        return f'"{key}" has too few entries', f"Give at least {context['min_length']}."
    if kind in _EXPECTED:
        return f'"{key}" cannot be {_shown(found)}', f"It takes {_EXPECTED[kind]}."
    return f'"{key}" cannot be {_shown(found)}', f"{detail['msg']}."


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    return "empty" if value is None else f'"{str(value)[:60]}"'
