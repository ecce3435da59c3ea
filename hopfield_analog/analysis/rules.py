"""The rules of `check`. Each names the worst part, and the option that mends it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import NEGLIGIBLE
from ..circuit.cells import constraint_amplifier, transistor_neuron
from ..circuit.cells.cell import INTEGRATOR_CAPACITORS, INTEGRATORS
from ..circuit.cells.scorer import TEST
from ..circuit.instance import Instance
from ..circuit.model import Circuit
from ..circuit.nets import SUMMING, VCC
from ..circuit.parts import Kind, Role
from ..circuit.sizing import CRITICAL_DAMPING, MAX_SPAN_VOLTS, steady_rc
from ..circuit.wiring import BIAS, LARGEST_OHMS
from ..opamps import OUTPUT_OHMS, OpAmp
from ..runs.circuits import MAX_RIPPLE, row_shifts
from ..runs.result import Run
from ..simulation.trace import TAIL, Trace
from ..solvers.trust import row_names, slack_cautions
from .measurements import Measurements
from .stability import MAX_STATES, least_damped, state_count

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

    def broken(self, message: str, remedy: str) -> Violation:
        """This rule's violation."""
        return Violation(self.rule, self.part, message, remedy)


Findings = Iterator[Margin | Violation]
"""Each rule's margin, followed by a violation if it fails."""


def findings(
    instance: Instance, circuit: Circuit, trace: Trace, measured: Measurements, run: Run, anneals: bool
) -> Findings:
    """`circuit` is the board's, with the values of the netlist that was run."""
    yield from _values(circuit, instance.options.limits_synapses)
    yield from _tolerance(instance, trace)
    yield from _scoring(instance)
    if opamp := instance.kit.opamp.figures:
        yield from _supply(circuit, opamp)
        yield from _stability(circuit, opamp)
        yield from _offsets(circuit, opamp)
        yield from _injection(circuit)
        yield from _currents(circuit, opamp, measured)
        yield from _swing(circuit, opamp, measured)
    yield from _junctions(circuit, measured)
    yield from _ending(run, instance, trace, anneals)


def _amplifier(circuit: Circuit, role: Role, index: int) -> str:
    amplifier = circuit.amplifier(role, index)
    return amplifier.name if amplifier else WHOLE


def _values(circuit: Circuit, may_lose_synapses: bool) -> Findings:
    loads = (
        part
        for part in circuit.parts(Kind.RESISTOR)
        if part.role != transistor_neuron.DAMPING and not part.role.support
    )
    resistors = sorted(loads, key=lambda part: part.nominal)
    ends = (
        (SMALLEST_OHMS, True, "raise --resistance or --constraint-gain"),
        (LARGEST_OHMS, False, "lower --resistance"),
    )
    for worst, (limit, at_least, remedy) in zip(resistors[:1] + resistors[-1:], ends):
        yield (margin := Margin("resistor range", worst.name, worst.nominal, limit, "ohm", at_least))
        if not margin.passes:
            count = sum(not replace(margin, value=part.nominal).passes for part in resistors)
            message = f"{count} resistors are outside {SMALLEST_OHMS:g} to {LARGEST_OHMS:g} ohms"
            yield margin.broken(f"{message}; this is {worst.nominal:.3g}", remedy)
    omitted = [group for group in circuit.omitted if not (may_lose_synapses and group.role.synapse)]
    lost = sorted((part for group in omitted for part in group), key=lambda part: part.nominal)
    yield (margin := Margin("lost weights", lost[0].name if lost else WHOLE, len(lost), 0))
    if lost:
        what = "biases" if all(part.role == BIAS for part in lost) else "weights"
        message = f"{len(lost)} {what} need resistors too large to buy; this one needs {lost[0].nominal:.3g} ohms"
        yield margin.broken(message, "lower --resistance")


def _supply(circuit: Circuit, opamp: OpAmp) -> Findings:
    supply = circuit.sizing.supply_volts
    name = next(group.names()[0] for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank == VCC)
    yield (margin := Margin("supply", name, supply, opamp.max_supply_volts, "V"))
    if not margin.passes:
        yield margin.broken(f"+-{supply:g} V is beyond the op-amp's +-{margin.limit:g} V", "lower --supply")
    yield (margin := Margin("supply", name, supply, opamp.min_supply_volts, "V", at_least=True))
    if not margin.passes:
        yield margin.broken(f"+-{supply:g} V is under the +-{margin.limit:g} V that the op-amp needs", "raise --supply")


def _tolerance(instance: Instance, trace: Trace) -> Findings:
    network, circuit = instance.network, instance.circuit
    if instance.is_exact or not len(network.rows):
        return
    if circuit.topology == "dense" and network.penalty:
        errors = np.hypot(np.linalg.norm(instance.twin.W - network.W, axis=1), instance.twin.i - network.i) / 2
        part = _amplifier(circuit, INTEGRATORS, int(errors.argmax()))
        yield (margin := Margin("tolerance", part, float(errors.max()), MAX_DENSE_ERROR))
        if not margin.passes:
            message = f"gamma multiplies the resistors' errors into a false drive of {errors.max():.2g}"
            yield margin.broken(message, "use --topology factored")
        return
    shift = np.maximum(instance.options.tolerance * abs(network.rows.upper), abs(row_shifts(instance, trace.x[-1])))
    row = int(shift.argmax())
    part = _amplifier(circuit, constraint_amplifier.AMPLIFIERS, row)
    yield (margin := Margin("tolerance", part, float(shift[row]), MAX_PLANE_SHIFT))
    if not margin.passes:
        message = f"resistor errors can move {network.rows.names[row]!r} by {shift[row]:.2g}, enough to miscount it"
        yield margin.broken(message, "lower --tolerance, or use a finer --series")


def _scoring(instance: Instance) -> Findings:
    """A test trips halfway to the nearest point that fails it, so its error must stay under half of that step."""
    scorer, scoring = instance.network.scorer, instance.kit.scoring
    if scorer is None or scoring is None or not scorer.names:
        return
    errors, allowed = instance.options.tolerance * scoring.errors_per_tolerance + scoring.fixed_errors, scorer.steps / 2
    test = int((errors / np.maximum(allowed, NEGLIGIBLE)).argmax())
    yield (margin := Margin("scoring", f"X{TEST.net(test)}", float(errors[test]), float(allowed[test])))
    if margin.passes:
        return
    message = f"the scorer can misjudge {scorer.names[test]!r} by {errors[test]:.2g}, and "
    message += (
        f"its smallest step is {scorer.steps[test]:.2g}" if allowed[test] else "its coefficients have no common step"
    )
    if scorer.widths[test] > 0:
        message += "; it trips on the safe side, and may refuse a feasible sample"
    enough = ((allowed - scoring.fixed_errors) / scoring.errors_per_tolerance).min()
    remedy = "no tolerance would do; round the row's coefficients, or use --readout best"
    if enough > 0:
        remedy = f"lower --tolerance to {_rounded_down(100 * enough):g}%"
    yield margin.broken(message, remedy)


def _rounded_down(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.floor(value / unit) * unit


def _stability(circuit: Circuit, opamp: OpAmp) -> Findings:
    rc, steady = circuit.sizing.rc_seconds, steady_rc(circuit, opamp)
    remedy = f"raise --rc to {max(steady, 2 * rc):.2g} or more"
    if state_count(circuit) > MAX_STATES:  # a rule of thumb stands in for the poles
        part = next(circuit.parts(Kind.OPAMP)).name
        yield (margin := Margin("stability", part, rc, steady / CRITICAL_DAMPING, "s", at_least=True))
        if not margin.passes:
            message = "the constraints' loop is faster than its amplifiers (too many poles to compute them all)"
            yield margin.broken(message, remedy)
        return
    found = least_damped(circuit, opamp)
    part, damping = (found.amplifier, found.damping) if found else (WHOLE, 1.0)
    yield (margin := Margin("stability", part, damping, 0, at_least=True))
    if found and not margin.passes:
        message = f"unstable: oscillates at {found.hertz:.3g} Hz, growing by e in {1 / found.growth_per_second:.2g} s"
        yield margin.broken(message, remedy)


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
        yield worst.broken(message, remedy)


def _injection(circuit: Circuit) -> Findings:
    """The simulated switches are clean. Each edge of a real one puts its charge on an integrator's capacitor."""
    for capacitors in circuit.serving(INTEGRATOR_CAPACITORS):
        share = SWITCH_COULOMBS / capacitors.nominal.min() / circuit.sizing.span_volts
        yield (
            margin := Margin(
                "charge injection", capacitors.names()[capacitors.nominal.argmin()], float(share), MAX_INJECTED
            )
        )
        if not margin.passes:
            message = f"each edge of a switch moves an output by {share:.0%} of its span"
            yield margin.broken(message, "lower --resistance, or raise --rc")


def stray_cautions(circuit: Circuit) -> list[str]:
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
        yield (margin := Margin(rule, amplifiers[amps.argmax()].name, float(amps.max()), LOAD_SHARE * rated, "A"))
        if not margin.passes:
            message = f"{(amps > margin.limit).sum()} amplifiers near their {rated:g} A"
            yield margin.broken(f"{message}; this one {verb} {amps.max():.3g} A", "raise --resistance")


def _swing(circuit: Circuit, opamp: OpAmp, measured: Measurements) -> Findings:
    swing, peaks = circuit.sizing.supply_volts - opamp.worst_headroom_volts, measured.peak_volts
    # Under a heavy load, the output's own resistance takes more of the swing than the datasheet's headroom.
    drops = OUTPUT_OHMS * np.maximum(measured.sourced_amps, measured.sunk_amps)
    limits = np.minimum(swing, circuit.sizing.supply_volts - opamp.headroom_volts - drops) - SWING_MARGIN_VOLTS
    at = int((peaks - limits).argmax())
    worst, swing = list(circuit.parts(Kind.OPAMP))[at], round(float(limits[at]) + SWING_MARGIN_VOLTS, 2)
    yield (margin := Margin("output swing", worst.name, float(peaks[at]), float(limits[at]), "V"))
    if not margin.passes:
        remedy = "lower --constraint-gain" if worst.role == constraint_amplifier.AMPLIFIERS else "lower --span"
        message = f"{(peaks > limits).sum()} amplifiers saturate at the end of their +-{swing:g} V swing"
        yield margin.broken(message, f"{remedy}, or raise --supply")


def _junctions(circuit: Circuit, measured: Measurements) -> Findings:
    volts = measured.reverse_volts
    if not len(volts):
        return
    worst = list(circuit.parts(Kind.TRANSISTOR))[volts.argmax()]
    yield (margin := Margin("reverse voltage", worst.name, float(volts.max()), MAX_REVERSE_VOLTS, "V"))
    if not margin.passes:
        message = (
            f"{(volts > margin.limit).sum()} base-emitter junctions see more than {margin.limit:g} V in reverse; "
            f"this one sees {volts.max():.2g} V"
        )
        yield margin.broken(message, f"lower --span to {MAX_SPAN_VOLTS:g}")


def _ending(run: Run, instance: Instance, trace: Trace, anneals: bool) -> Findings:
    circuit, binary = instance.circuit, instance.network.binary
    knapsack = "".join(slack_cautions(instance.network, [run]))
    worst = (np.ptp(trace.x[trace.time >= (1 - TAIL) * trace.time[-1]], axis=0) * binary).argmax()
    yield (ripple := Margin("ripple", _amplifier(circuit, INTEGRATORS, worst), run.ripple or 0.0, MAX_RIPPLE))
    if not ripple.passes:
        message = f"the outputs still move by {run.ripple:.1%} at the end of the run"
        yield ripple.broken(message, "raise --rc if it oscillates, or else --effort")
    elif run.allowance is not None:
        part = _amplifier(circuit, INTEGRATORS, ((0.5 - abs(trace.x[-1] - 0.5)) * binary).argmax())
        yield (margin := Margin("undecided", part, run.vertex_distance or 0.0, run.allowance))
        if not margin.passes:
            message = f"an output ends {margin.value:.0%} away from 0 or 1, where {margin.limit:.0%} is allowed"
            remedy = "lower --tolerance" if instance.options.tolerance else "raise --gamma or --effort"
            yield margin.broken(message, knapsack or (remedy if anneals else "leave out --no-anneal, or give --anneal"))
    yield (margin := Margin("answer", WHOLE, 0 if run.succeeded else max(len(run.violated), 1), 0))
    if not margin.passes:
        message = f"the run ends infeasible, breaking {len(run.violated)} constraints"
        if run.held is False:
            message = "the circuit holds no answer at the end of the run"
        elif run.samples and not run.feasible_samples:
            message = f"none of the run's {run.samples:,} samples is feasible"
        message += f" ({row_names(run.violated)})" if run.violated else ""
        remedy = "mend the other violations, or raise " + ("--gamma" if instance.network.penalty else "--effort")
        yield margin.broken(message, knapsack or remedy)
