"""A study compiled to flat arrays: all that a worker needs.

The state of a history is one vector of numbers, addressed by *slot*. *Nodes* are instructions that run when a slot
they listen to changes. *Programs* are runs of instructions that end in `Op.END`, and are named by where they start.
*Clocks* fire after a drawn amount of progress and run a program. *Events* are the slots whose ups and downs count.

Slot 0 is the time. Slot 1 is the *stamp*, which orders changes: it grows with each instant and each micro-step.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from bridge.common.errors import Location
from bridge.common.units import ROUNDING
from bridge.engine import codes
from bridge.engine.rare.sampling import Sampling as Sampling
from bridge.fmi.description import Binary, Renewal, Variable

# Compiled, these are C arrays of doubles, of ints and of the structs that codes.py declares.
Vector: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.intc]]
Rows: TypeAlias = Any

NO_SLOT = -1

DEPTHS = 16  # steps towards the top event that importance sampling tells apart
CONTEXTS = 4 * DEPTHS  # the depths of a failure, of a repair, of a failure's second phase, and of its later ones
LEVELS = 32  # of the importance function, from the start to a threshold


def _dtype(row: type[codes.Row]) -> np.dtype[np.void]:
    return np.dtype([(name, np.intc) for name in row.__annotations__])


def last_warm_up_instant(warm_up: float) -> float:
    """Gives the time up to which events do not count. The warm-up includes the instant at which it ends."""
    return warm_up * (1 + ROUNDING) if warm_up else -1.0


INSTRUCTION = _dtype(codes.Instruction)
LAW = _dtype(codes.LawRow)
CLOCK = _dtype(codes.ClockRow)
TIMELINE = _dtype(codes.TimelineRow)
EVENT = _dtype(codes.EventRow)
THRESHOLD = _dtype(codes.ThresholdRow)

Binding: TypeAlias = tuple[Variable, int]
"""A model's variable and its slot."""


@dataclass(frozen=True)
class Stage:
    """One stage of a route. It runs a program, sets a model's continuous inputs, and fetches its variables."""

    program: int
    model: int
    inputs: tuple[Binding, ...]
    outputs: tuple[Binding, ...]


@dataclass(frozen=True)
class RoutePlan:
    """An order of evaluation that updates only what one reader needs: the stages, and then a last program."""

    reads: tuple[int, ...]  # the slots of continuous cells that it starts from
    models: tuple[int, ...]  # that it takes to a point
    stages: tuple[Stage, ...]
    program: int


@dataclass(frozen=True)
class FeedPlan:
    """Brings one model's inputs up to date at the start and at an event."""

    model: int
    sources: tuple[tuple[int, tuple[Binding, ...]], ...]  # the models that the inputs read, each with those variables
    publish: int  # the program that stores the conditions and discrete variables that the inputs read
    program: int  # the program that computes the continuous inputs


@dataclass(frozen=True)
class ModelPlan:
    """One FMU, and the slots to which its variables are bound."""

    name: str
    binary: Binary
    time_scale: float  # the model's units of time in one of the study's
    tolerance: float
    parameters: tuple[Binding, ...]
    strings: tuple[tuple[Variable, str], ...]
    discrete_inputs: tuple[Binding, ...]
    continuous_inputs: tuple[Binding, ...]
    discrete_outputs: tuple[Binding, ...]
    continuous_outputs: tuple[Binding, ...]
    step: float  # between communication points; 0 for Model Exchange
    variables: tuple[Variable, ...]  # to name those that chatter
    start_time: float = 0.0  # the model's own time when the mission starts
    places: dict[Variable, Location] = field(default_factory=dict)  # where the study sets each variable
    renewal: Renewal = Renewal.RESET


@dataclass(frozen=True)
class TabulatedPlan:
    """A timeline whose derivative is a table's function times an age to a power. The age is pace * t + offset."""

    table: int
    power: float
    pace: int
    offset: int


@dataclass(frozen=True)
class ResolutionPlan:
    """The slots of the values that each step must resolve."""

    switches: tuple[int, ...]  # each is zero at a kink of `min`, `max` or `abs`
    phases: tuple[int, ...]  # of periodic functions
    exponents: tuple[int, ...]  # of exponentials, and the arguments of functions that level off
    bases: tuple[int, ...]  # of powers, roots, divisions and logarithms
    powers: tuple[int, ...]  # by base; -1 for a division or a logarithm
    variables: tuple[int, ...]  # of the models, which no error control follows since they are no states
    inexact: frozenset[int]  # those that read an integrated value


@dataclass(frozen=True)
class ShortcutPlan:
    """Tells when a history has the physics of the fault-free trajectory, and which shortcuts it may take."""

    reads: tuple[int, ...]  # the slots that hold between events, and that the continuous part depends on
    published: tuple[int, ...]  # the slots of the conditions and of the models' discrete variables
    coupled_timelines: frozenset[int]  # among the integrated ones: those whose position the continuous part reads
    varying_peaks: tuple[int, ...]  # among the `max` and `min` measures: those that vary between events
    follows: bool = False  # whether a history follows the trajectory until it leaves it
    returns: bool = False  # whether it follows it again once the plant has returned


@dataclass(frozen=True)
class PhysicsPlan:
    """The continuous part of a plan: the models, and all else that varies between events."""

    models: tuple[ModelPlan, ...]
    tolerance: float
    max_step: float
    solver: str
    for_inputs: RoutePlan
    for_derivatives: RoutePlan
    for_resolution: RoutePlan  # `for_derivatives` includes it, unless it must fetch variables
    resolution: ResolutionPlan
    for_indicators: RoutePlan
    for_samples: RoutePlan  # the event indicators within a step, for which a model that they do not read need not move
    for_events: RoutePlan  # it reads every continuous cell
    feeds: tuple[FeedPlan, ...]  # each model comes after those that its inputs read, unless they form a loop
    is_cyclic: bool  # whether they do
    indicators: Indices  # event indicators: slots that turn negative when a condition changes
    thresholds: Rows  # the other conditions
    publish: int  # the program that stores conditions and the models' discrete variables
    background: Plan | None  # it records the functions of time that are tabulated
    tabulated: tuple[TabulatedPlan, ...]  # the last of the timelines
    shortcuts: ShortcutPlan


@dataclass(frozen=True)
class RecordPlan:
    """The values that are sampled at `times`: the measures first, and then the recorded expressions."""

    times: Vector
    program: int
    slots: Indices
    measures: int
    peak_program: int
    peaks: Indices  # pairs of slots: a value, and the greatest that it has been


@dataclass(frozen=True)
class Plan:
    """A whole compiled study."""

    mission: float
    values: Vector
    tables: Vector
    operands: Indices
    code: Rows
    nodes: Rows  # in the order of evaluation
    early_nodes: int  # the others have effects and read the physics, so they wait until it has answered
    first_listener: Indices  # by slot, into `listeners`
    listeners: Indices  # a node, event or clock, numbered through in that order; then ~slot of each counter
    laws: Rows
    law_keys: np.ndarray[Any, np.dtype[np.uint64]]
    clocks: Rows
    opening: Indices  # the clocks that may make something down from the start; those of chances come first
    timelines: Rows  # the first is time itself; the others are integrals that clocks and sums run on
    events: Rows  # those with a name come first
    first_cause: Indices  # by event, into `causes`
    causes: Indices
    components: Indices  # by named event: the component of a mode, otherwise the event itself
    top: int
    stop: int  # the slot that ends a history
    veto: int  # the slot that says that a constraint is broken
    physics: PhysicsPlan
    record: RecordPlan
    functions: bytes  # the user's own, pickled
    event_names: tuple[str, ...]
    law_names: tuple[str, ...]
    speed_names: tuple[str, ...]  # by clock, for an error; empty where the speed cannot be wrong
    timeline_names: tuple[str, ...]
    slot_names: dict[int, str]
    messages: tuple[str, ...]
    level_slot: int = NO_SLOT  # the highest level of the importance function so far, in a plan that has one
    sampling: Sampling | None = None
    warm_up: float = 0.0  # the time that shares of time and counts leave out
