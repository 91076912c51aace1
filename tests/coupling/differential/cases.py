"""Seeded random hybrid studies. Each is a set of numbers, which `study` and `whole_model` both read."""

import random
from dataclasses import dataclass
from pathlib import Path

from bridge.common.units import convert

UNITS = Path(__file__).with_name("Units.mo")
MISSION = 4
PLACES = (1, 2, 3)
NEVER = 1000.0
_GRID = 0.25  # scheduled things lie on it, so that many of them coincide
_OF_EVERY_CLASS = ("x", "y", "z", "high", "count", "held", "edgeTimes", "crossingTimes", "changeTimes", "sampled")
VARIABLES = {
    "Plain": _OF_EVERY_CLASS,
    "Embedded": _OF_EVERY_CLASS,
    "Delaying": (*_OF_EVERY_CLASS, "late", "echo"),
    "Ticking": (*_OF_EVERY_CLASS, "late", "echo", "ticked"),
}
_FIXED_SAMPLES = {"firstSample": 0.5, "samplePeriod": 0.75}  # as in Units.Embedded
_DURATIONS = ("samplePeriod", "lateBy", "echoBy", "tickPeriod")


@dataclass(frozen=True)
class Source:
    """What an input may read: an expression of the study, and the same in the whole model."""

    study: str
    modelica: str
    place: int = 0
    variable: str = "x"


def _of_unit(place, variable, comparison=""):
    text = f"m{place}.{variable}{comparison}"
    return Source(f"({text})", f"({text})", place, variable)


def flags(place, with_feedback):
    """The conditions that a unit may read. Only states are read backwards, so that no loop is algebraic."""
    found = [Source(f"part{at}.down", f"down{at}") for at in PLACES]
    found += [Source("(stairs > 0.123)", "(stairs > 0.123)"), Source("(ramp > 0.123)", "(ramp > 0.123)")]
    found += [_of_unit(at, "x", " > 0.321") for at in PLACES if with_feedback or at < place]
    for at in range(1, place):
        found += [_of_unit(at, "y", " < 0.234"), _of_unit(at, "high"), _of_unit(at, "count", " >= 2")]
    return found


def _as_number(flag):
    return Source(flag.study, f"(if {flag.modelica} then 1 else 0)", flag.place, flag.variable)


def sources(place):
    """For each input of a unit, the terms of which it is a weighted sum."""
    switches = [_as_number(flag) for flag in flags(place, False)]
    reals = [Source("1", "1"), Source("stairs", "stairs"), Source("ramp", "ramp"), Source("cos(3*t)", "cos(3*time)")]
    reals += [Source("part1.up*(1 + t/4)", "(if down1 then 0 else 1 + time/4)")]
    reals += [_of_unit(at, name) for at in PLACES for name in ("x", "late")]
    reals += [_of_unit(at, name) for at in range(1, place) for name in ("y", "held", "echo", "ticked")]
    return {
        "u": reals + switches,
        "b": [_as_number(flag) for flag in flags(place, True)],
        "k": switches + [_of_unit(at, "count") for at in range(1, place)],
    }


@dataclass
class Unit:
    """One model. Its `parameters` are in the study's time. `b` is true if `needed` of its terms are."""

    kind: str
    keys: dict
    parameters: dict
    weights: dict
    needed: int


@dataclass
class Case:
    """`faults` has a time to failure and a time to repair for each part."""

    seed: int
    time_unit: str
    units: dict
    faults: list
    stairs: list
    ramp: list


def random_case(seed):
    """The case of this seed."""
    rng = random.Random(seed)
    places = list(PLACES[: rng.choice((1, 2, 2, 3, 3))])
    kinds = {place: rng.choice(list(VARIABLES)) for place in places}
    rng.shuffle(places)
    time_unit, solver = rng.choice(("s", "min", "h")), rng.choice(("auto", "auto", "cvode"))
    units = {place: _random_unit(rng, place, kinds, time_unit, solver) for place in places}
    _avoid_chains_of_events(units)
    return Case(seed, time_unit, units, [_random_fault(rng) for _ in PLACES], _random_table(rng), _random_table(rng))


def _avoid_chains_of_events(units):
    """A kick may switch the thermostat in a later round of the same event, and an FMU does not show its rounds."""
    for place, unit in units.items():
        for name, terms in sources(place).items():
            for term in (terms[at] for at in unit.weights[name]):
                if term.variable == "high":
                    units[term.place].parameters["kick"] = 0


def _number(rng, low, high):
    return round(rng.uniform(low, high), 5)


def _random_fault(rng):
    failure = rng.choice((0, 0.5, 1, 1, 1.5, 2, _number(rng, 0.3, 3)))
    return failure, rng.choice((NEVER, 0.25, 0.5, 1)) if failure else NEVER


def _random_table(rng):
    times = [0, *sorted(rng.sample(range(1, int(MISSION / _GRID)), 3))]
    return [[_GRID * time, _number(rng, -1, 1)] for time in times]


def _random_unit(rng, place, kinds, time_unit, solver):
    kind = kinds[place]
    keys = {"time_unit": rng.choice((time_unit, "s", "min", "h")), "solver": solver}
    keys["start_time"] = rng.choice((0, 0, 3, 10.5, -2))
    keys["compiler"] = "openmodelica"
    if kind == "Embedded":
        keys |= {"compiler": "embedded", "time_unit": time_unit, "start_time": 0}
    weights = {}
    for name, terms in sources(place).items():
        present = [
            at for at, it in enumerate(terms) if not it.place or it.variable in VARIABLES.get(kinds.get(it.place), ())
        ]
        chosen = rng.sample(present, rng.randint(1, 4 if name == "u" else 2))
        weights[name] = {at: {"u": _weight(rng, terms[at]), "b": 1, "k": rng.choice((-1, 2, 3))}[name] for at in chosen}
    return Unit(kind, keys, _random_parameters(rng, kind), weights, rng.randint(1, len(weights["b"])))


def _weight(rng, term):
    return rng.choice((-1, 1)) * _number(rng, 0.3, 0.7 if term.place else 1.5)


def _random_parameters(rng, kind):
    def sometimes(low, high):
        return rng.choice((0, rng.choice((-1, 1)) * _number(rng, low, high)))

    parameters = {"x0": _number(rng, -1, 1), "decay": _number(rng, 0.5, 3), "heating": abs(sometimes(0.5, 2))}
    parameters |= {"level": _number(rng, -0.5, 0.5), "bar": _number(rng, -0.5, 0.5), "startGain": sometimes(0.1, 0.3)}
    parameters |= {name: sometimes(0.3, 1) for name in ("wave", "through", "kick", "heldGain")}
    parameters["firstSample"] = rng.choice((0, 0.25, 0.5, 1, NEVER))
    parameters["samplePeriod"] = rng.choice((0.25, 0.5, 0.75, 1))
    if kind == "Embedded":
        parameters |= _FIXED_SAMPLES
    if "late" in VARIABLES[kind]:
        parameters |= {
            name: rng.choice((_number(rng, 0.01, 0.05), _number(rng, 0.1, 1.5))) for name in ("lateBy", "echoBy")
        }
        parameters["lateGain"] = sometimes(0.3, 1)
    if kind == "Ticking":
        parameters |= {"tickPeriod": rng.choice((0.25, 0.5, 0.75, 1.25)), "tickGain": sometimes(0.2, 0.5)}
    return parameters


def study(case):
    """The keys of the study, which measures every variable that is compared."""
    components = {
        f"part{at}": {"failure": {"fixed": failure}} | ({"repair": {"fixed": repair}} if repair < NEVER else {})
        for at, (failure, repair) in zip(PLACES, case.faults, strict=True)
    }
    stairs, ramp = ([*rows, [2 * MISSION, rows[-1][1]]] for rows in (case.stairs, case.ramp))
    return {
        "time_unit": case.time_unit,
        "mission": MISSION,
        "signals": {"stairs": {"table": stairs}, "ramp": {"table": ramp, "interpolate": "linear"}},
        "models": {f"m{place}": _model(case, place) for place in case.units},
        "components": components,
        "measures": {name.replace(".", "_"): {"final": name} for name in compared(case)},
        "top": "part1",
    }


def compared(case):
    """The names of the variables that are compared."""
    return [f"m{place}.{name}" for place, unit in sorted(case.units.items()) for name in VARIABLES[unit.kind]]


def _model(case, place):
    unit, terms = case.units[place], sources(place)
    scale, origin = convert(1, case.time_unit, unit.keys["time_unit"]), unit.keys["start_time"]
    parameters = {name: value * scale if name in _DURATIONS else value for name, value in unit.parameters.items()}
    parameters |= {"origin": origin, "pace": 1 / scale, "firstSample": origin + scale * parameters["firstSample"]}
    if unit.kind == "Embedded":
        parameters = {name: value for name, value in parameters.items() if name not in _FIXED_SAMPLES}
    inputs = {
        name: " + ".join(f"({weight})*{terms[name][at].study}" for at, weight in unit.weights[name].items())
        for name in ("u", "k")
    }
    inputs["b"] = (" or " if unit.needed == 1 else " and ").join(terms["b"][at].study for at in unit.weights["b"])
    keys = {"file": str(UNITS), "class": f"Units.{unit.kind}", "tolerance": 1e-8}
    return keys | unit.keys | {"parameters": parameters, "inputs": inputs}
