"""A failure modes and effects analysis (FMEA) injects each failure mode alone, and tabulates what follows."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bridge.analysis.injection.occurrence import Occurrence, occurrences
from bridge.analysis.injection.scripted import ScriptedHistories, ScriptOutcome
from bridge.analysis.injection.search import Progress
from bridge.analysis.injection.watched import sampling_times, watched_variables
from bridge.analysis.results import FORMAT, plain
from bridge.engine.plan import Vector
from bridge.execution.executor import Executor
from bridge.fmi.time_units import unit_warnings
from bridge.formats.results.fmea import fmea_tables, ranked
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable
from bridge.study.effects import Effect
from bridge.study.plant import is_effect_input
from bridge.study.semantics.structure import with_planned_outages
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Functional

_SAME_TIME = 1e-6  # of the mission: a gate that occurs this near to its time without failures is no effect of the mode
_MOST_NAMES = 5


@dataclass(frozen=True)
class Extremes:
    """These are the lowest and highest values of a variable with the failure, and without any.

    The normal range is None if the history without failures gave no value.
    """

    low: float
    high: float
    normal_low: float | None
    normal_high: float | None


@dataclass(frozen=True)
class FmeaRow:
    """A row says what follows when one `mode` fails at the time `at`, and is not repaired.

    `probability` is that the mode occurs within the mission, or None where `remarks` say why it is not known.
    `reached` gives the time from the injection to each gate that follows, and `also_failed` to each other mode.
    `single_point` says whether the top event follows. It is None if the history could not decide that.
    An `aborted` history keeps what happened up to its `end`, and `abort` is the cause. A mode is not `injected`
    if the history ended before `at`, or if the study does not allow it to fail then.
    """

    mode: str
    at: float
    probability: float | None
    reached: dict[str, float]
    extremes: dict[str, Extremes]
    aborted: bool
    injected: bool
    single_point: bool | None
    time_to_top: float | None
    also_failed: dict[str, float]
    label: str | None
    effects: tuple[str, ...]
    remarks: tuple[str, ...]
    abort: str | None
    end: float | None


@dataclass(frozen=True)
class NormalHistory:
    """This is the history in which nothing is injected. `reached` gives the time of each gate that occurs in it."""

    reached: dict[str, float]
    abort: str | None
    end: float | None


@dataclass(frozen=True)
class FmeaSeries:
    """This holds the watched variables at the times `t`. The values of a history that ended early are fewer."""

    t: Vector
    normal: dict[str, Vector]
    rows: tuple[dict[str, Vector], ...]


@dataclass(frozen=True)
class Fmea(Tabular):
    """An FMEA has its `rows` in the study's order of modes, and then by time."""

    name: str | None
    mission: float
    time_unit: str
    top: str
    at: tuple[float, ...]
    seed: int
    watched: tuple[str, ...]
    rows: tuple[FmeaRow, ...]
    normal: NormalHistory
    warnings: tuple[str, ...]
    provenance: dict[str, Any] = field(repr=False)
    series: FmeaSeries = field(repr=False)

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return fmea_tables(data)

    @property
    def single_points(self) -> list[str]:
        """The modes that lead to the top event alone, the most probable first."""
        rows = self.to_json()["rows"]
        return list(dict.fromkeys(rows[number]["mode"] for number in ranked(rows) if rows[number]["single_point"]))

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `--json` prints."""
        return {"format": FORMAT, **plain(self)}

    def _headline(self) -> str:
        return f"Single points of failure for {self.top}: {', '.join(self.single_points) or 'none found'}"


def analyse_modes(
    executor: Executor,
    times: Sequence[float],
    gates: Collection[str],
    watch: Sequence[str],
    seed: int,
    progress: Progress | None,
) -> Fmea:
    """Injects each mode of the executor's study at each time, and reports on `gates`. `watch` adds to the variables."""
    study = executor.study
    descriptions = {name: model.description for name, model in executor.models.items()}
    watched = tuple(dict.fromkeys((*watch, *watched_variables(study, descriptions))))
    grid = sampling_times(study.mission_time(), times)
    occurrence = occurrences(executor, seed)
    histories = ScriptedHistories(executor, watched=watched, seed=seed, times=grid)
    scripts = [[(mode, time)] for mode in study.names.modes for time in times]
    outcomes = histories.run([(), *scripts])
    normal = next(outcomes)
    rows = []
    series = []
    for outcome in outcomes:
        rows.append(_row(study, gates, outcome, normal, occurrence))
        series.append(_without_time(outcome.series))
        if progress:
            progress(len(rows), len(scripts))
    reached = {name: time for name, time in normal.reached.items() if name in gates or name == study.top}
    warnings = [*study.warnings, *unit_warnings(study, descriptions), *histories.warnings]
    return Fmea(
        name=study.name,
        mission=study.mission_time(),
        time_unit=study.time_unit,
        top=study.top,
        at=tuple(times),
        seed=seed,
        watched=watched,
        rows=tuple(rows),
        normal=NormalHistory(reached, normal.abort, normal.end),
        warnings=(*map(str, warnings), *_about_normal(study, normal), *_about_chance(study)),
        provenance=histories.provenance(),
        series=FmeaSeries(grid if watched else grid[:0], _without_time(normal.series), tuple(series)),
    )


def _without_time(series: Mapping[str, Vector]) -> dict[str, Vector]:
    return {name: values for name, values in series.items() if name != "t"}


def _row(
    study: Study,
    gates: Collection[str],
    outcome: ScriptOutcome,
    normal: ScriptOutcome,
    occurrence: Mapping[str, Occurrence],
) -> FmeaRow:
    ((mode, at),) = outcome.script.failures
    margin = _SAME_TIME * study.mission_time()
    is_injected = at in outcome.changes.get(mode, [])[::2]
    follows = dict(_consequences(outcome, normal, at, margin)) if is_injected else {}
    if is_injected and study.top in (mode, study.names.component_of[mode]):
        follows[study.top] = 0.0
    remarks = [occurrence[mode].remark]
    single_point: bool | None = study.top in follows
    if not is_injected and not outcome.abort:
        remarks.append(_why_not_injected(study, outcome, mode, at))
    if not single_point and (outcome.abort or not is_injected or study.top in outcome.changes):
        single_point = None
    extremes = {  # adding 0 turns -0 into 0
        name: Extremes(found.low + 0.0, found.high + 0.0, *normal.extremes.get(name, (None, None)))
        for name, found in outcome.extremes.items()
    }
    return FmeaRow(
        mode=mode,
        at=at,
        probability=occurrence[mode].probability,
        reached={name: time for name, time in follows.items() if name in gates},
        extremes=extremes,
        aborted=outcome.abort is not None,
        injected=is_injected,
        single_point=single_point,
        time_to_top=follows.get(study.top),
        also_failed={name: time for name, time in follows.items() if name in study.names.modes and name != mode},
        label=study.names.modes[mode].label or study.components[study.names.component_of[mode]].label,
        effects=tuple(_effects_in_words(study, mode)),
        remarks=tuple(filter(None, remarks)),
        abort=outcome.abort,
        end=outcome.end,
    )


def _consequences(outcome: ScriptOutcome, normal: ScriptOutcome, at: float, margin: float) -> list[tuple[str, float]]:
    """Returns each event that occurs from the injection on and not then without it, with its delay, soonest first."""
    found = []
    for name, changes in outcome.changes.items():
        usual = normal.changes.get(name, [])[::2]
        new = (time for time in changes[::2] if time >= at and all(abs(time - other) > margin for other in usual))
        if (first := next(new, None)) is not None:
            found.append((name, first - at))
    return sorted(found, key=lambda event: event[1])


def _why_not_injected(study: Study, outcome: ScriptOutcome, mode: str, at: float) -> str:
    if outcome.end is not None and outcome.end <= at:
        return f"it was not injected, since the history stopped at {outcome.end:.6g} {study.time_unit}"
    if study.names.component_of[mode] in outcome.changes:
        return "it was not injected, since its component was down already"
    return "it was not injected, since the study does not allow it to fail then"


def _effects_in_words(study: Study, mode: str) -> Iterator[str]:
    """Yields the effects of a mode and of its component, as in `plant.fan.speed: scale 0.5`, and the inputs it sets."""
    owner = study.names.component_of[mode]
    for section in (study.components[owner], *([] if owner == mode else [study.names.modes[mode]])):
        for place, effects in section.effects.items():
            yield f"{place}: {', '.join(map(_in_words, effects))}"
    for model, settings in study.models.items():
        for name, value in settings.inputs.items():
            if not is_effect_input(name) and any(it.name in (mode, owner) for it in study.names.symbols_in(value)):
                yield f"{model}.{name} = {value}"


def _in_words(effect: Effect) -> str:
    keys = effect.model_dump(exclude_none=True).items()
    return " ".join(key if getattr(effect, key) is True else f"{key} {value}" for key, value in keys)


def _about_normal(study: Study, normal: ScriptOutcome) -> Iterator[str]:
    unit = study.time_unit
    if normal.abort:
        when = "" if normal.end is None else f" at {normal.end:.6g} {unit}"
        yield f"the history without failures aborted{when}, so the normal ranges end there: {normal.abort}"
    if study.top in normal.changes:
        yield (
            f'the top event "{study.top}" occurs with no failure at all, at {normal.reached[study.top]:.6g} {unit}. '
            "A row lists it only where it occurs at another time. Check its condition, and the model's start."
        )
    if failed := [name for name in normal.changes if name in study.names.modes]:
        yield f"{_listed(failed)} failed in the history without an injection, so the rows are not of single failures"


def _about_chance(study: Study) -> Iterator[str]:
    """Warns of what one history for each row cannot show."""
    drawn = [name for name, signal in study.signals.items() if signal.draw]
    drawn += [
        name
        for name, transition in study.transitions.items()
        if transition.branches or (transition.after and transition.after.kind not in ("fixed", "when"))
    ]
    for dependency in study.dependencies:
        if isinstance(dependency, Functional) and study.names.constant(dependency.probability) not in (0, 1):
            drawn.append(dependency.label or f"the dependency on {dependency.trigger}")
    if drawn:
        yield f"each row shows one random outcome of {_listed(drawn)}; another --seed may give other rows"
    if groups := [entry.common_cause for entry in study.dependencies if isinstance(entry, CommonCause)]:
        yield f"common causes are not injected, though one may be a single point of failure: {_listed(groups)}"
    if stopped := with_planned_outages(study):
        yield f"maintenance is left out, though one failure may be enough during a planned outage of {_listed(stopped)}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
