"""A derivation makes a static fault tree of a hybrid study, in four steps.

1. `cut_sets` injects sets of failures into the plant, and `grace` measures how long it survives each.
2. `without_plant` and `non_recovery` estimate how likely each set is to outlast its grace time.
3. `tree` writes that as basic events and non-recovery events.
4. The tree's value is compared with a run of the whole study, which took no part in the first three steps.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.derive.cut_sets import CutSetSearch, DerivedCutSet, searched_modes
from bridge.analysis.derive.grace import Grace
from bridge.analysis.derive.non_recovery import OutageEstimator
from bridge.analysis.derive.tree import DerivedTree
from bridge.analysis.derive.without_plant import without_plant
from bridge.analysis.injection.search import Progress
from bridge.analysis.results import Results, plain
from bridge.analysis.runner import Runner, Stage
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.statistics.metrics import find_metric
from bridge.analysis.stopping import StopRule
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.study.study import Study

AGREEMENT = 1.25  # the tree's value over the simulated one, up to which they agree
_FEWEST_HITS = 10  # of the top event, for a comparison
_COMPARISON_SECONDS = 120.0  # unless the user asks for a number of histories


@dataclass(frozen=True)
class Derivation:
    """This is a fault tree that was derived from the physics. It holds up to `order` failures only.

    `cut_sets` are the minimal ones of `top`, found at the times `at` in `histories` scripted histories. `faster_sets`
    are their supersets that leave a shorter grace time. `study` is the tree, for `solve` and `export`. `probability` is
    its value, and `simulated` the top's unreliability in `simulated_histories` of the whole study. `remainder` is the
    probability of an event that was added because the cut sets fell short of the simulation.
    """

    top: str
    order: int
    at: tuple[float, ...]
    histories: int
    cut_sets: tuple[DerivedCutSet, ...]
    study: Study = field(repr=False, metadata={"stored": False})
    faster_sets: tuple[DerivedCutSet, ...]
    probability: float
    simulated: Estimate[float]
    simulated_histories: int
    remainder: float
    warnings: tuple[str, ...]

    @property
    def scope(self) -> str:
        """What was searched, in a few sentences."""
        return _scope(self.top, self.study, self.order, self.at)

    def to_json(self) -> dict[str, Any]:
        """Gives the data that `--json` prints. A grace time is null where the top event did not follow."""
        data: dict[str, Any] = plain(self)
        return data


@dataclass(frozen=True)
class DeriveOptions:
    """These options say what to search. Without `histories`, the comparison takes the study's, within a time limit."""

    order: int
    times: tuple[float, ...]
    are_default_times: bool
    seed: int
    histories: int | None


def derive_tree(executor: Executor, options: DeriveOptions, progress: Progress | None) -> Derivation:
    """Derives the tree of the top event of the executor's study."""
    study = executor.study
    times = options.times + options.times[-1:] * (options.order - len(options.times))
    search = CutSetSearch(executor, times, options.are_default_times, options.seed)
    search.run(options.order, progress)
    found = [*search.minimal, *search.faster]

    runner = Runner(executor, None, None)
    stopping = Study(study.as_keys() | {"stop_at": list(dict.fromkeys((*study.stop_at, study.top)))}, study.origin)
    compiled = checked(executor, executor.compile(stopping))
    estimator = OutageEstimator(runner, compiled, without_plant(executor, found, options.seed), options.seed)
    tree = DerivedTree(study, found, estimator)
    tree.quantify(progress)

    results = _simulate(runner, compiled, options)
    warnings = [*search.warnings, *estimator.warnings]
    if estimator.study.models and found:
        warnings.append(
            "More than the failure rates reads the plant, so the non-recovery events were estimated with the models. "
            "The comparison with the simulation therefore checks only the cut sets and their grace times."
        )
    warnings += _reconcile(tree, results, options.order, len(searched_modes(study)))
    simulated = results.events[study.top].unreliability
    label = (
        f"{_scope(study.top, study, options.order, times)} The simulation gives {simulated.value:.4g} "
        f"({simulated.low:.3g} to {simulated.high:.3g}) in {results.histories:,} histories."
    )
    quantified = tuple(tree.cut_sets.values())
    return Derivation(
        top=study.top,
        order=options.order,
        at=times,
        histories=search.histories,
        cut_sets=quantified[: len(search.minimal)],
        study=tree.study(" ".join([label, *warnings])),
        faster_sets=quantified[len(search.minimal) :],
        probability=tree.probability(),
        simulated=simulated,
        simulated_histories=results.histories,
        remainder=tree.remainder,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _scope(top: str, study: Study, order: int, times: tuple[float, ...]) -> str:
    unit = study.time_unit
    return (
        f"{top}, derived from the physics: every set of up to {order} failure mode{'s' * (order != 1)} was injected, "
        f"in each sequence, at {', '.join(f'{time:g}' for time in dict.fromkeys(times))} {unit} of a mission of "
        f"{study.mission_time():g} {unit}. Grace times were measured across the mission. "
        "The tree holds only for this order, this mission and these parameters."
    )


def _simulate(runner: Runner, compiled: Compiled, options: DeriveOptions) -> Results:
    study = compiled.study
    rule = StopRule(find_metric(study), options.histories or study.histories)
    deadline = math.inf if options.histories else time.perf_counter() + _COMPARISON_SECONDS
    return runner.run(Stage(compiled, rule, options.seed, None, "the comparison"), deadline).results(0.0)


def _reconcile(tree: DerivedTree, results: Results, order: int, modes: int) -> Iterator[str]:
    """Says where the tree and the simulation disagree. A tree that lies too low gets a remainder."""
    simulated = results.events[results.top].unreliability
    probability = tree.probability()
    hits = round(simulated.value * results.histories)
    missed = "An outage may leave the plant weaker for the next, "
    missed += f"a cut set may have more than {order} failures (--order), " if order < modes else ""
    missed += "or a failure may matter only at times that were not tried (--at)."
    if results.aborted_histories:
        yield (
            f"{results.aborted_histories:,} of the {results.histories:,} simulated histories aborted, which widens the "
            f"interval. History {results.aborts[0].history}: {results.aborts[0].message}"
        )
    if probability < simulated.low and (hits >= _FEWEST_HITS or probability == 0):
        tree.raise_to(simulated.high)
        yield (
            f"The cut sets give only {probability:.4g}, which is less than the simulation. The event "
            f"{tree.top}_remainder raises the tree to the upper end of the simulated interval, which a larger -n "
            f"narrows. {missed} Something other than a failure may also reach {results.top}."
        )
    elif probability > max(AGREEMENT * simulated.value, simulated.high):
        yield (
            f"The tree lies more than {AGREEMENT - 1:.0%} above the simulation, so it is only a cautious bound: "
            f"{_why_too_high(tree)}. Quote the simulated value."
        )
    elif hits < _FEWEST_HITS:
        if probability == 0:
            yield f"The tree gives 0, but that does not show that {results.top} cannot occur. {missed}"
        elif _with_uneven_grace(tree):
            yield f"The tree may lie far too high: {_why_too_high(tree)}."
        yield (
            f"{results.top} occurred in {hits} of the {results.histories:,} simulated histories, which is too seldom "
            "to check the tree. Give a larger -n, or compare with `shyfta run --rare`."
        )


def _with_uneven_grace(tree: DerivedTree) -> list[DerivedCutSet]:
    """Gives the cut sets whose grace time jumps between two injections, or is known at one time only."""

    def is_uneven(grace: Grace) -> bool:
        jumps = (max(pair) > AGREEMENT * min(pair) for pair in pairwise(grace.times))
        return grace.reaches and (len(grace.times) == 1 or any(jumps))

    return [it for it in tree.cut_sets.values() if it.probability and any(map(is_uneven, it.sequences))]


def _why_too_high(tree: DerivedTree) -> str:
    varying = [it for it in tree.cut_sets.values() if any(grace.varies for grace in it.sequences)]
    if varying := _with_uneven_grace(tree) or varying:
        likeliest = max(varying, key=lambda cut_set: cut_set.probability)
        return (
            f"the grace time of {', '.join(likeliest.events)} depends on when the failure comes, and between two "
            "injections the shorter one counts"
        )
    return "the plant survives outages that the scripted histories did not, as when another failure offsets them"
