"""This module makes the trial histories of the checks that precede a run, and remembers what the checks found."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

import bridge
from bridge.common.errors import NOWHERE, RunError
from bridge.common.graph_walks import inputs_first
from bridge.engine.plan import Plan
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.execution.scripts import SlotScript
from bridge.planner.planner import make_plan
from bridge.study.study import Study

_MOST_INJECTED = 8  # modes
_SEED = 20_260_001  # not that of the run, so that every command finds the same settings for a study
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall on no round time

Finding = TypeVar("Finding")


def plan_trials(compiled: Compiled) -> tuple[Plan, list[SlotScript]]:
    """Gives a plan into which failures can be injected, and four scripts for it."""
    plan, labels = make_plan(compiled.study, compiled.descriptions(), injected=_modes_to_inject(compiled.study))
    return _recording_outputs(plan), _scripts(labels.injection_slots, plan.mission)


def has_foreign_fmus(compiled: Compiled) -> bool:
    """Tells whether any model comes from another compiler than the embedded one."""
    return any(not (model.compiler or "").startswith("embedded") for model in compiled.models.values())


def remembered(name: str, executor: Executor, compiled: Compiled, check: Callable[[], Finding]) -> Finding:
    """Gives what a check finds. A history of a real plant may take seconds, so that is kept in the cache."""
    if not has_foreign_fmus(compiled):
        return check()
    from bridge.compilers.cache import cached

    found: list[Finding] = []

    def build(folder: Path) -> list[Path]:
        found.append(check())
        (folder / "finding").write_bytes(pickle.dumps(found[0]))
        return []

    key = [name, _engine_digest(), compiled.inputs(), executor.resources.history_timeout, repr(compiled.numerics)]
    try:
        entry = cached("checks", key, build)
    except RunError:  # a ready-made FMU must run even where the cache cannot be written
        return found[0] if found else check()
    finding: Finding = pickle.loads((entry.folder / "finding").read_bytes())
    return finding


@cache
def _engine_digest() -> str:
    from bridge.compilers.cache import digest_of_files

    root = Path(bridge.__file__).parent
    parts = ("analysis", "execution", "engine", "fmi", "planner")
    return digest_of_files(file for part in parts for file in sorted((root / part).rglob("*.py")))


def _modes_to_inject(study: Study) -> list[str]:
    """Chooses a few modes, if possible among those that the models' inputs read, however indirectly."""

    def reads(name: str) -> list[str]:
        if name in study.components:
            return [mode for mode in study.components[name].modes_of(name) if mode != name]
        gate = study.gates.get(name)
        model = study.models.get(name)
        expressions = [*(model.inputs.values() if model else ()), study.variables.get(name), gate and gate.when]
        symbols = (study.names.resolve(read, NOWHERE) for it in expressions if it for read in it.references())
        return [*(gate.inputs if gate else ()), *(symbol.name for symbol in symbols)]

    reached = inputs_first(study.models, reads, cyclic=True)
    modes = [name for name in reached if name in study.names.modes] or list(study.names.modes)
    return modes[:: -(-len(modes) // _MOST_INJECTED) or 1]


def _scripts(slots: Sequence[int], mission: float) -> list[SlotScript]:
    """In the first history every chosen mode is injected, in the second none, and in the last two every other one."""
    scripts = []
    for history, injected in enumerate((slots, (), slots[::2], slots[1::2])):
        shares = {slot: (at + 1 + 5 * history) * _GOLDEN % 1 for at, slot in enumerate(slots) if slot in injected}
        times = {slot: mission * (0.05 + 0.6 * share) for slot, share in shares.items()}
        scripts.append(SlotScript(_SEED, history, times, reads_variables=True))
    return scripts


def _recording_outputs(plan: Plan) -> Plan:
    """A state that survives a reset may show in an output for a while, and in no event of a few histories."""
    outputs = [slot for model in plan.physics.models for _, slot in model.continuous_outputs]
    return replace(plan, record=replace(plan.record, slots=np.array([*plan.record.slots, *outputs], np.intc)))
