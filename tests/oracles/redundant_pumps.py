"""The example redundant-pumps without Modelica or the engine: the temperature in closed form, hazards by thinning.

`python -m tests.oracles.redundant_pumps` prints the reference values of its README. Times are in hours.
"""

import math
import random

INLET, START, LIMIT = 20.0, 55.0, 95.0
MISSION = 2000.0


def capacity_rate(running):
    """Of the water, in W/K."""
    return 1000 * 4180 * (running * 5e-4 + (2 - running) * 2.5e-5)


def conductance(running):
    return 1 / (1 / 3000 + 1 / capacity_rate(running))


def settled(running):
    return INLET + 60e3 / conductance(running)


def time_constant(running):
    return 2e7 / conductance(running) / 3600


def oil_after(oil, running, hours):
    return settled(running) + (oil - settled(running)) * math.exp(-hours / time_constant(running))


def time_to_limit(oil):
    """Without a pump; with one or two the oil never gets there."""
    return time_constant(0) * math.log((settled(0) - oil) / (settled(0) - LIMIT))


def hazard(oil, running):
    water = INLET + (oil - INLET) * conductance(running) / capacity_rate(running)
    return running * 1e-3 * 2 ** ((water - 35) / 10)


def history(rng):
    """Whether both pumps were ever down, and whether the oil got too hot."""
    now, oil, running, lost_both = 0.0, START, 2, False
    while True:
        repair = (2 - running) / 12
        bound = hazard(max(oil, settled(running)), running) if running else 0.0
        wait = rng.expovariate(repair + bound)
        if running == 0 and time_to_limit(oil) < min(wait, MISSION - now):
            return True, True
        now += wait
        if now > MISSION:
            return lost_both, False
        oil = oil_after(oil, running, wait)
        draw = rng.random() * (repair + bound)
        if draw < repair:
            running += 1
        elif draw < repair + hazard(oil, running):
            running -= 1
            lost_both |= running == 0


def probabilities(histories, seed=1):
    """Those of `no_pump` and `too_hot`."""
    rng = random.Random(seed)
    outcomes = [history(rng) for _ in range(histories)]
    return [sum(column) / histories for column in zip(*outcomes, strict=True)]


if __name__ == "__main__":
    print(probabilities(1_000_000))
