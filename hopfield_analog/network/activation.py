"""x = g(u), and the clamp that keeps u from winding up. u is measured from the centre, x = 1/2."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..devices.transfer import Transfer, strictly_monotonic
from .schedule import Waveform

CLAMP_CONDUCTANCE = 2.0
TANH_T = 0.5  # gives the sigmoid the same central slope as (16)
EDGE_CURRENT = 0.4  # what a transistor clamp conducts at x = 0 or 1: about a latched neuron's drive
MAX_EXPONENT = 25.0
NEARLY_ONE = 0.9999  # the sigmoid reaches 0 and 1 only at infinity


@dataclass(frozen=True)
class Activation:
    """linear is (16), annealed is (17), tanh is the sigmoid of section III, and transistor is (16) as built.

    clipped, for the software algorithm of section III-C, sets u back to x after every step. measured is a user's own
    amplifier, and unclamped is the same in a passive circuit.
    """

    name: str
    knee: float = 0.0
    """For transistor: the distance in u over which the clamp's current grows by a factor e. For tanh: its width."""
    gain: Waveform | None = None
    """1 / (U - L) of equation (17), where it changes."""
    table: Array | None = field(default=None, compare=False)
    """For a user's amplifier: a row of evenly spaced u, and then one row of x, or one for each neuron."""
    transfer: Transfer | None = None
    """What that table was made from."""

    @staticmethod
    def measured(transfer: Transfer, passive: bool) -> "Activation":
        """Behind an integrator, u spans the steep part of the curve. In a passive circuit, it is the input itself."""
        first, last = transfer.window
        u = (transfer.inputs - first) / (last - first) - 0.5
        if passive:
            u = transfer.sign * (transfer.inputs - transfer.threshold) / transfer.span_volts
        table = np.array([u, (transfer.outputs - transfer.swing[0]) / transfer.span_volts])[:, :: transfer.sign]
        return Activation("unclamped" if passive else "measured", table=table.copy(), transfer=transfer)

    def with_loads(self, siemens: Array) -> "Activation":
        """A passive circuit's activation, with the curve that each neuron has under its own load."""
        assert self.transfer is not None and self.table is not None
        transfer = self.transfer
        volts = np.array([transfer.loaded(load)[:: transfer.sign] for load in siemens])
        return replace(self, table=np.vstack([self.table[0], (volts - transfer.swing[0]) / transfer.span_volts]))

    def with_mismatch(self, added_volts: Array) -> "Activation":
        """The same, with a row of volts added to each neuron's curve."""
        assert self.transfer is not None and self.table is not None
        curves = self.table[1:] + added_volts[:, :: self.transfer.sign] / self.transfer.span_volts
        return replace(self, table=np.vstack([self.table[0], *(strictly_monotonic(each, 1) for each in curves)]))

    @property
    def width(self) -> float:
        """The distance in u over which tanh or a transistor bends."""
        return self.knee or TANH_T

    @property
    def steepest(self) -> float:
        """The largest dx/du, apart from the gain of (17)."""
        if self.table is not None:
            return float((np.diff(self.table[1:]) / np.diff(self.table[0])).max())
        return 1 / (2 * self.width) if self.name == "tanh" else 1.0

    def output(self, u: Array, gain: float | Array = 1.0) -> Array:
        """x = g(u): equation (16) or (17), the sigmoid, or u + 1/2 where transistors do the clamping."""
        if self.table is not None:
            return _by_neuron(u, self.table[:1], self.table[1:])
        if self.name == "tanh":
            return (1 + np.tanh(u / self.width)) / 2
        if self.name == "transistor":
            return u + 0.5
        return np.minimum(np.maximum(gain * u + 0.5, 0.0), 1.0)

    def state(self, x: Array) -> Array:
        """Equation (9). The sigmoid never reaches 0 or 1, so it starts just inside."""
        if self.table is not None:
            return _by_neuron(x, self.table[1:], self.table[:1])
        return self.width * np.arctanh(np.clip(2 * x - 1, -NEARLY_ONE, NEARLY_ONE)) if self.name == "tanh" else x - 0.5


def _by_neuron(values: Array, given: Array, found: Array) -> Array:
    """The last axis is the neurons'. Each has its own row of both tables, unless they all share one."""
    if len(given) == len(found) == 1:
        return np.asarray(np.interp(values, given[0], found[0]))
    rows = zip(np.moveaxis(values, -1, 0), *np.broadcast_arrays(given, found))
    return np.stack([np.interp(*row) for row in rows], axis=-1)
