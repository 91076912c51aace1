"""Counts of the solvers' work."""

from __future__ import annotations

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class SolverStatistics:
    """The work of some histories. The fields have the order of the struct `Counts` in system.pxd."""

    explicit_steps: int = 0
    implicit_steps: int = 0
    derivative_calls: int = 0  # with those for Jacobians
    indicator_calls: int = 0
    jacobians: int = 0
    state_events: int = 0  # that were located within a step
    restarts: int = 0  # of the solver: at the start, and after each event of any kind

    def __add__(self, other: SolverStatistics) -> SolverStatistics:
        return SolverStatistics(*(own + added for own, added in zip(astuple(self), astuple(other), strict=True)))

    def __sub__(self, other: SolverStatistics) -> SolverStatistics:
        return SolverStatistics(*(own - taken for own, taken in zip(astuple(self), astuple(other), strict=True)))

    def summary(self, histories: int) -> str:
        """Gives the means over this number of histories, as a sentence."""
        explicit, implicit, derivatives, indicators, jacobians, events, restarts = (
            f"{count / histories:,.1f}".removesuffix(".0") for count in astuple(self)
        )
        return (
            f"The solver's work in a mean history: {explicit} explicit steps, {implicit} steps of CVODE, "
            f"{derivatives} derivative calls, {indicators} event indicator calls, {jacobians} Jacobians, "
            f"{events} state events and {restarts} restarts."
        )
