"""Several mistakes at once: each is reported, and nothing that only follows from one."""

import itertools

import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from tests.fmi import lag

VALID = """\
mission: 10
time_unit: h
parameters:
  share: 0.1
  doubled: 2 * share
  wear: 1e-4
signals:
  load: {file: load.csv, repeat: 2}
  price: {file: price.csv}
models:
  lag:
    file: FMU
    time_unit: h
    parameters: {rate: 2}
    inputs:
      u: load
      off: pump.down
variables:
  stress: 2 * lag.x
  cost: 3 * price
components:
  pump:
    failure: {rate: wear}
    repair: {fixed: 8}
    test: {every: 5}
  valve:
    modes:
      open: {failure: {probability: doubled}}
      shut: {failure: {rate: 2e-5}}
  fan: {failure: {weibull: {shape: 2, scale: 9}}, crew: fitters}
  belt: {failure: {rate: 1}}
gates:
  both: {and: [pump, fan]}
  lost: {or: [both, valve.shut]}
  other: {not: belt}
dependencies:
  - {trigger: fan, fails: [belt]}
  - {trigger: belt, fails: [valve.open]}
crews:
  fitters: {size: 1}
states: {stock: 1}
rules:
  - {if: stock > 5, set: {stock: 0}}
measures:
  bill: {integral: cost}
top: lost
"""
# What to replace, by what, and words of the message. No two touch one line or one name.
IN_THE_STUDY = [
    ("share: 0.1", "share: 0.1 +", "ends too early"),
    ("repair: {fixed: 8}", "repiar: {fixed: 8}", 'unknown key "repiar"'),
    ("{rate: wear}", "{rate: waer}", 'unknown name "waer"'),
    ("{rate: 2e-5}", "{rate: -2e-5}", '"rate" is -2e-05'),
    ("shape: 2,", "shape: 2, shape: 3,", "given twice"),
    ("{not: belt}", "{not: other}", "depends on itself"),
    ("{trigger: fan,", "{trigger: fun,", '"fun" is not'),
    ("{size: 1}", "{size: }", "has no value"),
    ("stock > 5", "stok > 5", 'unknown name "stok"'),
    ("measures:", "measurs:", 'unknown key "measurs"'),
    ("top: lost", "top: lots", '"lots" is not'),
]
IN_THE_FILES = [
    ("load.csv", "laod.csv", "cannot read"),
    ("price.csv", "faulty.csv", '"cheap" is not a number'),
    ("{rate: 2}", "{rte: 2}", '"rte" is not a settable parameter'),
    ("off: pump", "of: pump", '"of" is not an input'),
    ("lag.x", "lag.z", '"z" is not a variable'),
]


@pytest.fixture
def written(tmp_path):
    for name, value in {"load": 1, "price": 2, "faulty": "cheap"}.items():
        (tmp_path / f"{name}.csv").write_text(f"t,x\n0,1\n{1 if name == 'load' else 10},{value}\n")

    def write(mistakes):
        text = VALID
        for right, wrong, _ in mistakes:
            assert text.count(right) == 1
            text = text.replace(right, wrong)
        (tmp_path / "study.yaml").write_text(text.replace("FMU", lag.fmu()))
        return tmp_path / "study.yaml"

    return write


def assert_all_reported(function, path, mistakes):
    with pytest.raises(bridge.InputError) as raised:
        function(path)
    problems = raised.value.problems
    assert len(problems) == len(mistakes), str(raised.value)
    for right, _, words in mistakes:
        (reported,) = [problem for problem in problems if words in problem.cause]
        if reported.where.file == path:
            assert reported.where.line == VALID[: VALID.index(right)].count("\n") + 1


def test_the_study_without_mistakes_is_valid(written):
    assert bridge.check(written([]))["lag"].class_name == "Lag"


def test_each_pair_of_mistakes_is_reported_and_nothing_else(written):
    for pair in itertools.combinations(IN_THE_STUDY, 2):
        assert_all_reported(bridge.load, written(pair), pair)


@pytest.mark.parametrize("mistakes", [IN_THE_FILES, IN_THE_STUDY + IN_THE_FILES])
def test_check_reports_the_mistakes_of_every_stage(written, mistakes):
    assert_all_reported(bridge.check, written(mistakes), mistakes)


def test_the_command_reports_them_in_the_order_of_their_lines(written):
    shown = CliRunner().invoke(main, ["check", str(written([IN_THE_STUDY[1], IN_THE_FILES[0]]))])
    assert shown.exit_code == 2
    assert shown.stderr.index("study.yaml:8: cannot read") < shown.stderr.index("study.yaml:24: unknown key")


@pytest.mark.parametrize(
    "mistake",
    [
        ("parameters:\n  share", "parameterz:\n  share", "unknown key"),
        ("components:", "component:", "unknown key"),
        ("states:", "state:", "unknown key"),
        ("crews:", "crew:", "unknown key"),
        ("    modes:", "    mode:", "unknown key"),
        ("    file: FMU", "    fille: FMU", "unknown key"),
        ("file: FMU", "file: absent.fmu", "cannot read"),
        ("repeat: 2", "repaet: 2", "unknown key"),
        ("mission: 10", "mission: 10 hours", "unexpected"),
        ("top: lost", "tpo: lost", "unknown key"),
        ("wear: 1e-4", "wear: 1/0", "division by zero"),
        ("cost: 3 * price", "cost: 3 * cost", "depends on itself"),
        ("{and: [pump, fan]}", "[pump, fan]", "cannot be a list"),
    ],
    ids=lambda mistake: mistake[1],
)
def test_what_follows_from_a_mistake_is_not_reported(written, mistake):
    assert_all_reported(bridge.check, written([mistake]), [mistake])


def test_no_more_than_a_hundred_are_reported():
    with pytest.raises(bridge.InputError) as raised:
        bridge.Study(components={f"c{at}": {"failure": {"rate": f"x{at}"}} for at in range(150)}, top="c0")
    assert len(raised.value.problems) == 101
    assert "more problems" in raised.value.problems[-1].cause


def test_the_representation_of_the_error_shows_every_problem(written):
    with pytest.raises(bridge.InputError) as raised:
        bridge.load(written(IN_THE_STUDY[1:3]))
    assert "repiar" in repr(raised.value)
    assert "waer" in repr(raised.value)
