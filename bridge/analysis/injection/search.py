"""`replay` and `derive` both ask whether an event follows from a set of failures, in any of its sequences."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from bridge.analysis.injection.scripted import Injections, ScriptedHistories, ScriptOutcome
from bridge.common.errors import InputError, RunError
from bridge.execution.executor import Executor
from bridge.study.semantics.structure import definition_order
from bridge.study.study import Study

Progress = Callable[[int, int], None]
"""It is called with the number of cut sets that are done, and the number of all."""


class ScriptAborted(RunError):
    """A scripted history aborted before its event."""


class EventSearch:
    """This finds when an event follows from failures that are never repaired. No script is run twice."""

    def __init__(self, executor: Executor, event: str, seed: int, **options: Any) -> None:
        """`options` are those of `ScriptedHistories`."""
        self.event = event
        self.histories = ScriptedHistories(executor, stop_at=[event], seed=seed, **options)
        self._known: dict[Injections, float | str | None] = {}  # a time, the message of an abort, or no event
        study = executor.study
        if (time := self.time_of_event(())) is not None:
            cause = f'"{event}" occurs with no failure at all, at {time:g} {study.time_unit}'
            raise InputError(cause, study.locate("gates", event), "Check its condition, and the model's start.")

    @property
    def count(self) -> int:
        """The number of histories so far."""
        return len(self._known)

    def run_ahead(self, scripts: Iterable[Injections]) -> None:
        """Runs scripts in parallel, so that `time_of_event` has its answers at hand."""
        new = [script for script in dict.fromkeys(scripts) if script not in self._known]
        for script, outcome in zip(new, self.histories.run(new), strict=True):
            self._known[script] = self._finding(outcome)

    def _finding(self, outcome: ScriptOutcome) -> float | str | None:
        if self.event in outcome.reached:
            return outcome.reached[self.event]
        return outcome.abort and f"with {outcome.script}: {outcome.abort}"

    def time_of_event(self, script: Injections) -> float | None:
        """Gives the time at which the event first goes down, or None. Raises `ScriptAborted` if that is not known."""
        self.run_ahead([script])
        if isinstance(found := self._known[script], str):
            raise ScriptAborted(found)
        return found


def placements(modes: Sequence[str], times: Sequence[float]) -> Iterator[Injections]:
    """Yields each way to give every mode one of the times. Where the times run out, the last serves again."""
    slots = [*times, *[times[-1]] * (len(modes) - len(times))]
    for chosen in _arrangements(slots, len(modes)):
        yield tuple((mode, time) for time, mode in sorted(zip(chosen, modes, strict=True)))


def _arrangements(slots: list[float], length: int) -> Iterator[tuple[float, ...]]:
    """Yields permutations without repeats: equal times, of which there may be dozens, are not told apart."""
    if length == 0:
        yield ()
        return
    for time in dict.fromkeys(slots):
        others = list(slots)
        others.remove(time)
        yield from ((time, *rest) for rest in _arrangements(others, length - 1))


def physical_names(study: Study) -> list[str]:
    """Gives the gates, variables and measures that read a model, themselves or through each other."""
    physical: dict[str, None] = {}
    for name in definition_order(study):
        gate = study.gates.get(name)
        measure = study.measures.get(name)
        expressions = [study.variables.get(name), gate and gate.when]
        expressions += [measure.expression, measure.weight] if measure else []
        names = [symbol.name for it in expressions if it for symbol in study.names.symbols_in(it)]
        if any(other in physical or other in study.models for other in (*names, *(gate.inputs if gate else ()))):
            physical[name] = None
    return list(physical)


def physical_gates(study: Study) -> list[str]:
    """Gives the gates that read a model, however indirectly."""
    return [name for name in physical_names(study) if name in study.gates]


def basic_modes(study: Study) -> list[str]:
    """Gives the modes that fail by themselves. One that a condition or a dependency fails is a consequence."""
    modes = study.names.modes.items()
    return [name for name, it in modes if it.on_demand or it.standby or (it.failure and not it.failure.when)]
