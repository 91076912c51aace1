"""Each effect on each kind of connector, against a closed form. One export serves them all."""

from math import exp

import pytest

import bridge
from tests.compilers.effects.faulted import export, final_values, study_of
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc


def settled(start, goal, time_constant):
    """A first-order system after 2 s."""
    return goal + (start - goal) * exp(-2 / time_constant)


AT_FAILURE = settled(0, 10, 2)
AT_REPAIR = {
    "disconnect": AT_FAILURE,
    "resistance": settled(AT_FAILURE, 10, 2 + 3),
    "short": 0,
    "leak": settled(AT_FAILURE, (10 / 2 + 1 * 1.5) / (1 / 2 + 1.5), 1 / (1 / 2 + 1.5)),
    "jam": 0,
}
PORTS = {
    "electrical": ("store.p", "store.n", 0),
    "thermal": ("store.port", "ground.port", 300),
    "rotational": ("store.flange_a", "ground.flange", 0),
    "translational": ("store.flange_a", "ground.flange", 0),
    "own": ("store.port", "ground.port", 0),
}


def first_order_cases():
    for domain, (port, ground, zero) in PORTS.items():
        for number, (kind, at_repair) in enumerate(AT_REPAIR.items(), start=1):
            cell = f"{domain}[{number}]"
            forms = {
                "resistance": {"resistance": 3},
                "short": {"short": f"p.{cell}.{ground}"},
                "leak": {"leak": 1.5, "to": zero + 1},
            }
            if kind != "jam" or "flange" in port:
                yield f"{cell}.{port}", forms.get(kind, kind), {f"{cell}.x": settled(at_repair, 10, 2)}


CASES = [
    *first_order_cases(),
    # The leak is written first, so it is on the capacitor's side of the break, and drains it.
    (
        "electrical[5].store.p",
        [{"leak": 1, "to": 0}, "disconnect"],
        {"electrical[5].x": settled(settled(AT_FAILURE, 0, 1), 10, 2)},
    ),
    # Between rigid parts. When they are joined again, they share their momentum or their heat.
    ("shaft[1].far.flange_a", "disconnect", {"shaft[1].x": 3, "shaft[1].near.phi": 1 + 4 + 5}),
    ("shaft[2].near.flange_a", "disconnect", {"shaft[2].x": 2}),
    ("shaft[3].far.flange_b", "jam", {"shaft[3].x": 1}),
    ("shaft[4].motor.flange", {"leak": 1, "to": 0}, {"shaft[4].x": 2}),
    ("wall[1].far.port", "disconnect", {"wall[1].x": 3}),
    ("wall[2].heater.port", "disconnect", {"wall[2].x": 2}),
    ("wall[3].far.port", {"resistance": 1}, {"wall[3].x": 3}),
    ("coils[1].near.p", "disconnect", {"coils[1].x": AT_FAILURE}),
    # The shorted coil keeps its current, and afterwards the two share their flux.
    (
        "coils[2].far.p",
        {"short": "p.coils[2].far.n"},
        {"coils[2].x": settled((settled(AT_FAILURE, 10, 1) + AT_FAILURE) / 2, 10, 2)},
    ),
    # The broken springs relax, and are joined again as they lie.
    ("springs[1].far.flange_a", "disconnect", {"springs[1].x": 1}),
    ("springs[2].far.flange_a", "jam", {"springs[2].x": 3}),
    # A sound line passes 1 kg/s, with 1000 J/kg.
    ("line[1].far.port_a", "disconnect", {"line[1].far.passed": 4, "line[1].far.carried": 4000}),
    ("line[2].far.port_a", {"resistance": 2e5}, {"line[2].far.passed": 5, "line[2].far.carried": 5000}),
    (
        "line[3].far.port_a",
        {"leak": 1e-5, "to": 1e5},
        {"line[3].near.passed": 4 + 2 * 4 / 3, "line[3].far.carried": 1000 * (4 + 2 * 2 / 3)},
    ),
    (
        "line[4].near.port_a",
        {"short": "p.line[4].near.port_b"},
        {"line[4].far.passed": 8, "line[4].far.carried": 4000},
    ),
    (
        "line[5].near.port_b",
        {"short": "p.line[5].near.port_a", "resistance": 1e5},
        {"line[5].far.passed": 4 + 2 * 4 / 3, "line[5].far.carried": 1000 * (4 + 2 * 2 / 3)},
    ),
]
EFFECTS = {place: effect for place, effect, _ in CASES}
EXPECTED = {name: value for *_, expected in CASES for name, value in expected.items()}


def test_every_effect_agrees_with_its_closed_form():
    found = final_values(study_of("Networks.mo", EFFECTS, EXPECTED))
    assert found == pytest.approx(EXPECTED, rel=2e-4)


@pytest.mark.slow
def test_the_stand_ins_work_late_in_a_long_mission():
    """After ten million seconds, the time has too few digits left for their transients."""
    cases = [case for case in CASES if case[0].startswith(("electrical", "thermal", "own"))]
    keys = study_of("Networks.mo", EFFECTS, [name for *_, expected in cases for name in expected])
    keys["mission"] = 1e7 + 6
    keys["components"]["fault"]["failure"] = {"when": "t >= 1e7 + 2 and t < 1e7 + 3"}
    found = final_values(keys)
    assert found["electrical[3].x"] == pytest.approx(AT_FAILURE, rel=1e-3)
    assert found["thermal[1].x"] == pytest.approx(10, rel=1e-3)


def test_what_the_model_prescribes_is_refused():
    with pytest.raises(bridge.InputError, match=r"prescribes the motion of \"rotational\[1\].source.flange\""):
        export(study_of("Networks.mo", {"rotational[1].source.flange": "jam"}))
