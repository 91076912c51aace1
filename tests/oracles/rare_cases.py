"""Rare tops whose probabilities follow from a chain, a quadrature or a recursion."""

import shutil
from pathlib import Path

import numpy as np
from scipy import integrate, linalg, stats

import bridge

_LAG = """model Lag
  input Real target;
  Real x(start = 0, fixed = true);
equation
  der(x) = target - x;
end Lag;
"""


def _lag(folder, target):
    (folder / "Lag.mo").write_text(_LAG)
    return {"plant": {"file": str(folder / "Lag.mo"), "time_unit": "h", "inputs": {"target": target}}}


def redundant(count, needed, failure, repair, mission, bystanders=0):
    """`needed` of `count` repairable units. Bystanders fail often, under a gate that is as good as impossible."""
    units = [f"unit{number}" for number in range(count)]
    components = {name: {"failure": {"rate": failure}, "repair": {"rate": repair}} for name in units}
    components |= {f"other{n}": {"failure": {"rate": 0.01}, "repair": {"rate": 0.1}} for n in range(bystanders)}
    gates = {"lost": {"or": ["units"]}, "units": {"atleast": needed, "of": units}}
    if bystanders:
        components["never"] = {"failure": {"rate": 0}}
        gates |= {"lost": {"or": ["units", "others"]}, "others": {"and": list(components)[count:]}}
    generator = np.zeros((needed + 1, needed + 1))
    for down in range(needed):
        generator[down, down + 1] = (count - down) * failure
        generator[down, max(down - 1, 0)] += down * repair
    generator -= np.diag(generator.sum(axis=1))
    study = bridge.Study({"mission": mission, "components": components, "gates": gates, "top": "lost"})
    return study, linalg.expm(generator * mission)[0, -1]


def overheating(folder):
    """The plant warms towards 1, which wears its pump. Without the pump it heads for 3, and must not pass 2.9."""
    rate, wear, repair, limit, mission = 3e-8, 2.0, 2.0, 2.9, 20.0
    hazard = f"{rate} * exp({wear} * plant.x) if pump.failures == 0 else 0"
    keys = {
        "mission": mission,
        "models": _lag(folder, "3 if pump.down else 1"),
        "components": {"pump": {"failure": {"rate": hazard}, "repair": {"rate": repair}}},
        "gates": {"too_hot": {"when": f"plant.x > {limit}"}},
        "top": "too_hot",
        "stop_at": ["too_hot"],
    }

    def hazard_at(time):
        return rate * np.exp(wear * -np.expm1(-time))

    def grace(time):
        return np.log((3 + np.expm1(-time)) / (3 - limit))

    def density(time):
        return hazard_at(time) * np.exp(-integrate.quad(hazard_at, 0, time)[0] - repair * grace(time))

    last = mission - grace(mission - 3)  # by then the plant is warm to eight digits
    return bridge.Study(keys), integrate.quad(density, 0, last, epsabs=0)[0]


def gusts(folder, limit, mission):
    """The plant follows a target that is drawn anew four times an hour. No single draw takes it past the limit."""
    keys = {
        "mission": mission,
        "models": _lag(folder, "load"),
        "signals": {"load": {"draw": {"uniform": {"low": -1, "high": 1}}, "every": 0.25}},
        "gates": {"too_high": {"when": f"plant.x > {limit}"}},
        "top": "too_high",
        "stop_at": ["too_high"],
    }
    # Between draws x is monotonic, so it peaks at one: x' = kept * x + (1 - kept) * load.
    kept, edges = np.exp(-0.25), np.linspace(-1, limit, 2001)
    step = stats.uniform(-(1 - kept), 2 * (1 - kept))
    centres = (edges[1:] + edges[:-1]) / 2
    moves, escapes = np.diff(step.cdf(edges - kept * centres[:, np.newaxis])), step.sf(limit - kept * centres)
    inside, escaped = np.diff(step.cdf(edges)), 0.0
    for _ in range(round(mission / 0.25) - 1):
        inside, escaped = inside @ moves, escaped + inside @ escapes
    return bridge.Study(keys), escaped


def walk(limit, mission=3):
    """A count that falls three times as often as it rises."""
    steps = {"up": (1, "height + 1"), "down": (3, "max(height - 1, 0)")}
    transitions = {name: {"after": {"rate": rate}, "set": {"height": to}} for name, (rate, to) in steps.items()}
    keys = {"mission": mission, "states": {"height": 0}, "transitions": transitions}
    generator = np.diag([1.0] * limit, 1) + np.diag([3.0] * (limit - 1) + [0.0], -1)
    expected = linalg.expm(mission * (generator - np.diag(generator.sum(axis=1))))[0, -1]
    return bridge.Study(keys | {"gates": {"top": {"when": f"height >= {limit}"}}, "top": "top"}), expected


# Values and standard errors from six million histories of benchmarks/heated_tank.c, with its rates multiplied by 0.15
# and each history weighed for a factor of 0.001.
SLOW_TANK = {"dry_out": (4.059e-8, 1.5e-10), "overflow": (2.9347e-5, 3.6e-8), "boiling": (2.3171e-3, 5.5e-6)}


def slow_tank(folder, top):
    """The heated tank with its rates divided by 1,000."""
    example = Path(__file__).parents[2] / "examples" / "heated-tank"
    shutil.copy(example / "HeatedTank.mo", folder)
    (folder / "slow.yaml").write_text((example / "study.yaml").read_text().replace("e-3 * stress", "e-6 * stress"))
    return bridge.load(folder / "slow.yaml", top=top)
