"""The time limit of one simulation."""

import time

from ..errors import SimulatorError


class Deadline:
    """A time limit that runs from when it is made."""

    def __init__(self, integrator: str, timeout: float | None) -> None:
        self._integrator, self._timeout, self._began = integrator, timeout, time.monotonic()

    def check(self) -> None:
        """Raise an error if the time is up."""
        if self._timeout is not None and time.monotonic() - self._began > self._timeout:
            raise SimulatorError(
                f"{self._integrator} timed out after {self._timeout:g} s; raise --timeout or lower --effort"
            )
