"""This module checks the fault tree, its laws and its maintenance."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator

from bridge.common.errors import InputError, Problem, did_you_mean
from bridge.study.keys import StudyKeys
from bridge.study.laws import Law
from bridge.study.origin import KeyPath
from bridge.study.semantics.distributions import check_scipy_law
from bridge.study.semantics.structure import mode_of
from bridge.study.tree import CommonCause, Constraint, Functional, Mode

LARGEST_GROUP = 12  # of the models other than beta, which have a cause for each subset


def unknown_names(study: StudyKeys) -> Iterator[Problem]:
    """Yields a problem for each event or crew that is named but not declared."""

    def among(names: Iterable[str | None], known: Collection[str], noun: str, *path: str | int) -> Iterator[Problem]:
        for position, name in enumerate(names):
            if name is not None and name not in known:
                hint = did_you_mean(name, known, "Declare it, or correct the name.")
                yield Problem(f'"{name}" is not {noun}', study.locate(*path, position), hint, subjects=(name,))

    events = study.names.events
    event = "a component, a mode or a gate"
    yield from among([study.top], events, event, "top")
    yield from among(study.stop_at, events, event, "stop_at")
    for name, gate in study.gates.items():
        yield from among(gate.inputs, events, event, "gates", name, "of" if gate.of else gate.kind.value)
    for position, dependency in enumerate(study.dependencies):
        if isinstance(dependency, Functional):
            yield from among([dependency.trigger], events, event, "dependencies", position, "trigger")
            yield from among(dependency.fails, events, event, "dependencies", position, "fails")
        elif isinstance(dependency, Constraint):
            yield from among(
                dependency.inputs, events, event, "dependencies", position, "seq" if dependency.seq else "mutex"
            )
        else:
            yield from among(
                dependency.members, study.names.component_of, "a component", "dependencies", position, "members"
            )
    for path, mode in _modes_as_written(study):
        yield from among([mode.crew], study.crews, "a crew", *path, "crew")
    for position, task in enumerate(study.maintenance):
        yield from among(task.components, study.components, "a component", "maintenance", position, "components")
        yield from among([task.crew], study.crews, "a crew", "maintenance", position, "crew")


def misuses(study: StudyKeys) -> Iterator[Problem]:
    """Yields a problem for each law, test, dependency, shift or maintenance entry that cannot work as written."""
    for path, law, unsuitable in _laws(study):
        yield from _misused_law(study, path, law, unsuitable)
    yield from _tests_without_repair(study)
    yield from _misused_dependencies(study)
    yield from _impossible_shifts(study)
    for task in study.maintenance:
        if task.every and task.every.fixed and study.value(task.every.fixed) == 0:
            yield Problem('"every" is 0', task.every.fixed.where, "It must be above zero.")


def _tests_without_repair(study: StudyKeys) -> Iterator[Problem]:
    for name, mode in study.names.modes.items():
        if mode.test and not mode.repair:
            hint = "Give it a `repair`; {fixed: 0} repairs it at the test."
            yield Problem(f'"{name}" is tested but never repaired', mode.test.every.where, hint, subjects=(name,))


def _misused_dependencies(study: StudyKeys) -> Iterator[Problem]:
    grouped: set[str] = set()
    for position, dependency in enumerate(study.dependencies):
        if isinstance(dependency, Functional):
            yield from _without_their_mode(study, dependency.fails, ("dependencies", position, "fails"))
        elif isinstance(dependency, CommonCause):
            ambiguous = list(_without_their_mode(study, dependency.members, ("dependencies", position, "members")))
            yield from ambiguous or _misused_group(study, dependency, position, grouped)


def _impossible_shifts(study: StudyKeys) -> Iterator[Problem]:
    for name, crew in study.crews.items():
        if shift := crew.shift:
            start, end, period = (study.value(time) for time in (shift.from_, shift.to, shift.every))
            if start == end or max(start, end) > period:
                hint = "`from` and `to` are two different times within `every`."
                yield Problem(f"a shift from {start:g} to {end:g} every {period:g}", study.locate("crews", name), hint)


def _without_their_mode(study: StudyKeys, names: Iterable[str], path: KeyPath) -> Iterator[Problem]:
    for name in names:
        if name in study.components and mode_of(study, name) is None:
            modes = ", ".join(study.components[name].modes_of(name))
            yield Problem(
                f'"{name}" has several modes', study.locate(*path), f"Name one of them: {modes}.", subjects=(name,)
            )


def _modes_as_written(study: StudyKeys) -> Iterator[tuple[KeyPath, Mode]]:
    for name, component in study.components.items():
        yield ("components", name), component
        for key, mode in (component.modes or {}).items():
            yield ("components", name, "modes", key), mode


def _laws(study: StudyKeys) -> Iterator[tuple[KeyPath, Law, tuple[str, ...]]]:
    """Yields every law with its path, and the kinds of law that make no sense there."""
    without_duration = ("when", "probability")
    found: list[tuple[KeyPath, Law | None, tuple[str, ...]]] = []
    for path, mode in _modes_as_written(study):
        found.append(((*path, "failure"), mode.failure, ()))
        found += [((*path, key), getattr(mode, key), ("probability",)) for key in ("repair", "standby")]
    for position, task in enumerate(study.maintenance):
        found += [
            (("maintenance", position, key), getattr(task, key), without_duration) for key in ("every", "duration")
        ]
    found += [(("signals", name, "draw"), signal.draw, ("when",)) for name, signal in study.signals.items()]
    found += [(("crews", name, "call_out"), crew.call_out, without_duration) for name, crew in study.crews.items()]
    found += [
        (("transitions", name, "after"), transition.after, ("probability",))
        for name, transition in study.transitions.items()
    ]
    found += [(("uncertain", name), law, ()) for name, law in study.uncertain.items()]
    return ((path, law, unsuitable) for path, law, unsuitable in found if law)


def _misused_law(study: StudyKeys, path: KeyPath, law: Law, unsuitable: tuple[str, ...]) -> Iterator[Problem]:
    constant = study.names.constant
    is_time = path[-1] != "draw" and path[0] != "uncertain"
    if law.scipy:
        try:
            check_scipy_law(study, law.scipy, study.locate(*path, "scipy"), may_be_discrete=path[0] == "uncertain")
        except InputError as error:
            yield from error.problems
    if law.kind in unsuitable:
        yield Problem(
            f"`{law.kind}` cannot serve for `{path[-1]}`", study.locate(*path), "Use another law, such as `rate`."
        )
    if law.fixed and is_time and (constant(law.fixed) or 0) < 0:
        yield Problem(f'the time "{law.fixed}" is negative', law.fixed.where, "It must be zero or more.")
    if law.uniform:
        low = constant(law.uniform.low)
        high = constant(law.uniform.high)
        if low is not None and high is not None and (low > high or (is_time and low < 0)):
            hint = "`low` must not exceed `high`, and a time cannot be negative."
            yield Problem(f"a uniform law from {low:g} to {high:g}", law.uniform.low.where, hint)


def _misused_group(study: StudyKeys, group: CommonCause, position: int, grouped: set[str]) -> Iterator[Problem]:
    where = study.locate("dependencies", position)
    members = [mode_of(study, name) or name for name in group.members]
    modes = [study.names.modes[name] for name in members]
    law = modes[0].failure
    if again := sorted(grouped.intersection(members)):
        yield Problem(f'"{again[0]}" is in two common-cause groups', where, "Give it a mode for each group.")
    grouped.update(members)
    if law is None or any(mode.failure != law for mode in modes):
        yield Problem("the members do not have one failure law", where, "Give each member the same `failure`.")
    elif law.when or any(str(name) == "age" for name in (law.rate.references() if law.rate else ())):
        yield Problem("a shared law cannot be `when` or read `age`", where, "Use a `trigger` dependency instead.")
    elif group.share == "hazard" and not (law.rate or law.probability):
        yield Problem(f"a {law.kind} life has no rate to share", where, "Write `share: probability`, or use `rate`.")
    elif group.share == "probability" and any(mode.repair for mode in modes):
        yield Problem("`share: probability` is for members without repair", where, "Share the hazard instead.")
    total = sum(study.value(factor) for factor in group.factors)
    if (group.model == "phi" and not math.isclose(total, 1, abs_tol=1e-4)) or (group.model == "alpha" and total == 0):
        yield Problem(f"the {group.model} factors add up to {total:g}", where, "They must add up to 1.")
    if group.model != "beta" and len(members) > LARGEST_GROUP:
        hint = f"It takes at most {LARGEST_GROUP}; the beta model takes any number."
        yield Problem(f"the {group.model} model cannot take {len(members)} members", where, hint)
