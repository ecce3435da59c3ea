"""The rules of `check`. Each names the worst part, and the option that mends it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..circuit.cells import constraint_amplifier, transistor_neuron
from ..circuit.cells.cell import INTEGRATOR_CAPACITORS, INTEGRATORS
from ..circuit.cells.passive import LEAST_GAIN_SHARE, overload
from ..circuit.cells.scorer import COST, TEST
from ..circuit.instance import Instance
from ..circuit.model import Circuit
from ..circuit.nets import SUMMING, VCC
from ..circuit.parts import Kind, Role
from ..circuit.sizing import MAX_SPAN_VOLTS, shortest_stable_rc, steady_rc
from ..circuit.wiring import BIAS, LARGEST_OHMS
from ..devices.opamps import OUTPUT_OHMS, OpAmp
from ..runs.circuits import MAX_RIPPLE, row_shifts
from ..runs.result import Run
from ..simulation.trace import TAIL, Trace
from ..solvers.trust import row_names, slack_warnings
from .measurements import Measurements
from .stability import MAX_STATES, clamped_oscillation, least_damped, state_count

SMALLEST_OHMS = 100.0
LOAD_SHARE = 0.8
SWING_MARGIN_VOLTS = 0.05
MAX_REVERSE_VOLTS = 5.0  # small-signal transistors allow 5 to 6 V
MAX_OFFSET_DRIVE, MAX_SINGLE_OFFSET_DRIVE = 0.01, 0.05
MAX_PLANE_SHIFT = 0.25
MAX_DENSE_ERROR = 0.1
SWITCH_COULOMBS, MAX_INJECTED = 5e-12, 0.1  # a DG411's typical charge injection, and its largest share of the span
WHOLE = "the circuit"


@dataclass(frozen=True)
class Violation:
    """A broken rule, with its worst part and the option that mends it."""

    rule: str
    part: str
    """The worst one, as the netlist names it."""
    message: str
    remedy: str


@dataclass(frozen=True)
class Margin:
    """How the worst part stands against one rule's limit."""

    rule: str
    part: str
    value: float
    limit: float
    unit: str = ""
    at_least: bool = False
    """Whether the limit is a floor. Otherwise it is a ceiling."""

    @property
    def passes(self) -> bool:
        """Whether the value is on the good side of the limit."""
        return self.value >= self.limit if self.at_least else self.value <= self.limit

    def judged(self, message: str, remedy: str) -> "Findings":
        """The margin, followed by this violation if it fails."""
        yield self
        if not self.passes:
            yield Violation(self.rule, self.part, message, remedy)


Findings = Iterator[Margin | Violation]


def findings(instance: Instance, circuit: Circuit, trace: Trace, measured: Measurements, run: Run) -> Findings:
    """`circuit` is the board's, with the values of the netlist that was run."""
    if not (instance.plan.chain or instance.technology.synapse):  # those are on a chip, or have their own range
        yield from _values(circuit, instance.technology.limits_synapses)
    yield from _tolerance(instance, trace)
    yield from _scoring(instance)
    if found := overload(circuit):
        margin = Margin("load", found.part, found.share, LEAST_GAIN_SHARE, at_least=True)
        yield from margin.judged(found.message, found.remedy(instance.plan))
    if opamp := instance.library.opamp.figures:
        yield from _supply(circuit, opamp)
        yield from _stability(circuit, opamp)
        yield from _offsets(circuit, opamp)
        yield from _injection(circuit)
        yield from _currents(circuit, opamp, measured)
        yield from _swing(circuit, opamp, measured)
    yield from _junctions(circuit, measured)
    yield from _ending(run, instance, trace)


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
        for worst in ranked[:1]:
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
    supply, least, most = circuit.sizing.supply_volts, opamp.min_supply_volts, opamp.max_supply_volts
    name = next(group.names()[0] for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank == VCC)
    message = f"+-{supply:g} V is beyond the op-amp's +-{most:g} V"
    yield from Margin("supply", name, supply, most, "V").judged(message, "lower --supply")
    message = f"+-{supply:g} V is under the +-{least:g} V that the op-amp needs"
    yield from Margin("supply", name, supply, least, "V", at_least=True).judged(message, "raise --supply")


def _tolerance(instance: Instance, trace: Trace) -> Findings:
    network, circuit = instance.network, instance.circuit
    if instance.is_exact or instance.plan.chain or not len(network.rows):
        return
    if circuit.topology == "dense" and network.penalty:
        errors = np.hypot(np.linalg.norm(instance.as_built.W - network.W, axis=1), instance.as_built.i - network.i) / 2
        part, worst = _amplifier(circuit, INTEGRATORS, int(errors.argmax())), float(errors.max())
        message = f"gamma multiplies the resistors' errors into a false drive of {worst:.2g}"
        yield from Margin("tolerance", part, worst, MAX_DENSE_ERROR).judged(message, "use --topology factored")
        return
    shift = np.maximum(instance.technology.tolerance * abs(network.rows.upper), abs(row_shifts(instance, trace.x[-1])))
    row = int(shift.argmax())
    part = _amplifier(circuit, constraint_amplifier.AMPLIFIERS, row)
    margin = Margin("tolerance", part, float(shift[row]), MAX_PLANE_SHIFT)
    message = f"resistor errors can move {network.rows.names[row]!r} by {shift[row]:.2g}, enough to miscount it"
    yield from margin.judged(message, "lower --tolerance, or use a finer --series")


def _scoring(instance: Instance) -> Findings:
    """A test trips halfway to the nearest point that fails it, so its error must stay under half of that step."""
    scorer, scoring = instance.network.scorer, instance.library.scoring
    if scorer is None or scoring is None or not scorer.names:
        return
    errors, allowed = (
        instance.technology.tolerance * scoring.errors_per_tolerance + scoring.fixed_errors,
        scorer.steps / 2,
    )
    test = int((errors / np.maximum(allowed, NEGLIGIBLE)).argmax())
    name = scorer.names[test]
    message = f"the scorer can misjudge {name!r}, whose coefficients have no common step"
    if allowed[test]:
        share = errors[test] / scorer.steps[test]
        message = f"the scorer can misjudge {name!r} by {share:.0%} of its smallest step, and 50% is the limit"
    message += (
        "; it trips on the safe side, and may refuse " + ("a" if scorer.widths[test] else "every") + " feasible sample"
    )
    enough = ((allowed - scoring.fixed_errors) / scoring.errors_per_tolerance).min()
    remedy = "no tolerance would do; round the row's coefficients, or use --readout best"
    if enough > 0 and instance.technology.tolerance:
        remedy = f"lower --tolerance to {_rounded_down(100 * enough):g}%"
    margin = Margin("scoring", f"X{TEST.net(test)}", float(errors[test]), float(allowed[test]))
    yield from margin.judged(message, remedy)


def _rounded_down(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / unit) * unit


def _stability(circuit: Circuit, opamp: OpAmp) -> Findings:
    rc, steady = circuit.sizing.rc_seconds, steady_rc(circuit, opamp)
    remedy = f"raise --rc to {max(steady, 2 * rc):.2g} or more"
    if state_count(circuit) > MAX_STATES:  # a rule of thumb stands in for the poles
        part = next(circuit.parts(Kind.OPAMP)).name
        margin = Margin("stability", part, rc, shortest_stable_rc(circuit, opamp), "s", at_least=True)
        message = "the constraints' loop is faster than its amplifiers (too many poles to compute them all)"
        yield from margin.judged(message, remedy)
    elif found := least_damped(circuit, opamp):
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
        remedy = "raise --constraint-gain or --span, lower --gamma, or choose an --opamp with less offset"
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


def settling_findings(instance: Instance, stray_farads: Mapping[str, float], answer: Array) -> Findings:
    """Whether each of the scorer's nodes charges its strays between two samples, which are like this answer."""
    scorer, scoring = instance.network.scorer, instance.library.scoring
    if scorer is None or scoring is None:
        return
    nets = [*TEST.first(len(scorer.names)), COST.name]
    farads = np.array([stray_farads.get(net, 0.0) for net in nets])
    seconds = scoring.time_constants_needed(scorer) * farads / scoring.node_siemens(answer)
    margin = Margin("settling", f"X{nets[seconds.argmax()]}", float(seconds.max()), instance.sample_seconds, "s")
    message = (
        f"with the layout's strays, the scorer needs {margin.value:.2g} s for a sample, and has {margin.limit:.2g} s"
    )
    yield from margin.judged(message, "raise --rc")


def stray_warnings(circuit: Circuit) -> list[str]:
    """What a layout's capacitance would do, which the circuit's own simulation cannot show."""
    if not circuit.of(Kind.TRANSISTOR) or circuit.serving(transistor_neuron.DAMPING):
        return []
    safe = transistor_neuron.ringing_rc(circuit.network, circuit.sizing)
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
    swing, peaks = circuit.sizing.supply_volts - opamp.worst_headroom_volts, measured.peak_volts
    # Under a heavy load, the output's own resistance takes more of the swing than the datasheet's headroom.
    drops = OUTPUT_OHMS * np.maximum(measured.sourced_amps, measured.sunk_amps)
    limits = np.minimum(swing, circuit.sizing.supply_volts - opamp.headroom_volts - drops) - SWING_MARGIN_VOLTS
    at = int((peaks - limits).argmax())
    worst, swing = list(circuit.parts(Kind.OPAMP))[at], round(float(limits[at]) + SWING_MARGIN_VOLTS, 2)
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


def _ending(run: Run, instance: Instance, trace: Trace) -> Findings:
    circuit, binary = instance.circuit, instance.network.binary
    knapsack = "".join(slack_warnings(instance.network, instance.plan.options, [run]))
    worst = (np.ptp(trace.x[trace.time >= (1 - TAIL) * trace.time[-1]], axis=0) * binary).argmax()
    ripple = Margin("ripple", _amplifier(circuit, INTEGRATORS, worst), run.ripple or 0.0, MAX_RIPPLE)
    message = f"the outputs still move by {ripple.value:.1%} at the end of the run"
    yield from ripple.judged(message, "raise --rc if it oscillates, or else --effort")
    if ripple.passes and run.allowance is not None:
        part = _amplifier(circuit, INTEGRATORS, ((0.5 - abs(trace.x[-1] - 0.5)) * binary).argmax())
        margin = Margin("undecided", part, run.vertex_distance or 0.0, run.allowance)
        message = f"an output ends {margin.value:.0%} away from 0 or 1, where {margin.limit:.0%} is allowed"
        stronger = "raise --gamma or --effort" if instance.network.gamma else "raise --effort"
        remedy = "lower --tolerance" if instance.technology.tolerance else stronger
        yield from margin.judged(
            message,
            knapsack or (remedy if instance.plan.dynamics.anneal else "leave out --no-anneal, or give --anneal"),
        )
    message = f"the run ends infeasible, breaking {len(run.violated)} constraints"
    if run.held is False:
        message = "the circuit holds no answer at the end of the run"
    elif run.samples and not run.feasible_samples:
        message = f"none of the run's {run.samples:,} samples is feasible"
    message += f" ({row_names(run.violated)})" if run.violated else ""
    remedy = "mend any other violations, or raise " + ("--gamma" if instance.network.penalty else "--effort")
    if (machine := instance.plan.machine) and machine.synapse.stuck_on + machine.synapse.stuck_off:
        remedy += "; this die's stuck cells may be the cause, so try another --parts-seed"
    margin = Margin("answer", WHOLE, 0 if run.succeeded else max(len(run.violated), 1), 0)
    yield from margin.judged(message, knapsack or remedy)
