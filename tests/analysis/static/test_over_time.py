"""The curve, PFDavg and PFH of `solve`, against closed forms, quadrature, Markov chains, SCRAM and simulation."""

from itertools import pairwise, product
from math import exp, expm1, prod

import numpy as np
import pytest
from scipy.integrate import quad

import bridge
from bridge.analysis.static.integrity_levels import IntegrityLevels
from tests.formats.open_psa.test_reader import TIME, gate, model, number, one_event, uses
from tests.helpers import assert_near, simulate
from tests.oracles import boolean_trees
from tests.oracles.scram import needs_scram, scram_over_time

YEAR, RATE, BETA = 8760, 5e-6, 0.1
MISSION = 3 * YEAR
ARCHITECTURES = [(1, 1), (1, 2), (2, 2), (2, 3)]


def safety_function(needed, size, staggered=False, rate=RATE, **more):
    """A function that needs `needed` of its `size` channels, with a common cause."""
    channels = {
        name: {"failure": {"rate": rate}, "repair": {"fixed": 0}, "test": {"every": YEAR, "first": first}} | more
        for name, first in zip("ABC", first_tests(size, staggered), strict=False)
    }
    groups = [{"common_cause": "G", "members": list(channels), "factors": BETA}] * (size > 1)
    gates = {"lost": {"atleast": size - needed + 1, "of": list(channels)}}
    return bridge.Study(mission=MISSION, components=channels, gates=gates, dependencies=groups, top="lost")


def first_tests(size, staggered):
    return [YEAR * (channel + 1) / size if staggered else YEAR for channel in range(size)]


def by_quadrature(needed, size, staggered):
    """Sums over the states of the channels, whose law follows from that of each set being up."""
    firsts = first_tests(size, staggered)
    own, common = (RATE * (1 - BETA), RATE * BETA) if size > 1 else (RATE, 0)

    def state_probability(down, time):
        ages = [time if time < first else (time - first) % YEAR for first in firsts]
        total = 0
        for also_up in product(*((0, 1) if is_down else (0,) for is_down in down)):
            up = [age for age, is_down, extra in zip(ages, down, also_up, strict=True) if extra or not is_down]
            total += (-1) ** sum(also_up) * exp(-own * sum(up) - common * max(up, default=0))
        return total

    def integral(weight):
        def integrand(time):
            return sum(
                weight(size - sum(down)) * state_probability(down, time) for down in product((0, 1), repeat=size)
            )

        return sum(quad(integrand, *piece)[0] for piece in pairwise(np.linspace(0, MISSION, 19))) / MISSION

    return integral(lambda up: up < needed), integral(lambda up: common * (up >= needed) + own * up * (up == needed))


@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize(("needed", "size"), ARCHITECTURES)
def test_architectures_against_quadrature(needed, size, staggered):
    solution = bridge.solve(safety_function(needed, size, staggered), exact=True)
    expected = by_quadrature(needed, size, staggered)
    assert (solution.mean_probability, solution.mean_frequency) == pytest.approx(expected, rel=1e-8, abs=0)


@needs_scram
@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize(("needed", "size"), ARCHITECTURES)
def test_architectures_against_scram_on_our_export(needed, size, staggered, tmp_path):
    """SCRAM's trapezoids of 2 h cut the corner at each test. Its PFH is the mean of P(t) / t, which is no frequency."""
    study = safety_function(needed, size, staggered)
    bridge.export(study, tmp_path / "tree.xml")
    solution = bridge.solve(study)
    theirs = scram_over_time(tmp_path / "tree.xml", MISSION, 2)
    assert (solution.probability, solution.mean_probability) == pytest.approx(theirs, rel=1e-3)
    assert bridge.solve(tmp_path / "tree.xml").mean_probability == pytest.approx(solution.mean_probability, rel=1e-6)


REPAIRS = {
    "instant": {},
    "rate": {"repair": {"rate": 1e-3}},
    "coverage": {"repair": {"rate": 1e-3}, "test": {"every": 3000, "coverage": 0.6}},
    "untested": {"repair": {"rate": 3e-4}, "test": None},
}


@pytest.mark.parametrize(
    ("needed", "size", "repair"),
    [*((*it, "instant") for it in ARCHITECTURES), (2, 3, "rate"), (1, 2, "coverage"), (1, 3, "untested")],
)
def test_architectures_against_simulation(needed, size, repair):
    study = safety_function(needed, size, staggered=True, rate=1e-4, **REPAIRS[repair])
    solution = bridge.solve(study)
    simulated = simulate(study, 40_000).events["lost"]
    assert_near(simulated.mean_unavailability, solution.mean_probability)
    assert_near(simulated.failures, solution.mean_frequency * MISSION)


def test_a_very_fast_repair_in_the_chain_is_an_instant_one():
    solution = bridge.solve(safety_function(2, 3, staggered=True, repair={"rate": 1e6}), exact=True)
    assert (solution.mean_probability, solution.mean_frequency) == pytest.approx(by_quadrature(2, 3, True), rel=1e-7)


@pytest.mark.parametrize("size", [1, 2])
def test_a_fixed_repair_after_a_test_is_bounded_closely(size):
    """The bound counts failures during a repair. Each lasts up to twice as long as the average failure."""
    study = safety_function(1, size, staggered=True, rate=2e-5, repair={"fixed": 1000})
    solution = bridge.solve(study)
    simulated = simulate(study, 200_000).events["lost"].mean_unavailability
    assert solution.tree.relation == "upper bound"
    assert (
        simulated.value - 4 * simulated.stderr
        < solution.mean_probability
        < (1 + 2 * 2e-5 * 1000) ** size * simulated.value + 4 * simulated.stderr
    )


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 2])
def test_detected_and_undetected_modes_keep_their_repairs(size):
    modes = {
        "du": {"failure": {"rate": 2e-5}, "test": {"every": YEAR}, "repair": {"rate": 1 / 200}},
        "dd": {"failure": {"rate": 1e-4}, "repair": {"rate": 1 / 100}},
    }
    names = "AB"[:size]
    groups = [{"common_cause": mode, "members": [f"A.{mode}", f"B.{mode}"], "factors": BETA} for mode in modes]
    keys = {"components": {name: {"modes": modes} for name in names}, "gates": {"lost": {"and": list(names)}}}
    study = bridge.Study(keys, mission=MISSION, dependencies=groups * (size - 1), top="lost")
    solution = bridge.solve(study)
    simulated = simulate(study, 100_000).events["lost"].mean_unavailability
    assert solution.tree.relation == "upper bound"
    assert (
        simulated.value - 4 * simulated.stderr
        < solution.mean_probability
        < 1.05 * simulated.value + 4 * simulated.stderr
    )


def test_two_channels_without_common_cause():
    channel = {"failure": {"rate": 2e-6}, "test": {"every": YEAR}, "repair": {"fixed": 0}}
    study = bridge.Study(
        mission="10 y", components={"A": channel, "B": channel}, gates={"T": {"and": ["A", "B"]}}, top="T"
    )
    data = bridge.solve(study).to_json()
    assert data["mean_probability"] == pytest.approx(0.00010098328098659013, rel=1e-8)
    assert data["mean_frequency"] == pytest.approx(3.4432326439751076e-08, rel=1e-8, abs=0)
    assert data["sil"] == {"low_demand": 3, "high_demand": 3}
    times, values = np.array(data["curve"]["t"]), data["curve"]["probability"]
    assert (np.diff(times) > 0).all()
    assert values[:-1] == pytest.approx(np.expm1(-2e-6 * (times[:-1] % YEAR)) ** 2, rel=1e-6, abs=1e-18)
    assert (times[-1], values[-1], max(values)) == pytest.approx((10 * YEAR, *[expm1(-2e-6 * YEAR) ** 2] * 2))


def test_the_bands_are_by_the_hour_whatever_the_unit():
    unit = {"failure": {"rate": 5e-7 * YEAR}, "test": {"every": "1 d"}, "repair": {"fixed": 0}}
    solution = bridge.solve(bridge.Study(mission=10, time_unit="y", components={"A": unit}, top="A"))
    assert (solution.mean_frequency, solution.failures_per_hour) == pytest.approx((5e-7 * YEAR, 5e-7), rel=1e-4)
    assert (solution.sil, solution.curve.t[-1]) == (IntegrityLevels(4, 2), 10)
    assert len(solution.curve.t) <= 4000 and max(solution.curve.probability) == pytest.approx(24 * 5e-7, rel=1e-4)


def test_a_figure_on_a_limit_gets_the_lower_band():
    assert [IntegrityLevels.of(figure, None).low_demand for figure in (0.1, 0.099, 1e-3, 9e-5, 0)] == [0, 1, 2, 4, 4]
    assert [IntegrityLevels.of(0, figure).high_demand for figure in (1e-5, 9e-6, 1e-8, 9e-9)] == [0, 1, 3, 4]


def weibull(shape, location=0):
    return lambda time: -expm1(-((max(time - location, 0) / 8) ** shape))


@pytest.mark.parametrize(
    ("law", "distribution"),
    [
        ({"weibull": {"shape": 0.3, "scale": 8}}, weibull(0.3)),
        ({"weibull": {"shape": 0.5, "scale": 8, "location": 3}}, weibull(0.5, 3)),
        ({"weibull": {"shape": 40, "scale": 8}}, weibull(40)),
        ({"uniform": {"low": 3, "high": 3.001}}, lambda time: min(max((time - 3) / 0.001, 0), 1)),
        ({"fixed": 3}, lambda time: time >= 3),
        ({"rate": "0.02 * t"}, lambda time: -expm1(-0.01 * time**2)),
        ({"rate": "0.1 / sqrt(t)"}, lambda time: -expm1(-0.2 * time**0.5)),
        ({"probability": 0.3}, lambda time: 0.3),
    ],
)
def test_a_life_beside_a_repaired_component(law, distribution):
    """The top goes down when the life ends while B is down, and when B fails after the life has ended."""
    components = {"A": {"failure": law}, "B": {"failure": {"rate": 0.2}, "repair": {"rate": 0.6}}}
    solution = bridge.solve(bridge.Study(mission=10, components=components, gates={"T": {"and": ["A", "B"]}}, top="T"))

    def down(time):
        return -0.25 * expm1(-0.8 * time)

    area = quad(lambda time: distribution(time) * down(time), 0, 10, points=[3, 3.001, 8], epsrel=1e-10, limit=200)[0]
    assert solution.mean_probability == pytest.approx(area / 10, rel=1e-6)
    # Each failure of the top is either followed by a repair of B, or lasts to the end.
    assert 10 * solution.mean_frequency == pytest.approx(0.6 * area + distribution(10) * down(10), rel=1e-6)


def test_a_failure_from_the_start_counts_once_as_in_a_simulation():
    components = {"A": {"failure": {"probability": 0.25}}, "B": {"failure": {"rate": 0.1}}}
    study = bridge.Study(mission=2, components=components, gates={"T": {"or": ["A", "B"]}}, top="T")
    solution = bridge.solve(study)
    assert 2 * solution.mean_frequency == pytest.approx(1 - 0.75 * exp(-0.2))
    assert "down at the start" in solution.notes[0]
    constant = bridge.solve(study.changed(top="A"))
    assert (constant.mean_probability, constant.mean_frequency) == (0.25, 0.125)


@pytest.mark.parametrize("seed", range(1, 13))
def test_random_trees_with_negations_against_their_states(seed):
    """Some components are repaired at a rate, some at tests which they share, and the others are constant."""
    keys = boolean_trees.random_tree(seed)
    constant = {name: it["failure"]["probability"] for name, it in keys["components"].items()}
    names = list(constant)
    repaired, tested = names[:2], names[2:4]
    keys["components"] |= {name: {"failure": {"rate": 0.5}, "repair": {"rate": 1.5}} for name in repaired}
    keys["components"] |= {
        name: {"failure": {"rate": 0.5}, "repair": {"fixed": 0}, "test": {"every": 1}} for name in tested
    }
    failing = set(map(frozenset, boolean_trees.failing_sets(keys)))
    states = [
        frozenset(it for it, bit in zip(names, bits, strict=True) if bit) for bits in product((0, 1), repeat=len(names))
    ]

    def expected(weight, time, since_test):
        down = (
            constant
            | dict.fromkeys(repaired, -0.25 * np.expm1(-2 * time))
            | dict.fromkeys(tested, -np.expm1(-since_test / 2))
        )
        return sum(weight(state) * prod(down[it] if it in state else 1 - down[it] for it in names) for state in states)

    def leaving(state):
        rates = {name: 1.5 * (name in repaired) if name in state else 0.5 for name in repaired + tested}
        return sum(rate for name, rate in rates.items() if state not in failing and state ^ {name} in failing)

    def integral(weight):
        points, weights = np.polynomial.legendre.leggauss(12)
        return sum(
            np.sum(weights * expected(weight, start + (points + 1) / 2, (points + 1) / 2)) / 2 for start in (0, 1)
        )

    at_the_test = expected(lambda state: state not in failing and state - set(tested) in failing, 1, 1)
    failures = expected(failing.__contains__, 0, 0) + integral(leaving) + at_the_test
    solution = bridge.solve(bridge.Study(keys, mission=2))
    assert solution.mean_probability == pytest.approx(integral(failing.__contains__) / 2, abs=1e-9)
    assert 2 * solution.mean_frequency == pytest.approx(failures, abs=1e-8)


def test_a_fixed_life_under_a_negation_counts_though_the_probability_stays():
    components = {"A": {"failure": {"fixed": 1}}, "B": {"failure": {"probability": 0.5}}}
    solution = bridge.solve(bridge.Study(mission=4, components=components, gates={"T": {"xor": ["A", "B"]}}, top="T"))
    assert (solution.mean_probability, 4 * solution.mean_frequency) == pytest.approx((0.5, 1))


def test_a_warm_up_gives_the_steady_state():
    unit = {"failure": {"rate": 0.1}, "repair": {"rate": 0.3}, "on_demand": {"probability": 0.9, "when": True}}
    solution = bridge.solve(bridge.Study(mission=70, warm_up=60, time_unit="d", components={"A": unit}, top="A"))
    assert (solution.mean_probability, solution.mean_frequency) == pytest.approx((0.25, 0.075))
    assert solution.curve.probability[0] == 0.9


def test_a_dropped_repair_gives_no_frequency():
    unit = {"failure": {"weibull": {"shape": 2, "scale": 1}}, "repair": {"rate": 1}}
    solution = bridge.solve(bridge.Study(mission=10, components={"A": unit}, top="A"))
    assert (solution.mean_frequency, solution.sil.high_demand) == (None, None)
    assert "repair is dropped" in solution.notes[0]


def test_too_many_tests_cost_only_the_figures_over_the_mission():
    unit = {"failure": {"rate": 1}, "test": {"every": 1e-3}, "repair": {"fixed": 0}}
    solution = bridge.solve(bridge.Study(mission=1e4, components={"A": unit}, top="A"))
    assert (solution.probability, solution.mean_probability) == (pytest.approx(-expm1(-1e-3)), None)
    assert "200,000 tests" in solution.notes[0]


def common_cause_of(total):
    members = '<members><basic-event name="A"/><basic-event name="B"/></members>'
    parts = f"{members}<distribution>{total}</distribution><factor>{number(BETA)}</factor>"
    group = f'<define-CCF-group name="G" model="beta-factor">{parts}</define-CCF-group>'
    return model(gate("top", f"<and>{uses(*'AB')}</and>"), group)


@needs_scram
@pytest.mark.parametrize(
    ("text", "has_frequency"),
    [
        (common_cause_of(f"<periodic-test>{number(1e-4, 300, 100)}{TIME}</periodic-test>"), True),
        (common_cause_of(f"<periodic-test>{number(1e-4, 0.05, 300, 100)}{TIME}</periodic-test>"), True),
        (common_cause_of(f"<GLM>{number(0, 1e-3, 0.01)}{TIME}</GLM>"), True),
        (one_event(f"<mul>{number(0.5)}<Weibull>{number(900, 2, 100)}{TIME}</Weibull></mul>"), True),
        (one_event(f"<mul>{number(0.5)}<GLM>{number(0, 1e-3, 0.01)}{TIME}</GLM></mul>"), False),
        (one_event(f"<sub>{number(1)}<exponential>{number(1e-3)}{TIME}</exponential></sub>"), False),
        (
            one_event(
                f"<periodic-test>{number(1e-3, 4e-3, 0.05, 120, 50.03, 0.02, 10, 0, 0.9, 0.03)}{TIME}</periodic-test>"
            ),
            False,
        ),
    ],
    ids=range(7),
)
def test_expressions_of_time_in_open_psa_against_scram(text, has_frequency, tmp_path):
    (tmp_path / "model.xml").write_text(text)
    solution = bridge.solve(bridge.load(tmp_path / "model.xml", mission=950))
    theirs = scram_over_time(tmp_path / "model.xml", 950, 0.0625)
    assert (solution.probability, solution.mean_probability) == pytest.approx(theirs, rel=1e-3)
    assert (solution.mean_frequency is not None) == has_frequency


def one_tested(repair, coverage=1, unit="h", hours=1):
    test = {"every": 500 / hours, "first": 100 / hours, "coverage": coverage}
    valve = {"failure": {"rate": 1e-6 * hours}, "test": test, "repair": repair}
    return bridge.Study(time_unit=unit, mission=2100 / hours, components={"A": valve}, top="A")


@pytest.mark.parametrize(("coverage", "unit", "hours"), [(1, "h", 1), (0.6, "d", 24)])
def test_a_tested_component_keeps_a_repair_of_any_law(coverage, unit, hours):
    """A gamma law of shape 1 is a repair rate, for which the tree is exact. Some repairs outlast several tests."""
    bound = bridge.solve(one_tested({"gamma": {"shape": 1, "scale": 400 / hours}}, coverage, unit, hours))
    exact = bridge.solve(one_tested({"rate": hours / 400}, coverage, unit, hours))
    assert (bound.tree.relation, exact.tree.relation) == ("upper bound", "exact")
    assert exact.probability <= bound.probability <= 1.002 * exact.probability
    assert exact.mean_probability <= bound.mean_probability <= 1.002 * exact.mean_probability
    assert bound.mean_frequency == pytest.approx(exact.mean_frequency, rel=1e-5)


def test_pfd_with_a_lognormal_repair_is_half_the_interval_plus_the_mean_repair_time():
    hidden = 100**2 / 2 + 4 * 500**2 / 2
    in_repair = (100 + 3 * 500) * exp(2 + 0.5**2 / 2)
    solution = bridge.solve(one_tested({"lognormal": {"mu": 2, "sigma": 0.5}}))
    assert solution.mean_probability == pytest.approx(1e-6 * (hidden + in_repair) / 2100, rel=3e-4)


@pytest.mark.parametrize(("first", "is_tied"), [(1000, True), (500, False)])
def test_a_note_says_where_the_order_of_simultaneous_tests_matters(first, is_tied):
    valve = {"failure": {"rate": 1e-3}, "repair": {"fixed": 0}}
    components = {"A": valve | {"test": {"every": 1000}}, "B": valve | {"test": {"every": 1000, "first": first}}}
    study = bridge.Study(mission=5000, components=components, gates={"G": {"when": "B.down and A.up"}}, top="G")
    assert any("one at a time" in note for note in bridge.solve(study).notes) == is_tied


@pytest.mark.parametrize(("coverage", "is_fixed"), [(1, False), (0.6, True)])
def test_an_export_that_is_right_at_the_mission_time_only_says_so_when_written_and_read(tmp_path, coverage, is_fixed):
    study = one_tested({"fixed": 0}, coverage)
    tree = bridge.export(study, tmp_path / "tree.xml")
    again = bridge.load(tmp_path / "tree.xml")
    assert (bridge.solve(again).mean_probability != pytest.approx(bridge.solve(study).mean_probability)) == is_fixed
    assert any("at the mission time only" in warning for warning in tree.warnings) == is_fixed
    assert any("PFDavg" in str(warning) for warning in again.warnings) == is_fixed


def test_an_exported_bound_is_not_read_back_as_exact_in_silence(tmp_path):
    bridge.export(one_tested({"fixed": 8}), tmp_path / "tree.xml")
    assert any("(upper bound)" in str(warning) for warning in bridge.load(tmp_path / "tree.xml").warnings)


def test_drawn_frequencies_name_a_unit_that_is_not_the_hour():
    pump = {"failure": {"rate": "rate"}, "repair": {"rate": 1}}
    uncertain = {"parameters": {"rate": 1e-3}, "uncertain": {"rate": {"uniform": {"low": 0, "high": 2e-3}}}}
    study = bridge.Study(time_unit="d", mission=100, components={"A": pump}, top="A", **uncertain)
    assert "mean_frequency is per d" in bridge.solve(study, draws=10).notes[-1]
