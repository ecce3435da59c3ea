"""Whether a circuit could be built and would work: rules on its values, and measurements from its ngspice run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..circuit.as_built import summing_conductance
from ..circuit.bill import multiplier_names
from ..circuit.build import Board
from ..circuit.model import Circuit, resistor_parts
from ..circuit.netlist import rail_volts
from ..circuit.sizing import outruns_amplifiers, steady_rc
from ..opamps import MULTIPLIER_AMPS
from ..options import Options
from ..problems.model import Problem
from ..runs.circuits import MAX_RIPPLE, read_out
from ..runs.result import Run, options_as_json, succeeded
from ..simulation.ngspice import Progress
from ..simulation.rawfile import RawFile
from ..simulation.trace import TAIL, Trace
from ..simulation.transient import read_trace, transient
from ..solvers.cautions import slack_cautions
from ..version import FORMAT_VERSION
from .compare import first_jump_ends
from .stability import MAX_STATES, fastest_oscillation, state_count

OHMS_RANGE = (100.0, 22e6)
LOAD_SHARE = 0.8
SWING_MARGIN_VOLTS = 0.05
MAX_OFFSET_DRIVE = 0.01
MAX_PLANE_SHIFT = 0.25
MAX_DENSE_ERROR = 0.1
SETTLED_WITHIN = 0.05


@dataclass(frozen=True)
class Violation:
    rule: str
    part: str
    """The worst one, as the netlist names it."""
    message: str
    remedy: str


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    problem: Problem
    options: Options
    circuit: Circuit
    trace: Trace
    run: Run
    violations: tuple[Violation, ...]
    power_watts: float
    """The mean drawn from the supplies; with ideal op-amps, only what the resistors dissipate."""
    multiplier_watts: float
    """The part of that which the generic multipliers are assumed to draw."""
    energy_joules: float
    settling_seconds: float | None
    """When the last output came within 5% of its final value to stay; None if the run did not settle."""

    @property
    def ok(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "problem": self.problem.name,
            "options": options_as_json(self.options),
            "violations": [asdict(violation) for violation in self.violations],
            **{
                name: getattr(self, name)
                for name in ("ok", "power_watts", "multiplier_watts", "energy_joules", "settling_seconds")
            },
            "sizing": {key: value for key, value in vars(self.circuit.sizing).items() if key != "opamp"},
            "run": asdict(self.run),
        }

    def __repr__(self) -> str:
        return f"<Check: {len(self.violations)} violations, {self.power_watts:.3g} W>"


def check_board(problem: Problem, board: Board, out: Path | None = None, progress: Progress | None = None) -> Check:
    circuit = board.circuit
    with transient(board, problem.name, progress=progress, keep_in=out) as raw:
        trace, seconds = read_trace(raw, circuit), raw.seconds
        energy = float(np.trapezoid(_watts(raw, circuit), seconds))
        overloads = list(_overloads(raw, trace, board)) if circuit.sizing.opamp else []
    run = read_out(problem, board, trace)
    moving = (abs(trace.x - trace.x[-1])[:, board.network.binary] > SETTLED_WITHIN).any(axis=1)
    settled_at = trace.time[np.flatnonzero(moving).max(initial=-1) + 1]
    violations = [*_values(circuit), *_tolerance(board, trace)]
    if circuit.sizing.opamp:
        violations += [*_stability(circuit), *_offsets(circuit), *overloads]
    return Check(
        problem,
        board.options,
        circuit,
        trace,
        run,
        (*violations, *_ending(run, board, trace)),
        power_watts=energy / float(seconds[-1]),
        multiplier_watts=2 * circuit.sizing.supply_volts * MULTIPLIER_AMPS * len(multiplier_names(circuit)),
        energy_joules=energy,
        settling_seconds=float(circuit.sizing.seconds(settled_at)) if run.settled else None,
    )


def _load_siemens(circuit: Circuit) -> dict[str, float]:
    """What each node drives. The far end of nearly every resistor is a virtual ground."""
    load: dict[str, float] = defaultdict(float)
    for group in circuit.resistors:
        in_series = 2 if group.target_bank in ("w", "g") else 1
        for part in resistor_parts(group):
            load[part.nodes[0]] += 1 / (in_series * part.value)
    return load


def _watts(raw: RawFile, circuit: Circuit) -> Array:
    rails = rail_volts(circuit)
    if circuit.sizing.opamp:
        return -raw.read([f"i(v{rail})" for rail in rails]) @ np.array(list(rails.values()))
    load = _load_siemens(circuit)
    nodes = [node for node in load if f"v({node})" in raw.columns and node[0] != "w"]
    steady = sum(volts**2 * load[rail] for rail, volts in rails.items())
    return steady + raw.read([f"v({node})" for node in nodes]) ** 2 @ np.array([load[node] for node in nodes])


def _values(circuit: Circuit) -> Iterator[Violation]:
    low, high = OHMS_RANGE
    resistors = [part for group in circuit.resistors for part in resistor_parts(group)]
    for outside, remedy in (
        ([part for part in resistors if part.nominal < low], "raise --resistance or --constraint-gain"),
        ([part for part in resistors if part.nominal > high and part.role != "bias"], "lower --resistance"),
    ):
        if outside:
            worst = max(outside, key=lambda part: max(low / part.nominal, part.nominal / high))
            message = f"{len(outside)} resistors are outside {low:g} to {high:g} ohms; this is {worst.nominal:.3g}"
            yield Violation("resistor range", worst.name, message, remedy)
    if lost := [part for group in circuit.omitted if group.role != "bias" for part in resistor_parts(group)]:
        worst = min(lost, key=lambda part: part.nominal)
        message = f"{len(lost)} weights need resistors too large to buy; this one needs {worst.nominal:.3g} ohms"
        yield Violation("lost weights", worst.name, message, "lower --resistance")
    opamp, supply = circuit.sizing.opamp, circuit.sizing.supply_volts
    if opamp and supply > opamp.max_supply_volts:
        message = f"+-{supply:g} V is beyond the op-amp's +-{opamp.max_supply_volts:g} V"
        yield Violation("supply", "Vvcc", message, "lower --supply")


def _tolerance(board: Board, trace: Trace) -> Iterator[Violation]:
    network, options = board.network, board.options
    if board.is_exact or not len(network.target):
        return
    if options.topology == "dense":
        built = board.twin()[0]
        errors = np.hypot(np.linalg.norm(built.W - network.W, axis=1), built.i - network.i) / 2
        if errors.max() > MAX_DENSE_ERROR:
            message = f"gamma multiplies the resistors' errors into a false drive of {errors.max():.2g}"
            yield Violation(
                "tolerance", f"X{board.circuit.state_bank}{errors.argmax()}", message, "use --topology factored"
            )
        return
    built, x = board.twin()[0], trace.x[-1]
    measured = abs(built.sense @ x - built.target - (network.sense @ x - network.target))
    shift = np.maximum(options.tolerance * abs(network.target), measured)
    if shift.max() > MAX_PLANE_SHIFT:
        row = int(shift.argmax())
        message = f"resistor errors can move {network.rows[row]!r} by {shift[row]:.2g}, enough to miscount it"
        yield Violation("tolerance", f"Xl{row}", message, "lower --tolerance, or use a finer --series")


def _stability(circuit: Circuit) -> Iterator[Violation]:
    steady = steady_rc(circuit.network, circuit.sizing, circuit.topology)
    remedy = f"raise --rc to {max(steady, 2 * circuit.sizing.rc_seconds):.2g} or more"
    if state_count(circuit) > MAX_STATES:
        if outruns_amplifiers(circuit.network, circuit.sizing, circuit.topology):
            message = "the penalty loop is faster than its amplifiers (too many poles to compute them all)"
            yield Violation("stability", "Xx0", message, remedy)
    elif found := fastest_oscillation(circuit):
        message = f"unstable: oscillates at {found.hertz:.3g} Hz, growing by e in {1 / found.growth_per_second:.2g} s"
        yield Violation("stability", found.amplifier, message, remedy)


def _offsets(circuit: Circuit) -> Iterator[Violation]:
    sizing = circuit.sizing
    assert sizing.opamp is not None
    drive = summing_conductance(circuit, "s") * sizing.opamp.offset_volts / sizing.span_volts
    if drive.mean() > MAX_OFFSET_DRIVE or drive.max() > 5 * MAX_OFFSET_DRIVE:
        message = f"offset times gamma gives a false drive of {drive.mean():.2g} on average and {drive.max():.2g} here"
        remedy = "raise --constraint-gain or --span, lower --gamma, or choose an --opamp with less offset"
        yield Violation("offset", f"Xx{drive.argmax()}", message, remedy)


def _overloads(raw: RawFile, trace: Trace, board: Board) -> Iterator[Violation]:
    """Measured after the first jump onto the constraint plane, during which saturation does no harm."""
    circuit, sizing = board.circuit, board.circuit.sizing
    assert sizing.opamp is not None
    rows = max(int((trace.time >= first_jump_ends(board.network)).sum()), 2)
    nodes = [f"{group.output_bank}{i}" for group in circuit.amplifiers for i in group.indices]
    volts = abs(raw.read([f"v({node})" for node in nodes], -rows)).max(axis=0)
    load = _load_siemens(circuit)
    amps = volts * np.array([load[node] for node in nodes])
    free = circuit.amplifiers[0].indices
    clamped = abs(board.twin()[0].activation.clamp(trace.state[-rows:, free])).max(axis=0)
    amps[: len(free)] += clamped * sizing.span_volts / sizing.unit_ohms
    if (over := amps > LOAD_SHARE * sizing.opamp.output_amps).any():
        message = f"{over.sum()} amplifiers near their {sizing.opamp.output_amps:g} A; this gives {amps.max():.3g} A"
        yield Violation("load current", f"X{nodes[amps.argmax()]}", message, "raise --resistance")
    swing = sizing.supply_volts - sizing.opamp.headroom_volts
    if (over := volts > swing - SWING_MARGIN_VOLTS).any():
        worst = nodes[volts.argmax()]
        remedy = "lower --constraint-gain" if worst[0] == "l" else "lower --span"
        message = f"{over.sum()} amplifiers reach the end of their +-{swing:g} V swing"
        yield Violation("output swing", f"X{worst}", message, f"{remedy}, or raise --supply")


def _ending(run: Run, board: Board, trace: Trace) -> Iterator[Violation]:
    bank, binary = board.circuit.state_bank, board.network.binary
    knapsack = "".join(slack_cautions(board.network, [run]))
    if (run.ripple or 0) > MAX_RIPPLE:
        worst = (np.ptp(trace.x[trace.time >= (1 - TAIL) * trace.time[-1]], axis=0) * binary).argmax()
        message = f"the outputs still move by {run.ripple:.1%} at the end of the run"
        yield Violation("ripple", f"X{bank}{worst}", message, "raise --rc if it oscillates, or else --effort")
    elif not run.settled:
        worst = ((0.5 - abs(trace.x[-1] - 0.5)) * binary).argmax()
        message = f"an output ends {run.vertex_distance:.0%} away from 0 or 1"
        remedy = "lower --tolerance" if board.options.tolerance else "raise --gamma or --effort"
        remedy = knapsack or (remedy if board.options.anneal else "leave out --no-anneal")
        yield Violation("undecided", f"X{bank}{worst}", message, remedy)
    if not succeeded(run, board.options):
        message = f"the run ends infeasible, breaking {len(run.violated)} constraints"
        yield Violation("answer", "the circuit", message, knapsack or "mend the other violations, or raise --gamma")
