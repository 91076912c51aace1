"""This module keeps the warm-up out of the integrals and counts that a plan adds up itself."""

from __future__ import annotations

from functools import cached_property

from bridge.engine.codes import Op
from bridge.engine.plan import last_warm_up_instant
from bridge.planner.ir.assembly import Assembly
from bridge.planner.ir.graph import Node


class WarmUp:
    """This leaves out what happens up to the time `length`, that instant included. With 0, it changes no node."""

    def __init__(self, graph: Assembly, length: float) -> None:
        self._graph = graph
        self._length = length

    def rate(self, rate: Node) -> Node:
        """Returns a rate that is zero during the warm-up."""
        return self._graph.while_(self._is_over, rate) if self._length else rate

    def increment(self, increment: Node) -> Node:
        """Returns what an action adds to a count, which is zero during the warm-up."""
        return self._graph.while_(self._is_later, increment) if self._length else increment

    def count(self, total: Node) -> Node:
        """Returns how much a count has grown since the warm-up."""
        if not self._length:
            return total
        g = self._graph
        early = g.cell()
        g.effect(Op.RUN, [total], g.action({early: g.select(self._is_later, early, total)}))
        return g.subtract(total, early)

    @cached_property
    def _is_over(self) -> Node:
        g = self._graph
        is_over = g.flag()
        g.alarm("the end of the warm-up", g.literal(self._length), g.is_not(is_over), {is_over: g.one})
        return is_over

    @cached_property
    def _is_later(self) -> Node:
        """Only an action may read this, because no event marks its change."""
        g = self._graph
        return g.apply(Op.LT, g.literal(last_warm_up_instant(self._length)), g.time)
