"""The circuit in ngspice against the model in solve_ivp.

The network amplifies small differences by design, so two correct runs drift apart. The verdict therefore rests on
short windows, in each of which solve_ivp restarts from the circuit's own state.
"""

import re
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..circuit.build import Board
from ..circuit.netlist import emit_netlist, saved_vectors
from ..circuit.readback import Difference, differences, saved_statements, stated_label, stop_seconds
from ..errors import InputError
from ..network.model import Network
from ..options import Options
from ..problems.model import Problem
from ..runs.circuits import read_out
from ..runs.result import Run, options_as_json
from ..simulation.ngspice import Progress
from ..simulation.ode import Equation, check_ode_size, simulate_ode
from ..simulation.trace import Trace
from ..simulation.transient import netlist_label, read_trace, transient
from ..version import FORMAT_VERSION

LIMIT = 0.005
REAL_PARTS_LIMIT = 0.03
LONGEST_WINDOW = 10.0
# A window ends before a difference can grow by more than e to this power.
GROWTH_ALLOWED = 3.0


@dataclass(frozen=True)
class Departure:
    neuron: str
    node: str
    time: float
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Errors are the largest difference in any x at any sample, as a share of full scale."""

    problem: Problem
    options: Options
    network: Network
    limit: float
    circuit: Trace
    ode: Trace
    """The whole run from the model's own start, at the circuit's sample times."""
    window_errors: Array
    """At each sample."""
    start_error: float
    weight_error: float
    differences: tuple[Difference, ...]
    departure: Departure | None
    circuit_run: Run
    ode_run: Run
    ideal_error: float | None
    """For a board with real values: the window error against the network that was asked for."""
    ideal_run: Run | None
    warnings: tuple[str, ...]

    @property
    def window_error(self) -> float:
        return float(self.window_errors.max())

    @property
    def trace_error(self) -> float:
        return float(abs(self.circuit.x - self.ode.x).max())

    @property
    def traces_agree(self) -> bool:
        return max(self.window_error, self.start_error) <= self.limit

    @property
    def agree(self) -> bool:
        return self.traces_agree and not self.differences

    @property
    def same_answer(self) -> bool:
        return self.circuit_run.x == self.ode_run.x

    def to_dict(self) -> dict[str, Any]:
        figures = ("agree", "traces_agree", "same_answer", "limit", "window_error", "start_error", "trace_error")
        return {
            "format_version": FORMAT_VERSION,
            "problem": self.problem.name,
            "options": options_as_json(self.options),
            **{name: getattr(self, name) for name in (*figures, "weight_error", "ideal_error")},
            "differences": [asdict(difference) for difference in self.differences],
            "departure": self.departure and asdict(self.departure),
            "circuit": asdict(self.circuit_run),
            "ode": asdict(self.ode_run),
            "ideal": self.ideal_run and asdict(self.ideal_run),
        }

    def __repr__(self) -> str:
        return f"<Comparison: {'agree' if self.agree else 'disagree'}, window error {self.window_error:.2%}>"


def compare_board(
    problem: Problem,
    board: Board,
    netlist: str | None = None,
    out: Path | None = None,
    progress: Progress = lambda done: None,
) -> Comparison:
    options, sizing = board.options, board.circuit.sizing
    check_ode_size(board.network)
    twin = board.twin()
    label = netlist_label(problem.name, board.seed)
    if netlist is None:
        netlist = emit_netlist(board.circuit, board.stimulus, label).text
    _check_belongs(netlist, board)
    written_for = stated_label(netlist)
    faults, weight_error = differences(netlist, board.circuit)
    with transient(board, problem.name, netlist=netlist, progress=lambda p: progress(p / 3), keep_in=out) as raw:
        circuit = _distinct_times(read_trace(raw, board.circuit))

    first = int(circuit.time.searchsorted(first_jump_ends(board.network))) if sizing.opamp else 0
    first = min(first, len(circuit.time) - 2)
    ode = simulate_ode(*twin, circuit.time, options.timeout)
    errors = _window_errors(Equation(*twin), circuit, first, lambda p: progress((2 + p) / 3))
    ideal_error = ideal_run = None
    if not board.is_exact:
        ideal = board.network, board.stimulus
        ideal_error = float(_window_errors(Equation(*ideal), circuit, first, lambda p: None).max())
        ideal_run = read_out(problem, board, simulate_ode(*ideal, circuit.time))
    # Windows restart from the circuit's state, so only this sees a wrong start.
    start_errors = abs(circuit.state[first] - ode.state[first])
    limit = REAL_PARTS_LIMIT if sizing.opamp else LIMIT
    departure = None
    marked = errors.copy()
    marked[first] = start_errors.reshape(-1, board.network.size).max(axis=0)
    for row in np.flatnonzero(marked.max(axis=1) > limit)[:1]:
        i, time = int(marked[row].argmax()), float(circuit.time[row])
        departure = Departure(board.network.neurons[i], f"x{i}", time, float(sizing.seconds(time)))
    return Comparison(
        problem=problem,
        options=options,
        network=board.network,
        limit=limit,
        circuit=circuit,
        ode=ode,
        window_errors=errors.max(axis=1),
        start_error=float(start_errors.max()),
        weight_error=weight_error,
        differences=tuple(faults),
        departure=departure,
        circuit_run=read_out(problem, board, circuit),
        ode_run=read_out(problem, board, ode),
        ideal_error=ideal_error,
        ideal_run=ideal_run,
        warnings=()
        if written_for in (None, label)
        else (f"the netlist was written for {written_for!r}, not {label!r}",),
    )


def first_jump_ends(network: Network) -> float:
    """Real amplifiers lag, and may saturate, during the jump onto the constraint plane. The model does neither."""
    return min(1.0, network.schedule.duration / 10)


def _check_belongs(netlist: str, board: Board) -> None:
    advice = "give the problem and options that wrote it"
    if saved := set(re.findall(r"[vi]\(\w+\)", "".join(saved_statements(netlist)))):
        for vector in saved_vectors(board.circuit):
            if vector not in saved:
                raise InputError(f"the netlist does not save {vector}, which the model needs; {advice}")
    wanted, given = board.circuit.stop_seconds, stop_seconds(netlist)
    if given is None:
        raise InputError("the netlist needs exactly one .tran line, with a plain stop time")
    if abs(given - wanted) > 1e-8 * wanted:
        raise InputError(f"the netlist runs for {given:g} s and the model for {wanted:g} s; {advice}")


def _distinct_times(trace: Trace) -> Trace:
    kept = np.r_[np.diff(trace.time) > 1e-12 * trace.time[1:], True]
    return Trace(trace.time[kept], trace.x[kept], trace.state[kept])


def _window_errors(equation: Equation, circuit: Trace, first: int, progress: Progress) -> Array:
    errors = np.zeros_like(circuit.x)
    for begin, end in pairwise(_window_edges(equation.network, circuit.time, first)):
        inside = slice(begin + 1, end + 1)
        model = equation.integrate(circuit.time[begin], circuit.state[begin], circuit.time[inside])
        errors[inside] = abs(model.x - circuit.x[inside])
        progress(end / len(errors))
    return errors


def _window_edges(network: Network, times: Array, first: int) -> list[int]:
    schedule = network.schedule
    kappa = schedule.kappa.sample(times) if schedule.kappa else np.zeros(len(times))
    growth = network.concavity + np.maximum(kappa * network.latch.max() - network.leak.max(), 0)
    if schedule.alpha_floor:  # a negative alpha turns the steepest curvature, 1, into growth
        growth = np.maximum(growth, -schedule.alpha_floor.sample(times))
    if schedule.gain:
        growth = growth * schedule.gain.sample(times)
    lengths = GROWTH_ALLOWED / np.maximum(growth, GROWTH_ALLOWED / LONGEST_WINDOW)
    edges = [first]
    while edges[-1] < len(times) - 1:
        edges.append(min(int(times.searchsorted(times[edges[-1]] + lengths[edges[-1]])), len(times) - 1))
    return edges
