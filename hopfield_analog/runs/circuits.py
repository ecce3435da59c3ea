"""Runs of the network: in ngspice, in solve_ivp or in the fast integrator."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Array, row_maxima
from ..circuit.edited import EditedNetlist
from ..circuit.instance import Instance
from ..circuit.netlist import register_vectors
from ..circuit.nets import OUTPUT
from ..network.model import Network
from ..network.terms.duals import Duals
from ..problems.model import Problem
from ..simulation.fast import simulate_fast
from ..simulation.ode import simulate_ode
from ..simulation.trace import TAIL, Registers, Stop, Trace, Watch, stopping_sample
from ..simulation.transient import bench_scale, instance_netlist, read_trace, sample_times, transient
from ..spice.ngspice import Progress
from .held import modelled_registers
from .result import Run, ending_at, scored
from .sampling import best_by_chance, score

MAX_RIPPLE = 0.01
MAX_VERTEX_DISTANCE = 0.05
MAX_ALLOWANCE = 0.3
SMALL_RESIDUAL = 1e-2  # what counts as lying on the constraint plane
SAMPLES = 1000
MOST_CHANCES = 1000  # random samples beside a final answer, so that they cost far less than even a `fast` run

Integrator = Callable[[Network, Array, float | None, Watch | None], Trace]


def simulate(
    instance: Instance,
    simulator: str,
    *,
    whole: bool,
    sampled: bool = False,
    progress: Progress | None = None,
    keep_in: Path | None = None,
    edited: EditedNetlist | None = None,
    stop: Stop | None = None,
) -> Trace:
    """The whole trace, or just enough of it to read the final answer. `sampled` adds the thresholded samples."""
    schedule = instance.network.schedule
    since = 0.0 if whole else (1 - 2 * TAIL) * schedule.duration
    if edited:
        outputs = [f"v({net})" for net in OUTPUT.first(instance.network.size)]
        outputs += register_vectors(instance.circuit)
        text = edited.runnable(outputs)
        with transient(
            instance, text, libraries=edited.libraries, edited=True, vectors=outputs, progress=progress, keep_in=keep_in
        ) as raw:
            return read_trace(raw, instance.circuit, sampled=sampled)
    if simulator == "ngspice":
        with transient(instance, instance_netlist(instance), progress=progress, keep_in=keep_in, stop=stop) as raw:
            return read_trace(raw, instance.circuit, since, sampled, stop)
    # The fast integrator steps from sample to sample, so its answer must not depend on `whole`.
    steps = round(schedule.duration / schedule.max_step)
    marks = np.unique(np.linspace(0, steps, SAMPLES + 1).round())
    times = schedule.duration * marks / steps
    times = times[(times >= since) | (np.arange(len(times)) % 100 == 0)]
    integrator: Integrator = simulate_ode if simulator == "ode" else simulate_fast
    return integrate(integrator, instance, instance.as_built, times, sampled, stop, progress)


def integrate(
    integrator: Integrator,
    instance: Instance,
    network: Network,
    times: Array,
    sampled: bool,
    stop: Stop | None = None,
    progress: Progress | None = None,
) -> Trace:
    """The model's trace at these times. During the reset, its samples are its start state."""
    sizing, schedule = instance.library.sizing, network.schedule
    samples = sample_times(schedule, sizing.reset_time, schedule.duration).clip(0) if sampled else times[:0]

    def watch(newest: Array, x: Array) -> bool:
        if progress and len(newest):
            progress(newest[-1] / schedule.duration)
        return bool(stop and stop(x[np.isin(newest, samples) & (newest > 0), : network.variables] > 0.5) is not None)

    trace = integrator(network, np.union1d(times, samples), instance.limits.timeout, watch)
    if not sampled:
        return replace(trace, scale=bench_scale(sizing))
    bits = (trace.x[:, : network.variables] > 0.5)[trace.time.searchsorted(samples[samples <= trace.time[-1]])]
    if stop and (hit := stopping_sample(stop, bits, samples > 0)) is not None:
        bits, times = bits[: hit + 1], np.r_[times[times < samples[hit]], samples[hit]]
    kept, registers = trace.time.searchsorted(times), modelled_registers(instance, bits) if network.scorer else None
    stopped = len(bits) < len(samples)
    return Trace(times, trace.x[kept], trace.state[kept], bits, bench_scale(sizing), registers, stopped=stopped)


def read_out(problem: Problem, instance: Instance, trace: Trace) -> Run:
    """x is the outputs against the threshold, and nothing more: the final ones, the best sample, or the held one."""
    run = _final_run(problem, instance, trace)
    if trace.bits is not None:
        run = with_best_sample(run, problem, trace.bits, instance.sample_seconds, trace.bench_scale.reset_seconds)
        if trace.stopped:
            return replace(run, still_improving=None)
        return _with_held_answer(run, problem, instance, trace.registers) if trace.registers else run
    if instance.network.objective is None or problem.given is not None:  # these do not seek the least objective
        return run
    schedule = instance.network.schedule
    samples = min(round(schedule.duration / schedule.sample_period), MOST_CHANCES)
    return replace(run, chance_samples=samples, chance_objective=best_by_chance(problem, samples, instance.seed))


def with_best_sample(
    run: Run, problem: Problem, bits: Array, period: float, reset_seconds: float, first: int = 0
) -> Run:
    """The run with its best feasible sample as x. `period` is in seconds, and `first` numbers the first sample."""
    scores = score(problem, bits)
    run = replace(
        run,
        samples=len(bits),
        feasible_samples=scores.feasible,
        improvements=tuple((period * (first + number), objective) for number, objective in scores.improvements),
        chance_objective=best_by_chance(problem, len(bits), run.seed),
        chance_samples=len(bits),
        best_visits=scores.best_visits,
    )
    if not scores.improvements:
        return run
    number, objective = scores.improvements[-1]
    x = tuple(int(bit) for bit in bits[number])
    return replace(
        run,
        x=x,
        objective=objective,
        feasible=not (violated := problem.violated(x)),
        violated=violated,
        still_improving=2 * number > len(bits),
        found_at_seconds=period * (first + number),
        found_in_reset=bool(period * (first + number) <= reset_seconds),
    )


def _with_held_answer(best: Run, problem: Problem, instance: Instance, registers: Registers) -> Run:
    """The run with the answer register's last value as x. Its best sample stays beside it."""
    answers, held = registers
    answer = scored(problem, instance.seed, answers[-1])
    feasible = answer.feasible and bool(held[-1])
    period = instance.sample_seconds
    loads = np.flatnonzero(held & np.r_[True, ~held[:-1] | (answers[1:] != answers[:-1]).any(axis=1)]).tolist()
    loaded = [(period * rise, scored(problem, instance.seed, answers[rise])) for rise in loads]
    return replace(
        best,
        x=answer.x,
        objective=answer.objective,
        feasible=feasible,
        violated=answer.violated,
        outputs=tuple(answers[-1].astype(float).tolist()),
        final_x=answer.x,
        final_objective=answer.objective if feasible else None,
        held=bool(held[-1]),
        best_sample_objective=best.objective if best.feasible_samples else None,
        improvements=tuple(
            (seconds, run.objective) for seconds, run in loaded if run.feasible and run.objective is not None
        ),
        found_at_seconds=loaded[-1][0] if feasible else None,
        found_in_reset=False,
    )


def _final_run(problem: Problem, instance: Instance, trace: Trace) -> Run:
    network, final = instance.network, trace.x[-1]
    duration = trace.time[-1]
    tail = trace.x[min(trace.time.searchsorted((1 - TAIL) * duration), len(trace.time) - 2) :]
    # A continuous slack may drift along a tie without changing the answer.
    ripple = float(np.ptp(tail[:, network.binary], axis=0).max())
    distance = float((0.5 - abs(final[network.binary] - 0.5)).clip(0).max())
    residual = float(network.residual(final))
    # Without an objective, the answer is a point on the plane, which need not be a vertex.
    allowance = _allowance(instance, final) if network.objective else None
    run = ending_at(
        problem,
        instance.seed,
        final[: problem.size] > 0.5,
        settled=ripple <= MAX_RIPPLE and (allowance is None or distance <= allowance),
        ripple=ripple,
        vertex_distance=distance,
        allowance=allowance,
        residual=residual,
        on_plane=None if network.objective else residual < SMALL_RESIDUAL,
        outputs=tuple(final[: problem.size].round(6).tolist()),
        energy_joules=trace.joules and trace.joules + instance.idle_watts * float(trace.seconds[-1]),
        circuit_seconds=float(instance.library.sizing.seconds(duration)),
    )
    if trace.stopped:
        run = replace(run, full_seconds=float(instance.library.sizing.seconds(network.schedule.duration)))
    if trace.stopped or (instance.plan.is_passive and network.kind == "lagrange"):  # neither is meant to come to rest
        return replace(run, settled=None, ripple=None, vertex_distance=None, allowance=None)
    return run


def row_shifts(instance: Instance, x: Array) -> Array:
    """How far this board's errors move each constraint at x, in units of x."""
    duals, built_duals = instance.network.term(Duals), instance.as_built.term(Duals)
    if duals and built_duals:
        return ((built_duals.sense - duals.sense) @ x - built_duals.target + duals.target) / row_maxima(duals.sense)
    wanted, built = instance.network.penalty, instance.as_built.penalty
    if instance.is_exact or wanted is None or built is None:
        return np.zeros(len(instance.network.rows))
    return wanted.sense @ (built.off_plane(x) - instance.as_built.offset / built.gamma - wanted.off_plane(x))


def _allowance(instance: Instance, x: Array) -> float:
    """How far from 0 or 1 a decided output may rest. One output may have to make up for every row's shift."""
    if instance.network.penalty is None:  # nothing holds the outputs to the plane at the end
        return MAX_VERTEX_DISTANCE
    overshoot = instance.network.rows.A @ (x - x.clip(0, 1))  # transistors clamp softly
    return min(MAX_VERTEX_DISTANCE + float(abs(row_shifts(instance, x) + overshoot).sum()), MAX_ALLOWANCE)
