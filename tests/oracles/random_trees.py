"""Seeded random trees, as a study's keys."""

import random

RATES = (0.3, 0.5, 0.8, 1.3)


class _Grower:
    def __init__(self, seed, repairable):
        self.random, self.repairable = random.Random(seed), repairable
        self.components, self.gates, self.dependencies = {}, {}, []

    def chance(self, probability):
        return self.random.random() < probability

    def component(self, dormant=False):
        keys = {"failure": {"rate": self.random.choice(RATES)}}
        if dormant:
            keys["dormancy"] = self.random.choice((0, 0, 0.3, 1))
        if self.repairable and self.chance(0.9):
            keys["repair"] = {"rate": 1.5 * self.random.choice(RATES)}
        self.components[name := f"c{len(self.components)}"] = keys
        return name

    def gate(self, keys):
        self.gates[name := f"g{len(self.gates)}"] = keys
        return name

    def some(self, names, least, most):
        return self.random.sample(list(names), min(len(names), self.random.randint(least, most)))

    def module(self):
        """A spare: one component, a static gate, or a spare gate of its own."""
        kind = self.random.choice((None, None, None, "and", "or", "spare"))
        if kind is None:
            return self.component(dormant=True)
        keys = {kind: [self.component(dormant=True), self.component(dormant=True)]}
        return self.gate(keys | ({"subtrees": "dormant"} if kind == "spare" else {}))

    def spare_gates(self, most_primaries):
        """One or two gates over one pool of spares."""
        pool = [self.module(), *([self.component(dormant=True)] if self.chance(0.4) else [])]
        gates = []
        for _ in range(self.random.randint(1, 2)):
            primaries = [self.component() for _ in range(self.random.randint(1, most_primaries))]
            keys = {"spare": primaries + self.some(pool, 2, 2), "primaries": len(primaries), "subtrees": "dormant"}
            gates.append(self.gate(keys))
        return gates

    def top_over(self, leaves, kinds):
        """Joins the leaves under random gates, which share some of their inputs."""
        loose, every = list(leaves), list(leaves)
        while len(loose) > 1 or loose[0] in leaves:
            inputs = self.some(loose, 2, 3)
            inputs += [name for name in self.some(every, 0, 1) if name not in inputs]
            self.random.shuffle(inputs)
            name = self.gate(self._keys_of(self.random.choice(kinds), inputs))
            if "not" in kinds and self.chance(0.1):
                name = self.gate({"not": [name]})
            loose = [*(other for other in loose if other not in inputs), name]
            every.append(name)
        return loose[0]

    def _keys_of(self, kind, inputs):
        keys = {"atleast": min(2, len(inputs)), "of": inputs} if kind in ("atleast", "not") else {kind: inputs}
        if self.repairable and kind in ("pand", "por") and self.chance(0.3):
            keys["exclusive"] = True
        if self.repairable and self.chance(0.15):
            keys["latch"] = True
        return keys

    def functional(self, triggers, dependents, **keys):
        trigger = self.random.choice(triggers)
        fails = self.some([name for name in dependents if name != trigger], 1, 2)
        if self.chance(0.3):
            keys["probability"] = 0.4
        if fails:
            self.dependencies.append({"trigger": trigger, "fails": fails, **keys})

    def keys(self, top, mission):
        sections = {"components": self.components, "gates": self.gates, "dependencies": self.dependencies}
        return {"mission": mission, **sections, "top": top}


def storm_tree(seed):
    """A tree without repair, in the part of the language that Storm analyses."""
    grower = _Grower(seed, repairable=False)
    plain = [grower.component() for _ in range(grower.random.randint(2, 4))]
    leaves = plain + (grower.spare_gates(most_primaries=1) if grower.chance(0.6) else [])
    top = grower.top_over(leaves, ("and", "or", "or", "atleast", "pand", "por"))
    if grower.chance(0.3):
        grower.dependencies.append({grower.random.choice(("seq", "mutex")): grower.some(plain, 2, 3)})
    for _ in range(grower.random.randint(0, 2)):
        grower.functional([*grower.components, *grower.gates], grower.components, order="after")
    return grower.keys(top, mission=1.5)


def repairable_tree(seed):
    """A tree of a few components, with any gate and any dependency."""
    grower = _Grower(seed, repairable=True)
    leaves = grower.spare_gates(most_primaries=2) if grower.chance(0.5) else []
    if not leaves and grower.chance(0.4):
        leaves.append(grower.gate({"seq": [grower.component() for _ in range(grower.random.randint(2, 3))]}))
    ordered = {name for gate in grower.gates.values() for name in gate.get("seq", ())}
    plain = [grower.component() for _ in range(max(1, 4 - len(grower.components)))]
    monotone = grower.chance(0.7)
    kinds = ("and", "or", "atleast", "pand", "pand", "por", *(() if monotone else ("xor", "not")))
    top = grower.top_over(leaves + plain, kinds)
    if len(plain) > 1 and grower.chance(0.3):
        grower.dependencies.append({grower.random.choice(("seq", "mutex")): grower.some(plain, 2, 3)})
    for _ in range(grower.random.randint(0, 2)):
        _add_functional(grower, [name for name in grower.components if name not in ordered])
    return grower.keys(top, mission=4)


def _add_functional(grower, components):
    """Components fail components or gates. A gate is a trigger only of what follows it, so nothing can flicker."""
    keys = {"block_repair": grower.chance(0.6), "order": grower.random.choice(("tied", "tied", "after"))}
    if keys["order"] == "after" and grower.chance(0.5):
        grower.functional(list(grower.gates), components, **keys)
    else:
        grower.functional(components, [*components, *grower.some(grower.gates, 0, 1)], **keys)
