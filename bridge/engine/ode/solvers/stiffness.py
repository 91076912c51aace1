"""Decides within each history which solver is the cheaper.

The explicit solver's stages show when a fast decay holds its steps back (Hairer and Wanner, Solving ODEs II, IV.2).
CVODE is then tried, and it stays for as long as it saves work. Work is counted in derivative calls and never in
seconds, so the choice is the same on every machine and in any order of the histories.
"""

_STIFF_STEP = 1.0  # time constants. The explicit solver is stable up to 3.3, but it is held back well before that
_CALM_SHARE = 0.125  # of the evidence of a stiff step, which a half-stiff one adds, and any other takes away
_PATIENCE = 15.0  # stiff steps, which cost about as much as a start of CVODE
_LEAST_PATIENCE = 4.0  # for a plant on which CVODE has paid
_STEPS_AHEAD = 40.0  # fewer than these to the next event are cheaper than a change of solver
_EXPLICIT_COST = 8.0  # of a step, in derivative calls
_OVERHEAD = 4.0  # of a step of CVODE, beside its derivative calls
_MOST_LOSS = 50.0  # explicit steps: what CVODE may lose, as in a start, before it is left


class StiffnessDetector:
    """Sets `is_stiff` while CVODE should take the steps. The verdict outlasts events.

    `evidence` counts the stiff steps of the explicit solver, and `explicit_length` is their recent mean length.
    `saving` is what CVODE has saved since it took over, in explicit steps of that length.
    """

    def __init__(self) -> None:
        self.reset(False)

    def reset(self, is_fixed: bool) -> None:
        """Forgets the last history. With `is_fixed`, the study has asked for CVODE, whatever it costs."""
        self.is_stiff = self.is_fixed = is_fixed
        self.patience = _PATIENCE
        self.evidence = self.explicit_length = self.saving = self.best_saving = 0.0

    def is_worth_watching(self, length: float, time_to_event: float) -> bool:
        """Tells whether so many steps of this length lie ahead that a change of solver could pay."""
        return time_to_event > _STEPS_AHEAD * length

    def note_explicit_step(self, length: float, fastest_rate: float) -> None:
        """Takes an accepted step, and the fastest rate of decay that it showed."""
        time_constants = length * fastest_rate
        if time_constants > _STIFF_STEP / 3:  # a shorter step follows the decay itself, and so would CVODE's
            self.explicit_length += (length - self.explicit_length) * (0.25 if self.evidence else 1.0)
            self.evidence += 1.0 if time_constants > _STIFF_STEP else _CALM_SHARE
            self.is_stiff = self.evidence >= self.patience
        else:
            self.evidence = max(self.evidence - _CALM_SHARE, 0.0)

    def note_stall(self, length: float) -> None:
        """Takes a step that failed at the shortest length, as when a decay is faster than the time has digits for.

        CVODE then stays for the rest of the history, whatever it costs.
        """
        self.explicit_length = length
        self.is_stiff = self.is_fixed = True

    def note_implicit_step(self, length: float, derivative_calls: int) -> None:
        """Takes a step of CVODE, and the calls that it needed."""
        self.saving += length / self.explicit_length - (derivative_calls + _OVERHEAD) / _EXPLICIT_COST
        # Only recent steps count, since a plant that has been stiff may cease to be.
        loss = min(self.best_saving, 10 * _MOST_LOSS) - self.saving
        self.best_saving = max(self.best_saving, self.saving)
        self.saving = min(self.saving, 10 * _MOST_LOSS)
        if loss > _MOST_LOSS and not self.is_fixed:
            self.give_up()

    def give_up(self) -> None:
        """Returns to the explicit solver. The next trial comes soon if this one paid, and else after twice as long."""
        self.patience = _LEAST_PATIENCE if self.best_saving > 2 * _MOST_LOSS else 2 * max(self.patience, _PATIENCE)
        self.is_stiff = False
        self.evidence = self.saving = self.best_saving = 0.0
