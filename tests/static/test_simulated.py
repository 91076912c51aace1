"""Where static trees and simulation meet."""

from math import exp

import pytest
from lxml import etree

import bridge
from tests.formats.open_psa.test_reader import TIME, event, gate, group, model, number, uses
from tests.helpers import assert_near, simulate
from tests.oracles.scram import DIGITS, needs_scram, through_scram

# One draw decides whether both wear, so they fail together far more often than independent events would.
SHARED_STRESS = {
    "mission": 1,
    "components": {
        "harsh": {"failure": {"probability": 0.25}},
        "A": {"failure": {"rate": "2 if harsh.down else 0"}},
        "B": {"failure": {"rate": "2 if harsh.down else 0"}},
    },
    "gates": {"top": {"and": ["A", "B"]}},
    "top": "top",
}


@needs_scram
def test_hybrid_events_are_estimated_and_the_simulated_top_is_recorded(tmp_path):
    tree, value = through_scram(bridge.Study(SHARED_STRESS), tmp_path, histories=20_000, seed=7, jobs=1)
    (_, a), (_, b) = tree.estimated["A"], tree.estimated["B"]
    assert_near(a, 0.25 * (1 - exp(-2)))
    assert_near(tree.simulation.estimates["top", "unreliability"], 0.25 * (1 - exp(-2)) ** 2)
    assert value == pytest.approx(tree.simulation.estimates["top", "unreliability"].value, rel=DIGITS)
    assert value > 3 * a.value * b.value  # which independent events would give
    assert tree.relation == "no bound"
    attributes = etree.parse(tmp_path / "tree.xml").iterfind(".//define-basic-event[@name='A']//attribute")
    recorded = {attribute.get("name"): attribute.get("value") for attribute in attributes}
    assert (recorded["seed"], recorded["histories"]) == ("7", "20000")
    assert float(recorded["estimate-low"]) < a.value < float(recorded["estimate-high"])


def test_an_event_that_never_occurred_is_not_taken_as_impossible():
    study = bridge.Study(mission=1, components={"A": {"failure": {"rate": "1e-12 if t > 0.5 else 0"}}}, top="A")
    assert bridge.solve(study, histories=100, jobs=1).probability == pytest.approx(1 - 0.025 ** (1 / 100))


def test_a_repair_under_a_crew_is_dropped_and_the_top_is_simulated_beside_it():
    unit = {"failure": {"rate": 1}, "repair": {"rate": 1}, "crew": "fitter"}
    keys = {"components": {"A": unit, "B": unit}, "crews": {"fitter": {}}, "gates": {"top": {"and": ["A", "B"]}}}
    solution = bridge.solve(bridge.Study(keys, mission=2, top="top"), histories=1000, jobs=1)
    assert solution.probability == pytest.approx((1 - exp(-2)) ** 2)
    assert solution.tree.relation == "upper bound"
    assert solution.to_json()["simulation"]["top"]["high"] < solution.probability


def test_a_shared_probability_ignores_how_its_members_age():
    unit = {"failure": {"weibull": {"shape": 2, "scale": 1}}, "ageing": 0.5, "initial_age": 0.1}
    group = {"common_cause": "lot", "members": ["A", "B"], "factors": 0.4, "share": "probability"}
    study = bridge.Study(mission=1, components={"A": unit, "B": unit}, dependencies=[group], top="A")
    expected = 1 - (1 - 0.4 * (1 - exp(-1))) * (1 - 0.6 * (1 - exp(-1)))
    assert bridge.solve(study, exact=True).probability == pytest.approx(expected)
    assert_near(simulate(study, 4000).events["A"].unreliability, expected)


def test_the_bound_holds_for_a_failure_from_the_start_that_is_put_off():
    components = {"A": {"failure": {"fixed": 0.9}}, "B": {"failure": {"probability": 0.5}, "repair": {"rate": 2}}}
    study = bridge.Study(mission=1, components=components, gates={"top": {"seq": ["A", "B"]}}, top="top")
    assert_near(simulate(study, 4000).events["top"].unavailability, 0.5 * exp(-0.2))
    assert bridge.solve(study).probability == 0.5


def test_an_imported_model_is_simulated_as_it_is_solved(tmp_path):
    laws = {
        "glm": f"<GLM>{number(0.6, 1e-3, 1e-3)}{TIME}</GLM>",
        "tested": f"<periodic-test>{number(2e-3, 0.01, 300, 50)}{TIME}</periodic-test>",
        "renewed": f"<periodic-test>{number(2e-3, 300, 0)}{TIME}</periodic-test>",
        "worn": f"<Weibull>{number(900, 2, 100)}{TIME}</Weibull>",
    }
    total = f"<exponential>{number(2e-3)}{TIME}</exponential>"
    factors = f"<factor>{number(0.4)}</factor><factor>{number(0.5)}</factor>"
    gates = [gate("shared", f"<and>{uses(*'ABC')}</and>"), gate("top", f"<xor>{uses('shared', *laws)}</xor>")]
    (tmp_path / "model.xml").write_text(model(*gates, *map(event, laws, laws.values()), group("MGL", factors, total)))
    study = bridge.load(tmp_path / "model.xml", mission=1000)
    results = simulate(study, 40_000)
    for name in ("top", "shared", *laws):
        assert_near(results.events[name].unavailability, bridge.solve(study.changed(top=name)).probability)
