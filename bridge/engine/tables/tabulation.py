"""Tabulates what depends on time alone, by simulating the plan's background a few times over."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from bridge.engine.errors import HistoryError
from bridge.engine.plan import Plan, Vector

TERMS = 6  # of each piece's polynomial, which goes through as many Gauss points
_POINTS = (legendre.leggauss(TERMS)[0] + 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(_POINTS, increasing=True)).T
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * _POINTS - 1, TERMS - 1)).T
_PIECES_A_STEP = 4  # at first, in the longest step
_SLACK = 10  # the last two Legendre terms overstate the error of an integral by more than this
_MOST_PARTS = 8  # into which a piece is cut in one round
_MOST_ROUNDS = 20
_FINEST = 1e-10  # of the time at a piece's end
_MOST_PIECES = 1 << 20
_MOST_POLYNOMIALS = 1 << 23  # of all the functions together


@dataclass(frozen=True)
class Table:
    """A function, piece by piece. Where it is negative or has no value, a polynomial is NaN."""

    edges: Vector
    polynomials: Vector  # by piece: the coefficients, in a variable that runs from 0 to 1
    least: Vector  # by piece: the least value that was seen
    horizon: float  # nothing is known beyond it,
    trouble: str  # for this reason

    def least_at(self, time: float) -> float:
        """Gives the least value that was seen in the piece at this time."""
        return float(self.least[np.searchsorted(self.edges, time, side="right") - 1])


def tabulate(plan: Plan | None, new_history: Callable[[Plan, Any], Any]) -> list[Table]:
    """Gives a table of each column that a background plan records."""
    return _Tabulator(plan, new_history).tables() if plan else []


class _Tabulator:
    """Builds the tables. Pieces end at each instant, and are cut until each function meets the tolerance."""

    def __init__(self, plan: Plan, new_history: Callable[[Plan, Any], Any]) -> None:
        self.mission = plan.mission
        self.tolerance = plan.physics.tolerance
        self.most_pieces = min(_MOST_PIECES, _MOST_POLYNOMIALS // len(plan.record.slots))
        self.horizon = self.mission
        self.trouble = ""
        self.instants: dict[float, None] = {}
        self.history = new_history(plan, self._note_instant)
        step_ends: list[float] = []
        self.history.keep_step_ends(step_ends)
        self._values_at(np.zeros(0))
        self.history.keep_step_ends(None)
        count = min(int(np.ceil(_PIECES_A_STEP * self.mission / plan.physics.max_step)), self.most_pieces)
        edges = np.union1d(np.linspace(0, self.mission, count + 1), list(self.instants))
        edges = self._with_step_ends(edges, np.array(step_ends))
        self.starts = edges[:-1]
        self.ends = edges[1:]
        self.values = self._sampled(self.starts, self.ends)

    def _with_step_ends(self, edges: Vector, step_ends: Vector) -> Vector:
        """The solver's steps resolve each function, and end at its kinks. So no piece is longer than a step."""
        if len(edges) + len(step_ends) > self.most_pieces:
            kept = max(self.most_pieces - len(edges), 1) // 2
            self._end_at(step_ends[kept] if kept < len(step_ends) else self.mission, self._too_many())
            step_ends = step_ends[:kept]
        return np.union1d(edges, step_ends)

    def _note_instant(self, history: Any) -> None:
        self.instants[history.time()] = None
        if len(self.instants) > self.most_pieces and history.time() >= next(reversed(self.instants)):
            raise HistoryError(self._too_many())

    def _too_many(self) -> str:
        return (
            f"what depends on time alone needs more than {self.most_pieces:,} pieces to be tabulated. "
            "Shorten the mission, give the series fewer points, or raise `tolerance`."
        )

    def _values_at(self, times: Vector) -> Vector:
        """Gives the values by time and function. They are NaN from where the background aborts."""
        values: Vector = self.history.sample_at(times)
        try:
            self.history.retrace(1, 0)
        except HistoryError as error:
            missed = times[np.isnan(values).all(axis=1)]
            self._end_at(missed[0] if len(missed) else self.mission, str(error))
        return values

    def _end_at(self, time: float, trouble: str) -> None:
        if time <= self.horizon:
            self.horizon = time
            self.trouble = trouble

    def _sampled(self, starts: Vector, ends: Vector) -> Vector:
        """Gives the values by function, piece and point."""
        times = starts[:, None] + (ends - starts)[:, None] * _POINTS
        return self._values_at(times.ravel()).T.reshape(-1, len(starts), TERMS)

    def tables(self) -> list[Table]:
        """Cuts the pieces as far as needed, and gives the tables."""
        for _ in range(_MOST_ROUNDS):
            parts = np.max([self._parts_needed(values) for values in self.values], axis=0)
            parts[self._is_finest() | (self.starts > self.horizon)] = 1
            if (crowded := np.cumsum(parts) > self.most_pieces).any() and parts[crowded].max() > 1:
                self._give_up_from(np.flatnonzero(crowded)[0])
                parts = np.append(parts[~crowded], 1)
            if parts.max() == 1:
                break
            self._cut(parts)
        return [self._table(values) for values in self.values]

    def _give_up_from(self, piece: int) -> None:
        self._end_at(self.starts[piece], self._too_many())
        self.starts = self.starts[: piece + 1]
        self.ends = np.append(self.ends[:piece], self.mission)
        self.values = self.values[:, : piece + 1]
        self.values[:, piece] = np.nan

    def _is_finest(self) -> Any:
        return self.ends - self.starts <= _FINEST * self.ends

    def _sound(self, values: Vector) -> tuple[Vector, Any, float]:
        """Gives the values with zero for each faulty one, which those are, and the function's mean."""
        finite = np.isfinite(values)
        sizes = np.abs(values, where=finite, out=np.zeros_like(values)).mean(axis=1)
        mean = float((sizes * (self.ends - self.starts)).sum()) / self.mission
        return np.where(finite & (values > 0), values, 0.0), ~finite | (values < -self.tolerance * mean), mean

    def _parts_needed(self, values: Vector) -> Any:
        sound, faulty, mean = self._sound(values)
        terms = np.abs(np.einsum("pi,ij->pj", sound, _TO_LEGENDRE))
        # Beside a kink at zero there is no size to compare with, so such pieces share an allowance.
        shared = mean * self.mission / len(values) / (self.ends - self.starts) / _SLACK
        size = np.where(sound.min(axis=1) > 0, terms[:, 0], np.maximum(terms[:, 0], shared))
        excess = terms[:, -2:].sum(axis=1) / (_SLACK * self.tolerance * size + 1e-290)
        parts = np.where(excess > 1, np.clip(np.ceil(1.1 * excess**0.25), 2, _MOST_PARTS), 1).astype(int)
        within_fault = np.pad(faulty.all(axis=1), 1, mode="edge")
        parts[faulty.any(axis=1) & ~(within_fault[:-2] & within_fault[1:-1] & within_fault[2:])] = _MOST_PARTS
        return parts

    def _cut(self, parts: Any) -> None:
        parent = np.repeat(np.arange(len(parts)), parts)
        place = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        self.starts = self.starts[parent] + (self.ends - self.starts)[parent] * place / parts[parent]
        self.ends = np.append(self.starts[1:], self.mission)
        self.values = self.values[:, parent]
        is_new = parts[parent] > 1
        self.values[:, is_new] = self._sampled(self.starts[is_new], self.ends[is_new])

    def _table(self, values: Vector) -> Table:
        """The finest pieces are never faulty: a hazard may be switched off just as it loses its meaning."""
        sound, faulty, _ = self._sound(values)
        polynomials = np.einsum("pi,ij->pj", sound - sound[:, :1], _TO_POWERS)
        polynomials[:, 0] += sound[:, 0]
        polynomials[faulty.all(axis=1) & ~self._is_finest()] = np.nan
        return Table(np.append(self.starts, self.mission), polynomials, values.min(axis=1), self.horizon, self.trouble)
