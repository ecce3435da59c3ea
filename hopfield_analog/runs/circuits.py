"""Runs of the network: in ngspice, in solve_ivp or in the fast integrator."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..circuit.build import Build
from ..circuit.record import netlist_of
from ..circuit.transient import read_run, sample_times, transient
from ..compiled.program import simulate_ode
from ..core.netlist import register_vectors
from ..core.nets import OUTPUT
from ..core.network import Network
from ..core.ngspice import Progress
from ..core.problem import Problem
from ..core.schedule import Schedule
from ..core.trace import TAIL, Stop, Trace, Watch, stopping_sample
from ..errors import SimulatorError
from ..readout.sampling import QuickCosts, best_by_chance, score
from .result import Run, ending_at

if TYPE_CHECKING:
    from ..circuit.edited import EditedNetlist

MAX_RIPPLE = 0.01
MAX_VERTEX_DISTANCE = 0.05
MAX_ALLOWANCE = 0.3
SMALL_RESIDUAL = 1e-2  # what counts as lying on the constraint plane
MOST_ROWS = 1000
MOST_CHANCES = 1000  # random samples beside a final answer, so that they cost far less than even a `fast` run

Integrator = Callable[[Network, Array, float | None, Watch | None], Trace]


def simulate(
    build: Build,
    simulator: str,
    *,
    whole: bool,
    sampled: bool = False,
    progress: Progress | None = None,
    keep_in: Path | None = None,
    edited: "EditedNetlist | None" = None,
    stop: Stop | None = None,
) -> Trace:
    """The whole trace, or just enough of it to read the final answer. `sampled` adds the thresholded samples."""
    schedule = build.network.schedule
    since = 0.0 if whole else (1 - 2 * TAIL) * schedule.duration
    if edited:
        outputs = [f"v({net})" for net in OUTPUT.first(build.network.size)]
        outputs += register_vectors(build.circuit)
        text = edited.runnable(outputs)
        with transient(
            build, text, libraries=edited.libraries, edited=True, vectors=outputs, progress=progress, keep_in=keep_in
        ) as raw:
            return read_run(raw, build.circuit, sampled=sampled)
    if simulator == "ngspice":
        with transient(build, netlist_of(build), progress=progress, keep_in=keep_in, stop=stop) as raw:
            return read_run(raw, build.circuit, since, sampled, stop)
    if simulator == "fast":
        from .batches import simulate_builds

        trace = next(simulate_builds([build], whole)).trace
        if isinstance(trace, SimulatorError):
            raise trace
        return trace
    times = even_times(schedule)
    return integrate(simulate_ode, build, build.as_built, times[times >= since], sampled, stop, progress)


def even_times(schedule: Schedule) -> Array:
    """Up to about a thousand times from the start of a run to its end, each a whole number of its longest steps."""
    steps = round(schedule.duration / schedule.max_step)
    return schedule.duration * np.unique(np.linspace(0, steps, MOST_ROWS + 1).round()) / steps


def integrate(
    integrator: Integrator,
    build: Build,
    network: Network,
    times: Array,
    sampled: bool,
    stop: Stop | None = None,
    progress: Progress | None = None,
) -> Trace:
    """The model's trace at these times. During the reset, its samples are its start state."""
    sizing = build.kit.sizing
    schedule = network.schedule
    samples = sample_times(schedule, sizing.reset_time, schedule.duration).clip(0) if sampled else times[:0]

    quiet = build.plan.readout.quiet_neurons(build)

    def may_end(times: Array, x: Array) -> Array:
        return (times > 0) & (x[:, quiet] < 0.5).all(axis=1)

    def watch(newest: Array, x: Array) -> bool:
        if progress and len(newest):
            progress(newest[-1] / schedule.duration)
        counts = np.isin(newest, samples) & may_end(newest, x)
        return bool(stop and stop(x[counts, : network.variables] > 0.5) is not None)

    trace = integrator(network, np.union1d(times, samples), build.limits.timeout, watch)
    if not sampled:
        return replace(trace, scale=sizing.bench_scale)
    taken = samples[samples <= trace.time[-1]]
    sampled_x = trace.x[trace.time.searchsorted(taken)]
    bits = sampled_x[:, : network.variables] > 0.5
    if stop and (hit := stopping_sample(stop, bits, may_end(taken, sampled_x))) is not None:
        bits = bits[: hit + 1]
        times = np.r_[times[times < samples[hit]], samples[hit]]
    kept = trace.time.searchsorted(times)
    registers = build.plan.readout.modelled_registers(build, bits)
    stopped = len(bits) < len(samples)
    return Trace(times, trace.x[kept], trace.state[kept], bits, sizing.bench_scale, registers, stopped=stopped)


def read_out(problem: Problem, build: Build, trace: Trace, quick_costs: QuickCosts | None = None) -> Run:
    """x is the outputs against the threshold, and nothing more: the final ones, the best sample, or the held one."""
    run = _final_run(problem, build, trace)
    if trace.bits is not None:
        reset_seconds = trace.bench_scale.reset_seconds
        run = with_best_sample(
            run, problem, trace.bits, build.sample_seconds, reset_seconds, costs=trace.costs, quick_costs=quick_costs
        )
        if trace.stopped:
            run = run.updated(still_improving=None)
        return build.plan.readout.answer(run, problem, build, trace)
    if build.network.seeks_plane or problem.given is not None:  # these do not seek the least objective
        return run
    schedule = build.network.schedule
    samples = min(round(schedule.duration / schedule.sample_period), MOST_CHANCES)
    return run.updated(
        chance_samples=samples, chance_objective=best_by_chance(problem, samples, build.seed, quick_costs)
    )


def with_best_sample(
    run: Run,
    problem: Problem,
    bits: Array,
    period: float,
    reset_seconds: float,
    first: int = 0,
    costs: Array | None = None,
    quick_costs: QuickCosts | None = None,
) -> Run:
    """The run with its best feasible sample as x. `period` is in seconds, and `first` numbers the first sample.

    `costs` are the samples' as `Trace.costs` has them, and `quick_costs` works out the same for others.
    """
    scores = score(problem, bits, costs)
    run = run.updated(
        samples=len(bits),
        feasible_samples=scores.feasible,
        improvements=tuple((period * (first + number), objective) for number, objective in scores.improvements),
        chance_objective=best_by_chance(problem, len(bits), run.seed, quick_costs),
        chance_samples=len(bits),
        best_visits=scores.best_visits,
    )
    if not scores.improvements:
        return run
    number, objective = scores.improvements[-1]
    x = tuple(int(bit) for bit in bits[number])
    return run.updated(
        x=x,
        objective=objective,
        feasible=not (violated := problem.violated(x)),
        violated=violated,
        still_improving=2 * number > len(bits),
        found_at_seconds=period * (first + number),
        found_in_reset=bool(period * (first + number) <= reset_seconds),
    )


def _final_run(problem: Problem, build: Build, trace: Trace) -> Run:
    network = build.network
    final = trace.x[-1]
    duration = trace.time[-1]
    tail = trace.x[min(trace.time.searchsorted((1 - TAIL) * duration), len(trace.time) - 2) :]
    # A continuous slack may drift along a tie without changing the answer.
    ripple = float(np.ptp(tail[:, network.binary], axis=0).max())
    distance = float((0.5 - abs(final[network.binary] - 0.5)).clip(0).max())
    residual = float(network.residual(final))
    # Without an objective, the answer is a point on the plane, which need not be a vertex.
    allowance = _allowance(build, final) if not network.seeks_plane else None
    run = ending_at(
        problem,
        build.seed,
        final[: problem.size] > 0.5,
        settled=ripple <= MAX_RIPPLE and (allowance is None or distance <= allowance),
        ripple=ripple,
        vertex_distance=distance,
        allowance=allowance,
        residual=residual,
        on_plane=None if not network.seeks_plane else residual < SMALL_RESIDUAL,
        outputs=tuple(final[: problem.size].round(6).tolist()),
        energy_joules=_joules(build, trace),
        circuit_seconds=float(build.kit.sizing.seconds(duration)),
    )
    if trace.stopped:
        run = run.updated(full_seconds=float(build.kit.sizing.seconds(network.schedule.duration)))
    if trace.stopped or not build.architecture.comes_to_rest(network):
        return run.updated(settled=None, ripple=None, vertex_distance=None, allowance=None)
    return run


def _joules(build: Build, trace: Trace) -> float | None:
    """What the supplies gave in ngspice, or else the architecture's estimate, with any idle parts' share."""
    seconds = float(trace.seconds[-1])
    joules = build.architecture.estimated_joules(build, trace) if trace.joules is None else trace.joules
    return joules and joules + build.architecture.idle_joules(build, seconds)


def _allowance(build: Build, x: Array) -> float:
    """How far from 0 or 1 a decided output may rest. One output may have to make up for every row's shift."""
    if build.network.penalty is None:  # nothing holds the outputs to the plane at the end
        return MAX_VERTEX_DISTANCE
    overshoot = build.network.rows.A @ (x - x.clip(0, 1))  # transistors clamp softly
    return min(
        MAX_VERTEX_DISTANCE + float(abs(build.architecture.row_shifts(build, x) + overshoot).sum()), MAX_ALLOWANCE
    )
