"""Gathers what a page takes from the study, beyond the results."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Sequence
from dataclasses import replace

from bridge import __version__
from bridge.common.text import read_bytes
from bridge.formats.modelica import completed
from bridge.report.page.parts import Context, Data
from bridge.report.tree import drawing
from bridge.study.study import Study


def context_of(data: Data, study: Study, trace: Data | None = None, warnings: Sequence[str] = ()) -> Context:
    """Gives the context of a page. `trace` is that of a run's failing history, and `warnings` add to the study's."""
    study = completed(study)
    if "cut_sets" in data:
        study = study.static_form()
    labelled = {**study.components, **study.names.modes, **study.gates, **study.measures}
    context = Context(
        name=study.name or (study.origin.file.name if study.origin.file else None),
        top=study.top,
        causes=list(study.gates[study.top].inputs) if study.top in study.gates else [],
        labels={name: label for name, it in labelled.items() if (label := getattr(it, "label", None))},
        parameters={name: str(value) for name, value in study.parameters.items()},
        warnings=[*map(str, study.warnings), *warnings],
        trace=trace,
        provenance=data.get("provenance") or _provenance(study),
    )
    if probabilities := _probabilities(data):
        tree, is_whole = drawing(study, probabilities)
        context = replace(context, tree=tree, is_whole_tree=is_whole)
    return context


def _probabilities(data: Data) -> dict[str, float]:
    if "cut_sets" in data:
        return {name: it["probability"] for name, it in data["importance"].items()} | {data["top"]: data["probability"]}
    return {name: event["unreliability"]["value"] for name, event in data.get("events", {}).items()}


def _provenance(study: Study) -> Data:
    files = [path for path in (study.origin.file, *study.origin.sources) if path and path.is_file()]
    return {
        "versions": {"shyfta-bridge": __version__, "python": platform.python_version()},
        "files": {str(path): hashlib.sha256(read_bytes(path)).hexdigest() for path in files},
    }
