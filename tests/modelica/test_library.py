"""The Shyfta library through the engine, with each compiler, against closed forms."""

from math import exp
from pathlib import Path

import pytest

import bridge
from tests.compilers.openmodelica.marks import needs_omc

RIG = Path(__file__).with_name("Rig.mo")
pytestmark = pytest.mark.parametrize("compiler", ["embedded", pytest.param("openmodelica", marks=needs_omc)])


def assert_meets(estimate, expected):
    assert abs(estimate.value - expected) <= 4 * estimate.stderr < 0.04


@pytest.mark.parametrize(
    ("faults", "charge", "volume", "logged"),
    [
        ({}, 16, 65, 50),
        ({"switch.stuckOpen": 3, "valve[1].stuckOpen": 4, "sensor.frozen": 2}, 6, 68, 18),
        ({"switch.stuckClosed": 9, "valve[2].stuckShut": 5, "sensor.dead": 4}, 18, 35, 2),
    ],
)
def test_each_mode_acts_on_its_part(compiler, faults, charge, volume, logged):
    study = bridge.Study(
        mission=10,
        models={"rig": {"file": str(RIG), "compiler": compiler}},
        gates={"never": {"when": False}},
        top="never",
        measures={name: {"final": f"rig.{name}"} for name in ("charge", "volume", "logged")},
    )
    measures = bridge.trace(study, inject=faults).measures
    assert measures == pytest.approx({"charge": charge, "volume": volume, "logged": logged}, rel=1e-6)


def test_a_top_event_ends_the_history(compiler):
    trace = bridge.trace(bridge.load(RIG, mission=10, compiler=compiler), inject={"valve[2].stuckOpen": 2})
    assert (trace.stopped_by, trace.end) == (("flooded",), pytest.approx(2 + (100 - 13) / 12.5))


@pytest.mark.parametrize("parameters", [{}, {"supplyRate": 0.6}])
def test_a_model_runs_without_a_study(compiler, parameters):
    study = bridge.load(RIG, mission=10, compiler=compiler, parameters=parameters)
    events = bridge.run(study, histories=4000, jobs=1).events
    rate = parameters.get("supplyRate", 0.2)
    assert_meets(events["dark"].unavailability, rate / (rate + 0.5) * (1 - exp(-10 * (rate + 0.5))))
    assert_meets(events["wear"].unreliability, 1 - exp(-0.01 * 10**2))
    assert_meets(events["switch.stuckOpen"].unreliability, 0.05 / 0.2 * (1 - exp(-0.2 * 10)))
