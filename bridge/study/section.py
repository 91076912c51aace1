"""This module holds the base class of every section of a study, and the types that sections share."""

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
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from bridge.study.expressions.expression import Expression, mistake
from bridge.study.origin import KeyPath

UNION_TAG = "~"  # starts the name of a union's branch, which is no key of the user's


@dataclass(frozen=True)
class UnknownKey:
    """This replaces the value of an unknown key, so that the error message can list the known keys."""

    value: object
    known: frozenset[str]


@dataclass(frozen=True)
class ShortForm:
    """This annotation allows a key a shorter form, of the type `written`, which `expand` turns into the full one."""

    expand: Callable[[Any], object]
    written: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        full = handler(source)
        either = core_schema.union_schema([full, handler.generate_schema(self.written)])  # for the JSON Schema
        return core_schema.no_info_before_validator_function(self.expand, full, json_schema_input_schema=either)


def default(value: float | str, alias: str | None = None) -> Any:
    """Declares the default of a key that takes an expression."""
    return Field(default=value, alias=alias)


def _listed(value: object) -> object:
    return (value,) if isinstance(value, str | int | float) else value


ONE_OR_LIST = ShortForm(_listed, str)
NameList = Annotated[tuple[str, ...], Field(min_length=1), ONE_OR_LIST]
OptionalNames = Annotated[tuple[str, ...], ONE_OR_LIST]


class Section(BaseModel):
    """A section is a group of keys with values. It never changes, and it refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, validate_default=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping) or cls.model_config["extra"] != "forbid":
            return keys
        known = _keys_of(cls)
        return {str(key): value if key in known else UnknownKey(value, known) for key, value in keys.items()}

    def given(self, key: str) -> bool:
        """Tells whether the user wrote this key."""
        return key in self.model_fields_set

    def the_one_of(self, fields: Iterable[str], noun: str) -> str:
        """Returns the one key among `fields` that is set, or refuses the section, which `noun` names."""
        found = [name.rstrip("_") for name in fields if getattr(self, name) is not None]
        if len(found) == 1:
            return found[0]
        choice = ", ".join(name.rstrip("_") for name in fields)
        cause = f"{noun} cannot have both `{found[0]}` and `{found[1]}`" if found else f"{noun} is incomplete"
        raise mistake(cause, f"Give exactly one of: {choice}.")

    def refuse_unless(self, allowed: bool, fields: Iterable[str], owner: str) -> None:
        """Refuses `fields` unless they are `allowed`, since they would be ignored. They go with `owner`."""
        for name in fields:
            if not allowed and self.given(name):
                raise mistake(f"`{name.rstrip('_')}` has no effect here", f"It goes with {owner}; remove it.")


@cache
def _keys_of(section: type[Section]) -> frozenset[str]:
    return frozenset(key.alias or name for name, key in section.model_fields.items())


def expressions_in(value: object, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Expression]]:
    """Yields every expression within a section, with the path of its key."""
    if isinstance(value, Expression):
        yield path, value
    elif isinstance(value, Section):
        for name, inner in (value.__dict__ | (value.model_extra or {})).items():
            if inner is not None:
                yield from expressions_in(inner, (*path, name.rstrip("_")))
    elif isinstance(value, dict | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from expressions_in(inner, (*path, key))
