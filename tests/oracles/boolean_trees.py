"""Seeded static trees with awkward names and repeated inputs, and their truth tables."""

import math
import random
from itertools import product

AWKWARD = (
    *("pump[1].fail", "pump_1_fail", "pump 1 fail", "Pump_1_fail", "1st", "_1st", "a--b", "a-b", "-a", "a.b", "a:b"),
    *("it's", '"<&>"', "vanne é", "vanne e", "泵", "阀", " ", "two\nlines", "bell\x07", "]]>", "x top", "t", "and"),
)
COHERENT = ("and", "or", "atleast", "atleast")
EVERY_KIND = (*COHERENT, "not", "xor")


def random_tree(seed, kinds=EVERY_KIND):
    """A study's keys. Gates are listed inputs first."""
    draw = random.Random(seed)
    names = draw.sample(AWKWARD, len(AWKWARD))
    components = {names.pop(): {"failure": {"probability": draw.uniform(0.02, 0.7)}} for _ in range(draw.randint(2, 8))}
    gates = {names.pop(): {"when": draw.random() < 0.5} for _ in range(draw.choice((0, 0, 1, 2)))}
    unused = [*components, *gates]
    while names and (len(unused) > 1 or len(gates) < 3):
        kind = draw.choice(kinds)
        count = 1 if kind == "not" else draw.randint(1, 4)
        inputs = [draw.choice(unused if draw.random() < 0.6 else [*components, *gates]) for _ in range(count)]
        gates[name := names.pop()] = (
            {"atleast": draw.randint(1, count), "of": inputs} if kind == "atleast" else {kind: inputs}
        )
        unused = [other for other in unused if other not in inputs] + [name]
    return {"components": components, "gates": gates, "top": unused[-1]}


def is_down(keys, failed):
    down = {name: name in failed for name in keys["components"]}
    for name, gate in keys["gates"].items():
        if "when" in gate:
            down[name] = gate["when"]
        elif "atleast" in gate:
            down[name] = sum(down[read] for read in gate["of"]) >= gate["atleast"]
        else:
            ((kind, inputs),) = gate.items()
            count = sum(down[read] for read in inputs)
            down[name] = {"and": count == len(inputs), "or": count > 0, "not": count == 0, "xor": count % 2 == 1}[kind]
    return down[keys["top"]]


def failing_sets(keys):
    names = list(keys["components"])
    subsets = (
        {name for name, bit in zip(names, bits, strict=True) if bit} for bits in product((0, 1), repeat=len(names))
    )
    return [failed for failed in subsets if is_down(keys, failed)]


def probability(keys, given=None):
    chances = {name: it["failure"]["probability"] for name, it in keys["components"].items()} | (given or {})
    return sum(
        math.prod(chance if name in failed else 1 - chance for name, chance in chances.items())
        for failed in failing_sets(keys)
    )
