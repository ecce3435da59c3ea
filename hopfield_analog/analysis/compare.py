"""The circuit in ngspice against the model in solve_ivp.

The network amplifies small differences by design, so two correct runs drift apart. The verdict therefore rests on
short windows, in each of which solve_ivp restarts from the circuit's own state.
"""

import bisect
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..circuit.deck import Deck
from ..circuit.edited import EditedNetlist
from ..circuit.instance import Instance
from ..circuit.nets import OUTPUT
from ..circuit.readback import Difference, read_back
from ..circuit.record import record_of
from ..errors import SimulatorError, UnfollowableError
from ..network.model import Network
from ..network.terms.cells import Cells
from ..network.terms.duals import Duals
from ..network.terms.lag import Lag
from ..problems.model import Problem
from ..runs.circuits import integrate, read_out
from ..runs.held import Decisions, judged_decisions
from ..runs.result import OfCircuit, Run
from ..simulation.fast import simulate_fast
from ..simulation.ode import SAME_INSTANT, UNJUDGED_TOLERANCE, Equation, check_ode_size, simulate_ode
from ..simulation.trace import Trace
from ..simulation.transient import instance_netlist, read_trace, transient
from ..solvers.circuit_warnings import slowness_warnings
from ..spice.loading import Libraries, with_libraries
from ..spice.ngspice import Progress
from .driven import driven_errors

LONGEST_WINDOW = 10.0
# A window ends before a difference can grow by more than e to this power.
GROWTH_ALLOWED = 3.0
# A disagreement of the design's own netlist may be the error of ngspice's steps, so those are shortened by these.
REFINEMENTS = (3, 9)
STEPS_SHARE = 0.9  # an error that shorter steps leave more of is not theirs
RECTIFIER_RECOVERY = 0.05  # in units of RC
ROUGHLY = partial(simulate_ode, tolerance=UNJUDGED_TOLERANCE)


@dataclass(frozen=True)
class Departure:
    """Where a trace first passes its limit. `time` is in units of RC, and `seconds` is the netlist's time."""

    neuron: str
    node: str
    time: float
    seconds: float

    @classmethod
    def at(cls, instance: Instance, i: int, time: float) -> "Departure":
        """That of neuron i."""
        return cls(instance.network.neurons[i], OUTPUT.net(i), time, float(instance.library.sizing.seconds(time)))


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(OfCircuit):
    """Two findings: whether the netlist's parts are the design's, and whether its traces follow the model.

    Errors are the largest difference in any x at any sample, as a share of full scale. They are None, as are the
    traces and the runs, after a failure.
    """

    network: Network
    limit: float
    weight_error: float
    differences: tuple[Difference, ...]
    start_differences: tuple[Difference, ...]
    """Capacitors that start at another voltage than the design's."""
    warnings: tuple[str, ...]
    failure: str | None = None
    """Why there are no traces: an edited netlist did not run, or the model could not follow the circuit."""
    circuit: Trace | None = None
    ode: Trace | None = None
    """The whole run from the model's own start, at the circuit's sample times."""
    window_errors: Array | None = None
    """At each sample."""
    start_error: float | None = None
    departure: Departure | None = None
    circuit_run: Run | None = None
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
    def same_answer(self) -> bool | None:
        """Whether ngspice and solve_ivp give the same x; None without traces."""
        return self.circuit_run.x == self.ode_run.x if self.circuit_run and self.ode_run else None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        verdicts = ("agree", "parts_agree", "traces_agree", "same_answer", "failure")
        figures = ("limit", "window_error", "start_error", "trace_error", "weight_error", "ideal_error", "refinement")
        return {
            **self.heading(),
            **{name: getattr(self, name) for name in (*verdicts, *figures)},
            "differences": [asdict(difference) for difference in self.differences],
            "start_differences": [asdict(difference) for difference in self.start_differences],
            "departure": self.departure and asdict(self.departure),
            "decisions": self.decisions and asdict(self.decisions),
            "circuit": self.circuit_run and asdict(self.circuit_run),
            "ode": self.ode_run and asdict(self.ode_run),
            "ideal": self.ideal_run and asdict(self.ideal_run),
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        traces = "no traces" if self.window_error is None else f"window error {self.window_error:.2%}"
        return f"<Comparison: {'agree' if self.agree else 'disagree'}, {traces}>"


def compare_instance(
    problem: Problem,
    instance: Instance,
    netlist: EditedNetlist | None = None,
    out: Path | None = None,
    progress: Progress = lambda done: None,
) -> Comparison:
    """Read the netlist back, run it in ngspice, and hold its traces against solve_ivp."""
    if not instance.plan.chain:
        check_ode_size(instance.network)
    instance = instance.with_measured_mismatch()
    text = netlist.text if netlist else instance_netlist(instance)
    libraries = netlist.libraries if netlist else instance.circuit.libraries
    deck = netlist.deck if netlist else Deck.read(with_libraries(text, libraries))
    if netlist:
        netlist.check_shows_model(instance.circuit)
    label, parts = record_of(instance).label, read_back(deck, instance.circuit)
    comparison = Comparison(
        problem,
        instance.plan,
        instance.network,
        instance.library.model_error,
        parts.largest_error,
        parts.differences,
        parts.start_differences,
        warnings=(*(netlist.label_warnings(label) if netlist else ()), *slowness_warnings(instance)),
    )
    judged = _simulated(comparison, instance, text, libraries, out, progress)
    for factor in REFINEMENTS:
        if judged.traces_agree is not False or not judged.parts_agree:
            break
        finer = replace(instance, refinement=factor)
        again = replace(comparison, refinement=factor)
        again = _simulated(again, finer, instance_netlist(finer), finer.circuit.libraries, out, progress)
        is_the_steps_fault = again.largest_error < STEPS_SHARE * judged.largest_error
        judged = again
        if not is_the_steps_fault:
            break
    return judged


def _simulated(
    comparison: Comparison, instance: Instance, text: str, libraries: Libraries, out: Path | None, progress: Progress
) -> Comparison:
    edited = not comparison.parts_agree
    try:
        with transient(
            instance, text, libraries=libraries, edited=edited, progress=lambda p: progress(p / 3), keep_in=out
        ) as raw:
            trace = _distinct_times(read_trace(raw, instance.circuit, sampled=instance.plan.is_sampled))
    except SimulatorError as error:
        if not edited or error.kept is None:  # only a run that began can have failed because of an edit
            raise
        return replace(comparison, failure=str(error))
    try:
        return _with_traces(comparison, instance, trace, lambda p: progress((2 + p) / 3))
    except UnfollowableError as error:
        return replace(comparison, failure=f"the model cannot follow the circuit's states: {error}")


def _with_traces(comparison: Comparison, instance: Instance, circuit: Trace, progress: Progress) -> Comparison:
    problem, network, sampled = comparison.problem, instance.network, circuit.bits is not None
    first = min(int(circuit.time.searchsorted(instance.library.lag)), len(circuit.time) - 2)
    if cells := instance.as_built.term(Cells):
        ode = integrate(simulate_fast, instance, instance.as_built, circuit.time, sampled)
        errors = driven_errors(cells, circuit, instance.limits.timeout)
        start_errors = abs(circuit.state[first] - instance.as_built.start_state)
        start_errors[network.size : -network.size] = 0  # the inverters follow the capacitors
    else:
        ode = integrate(ROUGHLY, instance, instance.as_built, circuit.time, sampled)
        equation = Equation(instance.as_built, instance.limits.timeout)
        errors = _window_errors(equation, circuit, first, progress)
        start_errors = _start_errors(equation, circuit, ode, first)
    if not (instance.is_exact or cells):
        ideal = Equation(instance.wanted, instance.limits.timeout, UNJUDGED_TOLERANCE)
        comparison = replace(
            comparison,
            ideal_error=float(_window_errors(ideal, circuit, first, lambda p: None).max()),
            ideal_run=read_out(problem, instance, integrate(ROUGHLY, instance, instance.wanted, circuit.time, sampled)),
        )
    marked = errors.copy()
    marked[first] = start_errors[: network.size]
    departure = None
    for row in np.flatnonzero(marked.max(axis=1) > comparison.limit)[:1]:
        i, time = int(marked[row].argmax()), float(circuit.time[row])
        departure = Departure.at(instance, i, time)
    return replace(
        comparison,
        circuit=circuit,
        ode=ode,
        window_errors=errors.max(axis=1),
        start_error=float(start_errors.max()),
        departure=departure,
        decisions=judged_decisions(instance, circuit) if circuit.registers else None,
        circuit_run=read_out(problem, instance, circuit),
        ode_run=read_out(problem, instance, ode),
    )


def _start_errors(equation: Equation, circuit: Trace, ode: Trace, first: int) -> Array:
    """Windows restart from the circuit's state, so only this sees a wrong start."""
    time, state = circuit.time[first], circuit.state[first]
    differences = [state - ode.state[first]]
    if first == 0 and time > 0:
        # ngspice saves no row at time 0, and takes its first step by backward Euler, however fast the states move.
        # They move fast where levels or tolerances unbalance a row, so that step is also undone by its own formula.
        differences.append(state - time * equation.derivative(time, state) - equation.network.start_state)
    network = equation.network
    errors = min((abs(difference) / network.state_scales for difference in differences), key=np.max)
    if lag := network.term(Lag):  # an amplifier's output has no start of its own, but follows its input
        errors[network.states_of(lag)] = 0
    return np.asarray(errors)


def _distinct_times(trace: Trace) -> Trace:
    kept = np.r_[np.diff(trace.time) > SAME_INSTANT * trace.time[1:], True]
    return replace(trace, time=trace.time[kept], x=trace.x[kept], state=trace.state[kept])


def _window_errors(equation: Equation, circuit: Trace, first: int, progress: Progress) -> Array:
    errors, judged = np.zeros_like(circuit.x), _judged(circuit, equation.network)
    for begin, inside in windows(equation.network, circuit.time, first, _after_rectifiers(equation.network, circuit)):
        model = equation.integrate(circuit.time[begin], circuit.state[begin], circuit.time[inside])
        errors[inside] = abs(_judged(model, equation.network) - judged[inside])
        progress(inside.stop / len(errors))
    return errors


def _after_rectifiers(network: Network, circuit: Trace) -> list[int]:
    """The rows of the trace by which a real rectifier has just come on.

    Its op-amp first crosses two diodes' drops, which the model leaves out. The window that holds this small jolt is
    judged like any other, but ends there, before the network amplifies it.
    """
    duals = network.term(Duals)
    if duals is None or not duals.floor.any():
        return []
    is_pushing = duals.is_pushing(circuit.x, circuit.state[:, network.states_of(duals)])
    came_on = (is_pushing[1:] & ~is_pushing[:-1]).any(axis=1)
    return list(np.unique(circuit.time.searchsorted(circuit.time[1:][came_on] + RECTIFIER_RECOVERY)).tolist())


def _judged(trace: Trace, network: Network) -> Array:
    """The outputs, or the inputs where the amplifiers lag. Their outputs swing too sharply to compare at an instant."""
    return trace.state[:, : network.size] if network.term(Lag) else trace.x


def windows(network: Network, times: Array, begin: int, restarts: Sequence[int] = ()) -> Iterator[tuple[int, slice]]:
    """From the row `begin`, each row at which the model restarts from the circuit's state, and the rows it runs on.

    It also restarts at each of the rows `restarts`, which are in order.
    """
    # Damping by the other terms is not counted on, since it is weaker in some neurons than in others.
    others = sum((term.growth(times) for term in network.terms if term is not network.objective), np.zeros(len(times)))
    growth = np.maximum(others, 0) + (network.objective.growth(times) if network.objective else 0.0)
    growth = growth * network.activation.steepest
    if network.activation.gain:
        growth = growth * network.activation.gain.sample(times)
    # Growth adds up along a window, so one that meets a rise in kappa ends early.
    rate = np.maximum(growth, GROWTH_ALLOWED / LONGEST_WINDOW)
    grown = np.r_[0, np.cumsum(np.diff(times) * rate[:-1])]
    while begin < len(times) - 1:
        end = min(int(grown.searchsorted(grown[begin] + GROWTH_ALLOWED)), len(times) - 1)
        following = bisect.bisect_right(restarts, begin)
        end = min([end, *restarts[following : following + 1]])
        yield begin, slice(begin + 1, end + 1)
        begin = end
