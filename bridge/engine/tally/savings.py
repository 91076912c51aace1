"""Counts how much physics the shortcuts have spared."""

from __future__ import annotations

from dataclasses import astuple, dataclass


@dataclass
class Savings:
    """Sums over histories. A branch is a stretch of a history in which the real physics is simulated."""

    histories: int = 0  # each path counts where histories are split
    histories_without_branch: int = 0
    branches: int = 0
    returns: int = 0  # to the fault-free trajectory
    covered_time: float = 0.0
    simulated_time: float = 0.0

    def add_branch(self, length: float) -> None:
        """Counts a branch that has covered so much time."""
        self.branches += 1
        self.simulated_time += length

    def add_history(self, length: float, has_branches: bool) -> None:
        """Counts a history that has covered so much time."""
        self.histories += 1
        self.histories_without_branch += not has_branches
        self.covered_time += length

    def __add__(self, other: Savings) -> Savings:
        return Savings(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))
