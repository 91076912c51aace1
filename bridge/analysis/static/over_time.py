"""Follows the top event of a static tree over the mission: its curve, its mean, and its expected number of failures.

The mission is cut at each test and at each other known jump. Between them, Clenshaw-Curtis rules are halved until they
agree. The failures are those at the start, those between the jumps, and those in the jumps.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from bridge.common.units import ROUNDING, convert
from bridge.static.evaluation import Array, Evaluator, Values
from bridge.static.solver.batches import BatchSolver
from bridge.static.terms import Term
from bridge.static.tree import StaticTree

CURVE_POINTS = 101
MOST_CURVE_POINTS = 4000
TOLERANCE = 1e-7  # of the relative error estimates, which overrate the errors by far
WORST_ERROR = 1e-3  # that is accepted where the limit on work ends the halving

_ORDER = 16
_FEWEST_PANELS = 8
_MOST_HALVINGS = 45
_MOST_JUMPS = 200_000
_MOST_WORK = 2e9  # in evaluations of a node, which take a few nanoseconds each
_WORK_OF_AN_EVENT = 30
_CELLS = 2_000_000  # events times points that are held at once
_MARGIN = 4 * ROUNDING  # of the mission: this far from a jump, a time is on one side of it for certain

Drawn = Mapping[str, Array]


class NotAvailable(Exception):
    """Says why a figure over the mission cannot be given."""


class Means(NamedTuple):
    """Holds the mean probability and the expected number of failures, after the warm-up, for each draw."""

    probability: Array
    failures: Array | None


class _Rule(NamedTuple):
    """Holds points from 0 to 1, their weights, those of the rule on every second point, and a derivative matrix."""

    points: Array
    weights: Array
    coarse_weights: Array
    derivative: Array


@cache
def _rule() -> _Rule:
    def to_coefficients(points: Array) -> Array:
        return np.linalg.inv(chebyshev.chebvander(points, len(points) - 1)).astype(float)

    def weights(points: Array) -> Array:
        return np.asarray(chebyshev.chebval(1, chebyshev.chebint(to_coefficients(points), lbnd=-1)) / 2)

    points = chebyshev.chebpts2(_ORDER + 1)
    coarse_weights = np.zeros(_ORDER + 1)
    coarse_weights[::2] = weights(points[::2])
    derivative = 2 * np.asarray(chebyshev.chebval(points, chebyshev.chebder(to_coefficients(points))), float)
    return _Rule((points + 1) / 2, weights(points), coarse_weights, derivative)


class _Panels(NamedTuple):
    """Holds stretches of time, with what was found on them.

    `integrals` and `errors` are by integrand (the probability, then the failure intensity), draw and panel. `values`
    holds the probability by panel and point.
    """

    starts: Array
    ends: Array
    integrals: Array
    errors: Array
    values: Array


class TopOverTime:
    """Integrates the top event over the mission, in hours. Raises `NotAvailable` where that cannot be done.

    `tree` has its common causes as basic events. `frequency_gap` says why the failures are not counted, if so.
    `has_ties` says that they may depend on the order of tests that fall on one instant.
    """

    def __init__(self, tree: StaticTree, solver: BatchSolver) -> None:
        assert tree.mission_hours
        self._hours = tree.mission_hours
        self._warm_up = convert(tree.warm_up, tree.time_unit, "h")
        self._definitions = tree.parameters
        self._solver = solver
        self._events = {name: node for name in solver.events if isinstance(node := tree.nodes[name], Term)}
        self._work_of_a_panel = (_ORDER + 1) * (solver.size + _WORK_OF_AN_EVENT * len(self._events))
        parts = [part for term in (*self._events.values(), *tree.parameters.values()) for part in term.parts()]
        self._jumps = self._jump_times(parts)
        self.frequency_gap = tree.frequency_gap or self._event_without_intensity()
        self.has_ties = False
        self._panels = self._refined(self._first_panels())
        self.means = self._means(self._panels, {})

    @property
    def work_of_a_draw(self) -> int:
        """The work, in evaluations of a node, that `means_of_draws` takes for each draw."""
        return len(self._panels.starts) * self._work_of_a_panel

    def means_of_draws(self, drawn: Drawn) -> Means:
        """Returns the means for each draw of the parameters, on the panels that the nominal values needed."""
        count = len(next(iter(drawn.values())))
        at_once = max(_CELLS // (len(self._events) * self._panels.values.size), 1)
        found = []
        for first in range(0, count, at_once):
            some = {name: values[first : first + at_once] for name, values in drawn.items()}
            found.append(self._means(self._integrated(self._panels.starts, self._panels.ends, some), some))
        failures = [it.failures for it in found if it.failures is not None]
        probability = np.concatenate([it.probability for it in found])
        return Means(probability, np.concatenate(failures) if len(failures) == len(found) else None)

    def curve(self) -> tuple[Array, Array]:
        """Returns rising times and the top's probability at each. A jump has a point just before and just after it."""
        times = np.linspace(0, self._hours, CURVE_POINTS)
        values = self._top_at(times, {})[0]
        if len(self._jumps) == 2:
            return times, values
        is_apart = np.abs(times[:, np.newaxis] - self._nearest_jumps(times)).min(axis=1) > 2 * _MARGIN * self._hours
        is_apart[[0, -1]] = True
        inner_times = _points(self._panels.starts, self._panels.ends)[:, ::4].ravel()
        inner_values = self._panels.values[:, ::4].ravel()
        is_inner = np.abs(inner_times / self._hours - 0.5) < 0.5 - 2 * _MARGIN
        times, first = np.unique(np.append(times[is_apart], inner_times[is_inner]), return_index=True)
        return _thinned(times, np.append(values[is_apart], inner_values[is_inner])[first])

    def _nearest_jumps(self, times: Array) -> Array:
        after = np.searchsorted(self._jumps, times).clip(1, len(self._jumps) - 1)
        return np.column_stack([self._jumps[after - 1], self._jumps[after]])

    def _jump_times(self, parts: list[Term]) -> Array:
        """Returns time 0, the known jumps, the end of the warm-up, and the mission time."""
        schedules = {jumps for part in parts for jumps in part.jumps if jumps.first < self._hours}
        counts = {it: math.floor((self._hours - it.first) / it.every) + 1 for it in schedules}
        if sum(counts.values()) > _MOST_JUMPS:
            raise NotAvailable(f"the mission holds more than {_MOST_JUMPS:,} tests")
        listed = [it.first + min(it.every, self._hours) * np.arange(count) for it, count in counts.items()]
        times = np.sort(np.concatenate([[0.0, self._warm_up], *listed]))
        apart = 4 * _MARGIN * self._hours
        is_new = (np.diff(times, prepend=0) > apart) & (times > apart) & (times < self._hours - apart)
        return np.concatenate([[0], times[is_new], [self._hours]])

    def _event_without_intensity(self) -> str | None:
        """Names an event that is repaired, but whose expression does not say how often it fails."""
        repaired: set[str] = set()

        def holds_repair(term: Term) -> bool:
            return any(part.is_repaired or part.name in repaired for part in term.parts())

        for name, definition in self._definitions.items():
            if holds_repair(definition):
                repaired.add(name)
        unknown = (name for name, term in self._events.items() if not term.failure_intensity and holds_repair(term))
        return next(map(_no_intensity, unknown), None)

    def _first_panels(self) -> _Panels:
        starts = self._jumps[:-1] + _MARGIN * self._hours
        ends = self._jumps[1:] - _MARGIN * self._hours
        while (is_long := ends - starts > self._hours / _FEWEST_PANELS).any():
            half_starts, half_ends = _halves(starts[is_long], ends[is_long])
            starts = np.append(starts[~is_long], half_starts)
            ends = np.append(ends[~is_long], half_ends)
        if len(starts) * self._work_of_a_panel > _MOST_WORK:
            raise NotAvailable(f"the tree is too large to be solved between each of its {len(starts):,} tests")
        return self._nominal(starts, ends)

    def _refined(self, panels: _Panels) -> _Panels:
        """Halves the panels with the largest errors until their sum is small."""
        work = 0
        for _ in range(_MOST_HALVINGS):
            errors = self._relative_errors(panels, self._top_at(np.zeros(1), {})[:, 0])[0]
            is_rough = errors > TOLERANCE / len(errors)
            work += 2 * int(is_rough.sum()) * self._work_of_a_panel
            if errors.sum() <= TOLERANCE or work > _MOST_WORK or len(errors) > 2 * _MOST_JUMPS:
                break
            halves = self._nominal(*_halves(panels.starts[is_rough], panels.ends[is_rough]))
            panels = _joined([_selected(panels, ~is_rough), halves])
        return panels

    def _relative_errors(self, panels: _Panels, at_start: Array) -> Array:
        """Returns, by draw and panel, the larger of the errors as shares of the two totals."""
        totals = np.abs(panels.integrals.sum(axis=2))
        totals[1] += at_start
        # Rounding leaves noise in the failure intensity, in proportion to the probability.
        totals[1] = np.maximum(totals[1], 1e-6 * totals[0] / self._hours)
        shares = panels.errors / np.maximum(totals, np.finfo(float).tiny)[:, :, np.newaxis]
        return np.asarray(shares[0] if self.frequency_gap else shares.max(axis=0))

    def _means(self, panels: _Panels, drawn: Drawn) -> Means:
        at_start = self._top_at(np.zeros(1), drawn)[:, 0]
        if not self._relative_errors(panels, at_start).sum(axis=1).max() <= WORST_ERROR:
            raise NotAvailable("the probability changes too abruptly, at times that are not known beforehand")
        counted = _selected(panels, (panels.starts + panels.ends) / 2 > self._warm_up)
        area, failures = counted.integrals.sum(axis=2)
        probability = (area / (counted.ends - counted.starts).sum()).clip(0, 1)
        failures = np.maximum(failures, 0) + (0 if self._warm_up else at_start)
        if not self.frequency_gap:
            try:
                return Means(probability, failures + self._failures_in_jumps(drawn))
            except MemoryError:
                self.frequency_gap = _TOO_LARGE
        return Means(probability, None)

    def _nominal(self, starts: Array, ends: Array) -> _Panels:
        at_once = max(_CELLS // (len(self._events) * (_ORDER + 1)), 1)
        batches = (slice(first, first + at_once) for first in range(0, len(starts), at_once))
        return _joined([self._integrated(starts[batch], ends[batch], {}) for batch in batches])

    def _integrated(self, starts: Array, ends: Array, drawn: Drawn) -> _Panels:
        times = _points(starts, ends)
        evaluator, shape = self._evaluator(times, drawn)
        probabilities = self._probabilities(evaluator, shape)
        top, intensity = self._top_and_intensity(evaluator, shape, probabilities, ends - starts)
        integrands = np.array([_in_shape(top, shape), _in_shape(intensity, shape)])
        integrals = integrands @ _rule().weights * (ends - starts)
        errors = np.abs(integrands @ _rule().coarse_weights * (ends - starts) - integrals)
        return _Panels(starts, ends, integrals, errors, integrands[0, 0])

    def _top_and_intensity(
        self, evaluator: Evaluator, shape: tuple[int, ...], probabilities: dict[str, Values], widths: Array
    ) -> tuple[Values, Values]:
        """Returns the top's probability and its failure intensity, which is 0 where there is a `frequency_gap`."""
        failures: dict[str, Values] = {}
        repairs: dict[str, Values] = {}
        for name, values in probabilities.items():
            intensity = self._events[name].failure_intensity
            if intensity:
                failures[name] = np.broadcast_to(evaluator.of(intensity), shape).ravel()
            if self.frequency_gap or not isinstance(values, np.ndarray) or (intensity and self._solver.is_coherent):
                continue
            by_panel = values.reshape(shape)
            slope = ((by_panel - by_panel[..., :1]) @ _rule().derivative / widths[:, np.newaxis]).ravel()
            if intensity:
                repairs[name] = failures[name] - slope
            else:  # an event that is never repaired fails as fast as its probability rises
                failures[name] = slope
                self._check_rising(name, by_panel[..., :-1], by_panel[..., 1:])
        if not self.frequency_gap:
            try:
                return self._solver.failure_intensity(probabilities, failures, repairs)
            except MemoryError:
                self.frequency_gap = _TOO_LARGE
        return self._solver.probability(probabilities), 0.0

    def _check_rising(self, name: str, earlier: Array, later: Array) -> None:
        if (later < earlier * (1 - 1e-9) - 1e-15).any():
            self.frequency_gap = _no_intensity(name)

    def _failures_in_jumps(self, drawn: Drawn) -> Array:
        """Returns the failures at the jumps, by draw. At one instant, the tests come before the failures."""
        margin = _MARGIN * self._hours
        jumps = self._jumps[self._jumps > self._warm_up + margin] if self._warm_up else self._jumps
        before = self._probabilities(*self._evaluator(np.maximum(jumps - margin, 0), drawn))
        evaluator, shape = self._evaluator(np.minimum(jumps + margin, self._hours), drawn)
        after = self._probabilities(evaluator, shape)
        tested = {name: (after if term.is_repaired else before)[name] for name, term in self._events.items()}
        failures = self._solver.failure_in_step(tested, after)
        if not self._solver.is_coherent:
            failures = failures + self._solver.failure_in_step(before, tested)
            restored = sum(np.asarray(tested[name] < before[name] * (1 - 1e-6), int) for name in self._events)
            self.has_ties |= bool(np.any(np.asarray(restored) > 1))
        return np.asarray(_in_shape(failures, shape).sum(axis=1))

    def _top_at(self, times: Array, drawn: Drawn) -> Array:
        evaluator, shape = self._evaluator(times, drawn)
        return _in_shape(self._solver.probability(self._probabilities(evaluator, shape)), shape)

    def _evaluator(self, times: Array, drawn: Drawn) -> tuple[Evaluator, tuple[int, ...]]:
        """Returns an evaluator, and the shape of its results: by draw, and then as the times are."""
        by_draw = {name: values.reshape(-1, *[1] * times.ndim) for name, values in drawn.items()}
        draws = max(map(len, drawn.values()), default=1)
        return Evaluator(self._definitions, times, by_draw), (draws, *times.shape)

    def _probabilities(self, evaluator: Evaluator, shape: tuple[int, ...]) -> dict[str, Values]:
        probabilities = {}
        for name, term in self._events.items():
            values = evaluator.of(term)
            if isinstance(values, np.ndarray):
                if not (values.min() >= -1e-9 and values.max() <= 1 + 1e-9):
                    raise NotAvailable(f'the expression of "{name}" is not a probability at every time')
                values = np.broadcast_to(values, shape).ravel()
            probabilities[name] = values
        return probabilities


_TOO_LARGE = "the tree has negations, and is too large for the failures that its repairs cause to be counted"


def _no_intensity(name: str) -> str:
    return f'the expression of "{name}" says how probable it is, but not how often it occurs'


def _in_shape(values: Values, shape: tuple[int, ...]) -> Array:
    return values.reshape(shape) if isinstance(values, np.ndarray) else np.full(shape, values)


def _points(starts: Array, ends: Array) -> Array:
    points = starts[:, np.newaxis] + (ends - starts)[:, np.newaxis] * _rule().points
    points[:, -1] = ends
    return points


def _halves(starts: Array, ends: Array) -> tuple[Array, Array]:
    middles = (starts + ends) / 2
    return np.append(starts, middles), np.append(middles, ends)


def _selected(panels: _Panels, kept: NDArray[np.bool_]) -> _Panels:
    starts, ends, integrals, errors, values = panels
    return _Panels(starts[kept], ends[kept], integrals[..., kept], errors[..., kept], values[kept])


def _joined(parts: list[_Panels]) -> _Panels:
    starts, ends, integrals, errors, values = zip(*parts, strict=True)
    return _Panels(np.hstack(starts), np.hstack(ends), np.dstack(integrals), np.dstack(errors), np.vstack(values))


def _thinned(times: Array, values: Array) -> tuple[Array, Array]:
    """Keeps the ends of a long curve, and the lowest and the highest point of each stretch."""
    if len(times) <= MOST_CURVE_POINTS:
        return times, values
    kept = {0, len(times) - 1}
    for stretch in np.array_split(np.arange(len(times)), MOST_CURVE_POINTS // 2 - 1):
        kept |= {stretch[values[stretch].argmin()], stretch[values[stretch].argmax()]}
    return times[sorted(kept)], values[sorted(kept)]
