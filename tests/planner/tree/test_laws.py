"""Every law, in every role, against scipy.stats. One study holds a component for each law."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from tests.helpers import simulate
from tests.oracles.estimates import allowance

TIMES = (1.5, 2.5, 4.0)
LAWS = {
    "rate": ({"rate": 0.4}, stats.expon(scale=2.5)),
    "weibull": ({"weibull": {"shape": 2.5, "scale": 3}}, stats.weibull_min(2.5, scale=3)),
    "weibull_infant": ({"weibull": {"shape": 0.5, "scale": 3}}, stats.weibull_min(0.5, scale=3)),
    "weibull_late": ({"weibull": {"shape": 2, "scale": 2, "location": 1}}, stats.weibull_min(2, loc=1, scale=2)),
    "lognormal": ({"lognormal": {"mu": 1, "sigma": 0.6}}, stats.lognorm(0.6, scale=np.e)),
    "gamma": ({"gamma": {"shape": 3.5, "scale": 0.8}}, stats.gamma(3.5, scale=0.8)),
    "gamma_infant": ({"gamma": {"shape": 0.4, "scale": 6}}, stats.gamma(0.4, scale=6)),
    "erlang": ({"erlang": {"phases": 3, "rate": 1.2}}, stats.erlang(3, scale=1 / 1.2)),
    "normal": ({"normal": {"mean": 3, "std": 0.5}}, stats.norm(3, 0.5)),
    "normal_cut_at_zero": ({"normal": {"mean": 2, "std": 2}}, stats.truncnorm(-1, np.inf, loc=2, scale=2)),
    "uniform": ({"uniform": {"low": 0.5, "high": 6}}, stats.uniform(0.5, 5.5)),
    "fixed": ({"fixed": 2.2}, stats.uniform(2.2, 1e-12)),
    "beta": ({"scipy": {"name": "beta", "a": 2, "b": 5, "scale": 10}}, stats.beta(2, 5, scale=10)),
    "lomax": ({"scipy": {"name": "lomax", "c": 0.8, "scale": 2}}, stats.lomax(0.8, scale=2)),
    "triangle": ({"scipy": {"name": "triang", "c": 0.3, "loc": 0.5, "scale": 6}}, stats.triang(0.3, 0.5, 6)),
}
LIVES = [name for name in LAWS if name != "rate"]  # a rate is a hazard: it knows no age


def check(keys_of, exact_of, names=LAWS, spare_of=None, histories=20_000):
    """Compares P(down) at each time, for a component `keys_of(law)` of each law, with `exact_of(peer, time)`.

    With `spare_of`, each component is the spare of a primary with these keys.
    """
    components = {name: keys_of(LAWS[name][0]) for name in names}
    gates = {"top": {"or": list(names)}}
    if spare_of is not None:
        components |= {f"{name}_primary": spare_of for name in names}
        gates = {f"{name}_gate": {"spare": [f"{name}_primary", name]} for name in names}
        gates["top"] = {"or": list(gates)}
    curves = simulate({"mission": 5, "components": components, "gates": gates, "top": "top"}, histories).curves
    for name, time in product(names, TIMES):
        found, exact = (
            np.interp(time, curves.t, curves.events[name].unavailability.value),
            exact_of(LAWS[name][1], time),
        )
        assert abs(found - exact) <= allowance(exact, histories), f"{name} at {time}: {found}, not {exact}"


def survives(peer, start, end):
    """The chance to live to the age `end`, given the age `start`."""
    return peer.sf(max(start, end)) / peer.sf(start) if peer.sf(start) else 0.0


def test_failure():
    check(lambda law: {"failure": law}, lambda peer, time: peer.cdf(time))


def test_repair():
    """Down at 0.1, and never again."""
    check(
        lambda law: {"failure": {"fixed": 0.1}, "repair": law, "ageing": "t < 0.1001"},
        lambda peer, time: peer.sf(time - 0.1),
    )


def test_standby():
    check(lambda law: {"failure": {"rate": 50}, "standby": law}, lambda peer, time: peer.cdf(time), spare_of={})


def test_dormancy_slows_hazard_and_age_alike():
    check(lambda law: {"failure": law, "dormancy": 0.6}, lambda peer, time: peer.cdf(0.6 * time), spare_of={})


def test_a_spare_keeps_its_age_when_claimed_and_when_released():
    """It is in use from 1 to 2 and from 3 to 4, and waits at half speed otherwise."""
    primary = {"failure": {"fixed": 1}, "repair": {"fixed": 1}}
    ages = {1.5: 1.0, 2.5: 1.75, 4.0: 3.0}
    check(lambda law: {"failure": law, "dormancy": 0.5}, lambda peer, time: peer.cdf(ages[time]), spare_of=primary)


def test_after_a_standby_law_the_life_is_drawn_given_the_age():
    check(
        lambda law: {"failure": law, "standby": {"rate": 0.2}},
        lambda peer, time: 1 - np.exp(-0.2) * survives(peer, 1, time),
        spare_of={"failure": {"fixed": 1}},
    )


def test_after_use_the_standby_law_is_drawn_given_the_age():
    """It is in use, where it cannot fail, until 1."""
    check(
        lambda law: {"failure": {"rate": 0}, "standby": law},
        lambda peer, time: 1 - survives(peer, 1, time),
        spare_of={"failure": {"when": "t < 0.5"}, "repair": {"fixed": 1}},
    )


def test_initial_age():
    check(lambda law: {"failure": law, "initial_age": 1.25}, lambda peer, time: 1 - survives(peer, 1.25, 1.25 + time))


@pytest.mark.parametrize(
    ("ageing", "age_at"),
    [("1.3", lambda t: 1.3 * t), ("0 if 1 < t < 2 else 1", lambda t: max(1, t - 1)), ("t / 2", lambda t: t**2 / 4)],
)
def test_a_life_is_counted_in_age(ageing, age_at):
    check(
        lambda law: {"failure": law, "ageing": ageing}, lambda peer, time: peer.cdf(age_at(time)), LIVES, histories=5000
    )


def test_a_frozen_age_does_not_stop_a_hazard():
    check(lambda law: {"failure": law, "ageing": 0}, lambda peer, time: peer.cdf(time), ["rate"])
