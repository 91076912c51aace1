"""`warm_up` leaves the start of each history out of shares of time, counts, mean times and integrals."""

import json
from math import exp

import pytest
from click.testing import CliRunner
from pytest import approx

import bridge
from bridge.cli import main
from tests.helpers import assert_near, simulate
from tests.planner.studies import assert_agrees, measured, run, study

UNIT = {"failure": {"rate": 0.1}, "repair": {"rate": 0.3}}
CYCLE = {"failure": {"fixed": 3}, "repair": {"fixed": 1}}  # down from 3 to 4, from 7 to 8, ...


def downtime(failure, repair, start, end):
    """The integral of the unavailability of a unit that starts new."""
    total = failure + repair
    return failure / total * (end - start - (exp(-total * start) - exp(-total * end)) / total)


@pytest.mark.parametrize(("warm_up", "mission"), [(20, 30), (2, 5)])
def test_a_repairable_unit_meets_its_closed_forms(warm_up, mission):
    measures = {"lost": {"integral": "A.down"}, "calls": {"count": "A.down", "weight": 2}}
    results = run(40_000, mission=mission, warm_up=warm_up, components={"A": UNIT}, measures=measures)
    unit, down = results.events["A"], downtime(0.1, 0.3, warm_up, mission)
    failures = 0.1 * (mission - warm_up - down)
    assert_agrees(unit.mean_unavailability, down / (mission - warm_up))
    assert_agrees(unit.failures, failures)
    assert_agrees(unit.mean_up_time, 10)
    assert_agrees(unit.mean_down_time, down / failures)
    assert_agrees(results.measures["lost"], down)
    assert_agrees(results.measures["calls"], 2 * failures)
    assert_agrees(unit.unreliability, 1 - exp(-0.1 * mission))
    assert_agrees(results.first_failure.mean_time, 10 * (1 - exp(-0.1 * mission)))


def test_two_units_with_one_repairer_meet_their_steady_state():
    """The chain of 0, 1 and 2 failed units has the weights 1, 2/3 and 2/9."""
    none, one, both = 9 / 17, 6 / 17, 2 / 17
    components = {name: UNIT | {"crew": "fitter"} for name in "AB"}
    keys = {"components": components, "crews": {"fitter": {}}, "gates": {"T": {"and": ["A", "B"]}}, "top": "T"}
    results = run(mission=60, warm_up=45, **keys)
    requests = 0.2 * none + 0.1 * one
    assert_agrees(results.events["T"].mean_unavailability, both)
    assert_agrees(results.events["T"].failures, 15 * 0.1 * one)
    assert_agrees(results.crews["fitter"].load, one + both)
    assert_agrees(results.crews["fitter"].jobs, 15 * requests)
    assert_agrees(results.crews["fitter"].waiting_time, both / requests)


@pytest.mark.parametrize(
    ("warm_up", "failures", "down"),
    [(0, 3, 2.5), (3, 2, 2.5), (3.5, 2, 2), (4, 2, 1.5), (6.9, 2, 1.5), (11.25, 0, 0.25)],
)
@pytest.mark.parametrize("scale", [1, 0.1])
def test_an_outage_is_cut_at_the_end_of_the_warm_up(warm_up, failures, down, scale):
    """With the scale 0.1, the failure at 3 * 0.1 comes after 0.3 by rounding alone."""
    cycle = {"failure": {"fixed": 3 * scale}, "repair": {"fixed": scale}, "crew": "fitter"}
    measures = {"lost": {"integral": "A.down"}, "calls": {"count": "A.down"}, "seen": {"final": "calls"}}
    keys = {"components": {"A": cycle}, "crews": {"fitter": {}}, "measures": measures}
    results = run(2, mission=11.5 * scale, warm_up=round(warm_up * scale, 6), **keys)
    counts = [results.events["A"].failures, results.measures["calls"], results.measures["seen"]]
    assert [count.value for count in (*counts, results.crews["fitter"].jobs)] == [failures] * 4
    assert results.measures["lost"].value == approx(down * scale)
    assert results.events["A"].mean_unavailability.value == approx(down / (11.5 - warm_up))
    assert results.crews["fitter"].load.value == approx(down / (11.5 - warm_up))


def test_only_integrals_and_counts_among_the_measures_leave_it_out():
    measures = {
        "area": {"integral": "t**2"},
        "cash": {"integral": 1, "discount": 1},
        "starts": {"count": "A.up"},
        "began": {"first": "A.down"},
        "least": {"min": "t"},
        "total": {"final": "A.failures"},
    }
    keys = {"time_unit": "y", "mission": 10, "warm_up": 5, "components": {"A": CYCLE}, "measures": measures}
    exact = {"area": 875 / 3, "cash": (2**-5 - 2**-10) / 0.6931471805599453, "starts": 1}
    assert measured(**keys) == approx(exact | {"began": 3, "least": 0, "total": 2}, rel=1e-5)
    assert [warning.cause for warning in study(**keys).warnings] == [
        '"total" reads `A.failures`, which includes the warm-up'
    ]


def test_importance_shares_the_outages_and_the_downtime_after_it():
    """A is down from 3 to 4 and from 7 to 8, B from 4.5 to 6.5, and C from 0.5 to 1."""
    components = {"A": CYCLE, "B": {"failure": {"fixed": 4.5}, "repair": {"fixed": 2}}}
    components["C"] = {"failure": {"when": "t >= 0.5 and t < 0.6"}, "repair": {"fixed": 0.5}}
    results = run(2, mission=9, warm_up=5, components=components, gates={"T": {"or": list("ABC")}}, top="T")
    shares = {name: (found.failures.value, found.downtime.value) for name, found in results.importance.items()}
    assert shares == {"A": (1, approx(0.4)), "B": (0, approx(0.6)), "C": (0, 0)}


def test_it_changes_no_history():
    keys = {"mission": 30, "components": {"A": UNIT}, "measures": {"lost": {"integral": "A.down"}}}
    with_it, without = run(500, warm_up=7, **keys), run(500, **keys)
    assert with_it.first_failure == without.first_failure
    assert (with_it.curves.events["A"].unavailability.value == without.curves.events["A"].unavailability.value).all()


def test_a_history_that_stops_in_it_keeps_its_state():
    results = run(2, mission=10, warm_up=5, components={"A": CYCLE}, stop_at="A", measures={"m": {"integral": 1}})
    assert results.events["A"].mean_unavailability.value == 1
    assert results.events["A"].failures.value == results.measures["m"].value == 0


def test_outages_in_the_warm_up_do_not_narrow_the_interval_of_unseen_later_ones():
    early = {"failure": {"when": "t < 0.5"}, "repair": {"fixed": 1}}
    share = run(100, mission=10, warm_up=5, components={"A": early}).events["A"].mean_unavailability
    assert share.value == 0
    assert share.high > 0.02  # one history in 50 may still be down throughout


@pytest.mark.parametrize("abort_at", [2, 25])
def test_the_intervals_allow_for_histories_that_abort(abort_at):
    components = {"A": UNIT, "flaw": {"failure": {"probability": 0.2}}}
    components["broken"] = {"failure": {"rate": f"-1 if flaw.down and t > {abort_at} else 0"}}
    results = simulate(study(mission=30, warm_up=20, components=components), 2000, may_fail=True)
    unit = results.events["A"]
    assert unit.mean_unavailability.low < 0.25 < unit.mean_unavailability.high
    assert unit.failures.low < 0.75 < unit.failures.high
    unknown_share = 0.2 * min((30 - abort_at) / 10, 1)
    assert unit.mean_unavailability.high - unit.mean_unavailability.low == approx(unknown_share + 0.03, abs=0.03)


@pytest.mark.parametrize(
    ("warm_up", "message"),
    [(30, "not shorter than the mission"), ("2 d", r"\(48 h\)"), (-1, "zero or more"), ("t", "constant")],
)
def test_a_wrong_warm_up_is_refused(warm_up, message):
    with pytest.raises(bridge.InputError, match=message):
        study(mission=30, warm_up=warm_up)


def test_it_needs_no_mission_until_one_is_given():
    assert bridge.check(study(warm_up=20)) == {}
    with pytest.raises(bridge.InputError, match="not shorter"):
        study(warm_up=20).changed(mission=10)


def test_a_rare_run_meets_the_closed_form():
    unit = {"failure": {"rate": 1e-4}, "repair": {"rate": 0.3}}
    keys = {"components": {"A": unit, "B": unit}, "gates": {"T": {"and": ["A", "B"]}}, "top": "T"}
    results = bridge.run(study(mission=60, warm_up=40, **keys), rare=True, histories=40_000, jobs=1)
    assert_near(results.events["T"].mean_unavailability, (1e-4 / 0.3001) ** 2)
    assert_near(results.events["T"].failures, 20 * 2 * 0.3 * (1e-4 / 0.3001) ** 2)
    assert not results.warnings
    late = bridge.run(study(mission=2000, warm_up=1990, **keys), rare=True, histories=2000, jobs=1)
    assert any("effective hits after the warm-up" in warning for warning in late.warnings)


def test_a_sweep_varies_it():
    varied = study(mission=5, warm_up="start", parameters={"start": 0}, components={"A": UNIT})
    sweep = bridge.sweep(varied, {"start": [0, 3]}, histories=20_000, jobs=1)
    for start, case in zip((0, 3), sweep.cases, strict=True):
        assert_agrees(case.results.events["A"].mean_unavailability, downtime(0.1, 0.3, start, 5) / (5 - start))


def test_the_commands_say_what_they_do_with_it(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(json.dumps({"mission": 30, "warm_up": 20, "components": {"A": UNIT}, "top": "A"}))

    def output(command, *arguments):
        done = CliRunner().invoke(main, [command, str(path), *map(str, arguments)])
        assert done.exit_code == 0, done.output
        return " ".join(done.output.split())

    assert "leave out the warm-up of 20 h" in output("run", "-n", 100, "-j", 1, "--out", tmp_path / "out")
    assert "warm-up 20 h" in (tmp_path / "out/report.html").read_text()
    assert "after a warm-up of" in output("solve")
    assert "does not use `warm_up`" in output("export", "-o", tmp_path / "tree.xml")
    output("export", "-o", tmp_path / "tree.dft")
    assert "warm_up" in (tmp_path / "tree.dft").read_text()
