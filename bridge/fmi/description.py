"""What we need to know of an FMU, as plain data."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

ANY_INPUT = -1
"""Among the states on which a derivative depends, this stands for the inputs."""


@dataclass(frozen=True)
class Variable:
    """A scalar variable of an FMU, or one element of an array."""

    name: str
    reference: int
    type: str
    causality: str
    variability: str
    can_start: bool  # whether a value may be set before initialisation
    start: float = 0.0
    state_index: int | None = None  # its place among the continuous states
    inputs_read: frozenset[str] | None = None  # None: it may depend on any input
    element: int = 0  # its place in an array of FMI 3, which has one reference for all its `elements`
    elements: int = 1
    items: tuple[tuple[str, int], ...] = ()  # of an enumeration: each one's name and number
    states_read: tuple[int, ...] | None = None  # None: it may depend on any state

    @property
    def is_number(self) -> bool:
        """Whether a slot can hold its value."""
        return self.type not in ("String", "Binary", "Clock")

    @property
    def is_continuous(self) -> bool:
        """Whether it can change between events."""
        return self.variability == "continuous"

    @property
    def is_real(self) -> bool:
        """Whether it is a floating-point number."""
        return self.type in ("Real", "Float32", "Float64")


class Renewal(IntEnum):
    """How an FMU is made new for the next history. Each way is slower and more thorough than the one before."""

    RESET = 0
    INSTANCE = 1
    LIBRARY = 2


@dataclass(frozen=True)
class Binary:
    """What it takes to load an unpacked FMU."""

    folder: Path
    library: Path
    token: str
    states: int
    indicators: int
    version: int
    is_co_simulation: bool  # Co-Simulation, which keeps its states and indicators to itself
    can_vary_step: bool
    can_copy_state: bool
    is_single: bool  # a process may instantiate it only once
    is_openmodelica: bool = False
    has_known_reset: bool = False  # it comes from OpenModelica or the embedded compiler, whose resets are complete
    error_categories: tuple[str, ...] = ()  # of its log
    dependencies: tuple[tuple[int, ...] | None, ...] = ()  # by derivative: the states that it reads, where declared


@dataclass(frozen=True)
class Sources:
    """What builds the library."""

    files: tuple[Path, ...]
    include_dirs: tuple[Path, ...]
    defines: tuple[str, ...]


@dataclass(frozen=True)
class Description:
    """An unpacked FMU, as its model description states it."""

    name: str
    binary: Binary
    variables: dict[str, Variable]
    platforms: tuple[str, ...]  # for which it has a binary
    sources: Sources | None
    experiment: float | None  # the length of its default experiment, in its own time
    time_unit: str | None  # where it declares one
    start_time: float = 0.0  # of its default experiment
    default_inputs: tuple[tuple[str, float], ...] = ()  # values of the Modelica source that the export has dropped
