"""Rare top events whose likeliest cause does not show in the fault tree, each with an exact probability.

The cause acts through a law, or it meets something that is scheduled, or it lies beneath a negation. Beside it there is
always a less likely way that is easy to find.
"""

import math

import numpy as np
from scipy import integrate, linalg, stats

from tests.oracles.rare_shapes import YEAR, Mechanism, any_of, as_study, flood, merged, single, timer, units

MONTH = YEAR / 12


def _chain(rates, time=YEAR):
    """The probability of reaching the state "lost" from the first state. `rates` is by pair of states."""
    states = list(dict.fromkeys(state for pair in rates for state in pair))
    generator = np.zeros((len(states), len(states)))
    for (source, target), rate in rates.items():
        generator[states.index(source), states.index(target)] = rate
    return linalg.expm((generator - np.diag(generator.sum(axis=1))) * time)[0, states.index("lost")]


def _over_normal(function):
    """The mean of a function of a standard normal value."""
    return integrate.quad(lambda z: function(z) * stats.norm.pdf(z), -9, 9, epsabs=0, points=[2, 4, 6], limit=200)[0]


def _normal_signal(**keys):
    return {"signals": {"z": {"draw": {"normal": {"mean": 0, "std": 1}}} | keys}}


def _valve(probability, *parts, **keys):
    return Mechanism(merged(*parts, {"components": {"valve": keys}}), "valve", probability)


def _shock(rate, repair=None):
    return {"components": {"shock": {"failure": {"rate": rate}} | ({"repair": {"rate": repair}} if repair else {})}}


def _two_states(shock, repair, usual, raised):
    rates = {("calm", "shocked"): shock, ("shocked", "calm"): repair}
    return _chain(rates | {("calm", "lost"): usual, ("shocked", "lost"): raised})


def rate_under_a_shock(shock=1e-8, repair=0, usual=1e-11, factor=1e6):
    """A rare shock multiplies a failure rate."""
    rate = f"{usual} * ({factor} if shock.down else 1)"
    return _valve(_two_states(shock, repair, usual, usual * factor), _shock(shock, repair), failure={"rate": rate})


def rate_under_a_state():
    """A state has frequent harmless values, and a rare one that multiplies a rate. A variable stands between."""
    steps = {"warm": (1, 1e-3, 2), "cool": (2, 1e-3, 1), "burn": (2, 1e-8, 1e6)}
    transitions = {
        name: {"if": f"stress == {before}", "after": {"rate": rate}, "set": {"stress": after}}
        for name, (before, rate, after) in steps.items()
    }
    keys = {"states": {"stress": 1}, "transitions": transitions, "variables": {"wear": "1e-11 * stress"}}
    rates = {(before, after): rate for before, rate, after in steps.values()}
    rates |= {(stress, "lost"): 1e-11 * stress for stress in (1, 2, 1e6)}
    return _valve(_chain(rates), keys, failure={"rate": "wear"})


def rate_only_in_a_state():
    """A rate is zero until a state is set."""
    leak = {"if": "not wet", "after": {"rate": 1e-9}, "set": {"wet": True}}
    keys = {"states": {"wet": False}, "transitions": {"leaks": leak}}
    return _valve(_two_states(1e-9, 0, 0, 1e-6), keys, failure={"rate": "1e-6 * wet"})


def rate_under_an_extreme():
    """The tail of a monthly signal multiplies a rate."""
    chance = stats.norm.sf(5)
    in_a_month = chance * -math.expm1(-1e-3 * MONTH) + (1 - chance) * -math.expm1(-1e-11 * MONTH)
    rate = "1e-3 if z > 5 else 1e-11"
    return _valve(1 - (1 - in_a_month) ** 12, _normal_signal(every=MONTH), failure={"rate": rate})


def rate_of_a_signal_drawn_once():
    """A rate grows smoothly with a signal, so that nearly all the probability lies in the signal's tail."""
    probability = _over_normal(lambda z: -math.expm1(-1e-14 * YEAR * math.exp(4 * z)))
    return _valve(probability, _normal_signal(), failure={"rate": "1e-14 * exp(4 * z)"})


def life_of_a_signal():
    """The scale of a Weibull life falls with a signal."""
    probability = _over_normal(lambda z: -math.expm1(-((YEAR / 1e9 * math.exp(2 * z)) ** 2)))
    return _valve(probability, _normal_signal(), failure={"weibull": {"shape": 2, "scale": "1e9 * exp(-2 * z)"}})


def ageing_under_a_shock():
    """A shock makes a component age a hundred times as fast."""

    def failed(shock_time):
        return -math.expm1(-(((shock_time + 100 * (YEAR - shock_time)) / 2e6) ** 3))

    shocked = integrate.quad(lambda time: 1e-8 * math.exp(-1e-8 * time) * failed(time), 0, YEAR, epsabs=0)[0]
    keys = {"failure": {"weibull": {"shape": 3, "scale": 2e6}}, "ageing": "100 if shock.down else 1"}
    return _valve(shocked + math.exp(-1e-8 * YEAR) * failed(YEAR), _shock(1e-8), **keys)


def demand_under_a_shock():
    """A shock makes a failure on demand likely."""
    shocked = -math.expm1(-1e-9 * 8000)
    demand = {"probability": "0.2 if shock.down else 1e-7", "when": "t > 8000"}
    return _valve(0.2 * shocked + 1e-7 * (1 - shocked), _shock(1e-9), on_demand=demand)


def botched_maintenance():
    """An overhaul renews a component, unless a rare error makes it far older."""
    signals = {"signals": {"error": {"draw": {"probability": 1e-4}}}}
    overhaul = {"maintenance": [{"components": ["valve"], "every": 5000, "age_factor": "1000 if error else 0"}]}

    def failed(age):
        hazards = np.array([5000, age + YEAR - 5000, age]) ** 4 / 1e6**4
        return -math.expm1(-(hazards[0] + hazards[1] - hazards[2]))

    probability = 1e-4 * failed(5e6) + (1 - 1e-4) * failed(0)
    return _valve(probability, signals, overhaul, failure={"weibull": {"shape": 4, "scale": 1e6}})


def transition_under_a_shock():
    """A shock multiplies the rate of a transition."""
    burst = {"if": "not burst", "after": {"rate": "1e-11 + 1e-5 * shock.down"}, "set": {"burst": True}}
    keys = {"states": {"burst": False}, "transitions": {"bursts": burst}, "gates": {"leak": {"when": "burst"}}}
    return Mechanism(merged(_shock(1e-8), keys), "leak", _two_states(1e-8, 0, 1e-11, 1e-11 + 1e-5))


def rate_without_both_pumps():
    """A rate is high only in the hours for which two repairable pumps are both down."""
    rates = {(0, 1): 2e-5, (1, 0): 0.1, (1, 2): 1e-5, (2, 1): 0.2}
    rates |= {(0, "lost"): 1e-12, (1, "lost"): 1e-12, (2, "lost"): 1e-2}
    return _valve(_chain(rates), units("pumps", 2, 1e-5, 0.1).keys, failure={"rate": "1e-2 if pumps.down else 1e-12"})


def rate_after_a_timer():
    """A long outage leaves damage, after which a failure is nearly certain within hours."""
    late = timer("late")
    probability = 1e-12 * YEAR + late.probability * (1 - 1 / (YEAR - 36))
    return _valve(probability, late.keys, failure={"rate": "1 if late.down else 1e-12"})


def repair_under_a_shock():
    """A rare shock stops the repairs of a redundant pair."""
    unit = {"failure": {"rate": 1e-6}, "repair": {"rate": "1e-6 if shock.down else 10"}}
    keys = {"components": {"left": unit, "right": unit}, "gates": {"pair": {"and": ["left", "right"]}}}
    rates = {(0, 1): 2e-6, (1, 0): 10, (1, "lost"): 1e-6, (0, "0 shocked"): 1e-7, (1, "1 shocked"): 1e-7}
    rates |= {("0 shocked", "1 shocked"): 2e-6, ("1 shocked", "0 shocked"): 1e-6, ("1 shocked", "lost"): 1e-6}
    return Mechanism(merged(_shock(1e-7), keys), "pair", _chain(rates))


def common_shock():
    """One shock multiplies the rates of both units of a pair."""
    unit = {"failure": {"rate": "1e-8 * (1 + 1e4 * shock.down)"}}
    keys = {"components": {"left": unit, "right": unit}, "gates": {"pair": {"and": ["left", "right"]}}}
    raised = 1e-8 * (1 + 1e4)
    rates = {(0, 1): 2e-8, (1, "lost"): 1e-8, (0, "0 shocked"): 1e-9, (1, "1 shocked"): 1e-9}
    rates |= {("0 shocked", "1 shocked"): 2 * raised, ("1 shocked", "lost"): raised}
    return Mechanism(merged(_shock(1e-9), keys), "pair", _chain(rates))


def shock_under_a_shock():
    """A quake makes a shock likely, which makes the failure likely."""
    rates = {("calm", "quake"): 1e-9, ("calm", "shock"): 1e-12, ("quake", "shock"): 1e-4}
    rates |= {("calm", "lost"): 1e-12, ("quake", "lost"): 1e-12, ("shock", "lost"): 1e-4}
    parts = single("quake", 1e-9).keys, _shock("1e-4 if quake.down else 1e-12")
    return _valve(_chain(rates), *parts, failure={"rate": "1e-4 if shock.down else 1e-12"})


def two_shocks_together():
    """Each of two shocks multiplies a rate, and both together matter most."""
    rates = {(0, 1): 2e-7, (1, 2): 1e-7, (0, "lost"): 1e-13, (1, "lost"): 1e-9, (2, "lost"): 1e-5}
    rate = "1e-13 * (1e4 if quake.down else 1) * (1e4 if shock.down else 1)"
    return _valve(_chain(rates), single("quake", 1e-7).keys, _shock(1e-7), failure={"rate": rate})


def a_shock_for_each_unit():
    """Each unit of a pair has a shock of its own."""
    left = rate_under_a_shock(1e-7, usual=1e-9, factor=1e4)
    right = {"failure": {"rate": "1e-5 if quake.down else 1e-9"}}
    keys = {"components": {"right": right}, "gates": {"pair": {"and": ["valve", "right"]}}}
    return Mechanism(merged(left.keys, single("quake", 1e-7).keys, keys), "pair", left.probability**2)


def causes_that_exclude_each_other():
    """Either of two shocks raises a rate, but the first prevents the other."""
    rates = {("calm", "shock"): 2e-8, ("calm", "lost"): 1e-11, ("shock", "lost"): 1e-5}
    parts = single("quake", 1e-8).keys, _shock(1e-8), {"dependencies": [{"mutex": ["quake", "shock"]}]}
    return _valve(_chain(rates), *parts, failure={"rate": "1e-5 if quake.down else 1e-5 if shock.down else 1e-11"})


def a_frequent_and_a_rare_cause():
    """Frequent storms raise a rate a little, and a rare shock raises it greatly."""
    storm = {"components": {"storm": {"failure": {"rate": 1e-3}, "repair": {"rate": 0.01}}}}
    rates = {("calm", "storm"): 1e-3, ("storm", "calm"): 0.01, ("calm", "shock"): 1e-8, ("storm", "shock"): 1e-8}
    rates |= {("calm", "lost"): 1e-11, ("storm", "lost"): 5e-10, ("shock", "lost"): 2e-5}
    rate = "2e-5 if shock.down else 5e-10 if storm.down else 1e-11"
    return _valve(_chain(rates), storm, _shock(1e-8), failure={"rate": rate})


def _meets(name, keys, starts, length, rate=1e-8, repair=0.125):
    """A short repairable failure while an event is down that comes at known times."""
    standby = {"components": {"standby": {"failure": {"rate": rate}, "repair": {"rate": repair}}}}
    keys = merged(keys, standby, {"gates": {"uncovered": {"and": [name, "standby"]}}})
    probability = sum(rate * (length - math.expm1(-repair * start) / repair) for start in starts)
    return Mechanism(keys, "uncovered", probability)


def planned_outage(every=800, length=2, **keys):
    """The standby is down during the planned outage of a pump. Mostly it has failed before the outage."""
    outages = [{"components": ["pump"], "every": every, "duration": length}]
    pump = {"components": {"pump": {"failure": {"rate": 0}}}, "maintenance": outages}
    return _meets("pump", pump, np.arange(every, YEAR, every), length, **keys)


def outage_at_an_age():
    """The outage comes at an age, so that no calendar tells its time."""
    outages = [{"components": ["pump"], "at_age": 3000, "duration": 1}]
    pump = {"components": {"pump": {"failure": {"rate": 0}, "ageing": 1.1}}, "maintenance": outages}
    return _meets("pump", pump, [2727, 5455, 8183], 1, rate=1e-7)


def time_window():
    """One short window in the year."""
    return _meets("lift", {"gates": {"lift": {"when": "t > 5000 and t < 5000.5"}}}, [5000], 0.5, rate=2e-7, repair=0.5)


def window_of_a_series():
    """A table says when the peaks are."""
    table = [[0, 0], [1000, 1], [1001, 0], [3500, 1], [3501, 0], [7777, 1], [7778, 0]]
    keys = {"signals": {"demand": {"table": table}}, "gates": {"peak": {"when": "demand > 0.5"}}}
    return _meets("peak", keys, [1000, 3500, 7777], 1, rate=1e-7)


def window_and_a_state():
    """Two transitions make the short failure."""
    trips = {"if": "not tripped", "after": {"rate": 2e-7}, "set": {"tripped": True}}
    resets = {"if": "tripped", "after": {"rate": 0.5}, "set": {"tripped": False}}
    keys = {"states": {"tripped": False}, "transitions": {"trips": trips, "resets": resets}}
    keys["gates"] = {"dropped": {"when": "tripped and t > 5000 and t < 5000.5"}}
    return Mechanism(keys, "dropped", 2e-7 * 2.5)


def outage_and_any_of_many():
    """Any of 24 short failures meets one planned outage."""
    parts = {f"part{at}": {"failure": {"rate": 1e-8 * (1 + at / 23)}, "repair": {"rate": 0.5}} for at in range(24)}
    keys = {"components": parts | {"pump": {"failure": {"rate": 0}}}}
    keys["maintenance"] = [{"components": ["pump"], "every": 6000, "duration": 0.5}]
    keys["gates"] = {"train": {"or": list(parts)}, "uncovered": {"and": ["pump", "train"]}}
    return Mechanism(keys, "uncovered", 36e-8 * 2.5)


def outage_and_a_pair():
    """Two short failures must both meet a planned outage: at its start, or by the second coming within it."""
    pair = units("pair", 2, 1e-4, 0.25)
    keys = {"components": {"pump": {"failure": {"rate": 0}}}, "gates": {"uncovered": {"and": ["pump", "pair"]}}}
    keys["maintenance"] = [{"components": ["pump"], "every": 4000, "duration": 0.5}]
    down = 1e-4 / (1e-4 + 0.25)
    return Mechanism(merged(pair.keys, keys), "uncovered", 2 * (down**2 + 2 * down * (1 - down) * 1e-4 * 0.5))


def demands_on_a_schedule():
    """A unit may fail at each monthly start, and is then down for an hour."""
    demand = {"probability": 1e-3, "when": "t % 730 > 700"}
    keys = {"components": {"starter": {"on_demand": demand, "repair": {"fixed": 1}}}}
    certain = _meets("starter", keys, 700 + 730 * np.arange(12), 1, rate=1e-6)
    return Mechanism(certain.keys, certain.event, 1e-3 * certain.probability)


def negated(first, second, form):
    """An `or` of two mechanisms, written with negations."""
    opposites = {"fine_a": {"not": first.event}, "fine_b": {"not": second.event}}
    gates = {
        "and": opposites | {"fine": {"and": ["fine_a", "fine_b"]}, "either": {"not": "fine"}},
        "vote": opposites | {"fine": {"atleast": 2, "of": ["fine_a", "fine_b"]}, "either": {"when": "fine.up"}},
        "when": {"fine": {"when": f"{first.event}.up and {second.event}.up"}, "either": {"not": "fine"}},
        "twice": {"any": {"or": [first.event, second.event]}, "fine": {"not": "any"}, "either": {"not": "fine"}},
        "xor": opposites | {"either": {"xor": ["fine_a", "fine_b"]}},
        "sum": {"either": {"when": f"{first.event}.down + {second.event}.down >= 1"}},
        "product": {"either": {"when": f"{first.event}.up * {second.event}.up == 0"}},
    }[form]
    return Mechanism(merged(first.keys, second.keys, {"gates": gates}), "either", any_of(first, second).probability)


def hidden_shapes():
    """By name, a study and its exact probability."""
    vessel = single("vessel", 1e-12)
    beside_a_vessel = {
        "a rate under a shock": rate_under_a_shock(),
        "a rate under a short shock": rate_under_a_shock(1e-7, 0.1, factor=1e7),
        "a rate under a shock that doubles the risk": rate_under_a_shock(1e-7, factor=3000),
        "a rate under a frequent shock": rate_under_a_shock(1e-5, 1e-3, factor=1e4),
        "a rate under a state": rate_under_a_state(),
        "a rate only in a state": rate_only_in_a_state(),
        "a rate under an extreme value": rate_under_an_extreme(),
        "a rate of a signal drawn once": rate_of_a_signal_drawn_once(),
        "a life of a signal": life_of_a_signal(),
        "ageing under a shock": ageing_under_a_shock(),
        "a demand under a shock": demand_under_a_shock(),
        "botched maintenance": botched_maintenance(),
        "a transition under a shock": transition_under_a_shock(),
        "a rate without both pumps": rate_without_both_pumps(),
        "a rate after a timer": rate_after_a_timer(),
        "repairs under a shock": repair_under_a_shock(),
        "a common shock": common_shock(),
        "a shock under a shock": shock_under_a_shock(),
        "two shocks together": two_shocks_together(),
        "a shock for each unit": a_shock_for_each_unit(),
        "causes that exclude each other": causes_that_exclude_each_other(),
        "a frequent and a rare cause": a_frequent_and_a_rare_cause(),
        "a planned outage": planned_outage(),
        "one planned outage and a quick repair": planned_outage(6000, 0.25, rate=1e-6, repair=1),
        "an outage at an age": outage_at_an_age(),
        "a time window": time_window(),
        "the windows of a series": window_of_a_series(),
        "a time window and a state": window_and_a_state(),
        "an outage and any of many": outage_and_any_of_many(),
        "an outage and a pair": outage_and_a_pair(),
        "demands on a schedule": demands_on_a_schedule(),
    }
    mechanisms = {f"{name}, or a vessel": any_of(it, vessel) for name, it in beside_a_vessel.items()}
    mechanisms |= {
        "a timer or a vessel, by De Morgan's law": negated(timer("late"), vessel, "and"),
        "a flood or a vessel, in a negated vote": negated(flood(), vessel, "vote"),
        "a timer or a vessel, in a negated expression": negated(timer("late"), vessel, "when"),
        "four units or a vessel, negated twice": negated(units("four", 4, 2e-4, 0.1), vessel, "twice"),
        "a timer or a vessel, in an xor of negations": negated(timer("late"), vessel, "xor"),
        "a timer or a vessel, in a sum": negated(timer("late"), vessel, "sum"),
        "a flood or a vessel, in a product": negated(flood(), vessel, "product"),
    }
    return {name: as_study(it) for name, it in mechanisms.items()}
