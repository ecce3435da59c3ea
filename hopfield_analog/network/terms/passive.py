"""The terms of Hopfield's own circuit, in which resistors meet on a capacitor at each amplifier's input.

There, u is the input's distance from its threshold, in output swings, and every resistor adds to the leak.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .leak import Leak
from .objective import Objective


@dataclass(frozen=True)
class Amplifier:
    """How an amplifier's input lies against its output and its rails, in output swings."""

    sign: int
    """-1 if it inverts."""
    centre: float
    """The x whose voltage is the input's threshold. A resistor from there brings no current."""
    below: float
    above: float
    """These two are the distances from that threshold to the rails."""

    def bias_weights(self, forces: Array) -> Array:
        """The conductances that give these forces: positive from the upper rail, and negative from the lower."""
        upwards = self.sign * forces
        return np.asarray(upwards / np.where(upwards > 0, self.above, self.below))


@dataclass(frozen=True, eq=False, kw_only=True)
class Synapses(Objective):
    """The force Wx + i of equation (8), where W is -H and holds any penalty too."""

    amplifier: Amplifier

    @property
    def resting_force(self) -> Array:
        """What the bias resistors must bring: the force while no synapse carries a current."""
        return -self.gradient(np.full(len(self.c), self.amplifier.centre))


@dataclass(frozen=True, eq=False)
class NodeLeak(Leak):
    """The whole conductance at each input."""

    own: Array
    """The part of it that is a resistor for this purpose alone."""
