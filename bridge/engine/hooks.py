"""The two ways in which a shortcut joins a history: it listens to the physics, or it stands in for it."""


class Listener:
    """Is told what the physics does. This base class does nothing with it."""

    def after_start(self) -> None:
        """The models have been initialised."""

    def before_answer(self) -> None:
        """The models are about to take their inputs at an instant."""

    def after_answer(self) -> None:
        """The models have answered, and the conditions have been updated."""

    def before_advance(self) -> None:
        """An instant is over, and time is about to move."""

    def after_step(self, time: float) -> bool:
        """The solver's last step is valid up to this time. Tells whether it may take another at once."""
        return True

    def wants_pause(self) -> bool:
        """Tells whether the history should pause after the instant that has just been processed."""
        return False


class StandIn:
    """Takes the place of the physics. Each method does what that of `Physics` with the same name does."""

    def start(self) -> None:
        """Begins a history."""
        raise NotImplementedError

    def answer(self) -> bool:
        """Updates the conditions, and tells whether to ask again."""
        raise NotImplementedError

    def advance(self, limit: float) -> None:
        """Moves time to the limit, or to an event before it."""
        raise NotImplementedError
