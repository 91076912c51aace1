"""Effects on signals and parameters, against closed forms. One export serves them all."""

from math import exp

import pytest

import bridge
from tests.compilers.effects.faulted import export, final_values, study_of
from tests.compilers.openmodelica.marks import needs_omc

pytestmark = needs_omc

SOUND = 108  # the integral of 6 t, of which 36 fall into the time of the fault
KINDS = 300 + 18 + 12_000  # of the Boolean, the Integer and the enumeration
CASES = [
    (
        "g.y",
        {"value": 1},
        {"i.y": 74, "witness.y": 74, "bound.y": 74, "shell.core.y": 74, "plain": 148, "set.y": SOUND},
    ),
    ("i.u", {"scale": 0.5}, {"i.y": 90, "witness.y": SOUND, "shell.core.y": SOUND}),
    ("shell.u", {"offset": 1}, {"shell.core.y": 110, "i.y": SOUND}),
    ("set.u", "stuck", {"set.y": 96}),
    ("bound.u", {"drift": 3}, {"bound.y": 114, "i.y": SOUND}),
    ("data.k", {"scale": 0.5}, {"i.y": 90}),
    ("g.k[2]", {"value": 0}, {"i.y": 72}),
    ("g.product", {"drift": 3}, {"i.y": SOUND + 20}),
    ("s.y", [{"scale": 2}, {"offset": 1}], {"i.y": SOUND + 36 + 12}),
    ("s.y", [{"offset": 1}, {"scale": 2}], {"i.y": SOUND + 36 + 24}),
    ("s.y", [{"scale": 2}, "stuck"], {"i.y": 72 + 48}),
    ("s.late", "stuck", {"kinds": KINDS - 100}),
    ("s.late", {"value": True}, {"kinds": KINDS + 100}),
    ("s.count", {"value": 10}, {"kinds": KINDS - 6 + 20}),
    ("s.gear", {"value": "middle"}, {"kinds": KINDS}),
    ("s.gear", "stuck", {"kinds": KINDS - 2000}),
    ("doubled", {"value": "t"}, {"plain": 2 * SOUND - 72 + 6, "i.y": SOUND}),
    # The state goes on within its block, and the model around it reads the faulty output.
    ("decay.y", {"value": 0}, {"decay.y": 1 + (2 - exp(-2)) * exp(-2)}),
    ("decay.u", {"value": 0}, {"decay.y": 1 - exp(-4)}),
]
EFFECTS = {f"loops[{n}].{place}": effect for n, (place, effect, _) in enumerate(CASES, start=1)}
EFFECTS |= {"feed": {"scale": "gain"}, "unused": {"scale": 2}}
EXPECTED = {f"loops[{n}].{name}": it for n, case in enumerate(CASES, start=1) for name, it in case[2].items()}


def keys_of(finals=(), **model):
    return study_of("Signals.mo", EFFECTS, finals, inputs={"feed": 2}, **model) | {"parameters": {"gain": 3}}


def test_every_effect_agrees_with_its_closed_form():
    expected = EXPECTED | {"fed": 2 * (4 + 2 * 3)}
    assert final_values(keys_of(expected)) == pytest.approx(expected, rel=1e-5)


def test_other_values_need_no_export_and_a_faulty_parameter_can_be_set_and_read(caplog):
    final_values(keys_of())
    keys = keys_of(["loops[6].i.y", "fed"], parameters={"loops[6].data.k": 4})
    keys["parameters"]["gain"] = 0
    keys["measures"]["least"] = {"min": "p.loops[6].g.product"}
    caplog.clear()
    with caplog.at_level("INFO", "bridge.compilers"):
        measures = bridge.trace(bridge.Study(keys)).measures
    assert measures == pytest.approx({"m0": 180, "m1": 8, "least": 6})
    assert "Exporting" not in caplog.text


def test_an_effect_can_act_from_the_start():
    keys = keys_of(["loops[4].set.y", "loops[5].bound.y"])
    keys["components"]["fault"]["failure"] = {"when": "t < 1"}
    assert final_values(keys) == pytest.approx({"loops[4].set.y": SOUND - 12, "loops[5].bound.y": SOUND + 6})


def test_check_warns_of_the_one_effect_that_changes_nothing():
    (warning,) = bridge.check(bridge.Study(keys_of()))["p"].warnings
    assert "`scale` at p.unused changes nothing" in warning


@pytest.mark.parametrize(
    ("place", "effect", "words"),
    [
        ("n", {"value": 1}, '"n" fixes the structure'),
        ("period", {"scale": 2}, '"period" fixes the structure'),
        ("fed", {"value": 1}, '"fed" is no signal'),
    ],
)
def test_what_cannot_change_is_refused_by_name(place, effect, words):
    with pytest.raises(bridge.InputError, match=words):
        export(study_of("Signals.mo", {place: effect}))


@pytest.mark.parametrize("equations", ["a = 2*b; c = 1", "a = 2*c; b = c", "twice = 4*c; c*c = b*b*b"])
def test_a_parameter_from_which_another_is_solved_at_the_start_is_refused(tmp_path, equations):
    (tmp_path / "M.mo").write_text(
        "model M parameter Real a = 2, twice = 2*a, b(fixed = false), c(fixed = false); output Real y = a + b;\n"
        f"initial equation {equations}; end M;"
    )
    with pytest.raises(bridge.InputError, match='"a" decides b, which is computed only at the start'):
        export(study_of(tmp_path / "M.mo", {"a": {"value": 10}}))


def test_an_error_in_a_value_names_the_place(tmp_path):
    (tmp_path / "M.mo").write_text(
        "model M type Gear = enumeration(low, high); output Integer n = integer(time);\n"
        "output Gear gear = if time > 1 then Gear.high else Gear.low; end M;"
    )
    with pytest.raises(bridge.InputError) as error:
        final_values(study_of(tmp_path / "M.mo", {"n": {"value": 2.5}, "gear": {"value": "hihg"}}))
    assert 'the Integer "n" cannot be 2.5' in str(error.value)
    assert '"hihg" is not an item of "gear"' in str(error.value)
