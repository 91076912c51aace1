"""Describes what a model is made of. Paths are written as in an FMU: `train.pump[2].failed`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bridge.common.errors import Location, Problem
from bridge.compilers.language.syntax import Scalar

Use = Literal["ordinary", "state", "structure", "start"]
"""A `state` is differentiated. A parameter may fix the `structure`, or be read by no equation after the `start`."""


@dataclass(frozen=True)
class DeclaredVariable:
    """A scalar, or one element of an array.

    `value` is that of its binding, and None unless that is constant; an enumeration's is the name of its literal.
    `reads` are the parameters and variables that went into the value, an array by its name alone.
    `type_name` is `Real`, `Integer`, `Boolean`, `String` or an enumeration's full name.
    `prefixes` are words such as `output`, `flow` and `inner`, with those of the components around it.
    `use` says what the model does with it, as far as that is known without an export.
    """

    path: str
    type_name: str
    is_parameter: bool
    is_input: bool
    is_protected: bool
    is_bound: bool
    value: Scalar | None
    reads: frozenset[str]
    start: Scalar | None
    where: Location
    prefixes: frozenset[str]
    unit: str
    description: str
    use: Use


@dataclass(frozen=True)
class Instance:
    """A component or a connector, or the model itself, whose path is empty.

    `classes` are the full names of its class and then of all base classes. `restriction` is `model`, `block`, `record`
    and so on. `parameters` has its own, by their names within it. `problem` is set where the size or condition of it,
    or of a component around it, could not be worked out: it then stands for all the instances that there may be.
    """

    path: str
    parent: str | None
    classes: tuple[str, ...]
    restriction: str
    parameters: Mapping[str, Scalar | None]
    description: str
    where: Location
    problem: Problem | None = None

    @property
    def is_connector(self) -> bool:
        return self.restriction == "connector"


@dataclass(frozen=True)
class Structure:
    """The instances, variables and connections of a model, by path and in the order of declaration.

    A connector such as `RealInput` is both an instance and a variable. `connections` pair the paths of connectors,
    with loops and arrays expanded. `unread_connections` says, by the path of the instance that holds them, which
    `connect` equations could not be expanded. `files` are the user's sources.
    """

    class_name: str
    instances: Mapping[str, Instance]
    variables: Mapping[str, DeclaredVariable]
    connections: tuple[tuple[str, str], ...]
    unread_connections: Mapping[str, Problem]
    files: tuple[Path, ...]
    stop_time: float | None = None  # of the model's experiment, where OpenModelica has read it
