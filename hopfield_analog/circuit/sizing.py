"""Signal level, resistor range, RC and supply, chosen from the network and the op-amp."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import significant
from ..errors import InputError
from ..network.activation import EDGE_CURRENT
from ..network.model import Network
from ..network.plane import solver_for
from ..opamps import OpAmp
from ..options import Options
from .model import Sizing
from .wiring import network_weights

THERMAL_VOLTS = 0.025865  # at ngspice's 27 C
SATURATION_AMPS = 1e-14  # of the clamp transistors
MIN_SPAN_VOLTS = 1.5
# The spurious drive that an integrator's offset may cause, against the scaled objective.
OFFSET_AIM = 0.004


def choose_sizing(network: Network, options: Options) -> Sizing:
    opamp = options.real_opamp
    if opamp is None:
        return Sizing(
            options.rc or 1e-3,
            options.resistance or 1e5,
            options.span or 1.0,
            constraint_gain=options.constraint_gain or 1.0,
        )
    if network.activation.name != "linear":
        raise InputError(f"real parts build the linear activation only, not {network.activation.name}")
    supply = options.supply or opamp.supply_volts
    span = options.span or min(5.0, math.floor(2 * (supply - opamp.headroom_volts - 0.2)) / 2)
    if span < MIN_SPAN_VOLTS:
        raise InputError(f"the transistor clamps need a span of {MIN_SPAN_VOLTS} V; raise --span or --supply")
    gain = options.constraint_gain or _constraint_gain(network, opamp, span)
    sizing = Sizing(1.0, 1.0, span, constraint_gain=gain, supply_volts=supply, opamp=opamp)
    ohms = options.resistance or _unit_ohms(network, sizing, options.topology, opamp)
    shortest = max(steady_rc(network, sizing, options.topology), 20 * span / opamp.slew_volts_per_second)
    return replace(
        sizing,
        unit_ohms=ohms,
        rc_seconds=options.rc or significant(ohms * _round_up(shortest / ohms, (1, 1.5, 2.2, 3.3, 4.7, 6.8)), 6),
        # The lower clamp's base is grounded, so x = 0 lies one junction below 0 V.
        origin=round(THERMAL_VOLTS * math.log(EDGE_CURRENT * span / ohms / SATURATION_AMPS), 3) / span,
        reset_time=max(2.0, 8 * float(network.fatigue_time.max(initial=0))),
    )


def steady_rc(network: Network, sizing: Sizing, topology: str) -> float:
    """The RC at which the penalty loop, of rate gamma / RC, is critically damped by its slowest amplifier."""
    assert sizing.opamp is not None
    m = len(network.target)
    noise_gain = 2.0  # an inverter's
    if topology == "factored" and m:
        weights = network_weights(network, sizing, topology)
        total = sum(abs(w.matrix).sum(axis=1) for w in weights if w.target == "ls")
        solve, mode = solver_for(network.gram), np.random.default_rng(0).standard_normal(m)
        for _ in range(100):  # power iteration for the largest of total / feedback
            mode = solve(total * mode / np.linalg.norm(mode)) * sizing.constraint_gain**0.5
        noise_gain += float(np.linalg.norm(mode))
    rate = network.gamma if m else 10.0
    return 4 * noise_gain * rate / (2 * math.pi * sizing.opamp.bandwidth_hz)


def outruns_amplifiers(network: Network, sizing: Sizing, topology: str) -> bool:
    """A rule of thumb for instability, where the poles are not computed."""
    return sizing.rc_seconds < steady_rc(network, sizing, topology) / 4


def _constraint_gain(network: Network, opamp: OpAmp, span: float) -> float:
    """An integrator multiplies its offset by the conductance at its input, about 2 gamma / gain.

    Gain moved into the constraint amplifiers cures that, but slows them and uses up their swing.
    """
    if not len(network.target) or network.kind == "projection":
        return 1.0
    fan_in = float(np.median(abs(network.feedback).sum(axis=1)))
    wanted = fan_in * network.gamma * opamp.offset_volts / span / OFFSET_AIM
    solve, gradient = solver_for(network.gram), network.H @ np.full(network.size, 0.5) + network.c
    most = network.gamma / max(2.0, abs(solve(network.sense @ gradient)).max())
    if not np.isnan(network.start).any():  # a given start may lie far from the plane
        most = min(most, 1 / max(abs(solve(network.sense @ network.start - network.target)).max(), 1e-9))
    return significant(max(1.0, min(wanted, most)), 2)


def _unit_ohms(network: Network, sizing: Sizing, topology: str, opamp: OpAmp) -> float:
    """Low enough that the weakest synapse stays under 10 megohms, unless the strongest then loads too much."""
    weights = [w for w in network_weights(network, sizing, topology) if w.role != "bias" and w.matrix.nnz]
    sizes = np.concatenate([[1.0], *(abs(w.matrix.data) for w in weights)])
    # A constraint amplifier supplies forces of order 1 to its row, whatever gamma is.
    load = abs(network.feedback).sum(axis=0).max(initial=1) + sum(
        abs(w.matrix).sum(axis=0).max() for w in weights if w.source == "x" and w.role != "sense"
    )
    lowest = max(200 * sizes.max(), 3 * load * sizing.span_volts / opamp.output_amps, 1e4)
    highest = min(4e6 * sizes[sizes > 1e-9].min(), 1e5)
    return _round_up(max(lowest, highest), (1, 2, 5))


def _round_up(value: float, steps: tuple[float, ...]) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return significant(next(step for step in (*steps, 10) if step * decade >= value * (1 - 1e-9)) * decade, 2)
