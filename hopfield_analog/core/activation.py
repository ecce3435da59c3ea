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
    def is_sigmoid(self) -> bool:
        """Whether it is the sigmoid, or the curve of real parts that stands for it."""
        return self.name in ("tanh", "unclamped")

    @property
    def clamp_formula(self) -> str:
        """How the equation writes the clamp; empty without one."""
        return "" if self.is_sigmoid else "- clamp(u)"

    @property
    def formula(self) -> str:
        """x = g(u), in words."""
        formulas = {
            "linear": "u + 1/2, cut off at 0 and 1, as in equation (16)",
            "annealed": "gain(t) u + 1/2, cut off at 0 and 1, as in equation (17)",
            "tanh": f"(1 + tanh(u / {self.width:.6g})) / 2",
            "transistor": "u + 1/2, which two junctions keep near 0 to 1",
        }
        return formulas.get(self.name, "the amplifier's own curve of u")

    @property
    def steepest(self) -> float:
        """The largest dx/du, apart from the gain of (17)."""
        return 1 / (2 * self.width) if self.name == "tanh" else 1.0
