"""These functions inject failures into a plant, to check a fault tree or to derive one."""

from __future__ import annotations

from typing import Any

from bridge.analysis.injection.derive import Derivation, derive_tree, searched_order
from bridge.analysis.injection.replay import Replay, physical_event, replay_cut_sets
from bridge.analysis.injection.search import Progress
from bridge.api.options import resources_for
from bridge.api.static import solve
from bridge.api.studies import AnyPath, as_study
from bridge.api.times import Times, injection_times
from bridge.common.errors import InputError, Location
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.execution.executor import Executor
from bridge.study.study import Study

LISTED = 1000
ORDER = 3


def replay(
    study: Study | AnyPath,
    *,
    against: str | None = None,
    at: Times | None = None,
    listed: int = LISTED,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: Any = None,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Replay:
    """Injects each of the `listed` most probable minimal cut sets, and its subsets, into the plant.

    `against` is the gate that should follow; by default, the one that reads a model. The failures come together at a
    hundredth of the mission, or at the times `at`, in each sequence. The other arguments are those of `run`.
    """
    study = as_study(study)
    against = physical_event(study, against)
    times = injection_times(study, at, 1)
    resources = resources_for(jobs, history_timeout, scheduler)
    solution = solve(study, listed=listed, seed=seed, jobs=jobs)
    with Executor(study.static_form(), resources) as executor:
        return replay_cut_sets(executor, solution, against, times, seed, progress)


def derive(
    study: Study | AnyPath,
    *,
    order: int = ORDER,
    at: Times | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: Any = None,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Derivation:
    """Injects every set of up to `order` failure modes, in each sequence, and keeps the least that reach the top.

    The failures come at the times `at`; by default, at one, two, three... hundredths of the mission.
    The other arguments are those of `run`.
    """
    study = as_study(study)
    if study.top not in study.gates:
        raise InputError(f'"{study.top}" is not a gate', study.locate("top"), "Name a gate with --top.")
    if order < 1:
        raise InputError(f"the order cannot be {order}", Location(source="--order"), "Give 1 or more.")
    study = study.static_form()
    order = searched_order(study, order)
    times = injection_times(study, at, order)
    with Executor(study, resources_for(jobs, history_timeout, scheduler)) as executor:
        return derive_tree(executor, order, times, seed, progress)
