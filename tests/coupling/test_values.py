"""Enumerations, start values and `start_time`."""

import pytest
from pytest import approx

import bridge
from tests.coupling.plants import every_compiler, finals, plant

UNITS = pytest.mark.parametrize(("time_unit", "mission"), [("s", 4), ("min", "4 s")])


@every_compiler
@pytest.mark.parametrize(
    ("keys", "air"),
    [
        ({"inputs": {"speed": "high"}}, 400),
        ({"inputs": {"speed": 1}}, 4),
        ({"inputs": {"speed": "low if part.up else high"}}, 301),
        ({"inputs": {"speed": "(high if part.up else mid) if t < 2 else low"}}, 112),
        ({"inputs": {"speed": "2 + part.down"}}, 310),
        ({"inputs": {"runs": "part.up"}, "parameters": {"idle": "low"}}, 13),
        ({"inputs": {"runs": "part.up"}, "parameters": {"idle": "low if 1 > 2 else high"}}, 310),
    ],
)
def test_items_by_name_and_by_number(compiler, keys, air):
    assert finals(plant("Fan", compiler, **keys), "air") == approx([air])


@every_compiler
def test_a_name_of_the_study_wins_over_an_item(compiler):
    assert finals(plant("Fan", compiler, inputs={"speed": "high"}), "air", parameters={"high": 1}) == approx([4])


@every_compiler
@pytest.mark.parametrize(
    "keys",
    [
        *({"parameters": {"idle": value}} for value in (0, 4, 1.5, -1, "medium")),
        *({"inputs": {"speed": value}} for value in (0, "part.down", "3 + part.down", "1 + part.down / 2")),
        {"inputs": {"speed": "low if part.up else fast"}},
    ],
)
def test_what_is_no_item_is_refused_with_the_items(compiler, keys):
    with pytest.raises(bridge.InputError, match=r"not an item(?s:.*)low.*mid.*high"):
        finals(plant("Fan", compiler, **keys), "air")


@every_compiler
def test_start_values_that_act_are_not_refused(compiler):
    fan = plant("Fan", compiler, parameters={"wear": 9})
    assert finals(fan, "wear", "guessed") == approx([13, 5])


@every_compiler
@UNITS
@pytest.mark.parametrize(
    ("keys", "start", "late", "samples"),
    [
        ({}, 100, 2.75, 2),
        ({"start_time": 0}, 0, 0, 2),
        ({"start_time": -3}, -3, 0, 1),
        ({"start_time": 100.5}, 100.5, 3.25, 3),
        ({"start_time": "50 + 51"}, 101, 3.75, 2),
    ],
)
def test_the_model_starts_at_its_own_time(compiler, time_unit, mission, keys, start, late, samples):
    names = ("began", "now", "area", "late", "samples")
    found = finals(plant("Calendar", compiler, **keys), *names, time_unit=time_unit, mission=mission)
    assert found == approx([start, start + 4, 4 * (start + 2), late, samples], abs=1e-6)


@pytest.mark.openmodelica
@pytest.mark.parametrize(("keys", "start"), [({}, 100), ({"start_time": 7}, 7)])
def test_co_simulation_starts_at_its_own_time(keys, start):
    model = plant("Calendar", "openmodelica", interface="cs", step=0.125, **keys)
    assert finals(model, "began", "now", "samples") == approx([start, start + 4, 2])


@pytest.mark.openmodelica
@pytest.mark.parametrize("step", [0.1, 0.25, 0.3])
def test_co_simulation_keeps_a_reinit_and_the_samples_at_its_points(step):
    """The part fails at 1 s, so the filter is cleaned 3.05 s before the end."""
    model = plant("Filter", "openmodelica", interface="cs", step=step, inputs={"cleaned": "part.down"})
    assert finals(model, "dirt", "samples", mission=4.05) == approx([3.05, 40], rel=1e-5)


@every_compiler
def test_an_input_that_is_not_set_has_its_default(compiler):
    assert finals(plant("Defaults", compiler), "x", mission=1) == approx([41061])
    assert finals(plant("Defaults", compiler, inputs={"u": 5}), "x", mission=1) == approx([41065])


@pytest.mark.openmodelica
def test_a_default_that_follows_a_changed_parameter_is_refused():
    with pytest.raises(bridge.InputError, match='the default of the input "v"'):
        finals(plant("Defaults", "openmodelica", parameters={"k": 3}), "x")
