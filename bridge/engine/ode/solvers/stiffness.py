"""Decides from the steps of an explicit method that a plant is stiff (Hairer and Wanner, Solving ODEs II, IV.2)."""

_STABILITY_EDGE = 2.5  # a step this many times the shortest time constant is held back by stability, which ends at 3.3
_STIFF_STEPS = 15  # such steps make a plant stiff, unless
_CALM_STEPS = 6  # so many others in a row come between
_STEPS_AHEAD = 500  # fewer than these to the next event are cheaper than a change of method


class StiffnessDetector:
    """Counts the steps that stability has held back, and sets `is_stiff` once there are enough of them."""

    def __init__(self) -> None:
        self.reset(False)

    def reset(self, is_stiff: bool) -> None:
        """Forgets all steps, and starts from this verdict."""
        self.is_stiff = is_stiff
        self.stiff_steps = self.calm_steps = 0

    def is_worth_watching(self, length: float, time_to_event: float) -> bool:
        """Tells whether so many steps of this length lie ahead that a change of method could pay."""
        return time_to_event > _STEPS_AHEAD * length

    def note_step(self, time_constants: float) -> None:
        """Takes the length of an accepted step, in units of the plant's shortest time constant."""
        if time_constants > _STABILITY_EDGE:
            self.stiff_steps += 1
            self.calm_steps = 0
            self.is_stiff = self.stiff_steps >= _STIFF_STEPS
        else:
            self.calm_steps += 1
            if self.calm_steps >= _CALM_STEPS:
                self.stiff_steps = 0
