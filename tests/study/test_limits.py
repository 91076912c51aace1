"""Beyond the limits the refusal is quick and clear; below them, a study works through to a run."""

import pytest

import bridge
from bridge.common.limits import MOST_ROWS
from tests.capped import capped, refusal
from tests.helpers import simulate

START = "mission: 1\ntop: a\ncomponents: {a: {}}\nvariables:\n"
CHAIN = 1500  # longer than Python's limit of recursion


def aliases(levels, width, first="[1]"):
    lines = (f"  k{level}: &k{level} [{', '.join([f'*k{level - 1}'] * width)}]\n" for level in range(1, levels))
    return f"  k0: &k0 {first}\n" + "".join(lines)


# The line is that of the anchor whose repetition passes the limit.
BEYOND = {
    "alias explosion": (aliases(12, 9), 10, "too many values"),
    "alias of a long sum": (aliases(3, 100, "+".join("t" * 5000)), 6, "too many values"),
    "aliases in depth": (aliases(100, 1), 42, "nested more than 40 deep"),
    "alias in itself": ("  k: &k [*k]", 5, "nested more than 40 deep"),
    "lists": ("  k: " + "[" * 100_000 + "]" * 100_000, 5, "nested more than 40 deep"),
    "brackets": ("  k: " + "(" * 100_000 + "1" + ")" * 100_000, 5, "nested more than 100 deep"),
    "signs": ("  k: " + "-" * 100_000 + "1", 5, "nested more than 100 deep"),
}
ALWAYS = ("alias explosion", "brackets")  # each of the others would add a second


@pytest.mark.parametrize("name", [it if it in ALWAYS else pytest.param(it, marks=pytest.mark.slow) for it in BEYOND])
def test_a_study_beyond_the_limits_is_refused(tmp_path, name):
    text, line, words = BEYOND[name]
    (tmp_path / "study.yaml").write_text(START + text)
    message = refusal("solve", tmp_path / "study.yaml", seconds=8, megabytes=300)
    assert words in message
    assert f"study.yaml:{line}:" in message
    assert len(message) < 1000


@pytest.mark.slow
def test_a_series_beyond_the_limits_is_refused(tmp_path):
    (tmp_path / "long.csv").write_text("0,1\n" * (MOST_ROWS + 1))
    (tmp_path / "study.yaml").write_text(START + "signals: {x: {file: long.csv}}")
    assert "more than 10,000,000 rows" in refusal("check", tmp_path / "study.yaml", megabytes=400)


@pytest.mark.slow
def test_a_sum_of_100_000_terms_is_run(tmp_path):
    (tmp_path / "study.yaml").write_text(f"{START}  v: {'+'.join('t' * 100_000)}\nmeasures: {{m: {{final: v}}}}")
    done = capped("run", tmp_path / "study.yaml", "-n", 1, "-j", 1, "--json", seconds=60)
    assert '"m": {"value": 100000.0' in done.stdout, done.stderr


def chain(link, last):
    return {f"x{at}": link(f"x{at + 1}") for at in range(CHAIN)} | {f"x{CHAIN}": last}


BELOW = {
    "sum": ({"variables": {"x0": "+".join("t" * CHAIN)}}, CHAIN),
    "nesting": ({"variables": {"x0": "abs(" * 100 + "t" + ")" * 100}}, 1),
    "parameters": ({"parameters": chain("{} + 1".format, 0)}, CHAIN),
    "variables": ({"variables": chain("{} + t".format, 0)}, CHAIN),
    "gates": ({"gates": chain(lambda name: {"or": [name]}, {"when": "t > 0.5"})}, 1),
}


@pytest.mark.parametrize(("keys", "expected"), BELOW.values(), ids=BELOW)
def test_a_study_below_the_limits_is_run(keys, expected):
    study = bridge.Study(keys, mission=1, top="a", components={"a": {}}, measures={"m": {"final": "x0"}})
    assert simulate(study).measures["m"].value == pytest.approx(expected)


def test_a_long_chain_of_variables_may_set_a_dormancy():
    components = {"primary": {}, "spare": {"failure": {"fixed": 0.4}, "dormancy": "x0"}}
    variables, gates = chain("{} * 1".format, "0.5 * primary.up"), {"pair": {"spare": ["primary", "spare"]}}
    study = bridge.Study(mission=1, top="pair", components=components, gates=gates, variables=variables)
    assert simulate(study).events["spare"].mean_unavailability.value == pytest.approx(0.2)
