"""Repairs that renew, or do not; and events that read the time, their age or a condition, under dynamic gates."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.helpers import simulate
from tests.oracles.estimates import assert_figures, assert_mean, assert_probability

HISTORIES = 20_000
WEIBULL = {"weibull": {"shape": 2, "scale": 1}}
PEER = stats.weibull_min(2)
# Three ways to say the same law: a life, a hazard of the age, and, while nothing resets or slows the age, of the time.
BY_AGE = [WEIBULL, {"rate": "2 * age"}]
BY_TIME = [*BY_AGE, {"rate": "2 * t"}]


def study(mission, gate=None, dependencies=(), **components):
    gates = {"top": gate or {"and": list(components)}}
    return {"mission": mission, "components": components, "gates": gates, "dependencies": dependencies, "top": "top"}


def assert_top(keys, exact):
    assert_probability(simulate(keys, HISTORIES).events["top"].unavailability, exact, HISTORIES)


def integral(function, end):
    return integrate.quad(function, 0, end)[0]


def mean_failures(factor, mission):
    """A plain simulation of instant repairs that scale the age by `factor`, with its standard error."""
    random = np.random.default_rng(1)
    time, age, count = np.zeros((3, 400_000))
    while (time < mission).any():
        age_at_failure = np.sqrt(age**2 + random.exponential(size=age.size))
        time += age_at_failure - age
        count += time < mission
        age = factor * age_at_failure
    return count.mean(), stats.sem(count)


@pytest.mark.parametrize("law", BY_AGE, ids=str)
def test_minimal_repair_gives_the_cumulative_hazard(law):
    keys = study(2, A={"failure": law, "repair": {"fixed": 0}, "age_after_repair": 1})
    assert_mean(simulate(keys, HISTORIES).events["A"].failures, 2**2)


@pytest.mark.parametrize("law", BY_AGE, ids=str)
@pytest.mark.parametrize("factor", [0, 0.5])
def test_a_repair_scales_the_age(law, factor):
    keys = study(2, A={"failure": law, "repair": {"fixed": 0}, "age_after_repair": factor})
    estimate, (peer, peer_error) = simulate(keys, HISTORIES).events["A"].failures, mean_failures(factor, 2)
    assert abs(estimate.value - peer) < 4 * math.hypot(estimate.stderr, peer_error) < 0.2 * peer


def test_the_age_stands_still_under_repair():
    """Down from 4 to 7 at the age 4, back at the age 2, and so down again from 9 to 12."""
    keys = study(13, A={"failure": {"fixed": 4}, "repair": {"fixed": 3}, "age_after_repair": 0.5})
    assert_figures(simulate(keys, 10), "A", {"failures": 2, "mean_unavailability": 6 / 13}, 10)


def test_a_blocked_repair_is_suspended_and_resumes():
    """A's repair needs 3: it runs from 1 to 2, and from 6 to 8."""
    keys = study(
        8.5,
        dependencies=[{"trigger": "T", "fails": ["A"]}],
        A={"failure": {"fixed": 1}, "repair": {"fixed": 3}},
        T={"failure": {"when": "2 <= t < 3"}, "repair": {"fixed": 4}},
    )
    assert_figures(simulate(keys, 10), "A", {"failures": 1, "mean_unavailability": 7 / 8.5}, 10)


def test_a_repair_rate_may_read_the_time():
    keys = study(1.2, A={"failure": {"probability": 0.5}, "repair": {"rate": "2 * t"}})
    assert_top(keys, 0.5 * PEER.sf(1.2))


def test_a_rate_may_read_another_event():
    """Two units share a load: the first fails at the rate 2 * 0.5, the survivor at 3."""
    keys = study(1, A={"failure": {"rate": "3 if B else 0.5"}}, B={"failure": {"rate": "3 if A else 0.5"}})
    assert_top(keys, 1 - (3 * math.exp(-1) - math.exp(-3)) / 2)


@pytest.mark.parametrize("law", BY_TIME, ids=str)
def test_under_pand(law):
    keys = study(1.5, {"pand": ["A", "B"]}, A={"failure": {"rate": 1}}, B={"failure": law})
    assert_top(keys, integral(lambda t: PEER.pdf(t) * stats.expon.cdf(t), 1.5))


@pytest.mark.parametrize("law", BY_TIME, ids=str)
def test_under_por(law):
    keys = study(1.5, {"por": ["B", "A"]}, A={"failure": {"rate": 1}}, B={"failure": law})
    assert_top(keys, integral(lambda t: PEER.pdf(t) * stats.expon.sf(t), 1.5))


HELD_BACK = {
    "cold spare": ({"spare": ["A", "B"]}, [], {"dormancy": 0}),
    "seq gate": ({"seq": ["A", "B"]}, [], {}),
    "seq constraint": ({"and": ["A", "B"]}, [{"seq": ["A", "B"]}], {}),
}


@pytest.mark.parametrize("way", HELD_BACK)
@pytest.mark.parametrize("law", BY_TIME, ids=str)
def test_held_back_until_another_fails(way, law):
    """B's age starts when A fails; a hazard of the time starts then too, at the height that it has reached."""
    gate, dependencies, keys = HELD_BACK[way]

    def fails_after(start):
        return 1 - PEER.sf(1.5) / PEER.sf(start) if law == {"rate": "2 * t"} else PEER.cdf(1.5 - start)

    exact = integral(lambda start: stats.expon.pdf(start) * fails_after(start), 1.5)
    assert_top(study(1.5, gate, dependencies, A={"failure": {"rate": 1}}, B={"failure": law, **keys}), exact)


@pytest.mark.parametrize("law", BY_AGE, ids=str)
def test_a_warm_spare_fails_at_the_age_that_it_has_reached(law):
    exact = integral(lambda start: stats.expon.pdf(start) * PEER.cdf(0.4 * start + 1.5 - start), 1.5)
    assert_top(
        study(1.5, {"spare": ["A", "B"]}, A={"failure": {"rate": 1}}, B={"failure": law, "dormancy": 0.4}), exact
    )


@pytest.mark.parametrize("law", BY_AGE, ids=str)
def test_a_mutex_freezes_the_age(law):
    """B is blocked from 0.5 to 1, if it is still up by then."""
    blocker = {"failure": {"when": "0.5 <= t < 0.6"}, "repair": {"fixed": 0.5}}
    assert_top(study(1.5, {"or": ["B"]}, [{"mutex": ["A", "B"]}], A=blocker, B={"failure": law}), PEER.cdf(1))


@pytest.mark.parametrize("law", BY_TIME, ids=str)
def test_as_a_trigger_and_as_a_dependent(law):
    dependency = {"trigger": "A", "fails": ["B"], "probability": 0.5}
    keys = study(0.8, {"or": ["B"]}, [dependency], A={"failure": law}, B={"failure": law})
    assert_top(keys, 1 - PEER.sf(0.8) * (1 - 0.5 * PEER.cdf(0.8)))


def test_a_when_law_takes_its_place_in_a_pand():
    keys = study(2, {"pand": ["A", "B"]}, A={"failure": {"rate": 1}}, B={"failure": {"when": "t**2 > 0.5"}})
    assert_top(keys, stats.expon.cdf(math.sqrt(0.5)))


@pytest.mark.parametrize("order", [["A", "B"], ["B", "A"]])
@pytest.mark.parametrize("exclusive", [False, True])
def test_a_when_law_ties_with_its_cause(order, exclusive):
    keys = study(1, {"pand": order, "exclusive": exclusive}, A={"failure": {"rate": 1}}, B={"failure": {"when": "A"}})
    assert_top(keys, 0 if exclusive else stats.expon.cdf(1))


def test_a_when_law_on_the_age_of_a_cold_spare():
    spare = {"failure": {"when": "age >= 0.5"}, "dormancy": 0}
    assert_top(study(1.5, {"spare": ["A", "B"]}, A={"failure": {"rate": 1}}, B=spare), stats.expon.cdf(1))


def test_a_when_law_strikes_again_just_after_a_repair():
    keys = study(10, A={"failure": {"when": "1 <= t < 6"}, "repair": {"fixed": 2}})
    assert_figures(simulate(keys, 10), "A", {"failures": 3, "mean_unavailability": 0.6}, 10)
