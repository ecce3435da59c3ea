"""The terms of Hopfield's own circuit, in which resistors meet on a capacitor at each amplifier's input.

There, u is the input's distance from its threshold, in output swings, and every resistor adds to the leak.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...compiled.lowering import LOWERINGS, Lowering, lowers
from ...core.terms import Instant, Leak, Objective, Term


@dataclass(frozen=True)
class Amplifier:
    """How an amplifier's input lies against its output and its rails, in output swings."""

    sign: int
    """-1 if it inverts."""
    centre: float
    """The x whose voltage is the input's threshold. A resistor from there brings no current."""
    below: float
    """The distance from that threshold down to the lower rail."""
    above: float
    """The distance from that threshold up to the upper rail."""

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


@dataclass(frozen=True, eq=False)
class Lag(Term):
    """An amplifier's own speed: the other neurons feel its state y in place of x = g(u). It is a network's first term.

    Its own force is that of a capacitance from the amplifier's output to its input.
    """

    times: Array
    coupling: Array | float = 0.0

    @property
    def state_count(self) -> int:
        return len(self.times)

    def start_state(self, x: Array) -> Array:
        return x

    def force(self, now: Instant) -> Array:
        """-coupling dy/dt."""
        return -self.coupling * self.rate(now)

    def rate(self, now: Instant) -> Array:
        """dy/dt = (x - y) / time."""
        return (now.x - now.own) / self.times

    def delayed_outputs(self, now: Instant) -> Array:
        return now.own


lowers(Synapses)(LOWERINGS[Objective])
lowers(NodeLeak)(LOWERINGS[Leak])


@lowers(Lag)
def _lower(lag: Lag, lowering: Lowering) -> None:
    y = lowering.states(len(lag.times))
    rate = 1 / lag.times
    # Twice the relaxation makes a step of `fast` fully implicit, so that a short lag cannot ring.
    lowering.rate((rate, lowering.x), (-rate, y), relaxation=2 * rate)
    lowering.forces += [(-lag.coupling * rate, lowering.x), (lag.coupling * rate, y)]
    lowering.x = y
