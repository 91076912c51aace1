"""Many scripted histories of one study: does an event follow from these failures, and when?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.trace.observer import Story
from bridge.common.errors import InputError, RunError
from bridge.execution.compiled import Compiled, compile_study, scratch_folder
from bridge.execution.pool import Crash, Pool
from bridge.planner.planner import make_plan
from bridge.study.study import Study

Injections = tuple[tuple[str, float], ...]
"""Modes with the times at which they fail, in order of time."""


class TrialError(RunError):
    """A scripted history aborted before its event."""


class Trials:
    """The models are compiled once, one worker runs every script, and no script is run twice."""

    def __init__(self, compiled: Compiled, pool: Pool, event: str, seed: int) -> None:
        self._study, self._pool, self._event, self._seed = compiled.study, pool, event, seed
        self._descriptions = compiled.descriptions()
        self._numerics, self.warnings = compiled.numerics, compiled.warnings
        self._outcomes: dict[Injections, float | None] = {}

    @property
    def count(self) -> int:
        return len(self._outcomes)

    def time_of_event(self, script: Injections) -> float | None:
        """When the event first goes down; None if it never does."""
        if script not in self._outcomes:
            self._outcomes[script] = self._run(script)
        return self._outcomes[script]

    def _run(self, script: Injections) -> float | None:
        plan, labels = make_plan(self._study, self._descriptions, tracing=True, script=script)
        story: Story | Crash = self._pool.call("trace", self._numerics.applied_to(plan), labels, self._seed, 0)
        (slot,) = (watch.slot for watch in labels.events if watch.name == self._event)
        for step in () if isinstance(story, Crash) else story.steps:
            if step.changes.get(slot, (0, 0))[0]:
                return step.time
        if cause := story.message if isinstance(story, Crash) else story.failure:
            written = " ".join(f"{mode}@{time:g}" for mode, time in script) or "no failure"
            raise TrialError(f"with {written}: {cause}")
        return None


@contextmanager
def trials(study: Study, gate: str, seed: int, timeout: float) -> Iterator[Trials]:
    """Trials in which only the script fails anything by itself, nothing is repaired, and the gate ends the history."""
    with scratch_folder() as folder, Pool(folder, 1, timeout) as pool:
        compiled = checked(compile_study(_scripted(study, gate), folder, tracing=True, script=()), pool)
        found = Trials(compiled, pool, gate, seed)
        if (time := found.time_of_event(())) is not None:
            cause = f'"{gate}" occurs with no failure at all, at {time:g} {study.time_unit}'
            raise InputError(cause, study.locate("gates", gate), "Check its condition, and the model's start.")
        yield found


def placements(modes: Sequence[str], times: Sequence[float]) -> Iterator[Injections]:
    """Each way to give every mode one of the times. Where the times run out, the last serves again."""
    slots = [*times, *[times[-1]] * (len(modes) - len(times))]
    for chosen in _arrangements(slots, len(modes)):
        yield tuple(sorted(zip(modes, chosen, strict=True), key=lambda injection: injection[::-1]))


def _arrangements(slots: list[float], length: int) -> Iterator[tuple[float, ...]]:
    """Permutations without repeats: equal times, of which there may be dozens, are not told apart."""
    if length == 0:
        yield ()
        return
    for time in dict.fromkeys(slots):
        others = list(slots)
        others.remove(time)
        yield from ((time, *rest) for rest in _arrangements(others, length - 1))


def _scripted(study: Study, gate: str) -> Study:
    keys = study.as_keys()
    keys["components"] = {name: _unattended(component) for name, component in keys.get("components", {}).items()}
    keys["dependencies"] = [entry for entry in keys.get("dependencies", ()) if "common_cause" not in entry]
    keys |= {"maintenance": (), "stop_at": tuple(dict.fromkeys((*study.stop_at, gate)))}
    return Study(keys, study.origin)


def _unattended(keys: dict[str, Any]) -> dict[str, Any]:
    """A component or a mode that is never repaired, and that only a `when` law or a dependency fails."""
    dropped = {"repair", "test", "crew", "on_demand"}
    dropped |= {key for key in ("failure", "standby") if "when" not in keys.get(key, ())}
    kept = {key: value for key, value in keys.items() if key not in dropped}
    return kept | {"modes": {name: _unattended(it) for name, it in keys["modes"].items()}} if "modes" in keys else kept
