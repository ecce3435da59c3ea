"""A network, lowered once to what the compiled functions take."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..network.activation import CLAMP_CONDUCTANCE, EDGE_CURRENT, MAX_EXPONENT
from ..network.lowering import NONE, Lowering, Nodes, Waveforms
from ..network.model import Network
from ..network.terms.term import Term

LINEAR, TANH, TRANSISTOR, CLIPPED, TABLE = range(5)
KINDS = {"tanh": TANH, "transistor": TRANSISTOR, "clipped": CLIPPED, "measured": TABLE, "unclamped": TABLE}


class Curve(NamedTuple):
    """The activation. Its constants are passed in, since numba's cache would not notice a change to them."""

    kind: int
    width: float
    """Of the sigmoid's or the transistors' bend."""
    clamp: float
    most_exponent: float
    gain_signal: int
    table: Array


class Program(NamedTuple):
    """The whole right-hand side. The last nodes are the neurons' forces."""

    nodes: Nodes
    waveforms: Waveforms
    curve: Curve
    free: Array
    """1 for each neuron, or 0 if it is held."""
    time_constants: Array
    rates: Array
    """These two number a signal for each neuron, and for each of the terms' states."""
    relaxations: Array
    signals: Array
    """Room for every signal's value."""


@dataclass(frozen=True, eq=False)
class Lowered:
    """A program, with the times at which its waveforms have corners."""

    program: Program
    breakpoints: Array
    users_breakpoints: Array


def lowered(network: Network, without: Term | None = None) -> Lowered:
    """Every term of the network, except one that the integrator treats by itself."""
    lowering, activation = Lowering(network.size, network.state_count), network.activation
    gain = lowering.waveform(activation.gain)[0] if activation.gain else NONE
    for term in network.terms:
        if term is not without:
            term.lower(lowering)
    time_constants = lowering.node(lowering.constant(network.time_constant), *lowering.lags)
    lowering.node(lowering.constant(network.offset), *lowering.forces)
    kind, signals = KINDS.get(activation.name, LINEAR), np.zeros(lowering.signal_count)
    signals[lowering.one] = 1
    clamp = {"transistor": EDGE_CURRENT, "tanh": 0.0, "unclamped": 0.0}.get(activation.name, CLAMP_CONDUCTANCE)
    table = np.zeros((2, 0)) if activation.table is None else activation.table
    program = Program(
        lowering.nodes(),
        lowering.waveforms(),
        Curve(kind, float(activation.width), clamp, MAX_EXPONENT, int(gain), table),
        (~network.held).astype(float),
        time_constants.astype(np.uint32),
        _joined(lowering.rates).astype(np.uint32),
        _joined(lowering.relaxations),
        signals,
    )
    return Lowered(program, np.unique(_joined(lowering.breakpoints)), np.unique(_joined(lowering.users_breakpoints)))


def _joined(arrays: list[Array]) -> Array:
    return np.concatenate([np.zeros(0), *arrays])
