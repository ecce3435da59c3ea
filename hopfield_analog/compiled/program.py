"""A network, lowered once to what the compiled functions take."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.activation import CLAMP_CONDUCTANCE
from ..core.network import Network
from ..core.ode import TOLERANCE, Equation, check_ode_size
from ..core.terms import Term
from ..core.trace import Trace, Watch
from ..devices.activations import EDGE_CURRENT, MAX_EXPONENT
from ..errors import InputError
from .compiling import announce_compiling
from .lowering import LOWERINGS, NONE, Lowering, Nodes, Waveforms, packed

LINEAR, TANH, TRANSISTOR, CLIPPED, TABLE, UNUSED = range(6)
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
    """The signal that holds each neuron's time constant."""
    rates: Array
    """The signal that holds the derivative of each of the terms' states."""
    relaxations: Array
    signals: Array
    """Workspace for every signal's value."""


@dataclass(frozen=True, eq=False)
class Lowered:
    """A network's program, and the lowering that it was made from."""

    network: Network
    program: Program
    lowering: Lowering

    def waveforms_of(self, other: Network) -> Waveforms:
        """The program's waveforms for another seed's network, which has the same parts."""
        pairs = zip(self.network.terms, other.terms)
        redrawn = {
            own: new for term, twin in pairs if term is not twin for own, new in zip(term.waveforms, twin.waveforms)
        }
        if not redrawn:
            return self.program.waveforms
        return packed([redrawn.get(own, own) for own in self.lowering.waveforms], self.lowering.channels)


def lowered(network: Network, without: Term | None = None) -> Lowered:
    """Every term of the network, except one that the integrator treats by itself."""
    lowering = Lowering(network.size, network.state_count)
    activation = network.activation
    gain = lowering.waveform(activation.gain)[0] if activation.gain else NONE
    for term in network.terms:
        if term is not without:
            if type(term) not in LOWERINGS:
                raise InputError(f"the term {type(term).__name__} has no compiled form; use --solver ode or ngspice")
            LOWERINGS[type(term)](term, lowering)
    time_constants = lowering.node(lowering.constant(network.time_constant), *lowering.lags)
    lowering.node(lowering.constant(network.offset), *lowering.forces)
    kind = KINDS.get(activation.name, LINEAR) if lowering.uses_activation else UNUSED
    signals = np.zeros(lowering.signal_count)
    signals[lowering.one] = 1
    clamp = {"transistor": EDGE_CURRENT, "tanh": 0.0, "unclamped": 0.0}.get(activation.name, CLAMP_CONDUCTANCE)
    table = getattr(activation, "table", np.zeros((2, 0)))  # only a measured activation has one
    program = Program(
        lowering.nodes(),
        packed(lowering.waveforms, lowering.channels),
        Curve(kind, float(activation.width), clamp, MAX_EXPONENT, int(gain), table),
        (~network.pinned).astype(float),
        time_constants.astype(np.uint32),
        _joined(lowering.rates).astype(np.uint32),
        _joined(lowering.relaxations),
        signals,
    )
    return Lowered(network, program, lowering)


def _joined(arrays: list[Array]) -> Array:
    return np.concatenate([np.zeros(0), *arrays])


class CompiledRightSide:
    """A network's derivative and its Jacobian, as compiled loops that solve_ivp can call."""

    def __init__(self, network: Network) -> None:
        import numba

        from . import right_side

        announce_compiling()
        self._program = lowered(network).program
        self._slopes = np.zeros((len(self._program.signals), network.state_count))
        # With the types given once, each call is spared numba's search for them, which costs more than the call.
        given = (numba.typeof(self._program), numba.float64)
        vector = numba.float64[::1]
        matrix = numba.float64[:, ::1]
        self._derivative = right_side.derivative.compile((*given, vector, vector))
        self._jacobian = right_side.jacobian.compile((*given, vector, matrix, matrix))

    def derivative(self, t: float, state: Array) -> Array:
        """What `Network.rhs` gives."""
        change = np.empty(len(state))
        self._derivative(self._program, t, np.ascontiguousarray(state), change)
        return change

    def jacobian(self, t: float, state: Array) -> Array:
        """The derivative's own derivative by the state."""
        J = np.empty((len(state), len(state)))
        self._jacobian(self._program, t, np.ascontiguousarray(state), self._slopes, J)
        return J


def equation_of(network: Network, timeout: float | None = None, tolerance: float = TOLERANCE) -> Equation:
    """The network in solve_ivp: compiled if each of its terms has a lowering, and otherwise in plain NumPy."""
    check_ode_size(network)
    is_compiled = all(type(term) in LOWERINGS for term in network.terms)
    return Equation(network, timeout, tolerance, CompiledRightSide(network) if is_compiled else None)


def simulate_ode(network: Network, times: Array, timeout: float | None = None, watch: Watch | None = None) -> Trace:
    """The trace at these times in units of RC, or at the first of them if `watch` has seen enough."""
    return equation_of(network, timeout).integrate(0.0, network.start_state, times, watch)
