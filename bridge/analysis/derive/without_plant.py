"""This module takes the models out of a study, so that its failures and repairs can be simulated quickly alone.

A rate that reads the plant is replaced by what scripted histories measure of it: its course without a failure, times a
factor for each failure mode that is down.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np

from bridge.analysis.derive.cut_sets import DerivedCutSet, searched_modes
from bridge.analysis.derive.grace import spread_times, usual_outage
from bridge.analysis.injection.scripted import Script, ScriptedHistories, ScriptOutcome, unused_stem
from bridge.analysis.injection.search import physical_names
from bridge.execution.executor import Executor
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import event_reference
from bridge.study.origin import KeyPath
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import Constraint, Functional

_DROPPED_SECTIONS = ("models", "variables", "gates", "measures", "record")  # as far as they read the plant
_OUTAGES = 4  # of each mode, across the mission
_LONGEST_OUTAGE = 0.1  # of the mission
_NEGLIGIBLE = 0.01  # of a rate


def without_plant(executor: Executor, cut_sets: Sequence[DerivedCutSet], seed: int) -> Study:
    """Gives the study without its models; or the study itself, if more than its rates and consequences needs them."""
    study = executor.study
    physical = set(physical_names(study))
    readers = _readers_of_plant(study, physical)
    rates = {path: str(expression) for path, expression in readers.items() if _is_measurable(path, expression)}
    consequences = [path for path in readers if path[-2:] in (("failure", "when"), ("standby", "when"))]
    if len(rates) + len(consequences) < len(readers) or _orders_physical_events(study, physical):
        return study
    if rates and (study.transitions or any(signal.draw for signal in study.signals.values())):
        return study  # one history would not stand for the others
    keys = _without_readers(study, physical)
    for path in consequences:  # the grace times include what they do
        del _at(keys, path[:-2])[path[-2]]
    if rates:
        measured = _measured_rates(executor, list(dict.fromkeys(rates.values())), cut_sets, keys, seed)
        if measured is None:
            return study
        for path, text in rates.items():
            _at(keys, path[:-1])[path[-1]] = measured[text]
    return Study(keys, study.origin)


def _at(keys: dict[str, Any], path: KeyPath) -> Any:
    return reduce(getitem, path, keys)  # type: ignore[arg-type]


def _readers_of_plant(study: Study, physical: set[str]) -> dict[KeyPath, Expression]:
    """Gives the expressions that read the plant, among those that decide failures and repairs."""
    readers = {}
    for path, expression in expressions_in(study):
        if path[0] not in _DROPPED_SECTIONS and "effects" not in path:
            symbols = study.names.symbols_in(expression, study.owners(path)[0])
            if any(symbol.kind == "model" or symbol.name in physical for symbol in symbols):
                readers[path] = expression
    return readers


def _is_measurable(path: KeyPath, expression: Expression) -> bool:
    """Only a rate can be averaged. One that also reads an age depends on more than what is down."""
    is_rate = path[-1] == "ageing" or (path[-1] == "rate" and path[-2] in ("failure", "standby", "repair"))
    reads_age = any(reference.parts[-1] in ("age", "phase") for reference in expression.references())
    return path[0] == "components" and is_rate and not reads_age


def _orders_physical_events(study: Study, physical: set[str]) -> bool:
    """Tells whether the plant decides which spare is called, or which failure may come next."""
    ordered = [gate.inputs for gate in study.gates.values() if gate.spare or gate.seq]
    ordered += [entry.inputs for entry in study.dependencies if isinstance(entry, Constraint)]
    return any(physical.intersection(inputs) for inputs in ordered)


def _without_readers(study: Study, physical: set[str]) -> dict[str, Any]:
    keys = study.as_keys()
    keys["models"] = {}
    keys["record"] = ()
    for section in ("variables", "gates", "measures"):
        keys[section] = {name: entry for name, entry in keys.get(section, {}).items() if name not in physical}
    for component in keys["components"].values():
        for owner in (component, *component.get("modes", {}).values()):
            owner.pop("effects", None)
    for gate in keys["gates"].values():
        gate.pop("effects", None)
    dependencies = []
    for written, entry in zip(keys.get("dependencies", ()), study.dependencies, strict=True):
        if not isinstance(entry, Functional):
            dependencies.append(written)
        elif entry.trigger not in physical and (fails := [name for name in entry.fails if name not in physical]):
            dependencies.append(written | {"fails": fails})
    keys["dependencies"] = dependencies
    keys["stop_at"] = [name for name in study.stop_at if name not in physical and name != study.top]
    keys["top"] = next(iter(study.components))  # each estimate has a top of its own
    return keys


def _measured_rates(
    executor: Executor, rates: list[str], cut_sets: Sequence[DerivedCutSet], keys: dict[str, Any], seed: int
) -> dict[str, str] | None:
    """Gives an expression without the plant for each rate, and adds the signals that they read to `keys`."""
    study = executor.study
    stem = unused_stem(study, "measured_rate")
    integrals = {f"{stem}_{number}": rate for number, rate in enumerate(rates)}
    measuring = study.as_keys()
    measuring["measures"] = measuring.get("measures", {}) | {name: {"integral": it} for name, it in integrals.items()}
    histories = ScriptedHistories(
        executor,
        scripted_repairs=True,
        stop_at=[study.top],
        watched=list(integrals),
        seed=seed,
        study=Study(measuring, study.origin),
    )
    (nominal,) = histories.run([()])
    if nominal.abort or nominal.end != study.mission_time():
        return None
    outages = {mode: list(histories.run(_outages(study, mode, cut_sets))) for mode in searched_modes(study)}
    expressions = {}
    for name, rate in integrals.items():
        times = nominal.series["t"]
        means = np.maximum(np.diff(nominal.series[name]) / np.diff(times), 0)
        factors = {mode: _factor(name, nominal, outcomes) for mode, outcomes in outages.items()}
        if not np.isfinite([*means, *factors.values()]).all():
            return None
        terms = [repr(float(means.mean()))]
        if np.ptp(means) > _NEGLIGIBLE * means.mean():
            keys.setdefault("signals", {})[name] = {"table": np.column_stack([times[:-1], means]).tolist()}
            terms = [name]
        terms += [
            f"(1 + {it - 1!r} * {event_reference(mode)})" for mode, it in factors.items() if abs(it - 1) > _NEGLIGIBLE
        ]
        expressions[rate] = " * ".join(terms)
    return expressions


def _outages(study: Study, mode: str, cut_sets: Sequence[DerivedCutSet]) -> list[Script]:
    """Each lasts as long as a usual one, but ends before it can reach the top event."""
    mission = study.mission_time()
    graces = [cut_set.grace / 2 for cut_set in cut_sets if cut_set.events == (mode,)]
    length = min(usual_outage(study, mode), _LONGEST_OUTAGE * mission, *graces)
    starts = spread_times(mission - length, _OUTAGES) if length > 0 else []
    return [Script([(mode, start)], repairs=[(mode, start + length)]) for start in starts]


def _factor(integral: str, nominal: ScriptOutcome, outages: Iterable[ScriptOutcome]) -> float:
    """Gives by how much an outage multiplies a rate. What the plant needs to recover afterwards counts towards it."""
    excess = usual = 0.0
    for outcome in outages:
        if outcome.end == nominal.end and not outcome.abort:
            ((_, start),) = outcome.script.failures
            ((_, end),) = outcome.script.repairs
            before, after = np.interp([start, end], nominal.series["t"], nominal.series[integral])
            usual += after - before
            excess += outcome.series[integral][-1] - nominal.series[integral][-1]
    if usual <= 0:  # no factor can raise a rate that is zero without a failure
        return np.inf if excess > 0 else 1.0
    return float(max(1 + excess / usual, 0))
