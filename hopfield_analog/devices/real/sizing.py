"""Signal level, resistor range, RC and supply for real parts, chosen from the network and the op-amp."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import NEGLIGIBLE, significant
from ...core import constraint_amplifier
from ...core.circuit import SWITCH_OHMS, Circuit, Sizing
from ...core.nets import OUTPUT
from ...core.network import Network
from ...core.opamp import OpAmp
from ...core.parts import Kind
from ...core.plane import solver_for
from ...core.terms import Penalty
from ...errors import InputError
from ...options import Technology
from . import sigmoid_neuron, transistor_neuron

MIN_SPAN_VOLTS = 1.5  # two junctions, and room between them
MAX_SPAN_VOLTS = 5.0  # what a small-signal transistor's emitter stands in reverse
SPARE_SWING_VOLTS = 0.2
LOGIC_RAIL_VOLTS = 5.0
DROPOUT_VOLTS = 0.5
# The spurious drive that an integrator's offset may cause, against the scaled objective.
OFFSET_AIM = 0.004
BOARDS_SWITCH_OHMS = 40.0  # typical of a DG411 on +-6 V
USUAL_LARGEST_FORCE = 10.0
SHORTEST_RESET = 2.0
RESET_TIME_CONSTANTS = 10
SLEWS_PER_RC = 18  # an RC lasts at least as long as this many swings at the slew rate
SLEWS_PER_FINENESS = 12  # and longer where the dynamics must be followed more closely
RECTIFIER_SLEWS_PER_RC = 300  # a rectifier is blind while its op-amp crosses the diodes' drops
INVERTER_NOISE_GAIN = 2.0
UNCONSTRAINED_RATE = 10.0  # a bound on the fastest rate of a network without constraints, against 1 / RC
CRITICAL_DAMPING = 4.0  # a loop of two poles is critically damped when they are this far apart
POWER_ITERATIONS = 100
# R0 lies in this range unless the weights need more, and gives synapses from 200 ohms to about 10 megohms.
LOWEST_UNIT_OHMS, HIGHEST_UNIT_OHMS = 1e4, 1e5
STRONGEST_SYNAPSE_OHMS = 200.0
WEAKEST_SYNAPSE_OHMS = 4e6
CURRENT_MARGIN = 3.0
E6 = (1, 1.5, 2.2, 3.3, 4.7, 6.8)
DECADE_STEPS = (1, 2, 5)


class Demands:
    """What a network asks of real op-amps. These defaults suit one with a penalty, or with no constraints."""

    def supply_volts(self, network: Network, opamp: OpAmp, span_volts: float) -> float:
        """The supply, where the user gives none."""
        return opamp.supply_volts

    def clamp_force(self, network: Network) -> float:
        """The largest force that a neuron's clamp must stand against."""
        return USUAL_LARGEST_FORCE

    def constraint_gain(self, network: Network, opamp: OpAmp, span_volts: float, supply_volts: float) -> float:
        """The part of gamma that the constraint amplifiers supply.

        An integrator multiplies its offset by the conductance at its input, about 2 gamma / gain. Gain that is moved
        into the constraint amplifiers cures that, but slows them and uses up their swing.
        """
        penalty = network.penalty
        objective = network.objective
        if penalty is None or objective is None or not len(penalty.target):
            return 1.0
        fan_in = float(np.median(abs(penalty.feedback).sum(axis=1)))
        wanted = fan_in * penalty.gamma * opamp.offset_volts / span_volts / OFFSET_AIM
        solve = solver_for(penalty.gram)
        gradient = objective.gradient(np.full(network.size, 0.5))
        most = penalty.gamma / max(2.0, abs(solve(penalty.sense @ gradient)).max())
        if not np.isnan(network.start).any():  # a given start may lie far from the plane
            most = min(most, 1 / max(abs(solve(penalty.sense @ network.start - penalty.target)).max(), NEGLIGIBLE))
        return significant(max(1.0, min(wanted, most)), 2)

    def fastest_loop(self, circuit: Circuit) -> tuple[float, float]:
        """The rate of the network's fastest loop, against 1 / RC, and the noise gain of the amplifiers in it."""
        penalty = circuit.network.penalty
        if penalty is None:  # weights that were given are not scaled, and may be large
            return max(UNCONSTRAINED_RATE, 1 / circuit.network.schedule.stable_step), INVERTER_NOISE_GAIN
        if circuit.serving(constraint_amplifier.AMPLIFIERS):
            return penalty.gamma, INVERTER_NOISE_GAIN + _penalty_noise_gain(circuit, penalty)
        return penalty.gamma if len(penalty.target) else UNCONSTRAINED_RATE, INVERTER_NOISE_GAIN

    def steady_rc(self, circuit: Circuit, opamp: OpAmp) -> float:
        """The RC in seconds at which the fastest loop is critically damped by its amplifiers."""
        rate, noise_gain = self.fastest_loop(circuit)
        rate *= circuit.network.activation.steepest
        return CRITICAL_DAMPING * noise_gain * rate / (2 * math.pi * opamp.bandwidth_hz)

    def shortest_stable_rc(self, circuit: Circuit, opamp: OpAmp) -> float:
        """A rule of thumb in seconds, for where the poles are not computed."""
        return self.steady_rc(circuit, opamp) / CRITICAL_DAMPING


def first_sizing(network: Network, demands: Demands, options: Technology, opamp: OpAmp, standalone: bool) -> Sizing:
    """The voltages and gains, which decide the weights. R0 and RC are 1 until `finish_sizing`."""
    supply = options.supply or opamp.supply_volts
    span = options.span or min(MAX_SPAN_VOLTS, math.floor(2 * (supply - opamp.headroom_volts - SPARE_SWING_VOLTS)) / 2)
    if span < MIN_SPAN_VOLTS:
        raise InputError(f"the transistor clamps need a span of {MIN_SPAN_VOLTS} V; raise --span or --supply")
    supply = options.supply or demands.supply_volts(network, opamp, span)
    sizing = Sizing(
        rc_seconds=1.0,
        unit_ohms=1.0,
        span_volts=span,
        constraint_gain=options.constraint_gain or demands.constraint_gain(network, opamp, span, supply),
        clamp_force=demands.clamp_force(network),
        supply_volts=supply,
        opamp=opamp,
        celsius=options.temperature,
        switch_ohms=BOARDS_SWITCH_OHMS if standalone else SWITCH_OHMS,
        reset_time=max(SHORTEST_RESET, *(term.settling_time for term in network.terms)),
        logic_volts=min(LOGIC_RAIL_VOLTS, supply - DROPOUT_VOLTS) if standalone else 1.0,
    )
    if network.activation.name != "tanh":
        return sizing
    scale = sigmoid_neuron.state_scale(network, sizing)
    # The capacitors are `scale` times as large, so the reset takes longer to charge them.
    charging_time = math.ceil(RESET_TIME_CONSTANTS * scale / transistor_neuron.RESET_WEIGHT)
    return replace(sizing, state_scale=scale, reset_time=max(sizing.reset_time, charging_time))


def finish_sizing(draft: Circuit, demands: Demands, options: Technology, opamp: OpAmp) -> Sizing:
    """R0 in ohms and RC in seconds, chosen from the weights of a draft of the circuit."""
    span = draft.sizing.span_volts
    slews = max(SLEWS_PER_RC, SLEWS_PER_FINENESS * draft.network.schedule.fineness)
    if draft.of(Kind.DIODE):
        slews = max(slews, RECTIFIER_SLEWS_PER_RC)
    shortest = max(demands.steady_rc(draft, opamp), slews * span / opamp.slew_volts_per_second)
    ohms = options.resistance or _unit_ohms(draft, opamp)
    rc = options.rc or significant(ohms * _round_up(shortest / ohms, E6), 6)
    has_clamps = draft.sizing.state_scale is None
    origin = transistor_neuron.origin(span, ohms, options.temperature) if has_clamps else 0.0
    return replace(draft.sizing, unit_ohms=ohms, rc_seconds=rc, origin=origin)


def _penalty_noise_gain(circuit: Circuit, penalty: Penalty) -> float:
    """The largest ratio of total to feedback conductance in any mode of the constraint amplifiers."""
    total = circuit.conductance_into(constraint_amplifier.ROW_SUMMING[np.arange(len(penalty.target))])
    solve = solver_for(penalty.gram)
    mode = np.random.default_rng(0).standard_normal(len(total))
    for _ in range(POWER_ITERATIONS):
        mode = solve(total * mode / np.linalg.norm(mode)) * circuit.sizing.constraint_gain**0.5
    return float(np.linalg.norm(mode))


def _unit_ohms(draft: Circuit, opamp: OpAmp) -> float:
    """Low enough that the weakest synapse stays under 10 megohms, unless the strongest then loads too much."""
    groups = [group for group in draft.of(Kind.RESISTOR) if group.role.sets_unit_ohms]
    sizes = np.concatenate([[1.0], *(1 / group.wanted for group in groups)])
    # A constraint amplifier supplies forces of order 1 to its row, whatever gamma is.
    load = abs(draft.network.rows.A).sum(axis=1).max(initial=1)
    for group in groups:
        if group.pins[0].bank.signal == OUTPUT and group.role != constraint_amplifier.SENSE:
            load += np.bincount(group.pins[0].indices, 1 / group.wanted).max()
    loaded = CURRENT_MARGIN * load * draft.sizing.span_volts / opamp.output_amps
    lowest = max(STRONGEST_SYNAPSE_OHMS * sizes.max(), loaded, LOWEST_UNIT_OHMS)
    highest = min(WEAKEST_SYNAPSE_OHMS * sizes[sizes > NEGLIGIBLE].min(), HIGHEST_UNIT_OHMS)
    return _round_up(max(lowest, highest), DECADE_STEPS)


def _round_up(value: float, steps: tuple[float, ...]) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return significant(next(step for step in (*steps, 10) if step * decade >= value * (1 - NEGLIGIBLE)) * decade, 2)
