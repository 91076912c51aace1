"""Finding a top event's minimal cut sets on the physics, and writing them as a static tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, count
from math import comb
from typing import Any

from bridge.analysis.injection.scripted import Injections
from bridge.analysis.injection.search import EventSearch, Progress, basic_modes, placements
from bridge.analysis.results import plain
from bridge.common.errors import InputError, Location
from bridge.execution.executor import Executor
from bridge.study.study import Study

MOST_SETS = 10_000_000  # of one size


@dataclass(frozen=True)
class DerivedCutSet:
    """`reaching` holds those of the `tried` sequences after which the top occurred."""

    events: tuple[str, ...]
    reaching: tuple[Injections, ...]
    tried: int


@dataclass(frozen=True)
class Derivation:
    """The minimal cut sets of `top`, which hold for the times `at` and up to `order` only.

    `study` is the study with these as gates beneath a new top, for `solve` and `export`.
    """

    top: str
    order: int
    at: tuple[float, ...]
    histories: int
    cut_sets: tuple[DerivedCutSet, ...]
    study: Study = field(repr=False, metadata={"stored": False})

    @property
    def scope(self) -> str:
        """What was searched, in a sentence."""
        return str(self.study.gates[self.study.top].label)

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = plain(self)
        return data


def searched_order(study: Study, order: int) -> int:
    """Checks that a study can be searched up to this order. Gives the order, or the number of modes if that is less."""
    if not (modes := basic_modes(study)):
        raise InputError("no component fails by itself", study.locate("components"), "Give one a `failure` law.")
    order = min(order, len(modes))
    if max(comb(len(modes), size) for size in range(1, order + 1)) > MOST_SETS:
        cause = f"{len(modes):,} modes form more than {MOST_SETS:,} sets of up to {order}"
        raise InputError(cause, Location(source="--order"), "Give a lower order, or generate the tree from Figaro.")
    return order


def derive_tree(
    executor: Executor, order: int, times: tuple[float, ...], seed: int, progress: Progress | None
) -> Derivation:
    """Finds the minimal cut sets of the top of the executor's study."""
    study = executor.study
    modes = basic_modes(study)
    times += times[-1:] * (order - len(times))
    found: list[DerivedCutSet] = []
    search = EventSearch(executor, study.top, seed)
    for size in range(1, order + 1):
        candidates = list(_candidates(study, modes, size, found))
        for done, events in enumerate(candidates, start=1):
            found += _if_reaching(search, events, times)
            if progress:
                progress(done, len(candidates))
    return Derivation(study.top, order, times, search.count, tuple(found), _with_tree(study, found, order, times))


def _candidates(study: Study, modes: list[str], size: int, found: list[DerivedCutSet]) -> Iterator[tuple[str, ...]]:
    """Sets that hold no smaller cut set, and no two modes of one component, since those compete."""
    smaller = [set(cut_set.events) for cut_set in found]
    for events in combinations(modes, size):
        components = {study.names.component_of[mode] for mode in events}
        if len(components) == size and not any(cut_set.issubset(events) for cut_set in smaller):
            yield events


def _if_reaching(search: EventSearch, events: tuple[str, ...], times: tuple[float, ...]) -> list[DerivedCutSet]:
    scripts = list(placements(events, times))
    search.run_ahead(scripts)
    reaching = tuple(script for script in scripts if search.time_of_event(script) is not None)
    return [DerivedCutSet(events, reaching, len(scripts))] if reaching else []


def _with_tree(study: Study, found: list[DerivedCutSet], order: int, times: tuple[float, ...]) -> Study:
    taken = {*study.names.events, *study.parameters, *study.variables, *study.states, *study.measures, *study.models}
    stems = (f"{study.top}_derived{number if number > 1 else ''}" for number in count(1))
    top = next(stem for stem in stems if not any(name.startswith(stem) for name in taken))
    gates: dict[str, dict[str, Any]] = {
        f"{top}_{number}": {
            "and": cut_set.events,
            "label": f"Reaches {study.top} in {len(cut_set.reaching)} of {cut_set.tried} sequences",
        }
        for number, cut_set in enumerate(found, start=1)
    }
    unit = study.time_unit
    scope = (
        f"{study.top}, derived from the physics: every set of up to {order} failure modes was injected, in each "
        f"sequence, at {', '.join(f'{time:g}' for time in dict.fromkeys(times))} {unit} of a mission of "
        f"{study.mission_time():g} {unit}, without repair. The tree holds only for these times and this order."
    )
    gates[top] = {"or": list(gates), "label": scope} if gates else {"when": False, "label": scope}
    keys = study.as_keys()
    return Study(keys | {"gates": keys["gates"] | gates, "top": top}, study.origin)
