"""The activations of real parts: a transistor clamp, and a user's own amplifier as ngspice measured it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from ..arrays import Array, strictly_monotonic
from ..core.activation import Activation
from ..core.network import Network

if TYPE_CHECKING:
    from .transfer import Transfer

EDGE_CURRENT = 0.4  # what a transistor clamp conducts at x = 0 or 1: about a latched neuron's drive
MAX_EXPONENT = 25.0


@dataclass(frozen=True)
class TransistorClamp(Activation):
    """Equation (16) as it is built: the integrator's output is x itself, and two junctions keep it near 0 to 1.

    `width` is the distance in u over which a junction's current grows by a factor e.
    """

    def output(self, u: Array, gain: float | Array = 1.0) -> Array:
        return u + 0.5

    def clamp(self, u: Array) -> Array:
        exponent = np.minimum((abs(u) - 0.5) / self.width, MAX_EXPONENT)
        return np.asarray(np.copysign(EDGE_CURRENT * np.exp(exponent), u))


@dataclass(frozen=True, kw_only=True)
class TabledActivation(Activation):
    """An activation that is given as a table. It has no clamp if its name is "unclamped"."""

    table: Array = field(compare=False)
    """A row of evenly spaced u, and then one row of x, or one for each neuron."""

    def output(self, u: Array, gain: float | Array = 1.0) -> Array:
        return _by_neuron(u, self.table[:1], self.table[1:])

    def state(self, x: Array) -> Array:
        return _by_neuron(x, self.table[1:], self.table[:1])

    def clamp(self, u: Array) -> Array:
        return np.zeros_like(u) if self.name == "unclamped" else super().clamp(u)

    @property
    def steepest(self) -> float:
        return float((np.diff(self.table[1:]) / np.diff(self.table[0])).max())


@dataclass(frozen=True, kw_only=True)
class MeasuredActivation(TabledActivation):
    """A user's amplifier. Its name is "measured" behind an integrator, and "unclamped" in a passive circuit."""

    transfer: Transfer
    """What that table was made from."""

    @classmethod
    def of(cls, transfer: Transfer, passive: bool) -> Self:
        """Behind an integrator, u spans the steep part of the curve. In a passive circuit, it is the input itself."""
        first, last = transfer.window
        u = (transfer.inputs - first) / (last - first) - 0.5
        if passive:
            u = transfer.sign * (transfer.inputs - transfer.threshold) / transfer.span_volts
        table = np.array([u, (transfer.outputs - transfer.swing[0]) / transfer.span_volts])[:, :: transfer.sign]
        return cls("unclamped" if passive else "measured", table=table.copy(), transfer=transfer)

    def with_loads(self, siemens: Array) -> Self:
        """A passive circuit's activation, with the curve that each neuron has under its own load."""
        transfer = self.transfer
        volts = np.array([transfer.loaded(load)[:: transfer.sign] for load in siemens])
        return replace(self, table=np.vstack([self.table[0], (volts - transfer.swing[0]) / transfer.span_volts]))

    def with_mismatch(self, added_volts: Array) -> Self:
        """The activation with a row of volts added to each neuron's curve."""
        curves = self.table[1:] + added_volts[:, :: self.transfer.sign] / self.transfer.span_volts
        return replace(self, table=np.vstack([self.table[0], *(strictly_monotonic(each, 1) for each in curves)]))


def transfer_of(network: Network) -> Transfer | None:
    """What ngspice measured of the network's amplifier; None unless that is a user's own."""
    return network.activation.transfer if isinstance(network.activation, MeasuredActivation) else None


def _by_neuron(values: Array, given: Array, found: Array) -> Array:
    """The last axis is the neurons'. Each has its own row of both tables, unless they all share one."""
    if len(given) == len(found) == 1:
        return np.asarray(np.interp(values, given[0], found[0]))
    rows = zip(np.moveaxis(values, -1, 0), *np.broadcast_arrays(given, found))
    return np.stack([np.interp(*row) for row in rows], axis=-1)
