"""A compiled study is ready to run: it has a plan, and its models are unpacked."""

from __future__ import annotations

import hashlib
import json
import platform
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy
import scipy

from bridge import __version__
from bridge.common.text import read_bytes
from bridge.engine.plan import Plan
from bridge.execution.numerics import Accuracy, Numerics, ShortcutChoice
from bridge.fmi.description import Description
from bridge.planner.labels import PlanLabels
from bridge.planner.physics.models import PreparedModel, prepare
from bridge.planner.planner import make_plan
from bridge.planner.rare.proposal import AnyProposal, Proposal, with_sampling
from bridge.planner.rare.way_layout import WayLayout
from bridge.planner.rare.ways import Ways
from bridge.study.study import Study


@dataclass(frozen=True)
class Compiled:
    """This holds a study with its plan and its models. Each method that gives another keeps the solver's settings."""

    study: Study
    plan: Plan
    labels: PlanLabels
    models: dict[str, PreparedModel]
    proposal: AnyProposal | None = None
    way_layout: WayLayout | None = None  # where the plan watches the ways to the top event
    numerics: Numerics = field(default_factory=Numerics)  # which the plan has already
    shortcuts: ShortcutChoice = field(default_factory=ShortcutChoice)
    accuracy: Accuracy | None = None
    warnings: tuple[str, ...] = ()  # of the accuracy check

    def with_numerics(self, numerics: Numerics) -> Compiled:
        """Gives the plan with other settings of the solver. It must still have those that the study asks for."""
        return replace(self, plan=numerics.applied_to(self.plan), numerics=numerics)

    def with_shortcuts(self, shortcuts: ShortcutChoice) -> Compiled:
        """Gives the plan with these shortcuts. It must have none yet."""
        return replace(self, plan=shortcuts.applied_to(self.plan), shortcuts=shortcuts)

    def _passed_on(self, planned: Compiled) -> Compiled:
        planned = planned.with_numerics(self.numerics).with_shortcuts(self.shortcuts)
        return replace(planned, accuracy=self.accuracy, warnings=self.warnings)

    def for_study(self, study: Study) -> Compiled:
        """Plans another study that has the same models, or none. They are not compiled again."""
        return self._passed_on(plan_study(study, self.models, self.proposal))

    def for_tracing(self) -> Compiled:
        """Gives a plan of the same histories that also records what a trace shows."""
        return self._passed_on(plan_study(self.study, self.models, self.proposal, tracing=True))

    def descriptions(self) -> dict[str, Description]:
        """Gives the description of each model's FMU."""
        return _descriptions(self.models)

    def with_ways(self, with_levels: bool = False) -> Compiled:
        """Gives a plan without a bias that watches the ways to the top event."""
        if self.way_layout and with_levels == (self.labels.way_slot >= 0):
            return replace(self, plan=replace(self.plan, sampling=None), proposal=None)
        ways = self.way_layout.ways if self.way_layout else Ways(self.study)
        return self._passed_on(_unbiased(self.study, self.models, ways, with_levels=with_levels))

    def with_proposal(self, proposal: AnyProposal | None) -> Compiled:
        """Gives the plan that a proposal needs, with its bias."""
        if isinstance(proposal, Proposal):
            return self.with_ways(with_levels=proposal.paths > 1).sampled_from(proposal)
        return self._passed_on(plan_study(self.study, self.models, proposal))

    def sampled_from(self, proposal: AnyProposal, is_pilot: bool = False) -> Compiled:
        """Puts a proposal into the plan, which must be the one that the proposal needs."""
        return replace(
            self,
            plan=with_sampling(self.study, self.plan, self.labels, self.way_layout, proposal, is_pilot),
            proposal=proposal,
        )

    def inputs(self) -> dict[str, Any]:
        """Gives what the histories depend on, besides the seed. Paths, comments and their count do not matter.

        The data files are in the order in which the study uses them, so that two cannot change places unnoticed.
        """
        provenance = self.provenance()
        main_file = str(self.study.origin.file)
        return {
            "study": provenance["study"],
            "functions": _digest(self.plan.functions) if self.study.functions else None,
            "data files": [digest for path, digest in provenance["files"].items() if path != main_file],
            "models": {name: model.digest for name, model in self.models.items()},
        }

    def provenance(self) -> dict[str, Any]:
        """Gives the versions that ran, and the SHA-256 of every input."""
        keys = self.study.model_dump(exclude_unset=True, exclude={"functions", "histories"})
        origin = self.study.origin
        files = [
            origin.file,
            *origin.sources,
            *(origin.resolve(it.file) for it in self.study.signals.values() if it.file),
        ]
        versions = {"shyfta-bridge": __version__, "python": platform.python_version()}
        return {
            "versions": versions | {library.__name__: library.__version__ for library in (numpy, scipy)},
            "platform": f"{platform.system()} {platform.machine()}",
            "study": _digest(json.dumps(_spelt_alike(keys)).encode()),
            "files": {str(path): _digest(read_bytes(path)) for path in files if path and path.is_file()},
            "models": {name: {"sha256": it.digest, "compiler": it.compiler} for name, it in self.models.items()},
        }


def _spelt_alike(value: Any) -> Any:
    """A number is the same whether a file, `--set` or Python gave it."""
    if isinstance(value, dict):
        return {str(key): _spelt_alike(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_spelt_alike(inner) for inner in value]
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def prepare_models(study: Study, folder: Path) -> dict[str, PreparedModel]:
    """Compiles the study's models, and unpacks them into `folder`, which must last as long as they are run."""
    study.mission_time()  # a study without a mission is refused before any model is compiled
    return {name: prepare(study, name, folder / f"model-{at}") for at, name in enumerate(study.models)}


def compile_study(study: Study, folder: Path, **options: Any) -> Compiled:
    """Prepares the models and plans the study, for a caller that drives the engine itself and needs no executor."""
    return plan_study(study, prepare_models(study, folder), **options)


def plan_study(
    study: Study, models: dict[str, PreparedModel], proposal: AnyProposal | None = None, **options: Any
) -> Compiled:
    """Plans a study whose models are prepared. `options` are those of `make_plan`."""
    models = {name: models[name] for name in study.models}
    ways = Ways(study) if isinstance(proposal, Proposal) else None
    with_levels = proposal is not None and proposal.paths > 1
    compiled = _unbiased(study, models, ways, with_levels=with_levels, **options)
    return compiled.sampled_from(proposal) if proposal else compiled


def _descriptions(models: dict[str, PreparedModel]) -> dict[str, Description]:
    return {name: model.description for name, model in models.items()}


def _unbiased(study: Study, models: dict[str, PreparedModel], ways: Ways | None, **options: Any) -> Compiled:
    plan, labels = make_plan(study, _descriptions(models), ways=ways, **options)
    return Compiled(study, plan, labels, models, way_layout=WayLayout(study, plan, ways, labels) if ways else None)
