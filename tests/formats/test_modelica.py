"""What is found in a model that is built with the Shyfta library."""

import pytest

from bridge.common.errors import InputError
from bridge.formats import Options, read
from bridge.formats.modelica import completed
from bridge.formats.yaml_study import dumps
from bridge.study.study import Study

PLANT = """\
  parameter Real k = 2e-6;
  Real x(start = 0, fixed = true);
  Shyfta.Parts.Valve valve(command = 1, stuckOpenRate = k, stuckShutRate = 1e-6*x, repairRate = 1/1800) "Inlet";
  Shyfta.FailureMode leak[2](hazard = {1e-5, 2e-5});
  Shyfta.TopEvent full(condition = x > 10, endsHistory = true);
equation
  der(x) = valve.opening;"""


@pytest.fixture
def load(tmp_path):
    def load(body=PLANT, study=None, **options):
        (tmp_path / "M.mo").write_text(f"model M\n{body}\nend M;")
        (tmp_path / "study.yaml").write_text(study or "")
        return read(tmp_path / ("study.yaml" if study else "M.mo"), Options(compiler="embedded", **options))

    return load


def rate(study, mode, law="failure"):
    expression = getattr(study.names.modes[mode], law).rate
    constant = study.names.constant(expression)
    return str(expression) if constant is None else pytest.approx(constant)


def test_modes_hazards_repairs_and_the_top_are_found_and_rates_are_per_hour(load):
    study = load()
    assert list(study.names.modes) == ["valve.stuckOpen", "valve.stuckShut", "leak[1]", "leak[2]"]
    assert study.names.component_of["valve.stuckShut"] == "valve"
    assert rate(study, "valve.stuckOpen") == 7.2e-3
    assert rate(study, "valve.stuckShut") == "3600.0 * plant.valve.stuckShut.hazard"
    assert rate(study, "valve.stuckShut", "repair") == 2
    assert rate(study, "leak[2]") == 0.072
    assert study.components["leak[2]"].repair is None
    assert str(study.models["plant"].inputs["leak[2].injected"]) == 'event["leak[2]"].down'
    assert (study.top, study.stop_at, str(study.gates["full"].when)) == ("full", ("full",), "plant.full.condition")
    assert (study.components["valve"].label, study.locate("components", "valve").line) == ("Inlet", 4)


def test_a_model_can_count_its_time_in_another_unit(load):
    study = load(f'Shyfta.Settings settings(timeUnit = "d"); {PLANT}')
    assert (study.models["plant"].time_unit, rate(study, "leak[1]")) == ("d", 1e-5 / 24)


def test_several_tops_are_joined_unless_one_is_chosen(load):
    body = f"Shyfta.TopEvent empty(condition = x < 0); {PLANT}"
    assert load(body).gates[load(body).top].or_ == ("empty", "full")
    assert load(body, top="empty").top == "empty"


def test_a_rate_is_read_from_the_model_once_a_parameter_of_it_is_set(load):
    for study in (load(parameters={"k": 1}), load(study="models: {plant: {file: M.mo, parameters: {k: 1}}}")):
        assert rate(study, "valve.stuckOpen") == "3600.0 * plant.valve.stuckOpen.hazard"
        assert rate(study, "leak[1]") == 0.036
        assert study.value(study.models["plant"].parameters["k"]) == 1


ON_TOP = """
time_unit: s
models: {tank: {file: M.mo}}
components:
  valve: {repair: {fixed: 8}, crew: fitters, modes: {stuckOpen: {failure: {fixed: 5}}}}
  grid: {failure: {rate: 1}}
crews: {fitters: {size: 1}}
gates:
  lost: {or: [full, grid, valve.stuckShut]}
top: lost
stop_at: grid
"""


def test_a_study_adds_to_what_is_found_and_its_own_keys_win(load):
    study = load(study=ON_TOP)
    shut, stuck_open = (study.names.modes[f"valve.{mode}"] for mode in ("stuckShut", "stuckOpen"))
    assert (shut.repair.kind, shut.crew, str(shut.failure.rate)) == ("fixed", "fitters", "tank.valve.stuckShut.hazard")
    assert stuck_open.failure.kind == "fixed"
    assert (study.top, study.stop_at) == ("lost", ("grid", "full"))


def test_a_study_that_was_written_out_reads_back_the_same(load, tmp_path):
    study = load(study=ON_TOP.replace("time_unit: s", "format: 1"))
    assert load(study=dumps(study, tmp_path)).as_keys() == study.as_keys()


def test_a_study_that_is_built_in_code_gets_its_blocks_too(load, tmp_path):
    loaded = load()
    model = {"file": str(tmp_path / "M.mo"), "compiler": "embedded"}
    built = Study(models={"plant": model}, gates={"high": {"when": "plant.x > 5"}}, top="high")
    assert completed(built).names.modes.keys() == loaded.names.modes.keys()
    assert completed(loaded).as_keys() == loaded.as_keys()


def test_a_study_can_take_a_mode_over(load):
    study = load(study='models: {tank: {file: M.mo, inputs: {"leak[1].injected": t > 5}}}')
    assert "leak[1]" not in study.components and "leak[2]" in study.components


def test_the_events_of_several_models_carry_their_model_s_name(load):
    study = load(study="models: {a: {file: M.mo}, b: {file: M.mo}}")
    assert study.gates[study.top].or_ == ("a.full", "b.full")
    assert str(study.models["b"].inputs["valve.stuckOpen.injected"]) == 'event["b.valve.stuckOpen"].down'


TOP = "Shyfta.TopEvent top(condition = false);\n"


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("Real x = 1;", {}, "does not say what can fail"),
        ("Shyfta.FailureMode f(hazard = 1);", {}, "M.mo:1: there is no top event"),
        (TOP + "Shyfta.FailureMode f;", {}, "M.mo:3: f has no hazard"),
        (TOP + "Shyfta.FailureMode f(hazard = -1);", {}, "M.mo:3: "),
        (TOP + "Shyfta.FailureMode f(hazard = 1, injected = time > 1);", {}, "M.mo:3: the model sets f.injected"),
        (TOP + "Shyfta.FailureMode f[own(2)](each hazard = 1);", {}, "M.mo:3: the size or the condition of f"),
        (TOP + "protected Shyfta.FailureMode f(hazard = 1);", {}, "M.mo:3: f is protected"),
        (TOP + "Shyfta.FailureMod f;", {}, "M.mo:3: the class Shyfta.FailureMod was not found"),
        (TOP + 'Shyfta.Settings s(timeUnit = "week");', {}, "M.mo:3: `timeUnit` is no unit"),
        (TOP + 'Shyfta.Settings s(timeUnit = "h");', {"study": "models: {m: {file: M.mo, time_unit: s}}"}, "agree"),
        (PLANT, {"parameters": {"K": 1}}, 'did you mean "k"'),
        (PLANT, {"study": "models: {m: {file: M.mo}}\ncomponents: [a]"}, "study.yaml:2: "),
        (PLANT, {"study": "models: {m: {file: M.mo}}\ncomponents: {valve: {modes: 3}}"}, "study.yaml:2: "),
    ],
)
def test_mistakes(load, body, options, message):
    with pytest.raises(InputError, match=message):
        load(body, **options)
