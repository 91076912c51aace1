"""Shapes of rare top events, each with a probability from a closed form, a Markov chain or a quadrature.

A *mechanism* is a part of a study with one event. Mechanisms share nothing, so an `or` of them has a known value too.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import integrate, linalg, stats

import bridge
from tests.oracles.rare_cases import gusts, overheating, redundant, walk

YEAR = 8760

_POOL = """model Pool
  input Boolean cooled(start = true);
  output Real T(start = 28, fixed = true);
equation
  der(T) = if cooled then 0 else 2;
  when cooled then
    reinit(T, 28);
  end when;
end Pool;
"""


@dataclass(frozen=True)
class Mechanism:
    """The keys of a part of a study, its event, and the probability that the event occurs within a year."""

    keys: dict
    event: str
    probability: float


def merged(*parts):
    """The sections of several parts of a study, as one."""
    keys = {}
    for part in parts:
        for section, entries in part.items():
            keys[section] = keys.get(section, type(entries)())
            keys[section] = keys[section] + entries if isinstance(entries, list) else keys[section] | entries
    return keys


def joined(name, gate, probability, *mechanisms):
    """A gate over mechanisms."""
    return Mechanism(merged(*(it.keys for it in mechanisms), {"gates": {name: gate}}), name, probability)


def any_of(*mechanisms, name="lost"):
    """An `or` gate."""
    probability = -math.expm1(sum(math.log1p(-it.probability) for it in mechanisms))
    return joined(name, {"or": [it.event for it in mechanisms]}, probability, *mechanisms)


def as_study(mechanism):
    """The study of a mechanism, and its probability."""
    return bridge.Study(mechanism.keys | {"mission": YEAR, "top": mechanism.event}), mechanism.probability


def single(name, rate):
    """A component that is never repaired."""
    return Mechanism({"components": {name: {"failure": {"rate": rate}}}}, name, -math.expm1(-rate * YEAR))


def _all_down(count, failure, repair):
    """The generator of the number of units that are down."""
    generator = np.diag(failure * np.arange(count, 0, -1), 1) + np.diag(repair * np.arange(1, count + 1), -1)
    return generator - np.diag(generator.sum(axis=1))


def units(name, count, failure, repair):
    """Repairable units that must all be down."""
    members = {f"{name}_{at}": {"failure": {"rate": failure}, "repair": {"rate": repair}} for at in range(count)}
    generator = _all_down(count, failure, repair)
    generator[-1] = 0
    keys = {"components": members, "gates": {name: {"and": list(members)}}}
    return Mechanism(keys, name, linalg.expm(generator * YEAR)[0, -1])


def _long_outages(count, failure, repair, grace):
    """The expected number of outages that last for the grace time. Where that is rare, it is their probability."""
    generator = np.zeros((count + 2, count + 2))
    generator[:-1, :-1] = _all_down(count, failure, repair)
    generator[count - 1, -1] = failure  # the last column counts the outages
    return linalg.expm(generator * (YEAR - grace))[0, -1] * math.exp(-count * repair * grace)


def timer(name, count=2, failure=1e-4, repair=0.125, grace=36):
    """Units that are all down for longer than a timer allows."""
    pumps = units(f"{name}_pumps", count, failure, repair)
    wait = {"if": f"{pumps.event}.down and not {name}_over", "after": {"fixed": grace}, "set": {f"{name}_over": True}}
    keys = {"states": {f"{name}_over": False}, "transitions": {f"{name}_wait": wait}}
    keys["gates"] = {name: {"when": f"{name}_over"}}
    return Mechanism(merged(pumps.keys, keys), name, _long_outages(count, failure, repair, grace))


def pool(folder):
    """A pool that boils after 36 hours without either pump."""
    (folder / "Pool.mo").write_text(_POOL)
    pumps = units("pumps", 2, 1e-4, 0.125)
    model = {"file": str(folder / "Pool.mo"), "compiler": "embedded", "time_unit": "h"}
    keys = {
        "models": {"pool": model | {"inputs": {"cooled": "pumps.up"}}},
        "gates": {"boils": {"when": "pool.T > 100"}},
    }
    return Mechanism(merged(pumps.keys, keys), "boils", _long_outages(2, 1e-4, 0.125, 36))


def battery():
    """A battery with a fixed life, which runs down only while a generator is being repaired, once."""
    generator = {"failure": {"rate": "1e-6 if generator.failures == 0 else 0"}, "repair": {"rate": 0.25}}
    keys = {"components": {"generator": generator, "battery": {"failure": {"fixed": 48}, "dormancy": 0}}}
    keys["gates"] = {"dark": {"spare": ["generator", "battery"]}}
    return Mechanism(keys, "dark", -math.expm1(-1e-6 * (YEAR - 48)) * math.exp(-0.25 * 48))


def slow_repair():
    """One lognormal repair among several lasts very long. Outages take a thousandth of the time, as allowed for."""
    repair = stats.lognorm(0.5, scale=2)
    keys = {
        "components": {"fan": {"failure": {"rate": 5e-4}, "repair": {"lognormal": {"mu": math.log(2), "sigma": 0.5}}}}
    }
    keys["components"]["room"] = {"failure": {"when": "fan.down and t - fan.since > 30"}}
    return Mechanism(keys, "room", (YEAR - 30) / (1 / 5e-4 + repair.mean()) * repair.sf(30))


def extreme(name, law, test, chance, every=730):
    """A signal that is drawn again and again, and passes a test with some chance."""
    keys = {"signals": {f"{name}_level": {"draw": law, "every": every}}}
    keys["gates"] = {name: {"when": f"{name}_level {test} and t < {YEAR}"}}
    return Mechanism(keys, name, -math.expm1(YEAR / every * math.log1p(-chance)))


def flood(limit=15.5, every=730, name="flood"):
    """The upper tail of a normal law."""
    return extreme(name, {"normal": {"mean": 10, "std": 1}}, f"> {limit}", stats.norm.sf(limit - 10), every)


def drought():
    """The lower tail of a Weibull law."""
    return extreme("drought", {"weibull": {"shape": 4, "scale": 10}}, "< 0.1", -math.expm1(-1e-8))


def worn_out():
    """Two Weibull lives that both end early."""
    members = {name: {"failure": {"weibull": {"shape": 3, "scale": 1.2e5}}} for name in ("shaft", "bearing")}
    keys = {"components": members, "gates": {"worn": {"and": list(members)}}}
    return Mechanism(keys, "worn", math.expm1(-((YEAR / 1.2e5) ** 3)) ** 2)


def demands():
    """Two standby units that both fail to start."""
    members = {name: {"on_demand": 1e-3, "dormancy": 0} for name in ("diesel_a", "diesel_b")}
    keys = {"components": {"grid": {"failure": {"rate": 2e-5}}} | members}
    keys["gates"] = {"blackout": {"spare": ["grid", *members]}}
    return Mechanism(keys, "blackout", -math.expm1(-2e-5 * YEAR) * 1e-6)


def flood_without_barrier():
    """A flood while a barrier is broken. The barrier must have failed by the end of the month of the flood."""
    high, barrier = flood(14.5), single("barrier", 1e-7)
    probability = sum(stats.norm.sf(4.5) * -math.expm1(-1e-7 * 730 * month) for month in range(1, 13))
    return joined("flooded", {"and": ["flood", "barrier"]}, probability, high, barrier)


def in_order():
    """Three failures in one order."""
    parts = [single(name, rate) for name, rate in (("first", 1e-6), ("second", 2e-6), ("third", 1e-6))]

    def density(time):  # of the second failure, with the first before it and the third after it
        return -math.expm1(-1e-6 * time) * 2e-6 * math.exp(-2e-6 * time) * (math.exp(-1e-6 * time) - last)

    last = math.exp(-1e-6 * YEAR)
    return joined("ordered", {"pand": [it.event for it in parts]}, integrate.quad(density, 0, YEAR)[0], *parts)


def _below_an_and():
    cause, guard = any_of(timer("late", grace=20), single("vessel", 1e-10), name="cause"), single("guard", 1e-6)
    return joined("lost", {"and": ["cause", "guard"]}, cause.probability * guard.probability, cause, guard)


def _below_a_vote():
    parts = timer("late", grace=16), single("vessel", 1e-9), single("pipe", 1e-8)
    a, b, c = (it.probability for it in parts)
    gate = {"atleast": 2, "of": [it.event for it in parts]}
    return joined("lost", gate, a * b + a * c + b * c - 2 * a * b * c, *parts)


def _in_an_expression(vessel):
    high = flood()
    keys = merged(vessel.keys, {"signals": high.keys["signals"]})
    keys["gates"] = {"lost": {"when": f"vessel.down or (flood_level > 15.5 and t < {YEAR})"}}
    return Mechanism(keys, "lost", any_of(high, vessel).probability)


def _through_a_trigger(vessel):
    late = timer("late")
    keys = merged(late.keys, vessel.keys, {"dependencies": [{"trigger": "late", "fails": ["vessel"]}]})
    return Mechanism(keys, "vessel", any_of(late, vessel).probability)


def shapes(folder):
    """By name, a study and its exact probability. The names of those that join mechanisms under an `or` say "or"."""
    vessel = single("vessel", 1e-12)
    pairs = [units(f"pair{at}", 2, 1e-7 * (1 + at / 30), 0.1) for at in range(30)]
    mechanisms = {
        "a timer": timer("late"),
        "three pumps against a timer": timer("late", 3, 1e-3, 0.1, 30),
        "a weekly flood": flood(16, YEAR / 52),
        "a flood without its barrier": flood_without_barrier(),
        "a long lognormal repair": slow_repair(),
        "a battery of fixed life": battery(),
        "failures in order": in_order(),
        "a timer or a vessel": any_of(timer("late"), vessel),
        "a plant or a vessel": any_of(pool(folder), vessel),
        "a flood or a vessel": any_of(flood(), vessel),
        "a drought or Weibull lives": any_of(drought(), worn_out()),
        "a battery or demands": any_of(battery(), demands()),
        "a timer or a flood": any_of(timer("late"), flood()),
        "six repairable units or a vessel": any_of(units("six", 6, 1e-3, 0.1), vessel),
        "a timer or a vessel, below an and": _below_an_and(),
        "a timer or two parts, in a vote": _below_a_vote(),
        "a flood or a vessel, in an expression": _in_an_expression(vessel),
        "a timer or a vessel, through a trigger": _through_a_trigger(vessel),
        "a timer or thirty pairs": any_of(timer("late"), *pairs),
    }
    return {name: as_study(it) for name, it in mechanisms.items()} | {
        "a plant that overheats": overheating(folder),
        "a plant under random loads": gusts(folder, limit=0.7, mission=2),
        "a random walk over a long mission": walk(12, 40),
        "twenty repairable units": redundant(20, 20, 0.5, 0.4, 1),
    }
