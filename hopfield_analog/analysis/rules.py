"""The rules of `check`. Each names the worst part, and the option that mends it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..circuit.build import Board
from ..circuit.cells import constraint_amplifier
from ..circuit.cells.cell import INTEGRATORS
from ..circuit.model import Circuit
from ..circuit.nets import SUMMING, VCC
from ..circuit.parts import Kind, Role
from ..circuit.sizing import MAX_SPAN_VOLTS, outruns_amplifiers, steady_rc
from ..circuit.wiring import BIAS, LARGEST_OHMS
from ..opamps import OpAmp
from ..runs.circuits import MAX_RIPPLE, row_shifts
from ..runs.result import Run
from ..simulation.trace import TAIL, Trace
from ..solvers.cautions import slack_cautions
from .measurements import Measurements
from .stability import MAX_STATES, fastest_oscillation, state_count

SMALLEST_OHMS = 100.0
LOAD_SHARE = 0.8
SWING_MARGIN_VOLTS = 0.05
MAX_REVERSE_VOLTS = 5.0  # small-signal transistors allow 5 to 6 V
MAX_OFFSET_DRIVE, MAX_SINGLE_OFFSET_DRIVE = 0.01, 0.05
MAX_PLANE_SHIFT = 0.25
MAX_DENSE_ERROR = 0.1


@dataclass(frozen=True)
class Violation:
    rule: str
    part: str
    """The worst one, as the netlist names it."""
    message: str
    remedy: str


def violations(board: Board, trace: Trace, measured: Measurements, run: Run, anneals: bool) -> Iterator[Violation]:
    circuit = board.circuit
    yield from _values(circuit)
    yield from _tolerance(board, trace)
    if opamp := board.kit.opamp.figures:
        yield from _supply(circuit, opamp)
        yield from _stability(circuit, opamp)
        yield from _offsets(circuit, opamp)
        yield from _currents(circuit, opamp, measured)
        yield from _swing(circuit, opamp, measured)
    yield from _junctions(circuit, measured)
    yield from _ending(run, board, trace, anneals)


def _amplifier(circuit: Circuit, role: Role, index: int) -> str:
    amplifier = circuit.amplifier(role, index)
    return amplifier.name if amplifier else "the circuit"


def _values(circuit: Circuit) -> Iterator[Violation]:
    low, high = SMALLEST_OHMS, LARGEST_OHMS
    resistors = list(circuit.parts(Kind.RESISTOR))
    for outside, remedy in (
        ([part for part in resistors if part.nominal < low], "raise --resistance or --constraint-gain"),
        ([part for part in resistors if part.nominal > high], "lower --resistance"),
    ):
        if outside:
            worst = max(outside, key=lambda part: max(low / part.nominal, part.nominal / high))
            message = f"{len(outside)} resistors are outside {low:g} to {high:g} ohms; this is {worst.nominal:.3g}"
            yield Violation("resistor range", worst.name, message, remedy)
    if lost := [part for group in circuit.omitted for part in group]:
        worst = min(lost, key=lambda part: part.nominal)
        what = "biases" if all(part.role == BIAS for part in lost) else "weights"
        message = f"{len(lost)} {what} need resistors too large to buy; this one needs {worst.nominal:.3g} ohms"
        yield Violation("lost weights", worst.name, message, "lower --resistance")


def _supply(circuit: Circuit, opamp: OpAmp) -> Iterator[Violation]:
    supply = circuit.sizing.supply_volts
    name = next(group.names()[0] for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank == VCC)
    if supply > opamp.max_supply_volts:
        message = f"+-{supply:g} V is beyond the op-amp's +-{opamp.max_supply_volts:g} V"
        yield Violation("supply", name, message, "lower --supply")
    if supply < opamp.min_supply_volts:
        message = f"+-{supply:g} V is under the +-{opamp.min_supply_volts:g} V that the op-amp needs"
        yield Violation("supply", name, message, "raise --supply")


def _tolerance(board: Board, trace: Trace) -> Iterator[Violation]:
    network, circuit = board.network, board.circuit
    if board.is_exact or not len(network.rows):
        return
    if circuit.topology == "dense" and network.penalty:
        errors = np.hypot(np.linalg.norm(board.twin.W - network.W, axis=1), board.twin.i - network.i) / 2
        if errors.max() > MAX_DENSE_ERROR:
            message = f"gamma multiplies the resistors' errors into a false drive of {errors.max():.2g}"
            part = _amplifier(circuit, INTEGRATORS, int(errors.argmax()))
            yield Violation("tolerance", part, message, "use --topology factored")
        return
    shift = np.maximum(board.options.tolerance * abs(network.rows.upper), abs(row_shifts(board, trace.x[-1])))
    if shift.max() > MAX_PLANE_SHIFT:
        row = int(shift.argmax())
        message = f"resistor errors can move {network.rows.names[row]!r} by {shift[row]:.2g}, enough to miscount it"
        part = _amplifier(circuit, constraint_amplifier.AMPLIFIERS, row)
        yield Violation("tolerance", part, message, "lower --tolerance, or use a finer --series")


def _stability(circuit: Circuit, opamp: OpAmp) -> Iterator[Violation]:
    remedy = f"raise --rc to {max(steady_rc(circuit, opamp), 2 * circuit.sizing.rc_seconds):.2g} or more"
    if state_count(circuit) > MAX_STATES:
        if outruns_amplifiers(circuit, opamp):
            message = "the constraints' loop is faster than its amplifiers (too many poles to compute them all)"
            yield Violation("stability", next(circuit.parts(Kind.OPAMP)).name, message, remedy)
    elif found := fastest_oscillation(circuit, opamp):
        message = f"unstable: oscillates at {found.hertz:.3g} Hz, growing by e in {1 / found.growth_per_second:.2g} s"
        yield Violation("stability", found.amplifier, message, remedy)


def _offsets(circuit: Circuit, opamp: OpAmp) -> Iterator[Violation]:
    summing = SUMMING[np.arange(circuit.network.size)]
    drive = circuit.conductance_into(summing) * opamp.offset_volts / circuit.sizing.span_volts
    if drive.mean() > MAX_OFFSET_DRIVE or drive.max() > MAX_SINGLE_OFFSET_DRIVE:
        message = f"offset times gamma gives a false drive of {drive.mean():.2g} on average and {drive.max():.2g} here"
        remedy = "raise --constraint-gain or --span, lower --gamma, or choose an --opamp with less offset"
        yield Violation("offset", _amplifier(circuit, INTEGRATORS, int(drive.argmax())), message, remedy)


def _currents(circuit: Circuit, opamp: OpAmp, measured: Measurements) -> Iterator[Violation]:
    amplifiers = list(circuit.parts(Kind.OPAMP))
    limits = [("load current", "carries", opamp.output_amps, np.maximum(measured.sourced_amps, measured.sunk_amps))]
    if opamp.sink_amps:
        limits.append(("sink current", "sinks", opamp.sink_amps, measured.sunk_amps))
    for rule, verb, limit, amps in limits:
        if (over := amps > LOAD_SHARE * limit).any():
            message = f"{over.sum()} amplifiers near their {limit:g} A; this one {verb} {amps.max():.3g} A"
            yield Violation(rule, amplifiers[amps.argmax()].name, message, "raise --resistance")


def _swing(circuit: Circuit, opamp: OpAmp, measured: Measurements) -> Iterator[Violation]:
    swing = circuit.sizing.supply_volts - opamp.worst_headroom_volts
    if (over := measured.peak_volts > swing - SWING_MARGIN_VOLTS).any():
        worst = list(circuit.parts(Kind.OPAMP))[measured.peak_volts.argmax()]
        remedy = "lower --constraint-gain" if worst.role == constraint_amplifier.AMPLIFIERS else "lower --span"
        message = f"{over.sum()} amplifiers saturate at the end of their +-{swing:g} V swing"
        yield Violation("output swing", worst.name, message, f"{remedy}, or raise --supply")


def _junctions(circuit: Circuit, measured: Measurements) -> Iterator[Violation]:
    volts = measured.reverse_volts
    if (over := volts > MAX_REVERSE_VOLTS).any():
        worst = list(circuit.parts(Kind.TRANSISTOR))[volts.argmax()]
        message = (
            f"{over.sum()} base-emitter junctions see more than {MAX_REVERSE_VOLTS:g} V in reverse; "
            f"this one sees {volts.max():.2g} V"
        )
        yield Violation("reverse voltage", worst.name, message, f"lower --span to {MAX_SPAN_VOLTS:g}")


def _ending(run: Run, board: Board, trace: Trace, anneals: bool) -> Iterator[Violation]:
    circuit, binary = board.circuit, board.network.binary
    knapsack = "".join(slack_cautions(board.network, [run]))
    if (run.ripple or 0) > MAX_RIPPLE:
        worst = (np.ptp(trace.x[trace.time >= (1 - TAIL) * trace.time[-1]], axis=0) * binary).argmax()
        message = f"the outputs still move by {run.ripple:.1%} at the end of the run"
        remedy = "raise --rc if it oscillates, or else --effort"
        yield Violation("ripple", _amplifier(circuit, INTEGRATORS, worst), message, remedy)
    elif not run.settled:
        worst = ((0.5 - abs(trace.x[-1] - 0.5)) * binary).argmax()
        message = f"an output ends {run.vertex_distance:.0%} away from 0 or 1, where {run.allowance:.0%} is allowed"
        remedy = "lower --tolerance" if board.options.tolerance else "raise --gamma or --effort"
        remedy = knapsack or (remedy if anneals else "leave out --no-anneal")
        yield Violation("undecided", _amplifier(circuit, INTEGRATORS, worst), message, remedy)
    if not run.succeeded:
        message = f"the run ends infeasible, breaking {len(run.violated)} constraints"
        if run.samples:
            message = f"none of the run's {run.samples:,} samples is feasible"
        remedy = "mend the other violations, or raise " + ("--gamma" if board.network.penalty else "--effort")
        yield Violation("answer", "the circuit", message, knapsack or remedy)
