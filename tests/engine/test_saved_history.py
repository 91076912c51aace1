"""A history that is saved at a random time and resumed gives the same result as one that ran through."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import bridge
from bridge.engine.history import History
from bridge.execution.compiled import compile_study

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANT = {
    "mission": 1000,
    "signals": {"load": {"draw": {"uniform": {"low": 0.5, "high": 1.5}}, "every": 70}},
    "crews": {"team": {"size": 1}},
    "components": {
        "a": {"failure": {"rate": "0.01 * load"}, "repair": {"rate": 0.05}, "crew": "team"},
        "b": {"failure": {"weibull": {"shape": 2, "scale": 200}}, "repair": {"fixed": 15}, "crew": "team"},
        "c": {"failure": {"rate": "0.005 * (1 + sin(t / 50))"}, "repair": {"rate": 0.1}},
    },
    "gates": {"pair": {"spare": ["a", "b"]}, "top": {"or": ["pair", "c"]}},
    "measures": {"lost": {"integral": "load * top.down"}},
    "top": "top",
}


def outcome(history):
    return history.changes(), history.samples().tobytes(), history.vector().tobytes(), history.weight


@pytest.mark.parametrize(
    "study", [PLANT, "steam-turbine/study.yaml", "electric-motor/busy-crew.yaml", "heated-tank/study.yaml"]
)
def test_a_resumed_history_ends_as_one_that_ran_through(study, tmp_path):
    study = bridge.Study(study) if isinstance(study, dict) else bridge.load(EXAMPLES / study)
    plan = compile_study(study, tmp_path).plan
    first, second = History(plan), History(plan)
    pauses = 0
    for number, share in enumerate(np.random.default_rng(5).random(40)):
        first.retrace(1, number)
        expected = outcome(first)
        pauses += not first.run_until(1, number, share * plan.mission / 2)
        saved = pickle.loads(pickle.dumps(first.save()))
        second.retrace(2, number)  # nothing of this other history may be left
        second.resume(saved)
        assert outcome(second) == expected
    assert pauses >= 5


def test_a_history_of_another_plan_is_refused(tmp_path):
    history = History(compile_study(bridge.Study(PLANT), tmp_path).plan)
    other = History(compile_study(bridge.load(EXAMPLES / "and-benchmark/study.yaml"), tmp_path).plan)
    history.run_until(1, 0, 100)
    with pytest.raises(ValueError, match="another plan"):
        other.restore(history.save())
