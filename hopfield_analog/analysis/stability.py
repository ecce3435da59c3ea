"""Small-signal poles of the whole circuit, op-amps' poles included, with every clamp off."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array, Sparse
from ..compiled.program import CompiledRightSide
from ..core.circuit import Circuit
from ..core.kit import INTEGRATOR_CAPACITORS, INTEGRATORS
from ..core.nets import SUMMING
from ..core.network import Network
from ..core.opamp import OpAmp
from ..core.parts import Kind
from ..devices.opamps import OUTPUT_OHMS, SECOND_POLE_RATIO
from ..devices.real.models import junction
from ..devices.real.sizing import Demands
from ..devices.real.transistor_neuron import DAMPING, INPUT
from .nodal import Nodal

MAX_STATES = 3000
# A pole oscillates if its frequency is above this share of 1 / RC, and above this share of its growth rate.
SLOWEST_OSCILLATION, LEAST_TURNING = 0.05, 0.1
OWN_MARGIN = 2.0  # how far above the network's own oscillations one must be to count as a fault
OFF_POLE = 1 + 1e-7  # at the pole itself the matrix is singular


@dataclass(frozen=True)
class Oscillation:
    """One mode of the linearised circuit, and the amplifier that takes most part in it."""

    hertz: float
    growth_per_second: float
    amplifier: str
    """The one that swings most."""

    @property
    def damping(self) -> float:
        """The damping ratio, which is negative if it grows."""
        return -self.growth_per_second / math.hypot(self.growth_per_second, 2 * math.pi * self.hertz)


def state_count(circuit: Circuit) -> int:
    """The order of the linearised circuit: two poles for each op-amp, and each capacitor."""
    return 2 * circuit.opamp_count + circuit.count(Kind.CAPACITOR)


def least_damped(circuit: Circuit, opamp: OpAmp, demands: Demands) -> Oscillation | None:
    """The fastest-growing oscillation that the op-amps cause or, if none grows, the least damped.

    Growth without oscillation is the network making its decisions, and fatigue is meant to make it swing slowly.
    """
    matrix = _state_matrix(circuit, opamp)
    names = [part.name for part in circuit.parts(Kind.OPAMP)]
    poles = np.linalg.eigvals(matrix)
    slowest = SLOWEST_OSCILLATION * min(1 / circuit.sizing.rc_seconds, opamp.bandwidth_hz)
    # At an RC that the op-amps cannot follow, no swinging that fast is the equation's own.
    followed_rc = max(circuit.sizing.rc_seconds, demands.shortest_stable_rc(circuit, opamp))
    slowest = max(slowest, OWN_MARGIN * _own_oscillation(circuit.network) / followed_rc)
    poles = poles[poles.imag > np.maximum(slowest, LEAST_TURNING * poles.real)]
    if not len(poles):
        return None
    pole = poles[(poles.real if poles.real.max() > 0 else poles.real / abs(poles)).argmax()]
    # One step of inverse iteration gives the mode's shape.
    shape = np.linalg.solve(matrix - pole * OFF_POLE * np.eye(len(matrix)), np.cos(np.arange(len(matrix))))
    return Oscillation(float(pole.imag / (2 * math.pi)), float(pole.real), names[abs(shape[: len(names)]).argmax()])


def clamped_oscillation(circuit: Circuit, opamp: OpAmp, stray_farads: Mapping[str, float]) -> Oscillation:
    """The least damped mode of any integrator whose clamp conducts, with these strays on its nets.

    With the clamp's transconductance g, the capacitor C, the stray S and the op-amp's output resistance R:

        s^2 (1 + s / second pole) (C + S + R S (g + s C)) + unity-gain frequency * (g + s C) = 0
    """
    sizing = circuit.sizing
    unity = 2 * math.pi * opamp.bandwidth_hz
    modes = []
    junction_ohms = junction(sizing.celsius)[0] / (sizing.clamp_force * sizing.unit_amps)
    g = 1 / (junction_ohms + max((group.nominal.min() for group in circuit.serving(DAMPING)), default=0))
    s = np.polynomial.Polynomial([0, unity])  # in units of that frequency, so that the roots are near 1
    for amplifiers, capacitors in zip(circuit.serving(INTEGRATORS), circuit.serving(INTEGRATOR_CAPACITORS)):
        for name, i, C in zip(amplifiers.names(), amplifiers.pin("output").indices, capacitors.nominal):
            S = sum(stray_farads.get(bank.net(i), 0.0) for bank in (INPUT, SUMMING))
            loaded = C + S + OUTPUT_OHMS * S * (g + s * C)
            poles = unity * (s**2 * (1 + s / (SECOND_POLE_RATIO * unity)) * loaded + unity * (g + s * C)).roots()
            modes += [Oscillation(float(pole.imag / (2 * math.pi)), float(pole.real), name) for pole in poles]
    return min(modes, key=lambda mode: (mode.damping, -mode.hertz))


def _own_oscillation(network: Network) -> float:
    """The highest angular frequency among the equation's own growing modes, with every clamp off."""
    if network.penalty and not network.has_hidden_states:  # a first-order network with an energy has none
        return 0.0
    poles = np.linalg.eigvals(CompiledRightSide(network).jacobian(0.0, np.zeros(network.state_count)))
    return float(poles.imag[poles.real > 0].max(initial=0))


def _state_matrix(circuit: Circuit, opamp: OpAmp) -> Array:
    """The states are each op-amp's first pole, each one's second pole, and the capacitors' voltages."""
    nodal = Nodal(circuit)
    unknowns = _unknowns(nodal)
    plus, minus, outputs = (
        nodal.selecting(nodal.pin(Kind.OPAMP, pin)) @ unknowns for pin in ("+ input", "- input", "output")
    )
    capacitors = nodal.incidence(Kind.CAPACITOR) @ unknowns
    farads = nodal.values(Kind.CAPACITOR)
    driven = outputs.T / OUTPUT_OHMS
    conductance = unknowns.T @ nodal.conductance() @ unknowns + driven @ outputs
    # With each capacitor as a voltage source, one solve gives every node's voltage and every capacitor's current.
    network = sparse.block_array([[conductance, capacitors.T], [capacitors, None]], format="csc")
    response = splu(network).solve(sparse.block_diag([driven, sparse.eye_array(len(farads))]).toarray())
    volts, amps = np.split(response, [unknowns.shape[1]])

    count = circuit.opamp_count
    unity = 2 * math.pi * opamp.bandwidth_hz
    first = np.arange(count)
    second = count + np.arange(count)
    matrix = np.zeros((2 * count + len(farads),) * 2)
    matrix[:count, count:] = unity * ((plus - minus) @ volts)
    matrix[first, first] = -unity / opamp.gain
    matrix[second, first], matrix[second, second] = SECOND_POLE_RATIO * unity, -SECOND_POLE_RATIO * unity
    matrix[2 * count :, count:] = amps / farads[:, None]
    return matrix


def _unknowns(nodal: Nodal) -> Sparse:
    """Maps the voltages that small signals can move to the nets. A source grounds its net, and a switch joins two."""
    links = nodal.closed_switches()
    for group in nodal.circuit.groups:
        if group.device.drives is not None:
            driven = nodal.numbers(group.pins[group.device.drives])
            links.append((driven, np.zeros_like(driven)))
    sets = nodal.merged(links)
    return Sparse(Sparse((np.ones(len(sets)), (np.arange(len(sets)), sets)))[:, 1:])
