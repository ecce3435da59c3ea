"""x = g(u), and the clamp that keeps u from winding up. u is measured from the centre, x = 1/2."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .schedule import Waveform

CLAMP_CONDUCTANCE = 2.0
TANH_T = 0.5  # gives the sigmoid the same central slope as (16)
NEARLY_ONE = 0.9999  # the sigmoid reaches 0 and 1 only at infinity


@dataclass(frozen=True)
class Activation:
    """A neuron's output against its state.

    By name, "linear" is equation (16), "annealed" is (17), and "tanh" is the sigmoid of section III. "clipped" is for
    the software algorithm of section III-C, which sets u back to x after every step.
    """

    name: str
    width: float = TANH_T
    """The distance in u over which the sigmoid bends."""
    gain: Waveform | None = None
    """1 / (U - L) of equation (17), where it changes."""

    def output(self, u: Array, gain: float | Array = 1.0) -> Array:
        """x = g(u), where `gain` is the present value of that waveform."""
        if self.name == "tanh":
            return (1 + np.tanh(u / self.width)) / 2
        return np.clip(gain * u + 0.5, 0.0, 1.0)

    def state(self, x: Array) -> Array:
        """The u that gives x, equation (9). The sigmoid never reaches 0 or 1, so it starts just inside."""
        if self.name == "tanh":
            return self.width * np.arctanh(np.clip(2 * x - 1, -NEARLY_ONE, NEARLY_ONE))
        return x - 0.5

    def clamp(self, u: Array) -> Array:
        """The force that holds u back once x has reached 0 or 1. The sigmoid needs none, since it has the leak."""
        if self.name == "tanh":
            return np.zeros_like(u)
        return CLAMP_CONDUCTANCE * (u - u.clip(-0.5, 0.5))

    @property
    def steepest(self) -> float:
        """The largest dx/du, apart from the gain of (17)."""
        return 1 / (2 * self.width) if self.name == "tanh" else 1.0
