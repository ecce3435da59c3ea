"""The time limit of one simulation, or of presolve."""

import math
import time

from ..errors import SimulatorError


class Deadline:
    """A time limit that runs from when it is made. `task` and `remedy` are for the message when the time is up."""

    def __init__(self, task: str, timeout: float | None, remedy: str = "raise --timeout or lower --effort") -> None:
        self._task = task
        self._timeout = math.inf if timeout is None else timeout
        self._remedy = remedy
        self._began = time.monotonic()

    @property
    def seconds_left(self) -> float:
        """Infinite without a limit."""
        return self._timeout - (time.monotonic() - self._began)

    def check(self) -> None:
        """Raise an error if the time is up."""
        if self.seconds_left < 0:
            raise SimulatorError(f"{self._task} timed out after {self._timeout:g} s; {self._remedy}")
