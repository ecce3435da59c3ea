"""The rules of `check`. Each names the worst part, and the option that mends it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..circuit.build import Build
from ..core import constraint_amplifier
from ..core.circuit import Circuit
from ..core.kit import INTEGRATOR_CAPACITORS, INTEGRATORS
from ..core.nets import SUMMING, VCC
from ..core.opamp import OpAmp
from ..core.parts import Kind, Role
from ..core.trace import TAIL, Trace
from ..core.wiring import BIAS, LARGEST_OHMS
from ..devices.findings import LEAST_GAIN_SHARE, Findings, Margin, Violation
from ..devices.opamps import OUTPUT_OHMS
from ..devices.real import transistor_neuron
from ..devices.real.sigmoid_neuron import PAIRS
from ..devices.real.sizing import MAX_SPAN_VOLTS, Demands
from ..runs.circuits import MAX_RIPPLE
from ..runs.result import Run
from ..solvers.trust import row_names, slack_warnings
from .measurements import Measurements
from .stability import MAX_STATES, clamped_oscillation, least_damped, state_count

SMALLEST_OHMS = 100.0
LOAD_SHARE = 0.8
SWING_MARGIN_VOLTS = 0.05
MAX_REVERSE_VOLTS = 5.0  # small-signal transistors allow 5 to 6 V
MAX_OFFSET_DRIVE = 0.01
MAX_SINGLE_OFFSET_DRIVE = 0.05
MAX_PLANE_SHIFT = 0.25
MAX_DENSE_ERROR = 0.1
SWITCH_COULOMBS, MAX_INJECTED = 5e-12, 0.1  # a DG411's typical charge injection, and its largest share of the span
WHOLE = "the circuit"


def findings(build: Build, circuit: Circuit, trace: Trace, measured: Measurements, run: Run) -> Findings:
    """`circuit` is the board's, with the values of the netlist that was run."""
    if build.architecture.buys_resistors and not build.technology.synapse:  # a programmable cell has its own range
        yield from _values(circuit, build.technology.limits_synapses)
    yield from _tolerance(build, trace)
    yield from build.plan.readout.findings(build)
    if found := build.architecture.overload(build):
        margin = Margin("load", found.part, found.share, LEAST_GAIN_SHARE, at_least=True)
        yield from margin.judged(found.message, found.remedy)
    if opamp := build.kit.opamp.figures:
        yield from _supply(circuit, opamp)
        yield from _stability(circuit, opamp, build.architecture.demands)
        yield from _offsets(circuit, opamp)
        yield from _injection(circuit)
        yield from _currents(circuit, opamp, measured)
        yield from _swing(circuit, opamp, measured)
    yield from _junctions(circuit, measured)
    yield from _ending(run, build, trace)


def _amplifier(circuit: Circuit, role: Role, index: int) -> str:
    amplifier = circuit.amplifier(role, index)
    return amplifier.name if amplifier else WHOLE


def _values(circuit: Circuit, may_lose_synapses: bool) -> Findings:
    resistors = sorted(circuit.parts(Kind.RESISTOR), key=lambda part: part.nominal)
    loads = [part for part in resistors if not part.role.in_series]
    for ranked, limit, at_least, remedy in (
        (loads, SMALLEST_OHMS, True, "raise --resistance or --constraint-gain"),
        (resistors[::-1], LARGEST_OHMS, False, "lower --resistance"),
    ):
        if ranked:
            worst = ranked[0]
            margin = Margin("resistor range", worst.name, worst.nominal, limit, "ohm", at_least)
            count = sum(not replace(margin, value=part.nominal).passes for part in ranked)
            message = f"{count} resistors are outside {SMALLEST_OHMS:g} to {LARGEST_OHMS:g} ohms"
            yield from margin.judged(f"{message}; this is {worst.nominal:.3g}", remedy)
    omitted = [group for group in circuit.omitted if not (may_lose_synapses and group.role.synapse)]
    lost = sorted((part for group in omitted for part in group), key=lambda part: part.nominal)
    name, ohms = (lost[0].name, lost[0].nominal) if lost else (WHOLE, 0)
    what = "biases" if all(part.role == BIAS for part in lost) else "weights"
    message = f"{len(lost)} {what} need resistors too large to buy; this one needs {ohms:.3g} ohms"
    yield from Margin("lost weights", name, len(lost), 0).judged(message, "lower --resistance")


def _supply(circuit: Circuit, opamp: OpAmp) -> Findings:
    supply = circuit.sizing.supply_volts
    least = opamp.min_supply_volts
    most = opamp.max_supply_volts
    name = next(group.names()[0] for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank == VCC)
    message = f"+-{supply:g} V is beyond the op-amp's +-{most:g} V"
    yield from Margin("supply", name, supply, most, "V").judged(message, "lower --supply")
    message = f"+-{supply:g} V is under the +-{least:g} V that the op-amp needs"
    yield from Margin("supply", name, supply, least, "V", at_least=True).judged(message, "raise --supply")


def _tolerance(build: Build, trace: Trace) -> Findings:
    network = build.network
    circuit = build.circuit
    if build.is_exact or not build.architecture.buys_resistors or not len(network.rows):
        return
    if circuit.topology == "dense" and network.penalty:
        errors = np.hypot(np.linalg.norm(build.as_built.W - network.W, axis=1), build.as_built.i - network.i) / 2
        part = _amplifier(circuit, INTEGRATORS, int(errors.argmax()))
        worst = float(errors.max())
        message = f"gamma multiplies the resistors' errors into a false drive of {worst:.2g}"
        yield from Margin("tolerance", part, worst, MAX_DENSE_ERROR).judged(message, "use --topology factored")
        return
    shift = np.maximum(
        build.technology.tolerance * abs(network.rows.upper), abs(build.architecture.row_shifts(build, trace.x[-1]))
    )
    row = int(shift.argmax())
    part = _amplifier(circuit, constraint_amplifier.AMPLIFIERS, row)
    margin = Margin("tolerance", part, float(shift[row]), MAX_PLANE_SHIFT)
    message = f"resistor errors can move {network.rows.names[row]!r} by {shift[row]:.2g}, enough to miscount it"
    yield from margin.judged(message, "lower --tolerance, or use a finer --series")


def _stability(circuit: Circuit, opamp: OpAmp, demands: Demands) -> Findings:
    rc = circuit.sizing.rc_seconds
    steady = demands.steady_rc(circuit, opamp)
    remedy = f"raise --rc to {max(steady, 2 * rc):.2g} or more"
    # The poles are found with every transistor off, which would open the loop through a differential pair.
    if state_count(circuit) > MAX_STATES or circuit.serving(PAIRS):
        part = next(circuit.parts(Kind.OPAMP)).name
        margin = Margin("stability", part, rc, demands.shortest_stable_rc(circuit, opamp), "s", at_least=True)
        message = "the constraints' loop is faster than its amplifiers, by a rule of thumb"
        yield from margin.judged(message, remedy)
    elif found := least_damped(circuit, opamp, demands):
        message = f"unstable: oscillates at {found.hertz:.3g} Hz, growing by e in {1 / found.growth_per_second:.2g} s"
        yield from Margin("stability", found.amplifier, found.damping, 0, at_least=True).judged(message, remedy)
    else:
        yield Margin("stability", WHOLE, 1.0, 0, at_least=True)


def _offsets(circuit: Circuit, opamp: OpAmp) -> Findings:
    summing = SUMMING[np.arange(circuit.network.size)]
    drive = circuit.conductance_into(summing) * opamp.offset_volts / circuit.sizing.span_volts
    mean = Margin("offset", WHOLE, float(drive.mean()), MAX_OFFSET_DRIVE)
    part = _amplifier(circuit, INTEGRATORS, int(drive.argmax()))
    worst = Margin("offset", part, float(drive.max()), MAX_SINGLE_OFFSET_DRIVE)
    yield from (mean, worst)
    if not (mean.passes and worst.passes):
        message = f"offset times gamma gives a false drive of {drive.mean():.2g} on average and {drive.max():.2g} here"
        raised = "--span" if circuit.topology == "dense" else "--constraint-gain or --span"
        remedy = f"raise {raised}, lower --gamma, or choose an --opamp with less offset"
        yield Violation(worst.rule, part, message, remedy)


def _injection(circuit: Circuit) -> Findings:
    """The simulated switches are clean. Each edge of a real one puts its charge on an integrator's capacitor."""
    for capacitors in circuit.serving(INTEGRATOR_CAPACITORS):
        share = float(SWITCH_COULOMBS / capacitors.nominal.min() / circuit.sizing.span_volts)
        margin = Margin("charge injection", capacitors.names()[capacitors.nominal.argmin()], share, MAX_INJECTED)
        message = f"each edge of a switch moves an output by {share:.0%} of its span"
        yield from margin.judged(message, "lower --resistance, or raise --rc")


def stray_findings(circuit: Circuit, opamp: OpAmp, stray_farads: Mapping[str, float]) -> Findings:
    """What a board's own stray capacitance does to its clamps."""
    found = clamped_oscillation(circuit, opamp, stray_farads)
    message = f"with the layout's strays, a conducting clamp oscillates at {found.hertz:.2g} Hz"
    yield from Margin("strays", found.amplifier, found.damping, 0, at_least=True).judged(message, "raise --rc")


def stray_warnings(circuit: Circuit) -> list[str]:
    """What a layout's capacitance would do, which the circuit's own simulation cannot show."""
    if not circuit.serving(transistor_neuron.LOWER_CLAMPS) or circuit.serving(transistor_neuron.DAMPING):
        return []
    safe = transistor_neuron.ringing_rc(circuit.sizing)
    if circuit.sizing.rc_seconds >= safe:
        return []
    return [
        f"on a board, stray capacitance can make the clamps oscillate at an RC under {safe:.2g} s; "
        "raise --rc, or give --standalone, which damps them"
    ]


def _currents(circuit: Circuit, opamp: OpAmp, measured: Measurements) -> Findings:
    amplifiers = list(circuit.parts(Kind.OPAMP))
    limits = [("load current", "carries", opamp.output_amps, np.maximum(measured.sourced_amps, measured.sunk_amps))]
    if opamp.sink_amps:
        limits.append(("sink current", "sinks", opamp.sink_amps, measured.sunk_amps))
    for rule, verb, rated, amps in limits:
        margin = Margin(rule, amplifiers[amps.argmax()].name, float(amps.max()), LOAD_SHARE * rated, "A")
        message = f"{(amps > margin.limit).sum()} amplifiers near their {rated:g} A"
        yield from margin.judged(f"{message}; this one {verb} {amps.max():.3g} A", "raise --resistance")


def _swing(circuit: Circuit, opamp: OpAmp, measured: Measurements) -> Findings:
    swing = circuit.sizing.supply_volts - opamp.worst_headroom_volts
    peaks = measured.peak_volts
    # Under a heavy load, the output's own resistance takes more of the swing than the datasheet's headroom.
    drops = OUTPUT_OHMS * np.maximum(measured.sourced_amps, measured.sunk_amps)
    limits = np.minimum(swing, circuit.sizing.supply_volts - opamp.headroom_volts - drops) - SWING_MARGIN_VOLTS
    at = int((peaks - limits).argmax())
    worst = list(circuit.parts(Kind.OPAMP))[at]
    swing = round(float(limits[at]) + SWING_MARGIN_VOLTS, 2)
    margin = Margin("output swing", worst.name, float(peaks[at]), float(limits[at]), "V")
    remedy = "lower --constraint-gain" if worst.role == constraint_amplifier.AMPLIFIERS else "lower --span"
    message = f"{(peaks > limits).sum()} amplifiers saturate at the end of their +-{swing:g} V swing"
    yield from margin.judged(message, f"{remedy}, or raise --supply")


def _junctions(circuit: Circuit, measured: Measurements) -> Findings:
    volts = measured.reverse_volts
    if not len(volts):
        return
    worst = list(circuit.parts(Kind.TRANSISTOR))[volts.argmax()]
    margin = Margin("reverse voltage", worst.name, float(volts.max()), MAX_REVERSE_VOLTS, "V")
    message = f"{(volts > margin.limit).sum()} base-emitter junctions see more than {margin.limit:g} V in reverse"
    yield from margin.judged(f"{message}; this one sees {volts.max():.2g} V", f"lower --span to {MAX_SPAN_VOLTS:g}")


def _ending(run: Run, build: Build, trace: Trace) -> Findings:
    circuit = build.circuit
    binary = build.network.binary
    knapsack = "".join(slack_warnings(build.network, build.plan, [run]))
    worst = (np.ptp(trace.x[trace.time >= (1 - TAIL) * trace.time[-1]], axis=0) * binary).argmax()
    ripple = Margin("ripple", _amplifier(circuit, INTEGRATORS, worst), run.ending.ripple or 0.0, MAX_RIPPLE)
    message = f"the outputs still move by {ripple.value:.1%} at the end of the run"
    yield from ripple.judged(message, "raise --rc if it oscillates, or else --effort")
    if ripple.passes and run.ending.allowance is not None:
        part = _amplifier(circuit, INTEGRATORS, ((0.5 - abs(trace.x[-1] - 0.5)) * binary).argmax())
        margin = Margin("undecided", part, run.ending.vertex_distance or 0.0, run.ending.allowance)
        message = f"an output ends {margin.value:.0%} away from 0 or 1, where {margin.limit:.0%} is allowed"
        stronger = "raise --gamma or --effort" if build.network.gamma else "raise --effort"
        remedy = "lower --tolerance" if build.technology.tolerance else stronger
        yield from margin.judged(
            message,
            knapsack or (remedy if build.plan.options.dynamics.anneal else "leave out --no-anneal, or give --anneal"),
        )
    message = f"the run ends infeasible, breaking {len(run.violated)} constraints"
    if run.sampling.held is False:
        message = "the circuit holds no answer at the end of the run"
    elif run.sampling.samples and not run.sampling.feasible_samples:
        message = f"none of the run's {run.sampling.samples:,} samples is feasible"
    message += f" ({row_names(run.violated)})" if run.violated else ""
    remedy = "mend any other violations, or raise " + ("--gamma" if build.network.penalty else "--effort")
    remedy += build.architecture.infeasibility_hint(build)
    margin = Margin("answer", WHOLE, 0 if run.succeeded else max(len(run.violated), 1), 0)
    yield from margin.judged(message, knapsack or remedy)
