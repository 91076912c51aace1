"""Each construct of a study, against a closed form, in `solve` and in SCRAM."""

import math
import shutil
from math import exp

import pytest
from lxml import etree

from bridge.api.static import export, solve
from bridge.common.errors import InputError
from bridge.formats import read
from bridge.static.export.names import legal_names
from bridge.study.study import Study
from tests.oracles.chain import Chain
from tests.oracles.scram import DIGITS, scram

RATE = {"rate": 0.01}
REPAIRED = {"failure": RATE, "repair": {"rate": 0.1}}
ONE = 1 - exp(-1)  # of RATE, over the mission of 100


@pytest.fixture
def check(tmp_path):
    """Asserts the top's value, in `solve`, after reading the export back, and in SCRAM. Returns the export."""

    def check(expected, relation="exact", **keys):
        study, path = Study({"mission": 100, "top": "A"} | keys), tmp_path / "tree.xml"
        tree = export(study, path)
        assert tree.relation == relation
        assert solve(study).probability == pytest.approx(expected, rel=1e-9)
        assert solve(read(path)).probability == pytest.approx(expected, rel=1e-9)
        if shutil.which("scram"):
            assert scram(path, tree.mission_hours).probability == pytest.approx(expected, rel=DIGITS)
        return etree.parse(path)

    return check


def normal(z):
    return (1 + math.erf(z / math.sqrt(2))) / 2


@pytest.mark.parametrize("time_unit", ["h", "d"])
@pytest.mark.parametrize(
    ("component", "element", "expected"),
    [
        ({"failure": RATE}, "exponential", ONE),
        (REPAIRED, "GLM", (1 - exp(-11)) / 11),
        (REPAIRED | {"on_demand": {"probability": 0.5, "when": True}}, "GLM", (1 + 4.5 * exp(-11)) / 11),
        ({"failure": {"weibull": {"shape": 2, "scale": 200, "location": 20}}}, "Weibull", 1 - exp(-0.16)),
        ({"failure": {"weibull": {"shape": 2, "scale": 200}}, "ageing": 3}, "Weibull", 1 - exp(-2.25)),
        ({"failure": RATE, "repair": {"fixed": 0}, "test": {"every": 30}}, "periodic-test", 1 - exp(-0.1)),
        ({"failure": RATE, "repair": {"fixed": 0}, "test": {"every": 25}}, "periodic-test", 1 - exp(-0.25)),
        (
            REPAIRED | {"test": {"every": 60}},
            "periodic-test",
            1 - exp(-1) - (1 - exp(-0.6)) * (exp(-0.4) - exp(-4)) / 0.9,
        ),
    ],
)
def test_laws_that_open_psa_has(check, component, element, expected, time_unit):
    assert check(expected, components={"A": component}, time_unit=time_unit).find(f".//{element}") is not None


@pytest.mark.parametrize(
    ("component", "expected"),
    [
        ({}, 0),
        ({"failure": {"rate": 0}, "repair": RATE}, 0),
        ({"failure": {"probability": 0.5}, "repair": RATE}, 0.5 * exp(-1)),
        ({"failure": {"fixed": 99}}, 1),
        ({"failure": {"uniform": {"low": 50, "high": 250}}}, 0.25),
        ({"failure": {"erlang": {"phases": 2, "rate": 0.01}}}, 1 - 2 * exp(-1)),
        ({"failure": {"gamma": {"shape": 2, "scale": 100}}}, 1 - 2 * exp(-1)),
        ({"failure": {"lognormal": {"mu": 5, "sigma": 2}}}, normal((math.log(100) - 5) / 2)),
        ({"failure": {"normal": {"mean": 100, "std": 100}}}, 1 - 0.5 / normal(1)),
        ({"failure": {"scipy": {"name": "beta", "a": 2, "b": 1, "scale": 200}}}, 0.25),
        ({"failure": {"weibull": {"shape": 2, "scale": 200}}, "initial_age": 100}, 1 - exp(-0.75)),
        ({"failure": {"rate": "3e-6 * age**2"}}, ONE),
        (
            {"failure": RATE, "repair": {"fixed": 0}, "test": {"every": 60, "coverage": 0.5}},
            1 - (exp(-1) + exp(-0.4)) / 2,
        ),
        ({"modes": {"a": {"failure": RATE}, "b": {"failure": RATE}}}, 1 - exp(-2)),
        ({"modes": {"a": {"failure": {"probability": 0.3}}, "b": {"failure": {"probability": 0.4}}}}, 0.7),
    ],
)
def test_other_laws_become_their_probability(check, component, expected):
    check(expected, components={"A": component})


def test_a_fixed_repair_is_bounded_closely(check):
    bound = 1 - exp(-0.02)
    check(bound, "upper bound", components={"A": {"failure": RATE, "repair": {"fixed": 2}}})
    assert 1 < bound / (2 / 102) < 1.01  # the steady unavailability


def test_parameters_stay_parameters_and_times_become_hours(check):
    keys = {
        "parameters": {"base": 0.005, "λ": "2 * base", "unused": 1},
        "components": {"A": {"failure": {"rate": "λ"}}},
    }
    file = check(ONE, time_unit="y", **keys)
    assert file.xpath("//define-parameter/@name") == ["base", "_"]
    assert file.xpath("string(//define-parameter[@name='_']/label)") == "λ"
    assert file.xpath("number(//attribute[@name='mission-time-hours']/@value)") == 876_000


@pytest.mark.parametrize(
    ("spare", "expected"),
    [
        ({"dormancy": 0}, ONE),
        ({"dormancy": 3}, 1 - exp(-3)),
        ({"standby": {"rate": 0.02}}, 1 - exp(-2)),
        ({"standby": {"weibull": {"shape": 2, "scale": 100}}}, 1 - exp(-2)),
        ({"on_demand": 0.5}, 1 - 0.5 * exp(-1)),
    ],
)
def test_a_spare_fails_as_fast_as_it_ever_can(check, spare, expected):
    components = {"P": {"failure": RATE}, "S": {"failure": RATE, **spare}}
    check(ONE * expected, "upper bound", components=components, gates={"A": {"spare": ["P", "S"]}})


def test_a_pool_of_two_spares_outlasts_two_failures():
    components = {name: {"failure": RATE} for name in ("P1", "P2", "S1", "S2")}
    gates = {"G1": {"spare": ["P1", "S1", "S2"]}, "G2": {"spare": ["P2", "S1", "S2"]}}
    assert solve(Study(mission=100, components=components, gates=gates, top="G1")).cut_sets.by_order == (0, 0, 3)


def test_a_dependency_tosses_one_coin_for_all_its_dependents(check):
    keys = {"components": {"T": {"failure": RATE}, "X": {}, "Y": {}}, "gates": {"A": {"and": ["X", "Y"]}}}
    check(0.3 * ONE, dependencies=[{"trigger": "T", "fails": ["X", "Y"], "probability": 0.3}], **keys)


def test_a_trigger_that_recurs_tosses_its_coin_again():
    components = {"T": {"failure": {"rate": 0.1}, "repair": {"rate": 1}}, "A": {"failure": {"rate": 1e-9}}}
    dependency = {"trigger": "T", "fails": ["A"], "probability": 0.3}
    keys = {"mission": 100, "components": components, "gates": {}, "dependencies": [dependency], "top": "A"}
    assert solve(Study(keys)).probability >= Chain(keys).figures("A", 100)["unavailability"] > 0.9


def test_a_cycle_of_dependencies_does_not_cause_itself(check):
    components = {name: {"failure": {"probability": 0.1}} for name in "ABC"}
    both_ways = [{"trigger": a, "fails": [b], "probability": 0.5} for a, b in ("AB", "BA", "BC", "CB")]
    from_b = 0.1 + 0.9 * 0.5 * 0.1
    check(0.1 + 0.9 * 0.5 * from_b, components=components, dependencies=both_ways)


@pytest.mark.parametrize(
    "keys",
    [
        {"gates": {"top": {"or": ["A"], "latch": True}}, "top": "top"},
        {"stop_at": ["A"]},
        {"components": {"A": REPAIRED, "T": {}}, "dependencies": [{"trigger": "T", "fails": ["A"]}]},
    ],
)
def test_a_repair_that_is_not_independent_is_dropped(check, keys):
    file = check(ONE, "upper bound", **({"components": {"A": REPAIRED}} | keys))
    assert "repair is dropped" in file.xpath("string(//define-basic-event[@name='A']//attribute/@value)")
    assert file.xpath("string(//attribute[@name='measure']/@value)") == "unreliability"


def test_a_condition_over_events_is_logic(check):
    components = {"X": {"failure": RATE}, "Y": {"failure": {"probability": 0.25}}}
    check(ONE * 0.75, components=components, gates={"A": {"when": "X.down and Y.up"}})


# The share of one cause of each size, among three members.
GROUPS = [
    ("beta", [0.1], (0.9, 0, 0.1)),
    ("mgl", [0.2, 0.25], (0.8, 0.075, 0.05)),
    ("alpha", [0.7, 0.2, 0.1], (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
    ("phi", [0.7, 0.2, 0.1], (0.7, 0.2, 0.1)),
]


@pytest.mark.parametrize(("share", "hazard"), [("probability", 0.5), ("hazard", 0.5), ("hazard", 9)])
@pytest.mark.parametrize(("model", "factors", "shares"), GROUPS)
def test_common_cause_groups(check, model, factors, shares, share, hazard):
    single, double, triple = (1 - exp(-it * hazard) if share == "hazard" else it * (1 - exp(-hazard)) for it in shares)
    no_triple = 3 * double**2 * (1 - double) + double**3 + 3 * double * (1 - double) ** 2 * single
    no_triple += (1 - double) ** 3 * single**3
    members = ["p[1]", "p[2]", "p[3]"]
    file = check(
        triple + (1 - triple) * no_triple,
        parameters={"rate": hazard / 100},
        components={name: {"failure": {"rate": "rate"}} for name in members},
        gates={"A": {"and": members}},
        dependencies=[{"common_cause": "G", "members": members, "model": model, "factors": factors, "share": share}],
    )
    # Open-PSA has no group for causes whose probabilities add up to more than 1.
    assert len(file.xpath("//define-CCF-group")) == (hazard < 1)
    assert file.xpath("//define-parameter/@name") == ["rate"]


def test_a_failure_on_demand_is_not_shared_by_a_group(check):
    member = {"failure": RATE, "on_demand": {"probability": 0.5, "when": True}}
    group = {"common_cause": "G", "members": ["X", "Y"], "factors": 0.5}
    keys = {"components": {"X": member, "Y": member}, "gates": {"A": {"or": ["X", "Y"]}}, "dependencies": [group]}
    check(1 - 0.25 * exp(-1.5), **keys)


def test_exact_refuses_each_approximation_at_its_line_and_writes_nothing(tmp_path):
    lines = [
        "mission: 1",
        "components: {A: {failure: {rate: 1}}}",
        "gates:",
        "  G: {pand: [A, H]}",
        "  H: {when: t > 1}",
    ]
    (tmp_path / "study.yaml").write_text("\n".join([*lines, "top: G"]))
    with pytest.raises(InputError) as refusal:
        export(read(tmp_path / "study.yaml"), tmp_path / "tree.xml", exact=True)
    assert [problem.where.line for problem in refusal.value.problems] == [4, 5]
    assert not (tmp_path / "tree.xml").exists()


def test_an_approximation_under_a_negation_bounds_nothing():
    gates = {"G": {"pand": ["A", "B"]}, "top": {"not": "G"}}
    study = Study(mission=1, components={name: {"failure": RATE} for name in "AB"}, gates=gates, top="top")
    assert solve(study).tree.relation == "no bound"


def test_names_are_legal_unique_and_stable():
    names = legal_names(["pump[1].fail", "pump_1_fail", "pump 1 fail", "2nd", "vanne é"])
    assert len(set(names.values())) == 5
    assert (names["pump_1_fail"], names["2nd"], names["vanne é"]) == ("pump_1_fail", "_2nd", "vanne_e")
    assert legal_names(["pump_1_fail", "other", "pump[1].fail"])["pump[1].fail"] == names["pump[1].fail"]
