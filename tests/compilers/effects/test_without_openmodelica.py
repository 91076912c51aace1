"""Effects with the embedded compiler and on ready-made FMUs, their errors, their guards, and the commands."""

import json
from math import exp

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from bridge.compilers.effects.places import list_places
from bridge.compilers.effects.values import ValueEffects
from tests.compilers.effects.faulted import HERE, export, final_values, study_of

WITHIN = {"r.R": {"scale": 2}, "c.p": {"resistance": 4}, "meter.u": [{"scale": 2}, {"offset": 1}]}


@pytest.fixture(scope="module")
def ready_made(tmp_path_factory):
    return bridge.fmu(HERE / "Charger.mo", tmp_path_factory.mktemp("fmu") / "Charger.fmu")


def test_a_parameter_a_connector_and_a_signal_within_a_model():
    expected = {"c.v": 10 - 10 * exp(-4 / 2 - 2 / 8), "meter.y": 18 + 6 + 2}
    assert final_values(study_of("Charger.mo", WITHIN, expected)) == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_effects_follow_random_failures_in_a_run():
    """The meter gains t + 1 from the failure on, which comes at the rate 0.2."""
    keys = study_of("Charger.mo", WITHIN, ["meter.y"])
    keys["components"]["fault"] = {"failure": {"rate": 0.2}, "effects": keys["components"]["fault"]["effects"]}
    keys |= {"gates": {"overrun": {"when": "p.meter.y > 18 + 12"}}, "top": "overrun"}
    found = bridge.run(bridge.Study(keys), histories=4000, jobs=1).events["overrun"].unreliability.value
    exact = 1 - exp(-0.2 * 4)  # the gain is 12 for a failure at t = 4
    assert abs(found - exact) < 4 * (exact * (1 - exact) / 4000) ** 0.5


def test_effects_on_the_inputs_of_a_ready_made_fmu(ready_made):
    """While the fault lasts, the inflow t is held at 2, doubled, and drifts by 3 a second."""
    effects = {"inflow": ["stuck", {"scale": 2}, {"drift": 3}], "open": {"value": True}}
    keys = study_of(ready_made, effects, ["level"], inputs={"inflow": "t", "open": "t < 3"})
    assert final_values(keys) == pytest.approx({"level": 2 + 8 + 6})


@pytest.mark.slow
def test_a_model_that_runs_in_other_units_drifts_by_the_time_of_the_study():
    keys = study_of("Charger.mo", {"inflow": {"drift": 3}}, ["level"]) | {"time_unit": "min"}
    assert final_values(keys) == pytest.approx({"level": 60 * (6 + 6)})


@pytest.mark.parametrize(
    ("place", "effect", "words"),
    [
        ("meter.uu", "stuck", 'did you mean "meter.u"'),
        ("r", "stuck", "Choose among: r.R, r.G, r.p, r.n"),
        ("r.p", "stuck", "The effects that fit are: disconnect, {resistance: R}"),
        ("r.p", "jam", "`jam` does not fit"),
        ("r.p.i", {"value": 0}, "Put the effect on r.p"),
        ("r.R", "disconnect", "The effects that fit are: {value: X}"),
        ("meter.full", {"scale": 2}, "The effects that fit are: {value: X}, stuck."),
        ("r.p", {"short": "p.r.R"}, "It can be tied to: r.n"),
        ("r.p", {"short": "p.r.p"}, "not another connector"),
        ("meter.u", {"stuck": 5}, "or {value: X} to set one"),
    ],
)
def test_a_wrong_place_or_effect_gets_those_that_fit(place, effect, words):
    with pytest.raises(bridge.InputError) as error:
        export(study_of("Charger.mo", {place: effect}))
    assert words in str(error.value)


def test_a_value_must_fit_the_type_of_its_place(ready_made):
    with pytest.raises(bridge.InputError, match=r'the Boolean "open" cannot be 0\.3'):
        final_values(study_of(ready_made, {"open": {"value": 0.3}}))


@pytest.mark.parametrize("value", ["5 min", "lag", "2 * lag / 2", "4 min + 60 s"])
def test_a_duration_is_refused_as_a_value_where_the_units_of_time_differ(value):
    keys = study_of("Charger.mo", {"r.R": {"value": value}}) | {"parameters": {"lag": "5 min"}}
    bridge.Study(keys)
    with pytest.raises(bridge.InputError, match="which is s: write 300"):
        bridge.Study(keys | {"time_unit": "h"})


def test_a_ratio_of_durations_is_a_value():
    keys = study_of("Charger.mo", {"r.R": {"value": "5 min / (1 s)"}}) | {"time_unit": "h"}
    study = bridge.Study(keys)
    assert study.value(study.components["fault"].effects["p.r.R"][0].value) == pytest.approx(300)


def test_the_embedded_compiler_points_to_openmodelica():
    with pytest.raises(bridge.InputError, match="--compiler openmodelica"):
        export(study_of("Signals.mo", {"loops[1].g.y": "stuck"}))


def test_a_ready_made_fmu_takes_no_effect_within_it(ready_made):
    with pytest.raises(bridge.InputError, match="neither an input nor a tunable parameter"):
        final_values(study_of(ready_made, {"r.R": {"scale": 2}}))


def test_a_changed_model_that_differs_from_the_original_is_refused(monkeypatch):
    """The generator is given a fault: its effects act on the normal value by 1% even while they are not active."""
    applied = ValueEffects.applied
    monkeypatch.setattr(ValueEffects, "applied", lambda *arguments: f"1.01 * {applied(*arguments)}")
    with pytest.raises(bridge.InputError, match=r"does not reproduce the original: at t = .*, p.meter.y is"):
        final_values(study_of("Charger.mo", {"meter.u": {"offset": 1}}))


@pytest.mark.slow
def test_check_warns_only_of_effects_that_change_nothing(ready_made):
    keys = study_of(ready_made, {"inflow": [{"scale": 1}, {"offset": 1}]})
    (warning,) = bridge.check(bridge.Study(keys))["p"].warnings
    assert "`scale` at p.inflow changes nothing" in warning


HYDRAULIC = """\
model Hydraulic
  connector Port Real p; flow Real q; end Port;
  model Pump Port port; equation port.p = 1e7; end Pump;
  model Tank
    parameter Real R = 1e12;
    Port port;
    Real litres(start = 0, fixed = true);
  equation
    port.p = R*port.q;
    der(litres) = 1000*port.q;
  end Tank;
  Pump pump;
  Tank tank;
equation
  connect(pump.port, tank.port);
end Hydraulic;
"""


@pytest.mark.slow
def test_check_warns_of_a_break_that_lets_the_flow_pass(tmp_path):
    """In Pa s/m3, 1e12 is the resistance of a small orifice: the break only halves the flow of 0.01 l/s."""
    file = tmp_path / "Hydraulic.mo"
    file.write_text(HYDRAULIC)

    def warnings(effect, **model):
        return bridge.check(bridge.Study(study_of(file, {"tank.port": effect}, **model)))["p"].warnings

    assert ["is far from ideal" in warning for warning in warnings("disconnect")] == [True]
    assert bridge.check(bridge.Study(study_of(file, {"tank.port": "disconnect"})))["p"].inputs == ()
    assert not warnings("disconnect", parameters={"tank.R": 1e8})
    assert not warnings({"disconnect": True, "resistance": 1e18})


def test_the_generated_modelica_is_written_but_never_over_a_users_file(tmp_path):
    study = tmp_path / "study.yaml"
    study.write_text(json.dumps(study_of("Charger.mo", WITHIN)))
    (tmp_path / "Mine.mo").write_text("model Mine end Mine;")
    command = ["fmu", str(study), "-o", str(tmp_path / "out.fmu"), "--modelica"]
    assert CliRunner().invoke(main, [*command, str(tmp_path / "Mine.mo")]).exit_code != 0
    assert (tmp_path / "Mine.mo").read_text() == "model Mine end Mine;"
    assert CliRunner().invoke(main, [*command, str(tmp_path / "Changed.mo")]).exit_code == 0
    assert "// Effect 2: resistance at c.p" in (tmp_path / "Changed.mo").read_text()


def test_the_places_of_a_model_and_of_its_fmu(ready_made):
    places = {place.name: (place.kind, len(place.effects)) for place in list_places(HERE / "Charger.mo").places}
    assert (places["r.R"], places["c.p"], places["meter.full"]) == (("parameter", 5), ("electrical", 4), ("output", 2))
    assert [place.name for place in list_places(ready_made).places] == ["inflow", "open"]


@pytest.mark.parametrize("is_faulty", [False, True])
def test_a_model_without_states_or_outputs_is_compared_on_its_other_variables(write, monkeypatch, is_faulty):
    model = write("model M parameter Real gain = 2; Real y = gain * time; end M;")
    part = {"failure": {"rate": 1}, "effects": {"m.gain": {"scale": 2}}}
    study = bridge.Study(mission=1 + is_faulty, models={"m": {"file": str(model)}}, components={"a": part}, top="a")
    if not is_faulty:
        assert not bridge.check(study)["m"].warnings
        return
    applied = ValueEffects.applied
    monkeypatch.setattr(ValueEffects, "applied", lambda *arguments: f"1.01 * {applied(*arguments)}")
    with pytest.raises(bridge.InputError, match="does not reproduce the original"):
        bridge.check(study)
