"""Solves the Markov chain of a common-cause group whose members are tested and repaired.

The chain gives the probability G(V) that all members of a set V are up. Independent events, one for each set U, give
G(V) = exp(-sum of h(U) over the sets U that meet V), as in the law of Marshall and Olkin (1967). Solving these
equations for the hazards h gives events with the same joint law as the chain.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import combinations, product

import numpy as np

from bridge.common.units import ROUNDING
from bridge.static.evaluation import Array
from bridge.static.translation.repairs import Restoration

UP, HIDDEN, IN_REPAIR = range(3)

_TAYLOR_TERMS = 16  # enough for a step in which a state is left with probability 1/2 at most
_NOISE = 1e-9  # of the largest hazard


class GroupChain:
    """Gives the probability that a cause has left just a set of members down, at any time of the mission.

    `causes` holds the rate per hour at which each set of members is failed. The chain runs at these rates times
    `slowing`, and its hazards are divided by that factor.
    """

    def __init__(
        self, members: Mapping[str, Restoration], causes: Mapping[tuple[str, ...], float], hours: float, slowing: float
    ) -> None:
        self._members = members
        self._hours = hours
        self._slowing = slowing
        self.subsets = [subset for size in range(1, len(members) + 1) for subset in combinations(members, size)]
        own_states = [[UP, *[HIDDEN] * bool(it.every), *[IN_REPAIR] * bool(it.rate)] for it in members.values()]
        self._states = [dict(zip(members, state, strict=True)) for state in product(*own_states)]
        self._index = {tuple(state.values()): index for index, state in enumerate(self._states)}
        self._prepare_steps(self._rates(causes))
        self._starts, self._after_tests = self._through_tests()
        self._has_member_down = np.array(
            [[any(state[name] != UP for name in subset) for subset in self.subsets] for state in self._states], float
        )
        meets = [[bool({*first} & {*second}) for first in self.subsets] for second in self.subsets]
        self._inversion = np.linalg.inv(np.array(meets, float)).round()
        self._latest = np.array([hours]), self._hazards(np.array([hours]))
        self._hazards_at_end = self._latest[1][0]

    def at_end(self, subset: tuple[str, ...]) -> float:
        """Returns the probability of a set's event at the mission time."""
        return -math.expm1(-max(0.0, self._hazards_at_end[self.subsets.index(subset)]))

    def probability(self, subset: tuple[str, ...], hours: Array) -> Array:
        """Returns the probability of a set's event at each time."""
        if hours is not self._latest[0]:  # every set asks for the same times in turn
            self._latest = hours, self._hazards(hours.ravel())
        return -np.expm1(-np.maximum(self._latest[1][:, self.subsets.index(subset)], 0)).reshape(hours.shape)

    def is_rounded_up(self) -> bool:
        """Says whether some hazard is negative. It is then taken as 0, which can only overstate a coherent top."""
        hazards = self._hazards(self._hours * np.sqrt(np.linspace(0, 1, 50)))
        return bool(hazards.min() < -_NOISE * hazards.max())

    def _moved(self, state: dict[str, int], changes: dict[str, int]) -> int:
        return self._index[tuple((state | changes).values())]

    def _rates(self, causes: Mapping[tuple[str, ...], float]) -> Array:
        """Returns the rate from each state to each other."""
        rates = np.zeros((len(self._states), len(self._states)))
        on_failure = {name: HIDDEN if it.every else IN_REPAIR for name, it in self._members.items()}
        for index, state in enumerate(self._states):
            for failed, rate in causes.items():
                if changes := {name: on_failure[name] for name in failed if state[name] == UP}:
                    rates[index, self._moved(state, changes)] += rate * self._slowing
            for name, member in self._members.items():
                if member.rate and state[name] == IN_REPAIR:
                    rates[index, self._moved(state, {name: UP})] += member.rate.value
        return rates

    def _prepare_steps(self, rates: Array) -> None:
        """Finds the transition matrices of a short step and its doublings, by uniformisation.

        No term is negative, so even a tiny probability keeps its digits.
        """
        leaving = rates.sum(axis=1)
        self._fastest = max(float(leaving.max()), 1 / self._hours)
        self._uniformised = (rates + np.diag(self._fastest - leaving)) / self._fastest
        self._step = 0.5 / self._fastest
        self._doublings = [self._within_step(np.eye(len(rates)), np.full(len(rates), self._step))]
        while self._step * 2 ** len(self._doublings) <= 2 * self._hours:
            doubled = self._doublings[-1] @ self._doublings[-1]
            self._doublings.append(doubled / doubled.sum(axis=1, keepdims=True))

    def _within_step(self, rows: Array, durations: Array) -> Array:
        mean_jumps = (self._fastest * durations)[:, np.newaxis]
        term = total = rows
        for jumps in range(1, _TAYLOR_TERMS):
            term = term @ self._uniformised * (mean_jumps / jumps)
            total = total + term
        return total * np.exp(-mean_jumps)

    def _advanced(self, rows: Array, durations: Array) -> Array:
        """Returns each row of state probabilities after its duration without a test."""
        steps, rest = np.divmod(durations, self._step)
        rows = self._within_step(rows, rest)
        for matrix in self._doublings:
            steps, is_odd = np.divmod(steps, 2)
            rows = np.where(is_odd[:, np.newaxis], rows @ matrix, rows)
        return rows

    def _through_tests(self) -> tuple[Array, Array]:
        """Returns time 0 and the time of each test, and the state probabilities just after each."""
        tests = sorted(
            (member.first.value + count * member.every.value, name)
            for name, member in self._members.items()
            if member.every
            for count in range(math.ceil((self._hours - member.first.value) / member.every.value))
        )
        matrices = {name: self._test(name) for name, member in self._members.items() if member.every}
        identity = np.eye(len(self._states))
        intervals: dict[float, Array] = {}
        times = [0.0]
        rows = [identity[0]]
        for time, name in tests:
            length = float(f"{time - times[-1]:.11g}")  # so that intervals which differ by rounding share a matrix
            if length not in intervals:
                intervals[length] = self._advanced(identity, np.full(len(identity), length))
            rows.append(rows[-1] @ intervals[length] @ matrices[name])
            times.append(time)
        return np.array(times), np.array(rows)

    def _test(self, name: str) -> Array:
        """Returns the transition matrix of a test of one member."""
        member = self._members[name]
        matrix = np.eye(len(self._states))
        for index, state in enumerate(self._states):
            if state[name] == HIDDEN:
                matrix[index, index] = 1 - member.coverage.value
                matrix[index, self._moved(state, {name: IN_REPAIR if member.rate else UP})] = member.coverage.value
        return matrix

    def _hazards(self, hours: Array) -> Array:
        """Returns the hazard of each set's event, by time. At a test it is that before the test."""
        last = np.maximum(np.searchsorted(self._starts, hours * (1 - ROUNDING)) - 1, 0)
        rows = self._advanced(self._after_tests[last], hours - self._starts[last])
        some_down = rows @ self._has_member_down
        all_up = np.maximum(rows @ (1 - self._has_member_down), np.finfo(float).tiny)
        totals = np.where(some_down < 0.5, -np.log1p(-np.minimum(some_down, 0.5)), -np.log(all_up))
        hazards: Array = totals @ self._inversion / self._slowing
        return hazards
