"""`compare`: a netlist is read back, run in ngspice, and held against the model as its architecture judges it."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..circuit.build import Build
from ..circuit.deck import Deck
from ..circuit.readback import Difference, read_back
from ..circuit.record import netlist_of, record_of
from ..circuit.transient import read_run, transient
from ..core.netlist import with_libraries
from ..core.nets import OUTPUT
from ..core.network import Network
from ..core.ngspice import Progress
from ..core.ode import SAME_INSTANT
from ..core.parts import Libraries
from ..core.problem import Problem
from ..core.trace import Trace
from ..errors import SimulatorError, UnfollowableError
from ..runs.circuits import read_out
from ..runs.result import OfCircuit, Run

if TYPE_CHECKING:
    from ..circuit.edited import EditedNetlist
    from ..readout.held.decisions import Decisions

# A disagreement of the design's own netlist may be the error of ngspice's steps, so those are shortened by these.
REFINEMENTS = (3, 9)
STEPS_SHARE = 0.9  # an error that shorter steps leave more of is not theirs


@dataclass(frozen=True)
class Departure:
    """Where a trace first passes its limit. `time` is in units of RC, and `seconds` is the netlist's time."""

    neuron: str
    node: str
    time: float
    seconds: float

    @classmethod
    def at(cls, build: Build, i: int, time: float) -> Departure:
        """The departure of neuron i at this time."""
        return cls(build.network.neurons[i], OUTPUT.net(i), time, float(build.kit.sizing.seconds(time)))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(OfCircuit):
    """Two findings: whether the netlist's parts are the design's, and whether its traces follow the model.

    Errors are the largest difference in any x at any sample, as a share of full scale. They are None, as are the
    traces and the runs, after a failure.
    """

    network: Network
    """The network that was asked for, drawn for this seed."""
    limit: float
    weight_error: float
    differences: tuple[Difference, ...]
    start_differences: tuple[Difference, ...]
    """Capacitors that start at another voltage than the design's."""
    warnings: tuple[str, ...]
    failure: str | None = None
    """Why there are no traces: an edited netlist did not run, or the model could not follow the circuit."""
    circuit: Trace | None = None
    """ngspice's trace."""
    ode: Trace | None = None
    """The whole run from the model's own start, at the circuit's sample times."""
    window_errors: Array | None = None
    """At each sample."""
    start_error: float | None = None
    departure: Departure | None = None
    circuit_run: Run | None = None
    """The circuit's answer, as a `Run`."""
    ode_run: Run | None = None
    ideal_error: float | None = None
    """For a board with real values: the window error against the network that was asked for."""
    ideal_run: Run | None = None
    decisions: Decisions | None = None
    """For the held read-out: how its registers' decisions stand against the model of its scorer."""
    refinement: int = 1
    """How many times shorter ngspice's steps were than the netlist's own, which gave a disagreement if it is not 1."""

    @property
    def window_error(self) -> float | None:
        """The largest difference in any x within a window, as a share of full scale."""
        return None if self.window_errors is None else float(self.window_errors.max())

    @property
    def largest_error(self) -> float:
        """The larger of the window error and the start error; 0 without traces."""
        return max(self.window_error or 0.0, self.start_error or 0.0)

    @property
    def trace_error(self) -> float | None:
        """The largest difference in any x over the whole run, as a share of full scale. It is not judged."""
        return float(abs(self.circuit.x - self.ode.x).max()) if self.circuit and self.ode else None

    @property
    def traces_agree(self) -> bool | None:
        """Whether the window and start errors are within the limit, and no decision is wrong; None without traces."""
        if self.window_error is None or self.start_error is None:
            return None
        if self.decisions and self.decisions.wrong:
            return False
        return self.largest_error <= self.limit

    @property
    def parts_agree(self) -> bool:
        """Whether the netlist is the design, part for part."""
        return not (self.differences or self.start_differences)

    @property
    def agree(self) -> bool:
        """Whether both the parts and the traces agree."""
        return self.parts_agree and bool(self.traces_agree)

    @property
    def feasible(self) -> bool | None:
        """Whether the circuit's answer meets the constraints, or reaches their plane; None without traces."""
        return self.circuit_run.succeeded if self.circuit_run else None

    @property
    def is_another_network(self) -> bool:
        """Whether rounded or scattered values take the circuit further than the limit from the network asked for."""
        return not self.plan.options.technology.has_exact_values and (self.ideal_error or 0.0) > self.limit

    @property
    def same_answer(self) -> bool | None:
        """Whether ngspice and solve_ivp give the same x; None without traces."""
        return self.circuit_run.x == self.ode_run.x if self.circuit_run and self.ode_run else None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        verdicts = ("agree", "parts_agree", "traces_agree", "same_answer", "feasible", "is_another_network", "failure")
        figures = ("limit", "window_error", "start_error", "trace_error", "weight_error", "ideal_error", "refinement")
        return {
            **self.heading(),
            **{name: getattr(self, name) for name in (*verdicts, *figures)},
            "differences": [asdict(difference) for difference in self.differences],
            "start_differences": [asdict(difference) for difference in self.start_differences],
            "departure": self.departure and asdict(self.departure),
            "decisions": self.decisions and asdict(self.decisions),
            "circuit": self.circuit_run and self.circuit_run.to_dict(),
            "ode": self.ode_run and self.ode_run.to_dict(),
            "ideal": self.ideal_run and self.ideal_run.to_dict(),
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        traces = "no traces" if self.window_error is None else f"window error {self.window_error:.2%}"
        return f"<Comparison: {'agree' if self.agree else 'disagree'}, {traces}>"


def compare_build(
    problem: Problem,
    build: Build,
    netlist: EditedNetlist | None = None,
    out: Path | None = None,
    progress: Progress = lambda done: None,
) -> Comparison:
    """Read the netlist back, run it in ngspice, and hold its traces against solve_ivp."""
    build.architecture.check_comparable(build.network)
    build = build.with_measured_mismatch()
    text = netlist.text if netlist else netlist_of(build)
    libraries = netlist.libraries if netlist else build.circuit.libraries
    deck = netlist.deck if netlist else Deck.read(with_libraries(text, libraries))
    if netlist:
        netlist.check_shows_model(build.circuit)
    label = record_of(build).label
    parts = read_back(deck, build.circuit)
    comparison = Comparison(
        problem,
        build.plan,
        build.wanted,
        build.kit.model_error,
        parts.largest_error,
        parts.differences,
        parts.start_differences,
        warnings=(*(netlist.label_warnings(label) if netlist else ()), *build.architecture.model_warnings(build)),
    )
    judged = _simulated(comparison, build, text, libraries, out, progress)
    for factor in REFINEMENTS:
        if judged.traces_agree is not False or not judged.parts_agree:
            break
        finer = replace(build, refinement=factor)
        again = replace(comparison, refinement=factor)
        again = _simulated(again, finer, netlist_of(finer), finer.circuit.libraries, out, progress)
        is_the_steps_fault = again.largest_error < STEPS_SHARE * judged.largest_error
        judged = again
        if not is_the_steps_fault:
            break
    return judged


def _simulated(
    comparison: Comparison, build: Build, text: str, libraries: Libraries, out: Path | None, progress: Progress
) -> Comparison:
    edited = not comparison.parts_agree
    try:
        with transient(
            build, text, libraries=libraries, edited=edited, progress=lambda p: progress(p / 3), keep_in=out
        ) as raw:
            trace = _distinct_times(read_run(raw, build.circuit, sampled=build.plan.readout.is_sampled))
    except SimulatorError as error:
        if not edited or error.kept is None:  # only a run that began can have failed because of an edit
            raise
        return replace(comparison, failure=str(error))
    try:
        return _with_traces(comparison, build, trace, lambda p: progress((2 + p) / 3))
    except UnfollowableError as error:
        return replace(comparison, failure=f"the model cannot follow the circuit's states: {error}")


def _with_traces(comparison: Comparison, build: Build, circuit: Trace, progress: Progress) -> Comparison:
    problem = comparison.problem
    first_row = min(int(circuit.time.searchsorted(build.kit.lag)), len(circuit.time) - 2)
    judgement = build.architecture.judge(build, circuit, first_row, progress)
    errors = judgement.errors.copy()
    errors[first_row] = judgement.start_errors[: build.network.size]
    over_limit = np.flatnonzero(errors.max(axis=1) > comparison.limit)
    departure = None
    if len(over_limit):
        row = over_limit[0]
        departure = Departure.at(build, int(errors[row].argmax()), float(circuit.time[row]))
    return replace(
        comparison,
        circuit=circuit,
        ode=judgement.model,
        window_errors=judgement.errors.max(axis=1),
        start_error=float(judgement.start_errors.max()),
        departure=departure,
        decisions=build.plan.readout.decisions(build, circuit),
        circuit_run=read_out(problem, build, circuit),
        ode_run=read_out(problem, build, judgement.model),
        ideal_error=judgement.ideal_error,
        ideal_run=read_out(problem, build, judgement.ideal) if judgement.ideal else None,
    )


def _distinct_times(trace: Trace) -> Trace:
    kept = np.r_[np.diff(trace.time) > SAME_INSTANT * trace.time[1:], True]
    return replace(trace, time=trace.time[kept], x=trace.x[kept], state=trace.state[kept])
