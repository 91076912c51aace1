"""The exact Markov chain of a repairable tree with constant rates: an oracle that shares no code with the engine.

It takes a study's keys as plain data, and favours the plainest statement of each rule over speed.
"""

from dataclasses import dataclass, replace
from itertools import pairwise, product
from math import prod

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

KINDS = ("and", "or", "not", "xor", "of", "pand", "por", "seq", "spare")
NOW = 1_000_000  # later than every rank


@dataclass(frozen=True)
class State:
    down: frozenset = frozenset()
    ranks: tuple = ()  # (event, rank of its last failure), for the inputs of priority gates that are down
    holders: frozenset = frozenset()  # (spare, gate)
    spent: frozenset = frozenset()  # spare subtrees that failed in use: their sound members stay active
    firing: frozenset = frozenset()  # the dependencies whose trigger is down and whose coin said yes
    forced: frozenset = frozenset()  # (dependency, dependent) that have acted since the trigger went down
    in_order: frozenset = frozenset()  # the `por` gates whose first input went down first


class Tree:
    """The rules: what one change leads to."""

    def __init__(self, keys):
        self.components, self.gates = keys["components"], keys.get("gates", {})
        dependencies = keys.get("dependencies", [])
        self.functional = [entry for entry in dependencies if "trigger" in entry]
        self.kind = {name: next(kind for kind in KINDS if kind in gate) for name, gate in self.gates.items()}
        self.inputs = {name: gate[self.kind[name]] for name, gate in self.gates.items()}
        self.sequences = [entry["seq"] for entry in (*dependencies, *self.gates.values()) if "seq" in entry]
        self.exclusions = [entry["mutex"] for entry in dependencies if "mutex" in entry]
        self.ranked = {name for gate in self.gates if self.kind[gate] == "pand" for name in self.inputs[gate]}
        self.bottom_up = []
        for root in (keys["top"], *self.gates):
            self._walk(root)

    def _walk(self, name):
        if name in self.gates and name not in self.bottom_up:
            for child in self.inputs[name]:
                self._walk(child)
            self.bottom_up.append(name)

    def primaries_and_spares(self, gate):
        count = self.gates[gate].get("primaries", 1)
        return self.inputs[gate][:count], self.inputs[gate][count:]

    def waiting(self, state):
        """The components that are on standby."""
        active = {spare for spare, _ in state.holders} | state.spent
        found = set()
        for gate in (gate for gate in self.gates if self.kind[gate] == "spare"):
            for spare in set(self.primaries_and_spares(gate)[1]) - active:
                found |= self._beneath(spare) if self.gates[gate].get("subtrees") == "dormant" else {spare}
        return found

    def _beneath(self, name):
        return {name}.union(*map(self._beneath, self.inputs.get(name, ())))

    def may_fail(self, name, down):
        late = any(later == name and earlier not in down for seq in self.sequences for earlier, later in pairwise(seq))
        return not late and not any(name in group and down & set(group) for group in self.exclusions)

    def may_be_repaired(self, name, state):
        acting = (self.functional[at] for at in state.firing)
        return not any(name in entry["fails"] and entry.get("block_repair", True) for entry in acting)

    def changes(self, state):
        """(rate, the components that are then down) for each thing that can happen."""
        waiting = self.waiting(state)
        for name, component in self.components.items():
            if name in state.down:
                if "repair" in component and self.may_be_repaired(name, state):
                    yield component["repair"]["rate"], state.down - {name}
            elif "failure" in component and self.may_fail(name, state.down):
                rate = component["failure"]["rate"]
                if name in waiting:
                    rate = component.get("standby", {"rate": rate * component.get("dormancy", 1)})["rate"]
                if rate:
                    yield rate, state.down | {name}

    def outcomes(self, state, down):
        """(probability, the next state, the events that went down on the way) of one change."""
        chances = [entry.get("probability", 1) for entry in self.functional]
        for coins in product(*([True, False] if chance < 1 else [True] for chance in chances)):
            weight = prod(chance if coin else 1 - chance for chance, coin in zip(chances, coins, strict=True))
            now = _Step(self, state, down, coins).settle()
            fell = list(now.down - state.down)
            while late := self._next_dependent(now):
                start = replace(now, forced=now.forced | {late})
                before, now = now, _Step(self, start, now.down | {late[1]}, coins).settle()
                fell += now.down - before.down
            yield weight, now, fell

    def _next_dependent(self, state):
        for at in sorted(state.firing):
            for name in self.functional[at]["fails"]:
                if (at, name) not in state.forced and (name in state.down or self.may_fail(name, state.down)):
                    return at, name
        return None


class _Step:
    """One micro-step: the changes that bear the same time."""

    def __init__(self, tree, before, down, coins):
        self.tree, self.before, self.coins = tree, before, coins
        self.down, self.holders, self.in_order = set(down), dict(before.holders), set(before.in_order)
        self.firing, self.forced = set(before.firing), set(before.forced)

    def settle(self):
        last = None
        while last != (state := self._state()):
            last = state
            self._apply_dependencies()
            if self.down != state.down:
                continue  # the whole cascade comes before any claim
            self._release()
            for gate in self.tree.bottom_up:
                latched = self.tree.gates[gate].get("latch") and gate in self.before.down
                held_down = any(name == gate for _, name in self.forced)
                (self.down.add if self._evaluate(gate) or latched or held_down else self.down.discard)(gate)
            self._restore_sequences()
        return state

    def _state(self):
        times = {name: self._time(name) for name in self.tree.ranked & self.down}
        order = sorted(set(times.values()))
        ranks = tuple(sorted((name, order.index(time)) for name, time in times.items()))
        spent = (self.before.spent | {spare for spare, _ in self.before.holders}) & self.down & set(self.tree.gates)
        sets = (self.holders.items(), spent, self.firing, self.forced, self.in_order)
        return State(frozenset(self.down), ranks, *map(frozenset, sets))

    def _time(self, name):
        return dict(self.before.ranks).get(name, NOW)

    def _apply_dependencies(self):
        for at, entry in enumerate(self.tree.functional):
            if entry["trigger"] not in self.down:
                self.firing.discard(at)
                self.forced -= {(at, name) for name in entry["fails"]}
            elif entry["trigger"] not in self.before.down and self.coins[at]:
                self.firing.add(at)
            if at in self.firing and entry.get("order", "tied") == "tied":
                for name in entry["fails"]:
                    if (at, name) not in self.forced and (name in self.down or self.tree.may_fail(name, self.down)):
                        self.forced.add((at, name))
                        self.down.add(name)

    def _restore_sequences(self):
        for gate in (gate for gate in self.tree.gates if self.tree.kind[gate] == "seq"):
            for earlier, later in pairwise(self.tree.inputs[gate]):
                if earlier not in self.down:
                    self.down.discard(later)

    def _release(self):
        for gate in set(self.holders.values()):
            self._give_back(gate)

    def _give_back(self, gate):
        """Releases the spares that are down or not needed, and returns those still held."""
        primaries, spares = self.tree.primaries_and_spares(gate)
        held = [spare for spare in spares if self.holders.get(spare) == gate]
        sound = [spare for spare in held if spare not in self.down]
        kept = sound[max(0, len(sound) - len(self.down.intersection(primaries))) :]
        for spare in set(held) - set(kept):
            del self.holders[spare]
        return kept

    def _evaluate(self, gate):
        kind, inputs, keys = self.tree.kind[gate], self.tree.inputs[gate], self.tree.gates[gate]
        count = sum(name in self.down for name in inputs)
        if kind == "spare":
            return self._is_short_of_spares(gate)
        if kind == "pand":
            gaps = (self._time(later) - self._time(earlier) for earlier, later in pairwise(inputs))
            return count == len(inputs) and all(gap > 0 if keys.get("exclusive") else gap >= 0 for gap in gaps)
        if kind == "por":
            rivals = self.down.intersection(inputs[1:])
            if inputs[0] not in self.down or inputs[0] not in self.before.down:
                first = inputs[0] in self.down and not (rivals if keys.get("exclusive") else rivals & self.before.down)
                (self.in_order.add if first else self.in_order.discard)(gate)
            return gate in self.in_order
        if kind in ("not", "xor"):
            return count % 2 == (kind == "xor")
        return count >= {"or": 1, "of": keys.get("atleast")}.get(kind, len(inputs))

    def _is_short_of_spares(self, gate):
        primaries, spares = self.tree.primaries_and_spares(gate)
        needed = len(self.down.intersection(primaries))
        held = self._give_back(gate)
        free = [spare for spare in spares if spare not in self.holders and spare not in self.down]
        claimed = free[: needed - len(held)] if needed <= len(spares) else []
        self.holders |= dict.fromkeys(claimed, gate)
        return needed > len(held) + len(claimed)


class Chain:
    """Every state that a tree can reach, and its exact figures at a time.

    `shocks` are common causes: the components that each fails together, and its rate.
    """

    def __init__(self, keys, shocks=()):
        tree = Tree(keys)
        self.states, numbers = [], {}

        def number(state):
            if state not in numbers:
                numbers[state] = len(self.states)
                self.states.append(state)
            return numbers[state]

        self.starts = [(number(state), weight, fell) for weight, state, fell in tree.outcomes(State(), frozenset())]
        self.moves = [
            (source, number(target), rate * weight, fell)
            for source, state in enumerate(self.states)  # the list grows meanwhile
            for rate, down in (*tree.changes(state), *((rate, state.down | set(hit)) for hit, rate in shocks))
            for weight, target, fell in tree.outcomes(state, down)
            if all(tree.may_fail(name, target.down - {name}) for name in fell if name in tree.gates)
        ]

    def figures(self, event, time):
        at_end, spent = self._solve(time)
        is_down = np.array([event in state.down for state in self.states])
        failures = sum(spent[source] * rate * fell.count(event) for source, _, rate, fell in self.moves)
        return {
            "unreliability": 1 - self._solve(time, taboo=event)[0].sum(),
            "unavailability": at_end[is_down].sum(),
            "mean_unavailability": spent[is_down].sum() / time,
            "failures": failures + sum(weight * fell.count(event) for _, weight, fell in self.starts),
        }

    def time_to_first_failure(self, event, time):
        """The mean time for which the event has never been down, within `time`."""
        return self._solve(time, taboo=event)[1].sum()

    def _solve(self, time, taboo=None):
        """The probability of each state at `time` and the time spent in it, on paths where `taboo` never fell."""
        size = len(self.states)
        start = np.zeros(2 * size)
        for target, weight, fell in self.starts:
            start[target] += weight * (taboo not in fell)
        entries = [(size + state, state, 1.0) for state in range(size)]
        entries += [(source, source, -rate) for source, _, rate, _ in self.moves]
        entries += [(target, source, rate) for source, target, rate, fell in self.moves if taboo not in fell]
        rows, columns, values = zip(*entries, strict=True)
        flow = sparse.csr_array((values, (rows, columns)), shape=(2 * size, 2 * size))
        return np.split(expm_multiply(flow * time, start), 2)
