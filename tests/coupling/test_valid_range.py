"""A top event at the very limit of a model's valid range counts, and so does an alarm just before it."""

from math import log

import pytest
from pytest import approx

import bridge
from tests.coupling.plants import plant, study
from tests.helpers import simulate

_STEPPED = {"interface": "cs", "step": 0.25}
_SOLVERS = ({"solver": "explicit"}, {"solver": "cvode"})


def _ways(*of_openmodelica):
    ways = [("embedded", keys) for keys in _SOLVERS]
    ways += [pytest.param("openmodelica", keys, marks=pytest.mark.openmodelica) for keys in of_openmodelica]
    return pytest.mark.parametrize(
        ("compiler", "keys"), ways, ids=lambda value: value if isinstance(value, str) else value.get("solver", "cs")
    )


every_way = _ways(*_SOLVERS, _STEPPED)
model_exchange = _ways(*_SOLVERS)


def times(model, top, alarm, mission=4):
    """When the alarm and the top event came, in a history that the top event stops."""
    gates = {"top_event": {"when": top}, "alarm": {"when": alarm}}
    measures = {f"{name}_at": {"first": f"{name}.down"} for name in ("alarm", "top_event")}
    keys = study(model, gates=gates, measures=measures, top="top_event", stop_at=["top_event"], mission=mission)
    results = simulate(keys, 2)
    assert results.events["top_event"].unreliability.value == 1
    return [results.measures[name].value for name in measures]


@every_way
@pytest.mark.parametrize("comparison", [">", ">="])
@pytest.mark.parametrize(
    ("parameters", "variable", "limit"),
    [({"highest": 10.3}, "level", 10.3), ({"mostPressure": 212.18}, "pressure", 212.18)],
)
def test_a_state_or_an_output_at_its_limit(compiler, keys, comparison, parameters, variable, limit):
    tank = plant("Tank", compiler, inputs={"stuck": "part.down"}, parameters=parameters, **keys)
    assert times(tank, f"plant.{variable} {comparison} {limit}", "plant.level > 10.299") == approx(
        [2.0598, 2.06], abs=1e-5
    )


@every_way
@pytest.mark.parametrize(("rate", "start"), [(1e-6, 5), (1e-3, 1e5), (1e4, 0)])
def test_slow_and_fast_drifts(compiler, keys, rate, start):
    mission, limit = 2 / rate + 2, start + 1
    keys = keys | ({"step": mission / 16} if "step" in keys else {})
    parameters = {"highest": limit, "level0": start, "rate": rate}
    tank = plant("Tank", compiler, inputs={"stuck": "part.down"}, parameters=parameters, **keys)
    found = times(tank, f"plant.level > {limit}", f"plant.level > {start + 0.99}", mission)
    assert found == approx([1 + 0.99 / rate, 1 + 1 / rate], rel=1e-6)


@model_exchange
def test_an_output_that_follows_the_time(compiler, keys):
    tank = plant("Tank", compiler, inputs={"load": "t"}, parameters={"mostLoad": 7}, **keys)
    assert times(tank, "plant.stress > 7", "plant.stress > 6.999") == approx([2.333, 7 / 3], abs=1e-6)


@model_exchange
@pytest.mark.parametrize(("pumped", "empty"), [(1, 1 + 4 - 2 * log(3)), (0, 5)])
def test_the_root_of_a_level_that_reaches_zero(compiler, keys, pumped, empty):
    """Without the pump the level only touches zero, so the time is as exact as the root of the tolerance."""
    drain = plant("Drain", compiler, inputs={"stuck": "part.down"}, parameters={"pumped": pumped}, **keys)
    allowed = 1e-5 if pumped else 1e-3
    assert times(drain, "plant.level <= 0", "plant.level < 1", 8)[1] == approx(empty, abs=allowed)


@pytest.mark.openmodelica
def test_the_root_of_a_negative_number_aborts_co_simulation_without_a_crash():
    """The FMU's own solver steps past zero, so the level is never seen there."""
    drain = plant("Drain", "openmodelica", inputs={"stuck": "part.down"}, parameters={"pumped": 1}, **_STEPPED)
    with pytest.raises(bridge.RunError, match=r"reported an error in fmi2DoStep.*time = 2\.80"):
        times(drain, "plant.level <= 0", "plant.level < 1", 8)


@every_way
def test_a_top_event_clearly_beyond_the_limit_does_not_occur(compiler, keys):
    tank = plant("Tank", compiler, inputs={"stuck": "part.down"}, parameters={"highest": 10.3}, **keys)
    with pytest.raises(bridge.RunError, match=r'the model "plant" reported an error'):
        times(tank, "plant.level > 10.301", "plant.level > 10")
