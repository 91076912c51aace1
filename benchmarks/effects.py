"""Puts every effect on every listed place of some library examples, and counts what becomes of them.

    python -m benchmarks.effects [--inject] [WORD...]

Each example is exported once, with all the effects that are not refused. With nothing failed it must reproduce the
original. With --inject, each effect is then tried alone, for the middle third of the example's experiment.
"""

from __future__ import annotations

import re
import sys
from collections import Counter
from typing import Any

from bridge.analysis.accuracy.effects import require_unchanged
from bridge.analysis.injection.scripted import ScriptedHistories
from bridge.common.errors import InputError, Location, ShyftaError
from bridge.compilers.effects.injection import refuse_misfits, with_effects
from bridge.compilers.effects.places import Place, list_places
from bridge.compilers.effects.requests import EffectRequest
from bridge.compilers.language.sources import Sources
from bridge.compilers.openmodelica import omc
from bridge.compilers.structure import structure_of
from bridge.execution.executor import Executor, Resources
from bridge.study.study import Study

EXAMPLES = (
    "Electrical.Analog.Examples.ChuaCircuit",
    "Electrical.Analog.Examples.ShowSaturatingInductor",
    "Electrical.Analog.Examples.CharacteristicIdealDiodes",
    "Thermal.HeatTransfer.Examples.TwoMasses",
    "Thermal.HeatTransfer.Examples.Motor",
    "Thermal.HeatTransfer.Examples.ControlledTemperature",
    "Mechanics.Rotational.Examples.First",
    "Mechanics.Rotational.Examples.ElasticBearing",
    "Mechanics.Rotational.Examples.RollingWheel",
    "Mechanics.Translational.Examples.Damper",
    "Mechanics.Translational.Examples.Oscillator",
    "Mechanics.Translational.Examples.Accelerate",
    "Thermal.FluidHeatFlow.Examples.SimpleCooling",
    "Fluid.Examples.Tanks.ThreeTanks",
    "Fluid.Examples.DrumBoiler.DrumBoiler",
)
_HISTORY_TIMEOUT = 120  # seconds
# A mild resistance, a mild leak, and the potential that it flows to.
_MILD = {"thermal": (0.01, 0.1, 293.15), "fluid": (10, 1e-8, 101_325)}


def _requests(places: tuple[Place, ...]) -> list[EffectRequest]:
    """A short goes to the next connector of the same kind, which is usually one of the same component."""
    requests: list[EffectRequest] = []
    for position, place in enumerate(places):
        others = (other.name for other in (*places[position + 1 :], *places[:position]) if other.kind == place.kind)
        other = next(others, None)
        for kind in place.effects:
            number = len(requests) + 1
            where = Location(source=str(number))
            requests.append(EffectRequest(number, place.name, kind, other if kind == "short" else None, (), where))
    return [request for request in requests if request.kind != "short" or request.other]


def _sorted_out(class_name: str, requests: list[EffectRequest]) -> tuple[list[EffectRequest], list[str]]:
    """Returns the effects that are taken, and the cause of each refusal."""
    sources = Sources.gather(class_name)
    structure = structure_of(sources, None, "openmodelica")
    flat_model = omc.flatten(omc.Job(sources, class_name), class_name)
    causes = []
    while True:
        try:
            refuse_misfits(structure, requests)
            with_effects(structure, flat_model, requests)
            return requests, causes
        except InputError as error:
            problem = error.problems[0]
            (refused,) = (request for request in requests if request.where == problem.where)
            is_alike = refused.kind in ("value", "scale", "offset", "stuck", "drift")
            dropped = [it for it in requests if it is refused or (is_alike and it.path == refused.path)]
            causes += [re.sub(r'"[^"]*"|(?<=into )\S+(?=,)|(?<=decides )\S+(?=,)', "...", problem.cause)] * len(dropped)
            requests = [request for request in requests if request not in dropped]


def _written(request: EffectRequest, place: Place) -> Any:
    resistance, leak, potential = _MILD.get(place.kind, (0.1, 0.01, 0))
    size = abs(place.value or 0.1)
    return {
        "value": {"value": 1 if place.value is None else place.value},
        "scale": {"scale": 0.9},
        "offset": {"offset": 0.01 * size},
        "drift": {"drift": f"{0.01 * size!r} / stop"},
        "resistance": {"resistance": resistance},
        "leak": {"leak": leak, "to": potential},
        "short": {"short": f"p.{request.other}"},
    }.get(request.kind, request.kind)


def survey(example: str, injects: bool) -> bool:
    """Prints one example's line, and says whether it compiled and reproduced the original."""
    class_name = f"Modelica.{example}"
    model = list_places(class_name)
    places = {place.name: place for place in model.places}
    taken, causes = _sorted_out(class_name, _requests(model.places))
    stop = model.stop_time or 1.0
    components = {
        f"{it.kind} at {it.path}": {
            "repair": {"fixed": stop / 3},
            "effects": {f"p.{it.path}": _written(it, places[it.path])},
        }
        for it in taken
    }
    keys = {"time_unit": "s", "mission": stop, "parameters": {"stop": stop}, "models": {"p": {"class": class_name}}}
    study = Study(keys, components=components, top=next(iter(components)))
    heading = f"{example}: {len(places)} places, {len(taken)} effects in one export, {len(causes)} refused"
    try:
        with Executor(study, Resources(jobs=1, history_timeout=_HISTORY_TIMEOUT)) as executor:
            require_unchanged(executor, executor.compile())
            scripts = [[(name, stop / 3)] for name in components]
            outcomes = ScriptedHistories(executor, repair=True).run(scripts) if injects else iter(())
            aborted = [outcome for outcome in outcomes if outcome.abort]
    except ShyftaError as error:
        print(f"{heading}; FAILED: {error}", flush=True)
        return False
    print(f"{heading}, {len(aborted)} aborted" if injects else heading)
    for cause, count in Counter(causes).items():
        print(f"    refused, {count}: {cause}")
    for outcome in aborted:
        print(f"    aborted, {outcome.script.failures[0][0]}: {str(outcome.abort).splitlines()[0][:100]}")
    sys.stdout.flush()
    return True


def main(arguments: list[str]) -> int:
    """Surveys the examples whose names hold one of the words, or all."""
    words = [argument for argument in arguments if argument != "--inject"]
    chosen = [example for example in EXAMPLES if not words or any(word in example for word in words)]
    failed = [example for example in chosen if not survey(example, "--inject" in arguments)]
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
