"""This function writes the FMEA of a study."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bridge.analysis.injection.fmea import Fmea, analyse_modes
from bridge.analysis.injection.search import Progress
from bridge.api.options import resources_for, whole
from bridge.api.studies import AnyPath, as_study
from bridge.api.times import Times, injection_times
from bridge.common.errors import InputError, Location
from bridge.common.limits import HISTORY_TIMEOUT
from bridge.execution.executor import Executor
from bridge.formats.results.files import make_folder
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import ExpressionSyntaxError
from bridge.study.study import Study


def fmea(
    study: Study | AnyPath,
    *,
    at: Times | None = None,
    watch: str | Sequence[str] = (),
    seed: int = 1,
    jobs: int | None = None,
    scheduler: Any = None,
    out: AnyPath | None = None,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Fmea:
    """Injects each failure mode alone, without repair, and tabulates what follows.

    Each mode fails at each of the times `at`; by default, at a hundredth of the mission. `watch` adds variables or
    expressions to those whose extremes are given. `out` is a folder for the JSON, the tables, the workbook and the
    page. The other arguments are those of `run`.
    """
    written = as_study(study)
    study = written.static_form()  # in which each failure of a Figaro model is a component
    gates = written.gates.keys() & study.gates.keys()
    if not study.components:
        hint = "Add the failure modes under `components`, or name a `component_table`."
        raise InputError("the study has no failure mode to inject", study.locate("components"), hint)
    times = tuple(dict.fromkeys(injection_times(study, at, 1)))
    watched = [_checked(study, text) for text in ([watch] if isinstance(watch, str) else watch)]
    seed = whole("seed", seed, 0)
    resources = resources_for(jobs, history_timeout, scheduler, most=len(study.names.modes) * len(times) + 1)
    folder = None if out is None else Path(out)
    make_folder(folder)
    with Executor(study, resources) as executor:
        result = analyse_modes(executor, times, gates, watched, seed, progress)
    if folder:
        from bridge.report import write

        write(result.to_json(), folder, study)
    return result


def _checked(study: Study, text: str) -> str:
    where = Location(source=f"--watch {text}")
    try:
        expression = Expression(text)
    except ExpressionSyntaxError as error:
        raise InputError(error.cause, where, error.hint) from None
    expression.where = where
    study.names.symbols_in(expression)
    return text.strip()
