"""These functions inject failures into a plant, to check a fault tree or to derive one."""

from __future__ import annotations

from typing import Any

from bridge.analysis.derive.cut_sets import searched_order
from bridge.analysis.derive.derivation import Derivation, DeriveOptions, derive_tree
from bridge.analysis.injection.replay import Replay, physical_event, replay_cut_sets
from bridge.analysis.injection.search import Progress
from bridge.api.options import resources_for, whole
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
    histories: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: Any = None,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Derivation:
    """Derives a static fault tree from the physics, with a grace time and a non-recovery event for each cut set.

    Every set of up to `order` failure modes is injected, in each sequence, at the times `at`; by default, at one, two,
    three... hundredths of the mission. The tree's value is compared with a run of `histories`. The other arguments are
    those of `run`.
    """
    study = as_study(study)
    if study.top not in study.gates:
        raise InputError(f'"{study.top}" is not a gate', study.locate("top"), "Name a gate with --top.")
    if order < 1:
        raise InputError(f"the order cannot be {order}", Location(source="--order"), "Give 1 or more.")
    study = study.static_form()
    order = searched_order(study, order)
    histories = None if histories is None else whole("histories", histories, 1)
    options = DeriveOptions(order, injection_times(study, at, order), at is None, whole("seed", seed, 0), histories)
    with Executor(study, resources_for(jobs, history_timeout, scheduler)) as executor:
        return derive_tree(executor, options, progress)
