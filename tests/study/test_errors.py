"""One small mistake each; the error must give its line, its cause and what to do."""

from unicodedata import normalize

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bridge
from tests.helpers import simulate

VALID = """\
mission: 1 y
parameters:
  wear: 1e-4
components:
  pump:
    failure: {rate: wear}
  valve:
    modes:
      open: {failure: {rate: 2e-5}}
      shut: {failure: {rate: 2e-5}}
gates:
  lost: {or: [pump, valve.shut]}
top: lost
"""
MISTAKES = [
    ("    failure: {rate: wear}", "    failur: {rate: wear}", 6, 'unknown key "failur"', 'did you mean "failure"'),
    ("{rate: wear}", "{rate: waer}", 6, 'unknown name "waer"', 'did you mean "wear"'),
    ("{rate: wear}", "{rate: -wear}", 6, '"rate" is -0.0001', "zero or more"),
    ("{rate: wear}", "{rate: .nan}", 6, "not a finite number", "the number that is meant"),
    ("{rate: wear}", "{rate: NaN}", 6, 'unknown name "NaN"', "must be finite"),
    ("{rate: wear}", "{rate: 1e999}", 6, "too large", "1e308"),
    ("{rate: wear}", "{rate: 1,5}", 6, "was read as a key", "decimal point"),
    ("{rate: wear}", "{erlang: {phases: 1e9, rate: 1}}", 6, '"phases" is 1e+09', "1 to 1,000,000"),
    ("{rate: wear}", "{scipy: {name: betta}}", 6, "no continuous distribution", 'did you mean "beta"'),
    ("{rate: wear}", "{scipy: {name: poisson, mu: 1}}", 6, "no continuous distribution", "scipy.stats"),
    ("{rate: wear}", "{scipy: {name: beta, a: 1}}", 6, "not the arguments", "a, b, loc, scale"),
    ("{rate: wear}", "{scipy: {name: beta, a: 1, b: -1}}", 6, "no quantiles", "ranges"),
    ("mission: 1 y", 'name: "C:\\Users"', 1, "not valid YAML", "single quotes"),
    ("mission: 1 y", 'name: "\\ud800"', 1, "no character", "Remove"),
    ("mission: 1 y", "%YAML 1.7\n---", 1, "not valid YAML", "Correct"),
    ("{rate: wear}", "{rate: max(wear, 1)}", 6, "ends too early", "needs quotes"),
    ("{rate: wear}", "{rate: x[1]}", 6, "not valid YAML", "needs quotes"),
    ("{rate: wear}", "{rate: wear^2}", 6, 'unexpected "^"', "**"),
    ("{rate: wear}", "{rate: 2/y}", 6, 'unknown name "y"', "2 / (1 y)"),
    ("{rate: wear}", "{rate: expp(1)}", 6, 'unknown function "expp"', 'did you mean "exp"'),
    ("{rate: wear}", "{rate: __import__('os')}", 6, "unexpected", "syntax"),
    ("{rate: wear}", "{rate: valve.shutt}", 6, '"valve" has no "shutt"', 'did you mean "shut"'),
    ("{rate: wear}", "{rate: 1, fixed: 2}", 6, "both `rate` and `fixed`", "exactly one"),
    ("{rate: wear}", "", 6, '"failure" has no value', "remove it"),
    ("mission: 1 y", "mission:\N{NO-BREAK SPACE}1 y", 1, "not valid YAML", "no-break space"),
    ("{rate: wear}", "1e-4", 6, "is not a law", "{rate: 1e-4}"),
    ("{rate: wear}", "{weibull: {shape: 2}}", 6, '"scale" is missing', "Add it"),
    ("{rate: wear}", "!!python/name:os.system x", 6, "is not supported", "Remove it"),
    ("1 y", "1 year", 1, 'unexpected "year"', "s, min, h, d and y"),
    ("1 y", "t", 1, "must be constant", "parameters"),
    ("wear: 1e-4", "wear: 1/0", 3, "division by zero", "Check"),
    ("wear: 1e-4", "wear: 2 * wear", 3, "depends on itself", "Break the cycle"),
    ("wear: 1e-4", "wear: 1\n  t: 2", 4, "reserved word", "another name"),
    ("wear: 1e-4", "wear: 1\n  wear: 2", 4, "given twice, first on line 3", "Keep one"),
    ("wear: 1e-4", "wear: 1\n  pump: 2", 6, "also declared under `parameters`", "Rename"),
    ("  wear: 1e-4", "\twear: 1e-4", 3, "not valid YAML", "not tabs"),
    ("[pump, valve.shut]", "[pump, lost]", 12, "lost -> lost", "Break the cycle"),
    ("[pump, valve.shut]", "[pumps]", 12, '"pumps" is not a component', 'did you mean "pump"'),
    ("[pump, valve.shut]", "[]", 12, "too few entries", "at least 1"),
    ("or: [pump, valve.shut]", "atleast: 3, of: [pump, valve]", 12, "only 2 inputs", "under `of`"),
    ("or: [pump, valve.shut]", "or: [pump], primaries: 2", 12, "has no effect", "`spare`"),
    ("mission: 1 y", "uncertain: {wear: {uniform: {low: 2, high: 1}}}", 1, "from 2 to 1", "`low`"),
    ("mission: 1 y", "uncertain: {wear: {scipy: {name: beta}}}", 1, "not the arguments", "a, b"),
    ("mission: 1 y", "uncertain: {wear: {scipy: {name: test}}}", 1, "no distribution", "scipy.stats"),
    ("top: lost", "top: lots", 13, '"lots" is not', 'did you mean "lost"'),
    ("top: lost", "top: lost\ntime_unit: hours", 14, 'cannot be "hours"', "'h'"),
    ("top: lost", "top: lost\nformat: 2", 14, '"format" cannot be "2"', "1"),
    ("top: lost", "top: lost\ndependencies:\n- {trigger: pump, fails: [valve]}", 15, "several modes", "valve.open"),
    ("top: lost", "top: lost\nrules:\n- {set: {}}\n- {set: {wear: 1}}", 16, "not a state", "`states`"),
]


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return bridge.load(tmp_path / "study.yaml")

    return write_and_load


@pytest.mark.parametrize(("right", "wrong", "line", "cause", "hint"), MISTAKES, ids=[case[1] for case in MISTAKES])
def test_a_mistake_is_located_and_explained(load, right, wrong, line, cause, hint):
    with pytest.raises(bridge.InputError) as raised:
        load(VALID.replace(right, wrong))
    problem, *others = raised.value.problems
    assert (problem.where.file.name, problem.where.line) == ("study.yaml", line)
    assert cause in problem.cause
    assert hint in problem.hint
    assert {other.where.line for other in others} <= {line}


def test_all_unknown_names_are_told_at_once(load):
    with pytest.raises(bridge.InputError) as raised:
        load(VALID.replace("rate: wear", "rate: waer").replace("top: lost", "top: lots"))
    assert [problem.where.line for problem in raised.value.problems] == [6, 13]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(load, encoding):
    text = "name: Kühlung\n" + VALID
    assert load(text.replace("\n", "\r\n"), encoding).as_keys() == load(text).as_keys()


def test_tabs_serve_as_spaces_except_to_indent(load):
    assert load(VALID.replace(": ", ":\t").replace("\n", "\t\n\t# note\n")).as_keys() == load(VALID).as_keys()


def test_accents_spaces_and_letter_case_in_paths(tmp_path):
    folder = tmp_path / "Kühlung 2"
    (folder / "mes données").mkdir(parents=True)
    (folder / "mes données" / normalize("NFD", "Été.CSV")).write_text("t,x\n0,2\n8760,2\n")
    more = "signals:\n  x:\n    file: mes données\\Été.CSV\nmeasures:\n  m: {final: x}\n"
    (folder / "Étude 1.YAML").write_text(VALID + more, encoding="utf-8")
    assert simulate(folder / "Étude 1.YAML").measures["m"].value == 2


def test_anchors_merge_and_names_that_look_like_other_things(load):
    text = "top: '007'\ncomponents:\n  007: &a {failure: {rate: 1}}\n  on: {<<: *a, label: x}\n  1.10: *a\n"
    study = load(text)
    assert list(study.components) == ["007", "on", "1.10"]
    assert study.value(study.components["on"].failure.rate) == 1


@pytest.mark.parametrize(
    ("unit", "mission", "expected"), [("h", "1 y", 8760), ("s", "2 h + 30 min", 9000), ("d", 3, 3)]
)
def test_durations_are_in_the_unit_of_the_study(unit, mission, expected):
    assert bridge.Study(time_unit=unit, mission=mission, components={"x": {}}, top="x").mission_time() == expected


def test_changing_a_parameter_changes_what_depends_on_it(load):
    study = load(VALID.replace("1 y", "1 / wear"))
    assert study.changed(parameters={"wear": "1/50"}).mission_time() == 50
    with pytest.raises(bridge.InputError, match='did you mean "wear"'):
        study.changed(parameters={"waer": 1})


@settings(max_examples=200)
@given(st.integers(0, len(VALID)), st.integers(0, 12), st.text("{}[]:,-&*!|>'\"%#\n .01aet()", max_size=4))
def test_a_damaged_study_loads_or_is_refused_with_its_file(tmp_path_factory, at, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(VALID[:at] + inserted + VALID[at + cut :])
    try:
        study = bridge.load(path)
    except bridge.InputError as error:
        assert all(problem.where.file == path and problem.hint for problem in error.problems)
    else:
        assert study.top in study.names.events


@pytest.mark.parametrize(("signal", "warned"), [("[[0, 1], [7, 2]]}", True), ("[[0, 1], [7, 2]], repeat: 24}", False)])
def test_a_table_that_may_lack_its_repeat_draws_a_warning(load, signal, warned):
    study = load(VALID + "signals:\n  tariff: {table: " + signal)
    assert [warning.where.line for warning in study.warnings] == [15] * warned
