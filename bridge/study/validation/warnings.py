"""This module finds keys that are legal, but probably not what was meant."""

from __future__ import annotations

from collections.abc import Iterator

from bridge.common.errors import Problem
from bridge.common.graph_walks import inputs_first
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import Symbol
from bridge.study.keys import StudyKeys
from bridge.study.semantics.spares import SpareModules
from bridge.study.semantics.structure import beneath
from bridge.study.validation.magnitudes import distant_nominal_values, misplaced_units
from bridge.study.validation.passing_states import passing_states


def warnings_of(study: StudyKeys) -> list[Problem]:
    """Returns the warnings about a valid study."""
    spares = _spares(study, "active", "dormant")
    dormant = _spares(study, "dormant")
    may_wait = {study.names.component_of.get(name) for name in (*spares, *beneath(study, dormant))}
    return [
        *_in_active_subtrees(study, spares, may_wait),
        *_feeding_the_top(study),
        *_never_demanded(study, may_wait),
        *_short_tables(study),
        *passing_states(study),
        *_counts_from_the_start(study),
        *misplaced_units(study),
        *distant_nominal_values(study),
        *_idle_priorities(study),
        *_dormancy_without_spares(study),
    ]


def _spares(study: StudyKeys, *subtrees: str) -> list[str]:
    gates = [gate for gate in study.gates.values() if gate.spare and gate.subtrees in subtrees]
    return list(dict.fromkeys(name for gate in gates for name in gate.inputs[gate.primaries :]))


def _differs_while_waiting(study: StudyKeys, name: str) -> bool:
    component = study.components[name]
    has_standby = any(mode.standby for mode in component.modes_of(name).values())
    return has_standby or study.names.constant(component.dormancy) != 1


def _in_active_subtrees(study: StudyKeys, spares: list[str], may_wait: set[str | None]) -> Iterator[Problem]:
    for name in beneath(study, spares):
        if name in study.components and name not in may_wait and _differs_while_waiting(study, name):
            cause = f'"{name}" is active while its subtree waits as a spare'
            hint = "Write `subtrees: dormant` on the spare gate to make the whole subtree wait."
            yield Problem(cause, study.locate("components", name), hint)


def _feeding_the_top(study: StudyKeys) -> Iterator[Problem]:
    for name in SpareModules(study).feeding_the_top():
        if _differs_while_waiting(study, name):
            cause = f'"{name}" never waits as a spare, since it also leads to the top event without a spare gate'
            hint = "It is always in use, whatever its dormancy. To let it wait, remove its other path to the top event."
            yield Problem(cause, study.locate("components", name), hint)


def _never_demanded(study: StudyKeys, may_wait: set[str | None]) -> Iterator[Problem]:
    for name, mode in study.names.modes.items():
        if mode.on_demand and not mode.on_demand.when and study.names.component_of[name] not in may_wait:
            hint = "It is no spare: say what demands it, with `on_demand: {probability: P, when: CONDITION}`."
            yield Problem(f'"{name}" is never demanded', mode.on_demand.probability.where, hint)


def _idle_priorities(study: StudyKeys) -> Iterator[Problem]:
    ranking = {name for name, crew in study.crews.items() if crew.order == "priority"}
    ranked = {name for task in study.maintenance if task.crew in ranking for name in task.components}
    ranked |= {study.names.component_of[name] for name, mode in study.names.modes.items() if mode.crew in ranking}
    idle = [name for name, it in study.components.items() if name not in ranked and study.value(it.priority)]
    for name in idle[:1]:
        hint = "It counts only in the queue of a crew that has `order: priority`."
        yield Problem(f'the priority of "{name}" has no effect', study.components[name].priority.where, hint)


def _dormancy_without_spares(study: StudyKeys) -> Iterator[Problem]:
    """Galileo files give every component a dormancy, so only a study's own keys are examined."""
    if study.origin.has_keys and not any(gate.spare for gate in study.gates.values()):
        for name in [name for name in study.components if _differs_while_waiting(study, name)][:1]:
            hint = "Its `dormancy` or `standby` has no effect. Write the gate as `spare: [primary, spare]`."
            yield Problem(f'"{name}" never waits, since there is no spare gate', study.locate("components", name), hint)


def _short_tables(study: StudyKeys) -> Iterator[Problem]:
    for name, signal in study.signals.items():
        if study.mission and signal.table and len(signal.table) > 1 and signal.interpolate == "step":
            last = study.value(signal.table[-1][0])
            if not signal.repeat and last < study.mission_time():
                hint = "Give it `repeat` if it should, or a last point at the mission's end."
                yield Problem(f'"{name}" keeps its last value from {last:g} on', study.locate("signals", name), hint)


def _counts_from_the_start(study: StudyKeys) -> Iterator[Problem]:
    """Warns of a `final` measure that reads a count of the history, since that count includes the warm-up."""
    for name, measure in study.measures.items():
        if study.warm_up_time() and measure.final and (count := _count_read(study, measure.final)):
            cause = f'"{name}" reads `{count.name}.{count.attribute}`, which includes the warm-up'
            yield Problem(cause, measure.final.where, "A measure with `count` leaves the warm-up out.")


def _count_read(study: StudyKeys, expression: Expression) -> Symbol | None:
    def read_by(symbol: Symbol) -> list[Symbol]:
        return study.names.symbols_in(study.variables[symbol.name]) if symbol.kind == "variables" else []

    symbols = inputs_first(study.names.symbols_in(expression), read_by)
    events = (symbol for symbol in symbols if symbol.kind == "event")
    return next((symbol for symbol in events if symbol.attribute in ("failures", "overhauls")), None)
