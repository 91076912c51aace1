"""Studies of 6 s in which one component is down from 2 s to 4 s."""

from pathlib import Path

import bridge
from bridge.planner.physics.models import exported

HERE = Path(__file__).parent


def study_of(file, effects, finals=(), **model):
    """`effects` and `finals` leave out the model's name."""
    fault = {"failure": {"when": "t >= 2 and t < 3"}, "repair": {"fixed": 2}}
    return {
        "time_unit": "s",
        "mission": 6,
        "models": {"p": {"file": str(HERE / file), **model}},
        "components": {"fault": fault | {"effects": {f"p.{place}": effect for place, effect in effects.items()}}},
        "measures": {f"m{number}": {"final": f"p.{name}"} for number, name in enumerate(finals)},
        "top": "fault",
    }


def export(keys):
    """Exports the model with its effects, which is quicker than a history where only a refusal is expected."""
    return exported(bridge.Study(keys), "p")


def final_values(keys):
    """The values at the end of one history, by the names within the model."""
    trace = bridge.trace(bridge.Study(keys))
    assert not trace.failure, trace.failure
    return {measure["final"].removeprefix("p."): trace.measures[name] for name, measure in keys["measures"].items()}
