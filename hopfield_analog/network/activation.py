"""x = g(u), and the clamp that keeps u from winding up. u is measured from the centre, x = 1/2."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .schedule import Waveform

CLAMP_CONDUCTANCE = 2.0
TANH_T = 0.5  # gives the sigmoid the same central slope as (16)
EDGE_CURRENT = 0.4  # what a transistor clamp conducts at x = 0 or 1: about a latched neuron's drive
MAX_EXPONENT = 25.0
NEARLY_ONE = 0.9999  # the sigmoid reaches 0 and 1 only at infinity


@dataclass(frozen=True)
class Activation:
    """linear is (16), annealed is (17), tanh is the sigmoid of section III, and transistor is (16) as built.

    clipped, for the software algorithm of section III-C, sets u back to x after every step.
    """

    name: str
    knee: float = 0.0
    """For transistor: the distance in u over which the clamp's current grows by a factor e."""
    gain: Waveform | None = None
    """1 / (U - L) of equation (17), where it changes."""

    def output(self, u: Array, gain: float | Array = 1.0) -> Array:
        """x = g(u): equation (16) or (17), the sigmoid, or u + 1/2 where transistors do the clamping."""
        if self.name == "tanh":
            return (1 + np.tanh(u / TANH_T)) / 2
        if self.name == "transistor":
            return u + 0.5
        return np.minimum(np.maximum(gain * u + 0.5, 0.0), 1.0)

    def state(self, x: Array) -> Array:
        """Equation (9). The sigmoid never reaches 0 or 1, so it starts just inside."""
        return TANH_T * np.arctanh(np.clip(2 * x - 1, -NEARLY_ONE, NEARLY_ONE)) if self.name == "tanh" else x - 0.5

    def clamp(self, u: Array) -> Array:
        """The force that draws u back towards its range."""
        if self.name == "tanh":
            return np.zeros_like(u)
        if self.name == "transistor":
            return np.sign(u) * EDGE_CURRENT * np.exp(np.minimum((abs(u) - 0.5) / self.knee, MAX_EXPONENT))
        return CLAMP_CONDUCTANCE * (u - np.minimum(np.maximum(u, -0.5), 0.5))
