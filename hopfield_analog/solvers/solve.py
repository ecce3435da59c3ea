"""Any solver, for one seed or for many."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

from ..architectures.choice import NetworkChoice
from ..architectures.planning import make_plan, unused_warnings
from ..arrays import one_thread
from ..circuit.build import Build
from ..circuit.edited import EditedNetlist
from ..circuit.plan import Plan
from ..circuit.record import record_of
from ..compiled.compiling import announce_compiling, working_time
from ..compiled.fast import Outcome, check_fast_size
from ..core.network import Network
from ..core.ngspice import Progress, find_ngspice, unseen
from ..core.ode import check_ode_size
from ..core.problem import Problem
from ..core.trace import Trace
from ..errors import InputError, SimulatorError, unknown_name
from ..options import SOLVERS, Options
from ..runs.batches import batch_size, simulate_builds
from ..runs.circuits import read_out, simulate
from ..runs.result import Result, Run
from ..runs.target import Target, own_target
from .annealer import anneal_any
from .circuit_warnings import circuit_warnings
from .shared_progress import Shares, shared_progress
from .software import SOFTWARE, is_the_papers, unused_options
from .trust import trust_warnings
from .workers import run_locally

MOST_KEPT_VALUES = 2e6  # counted by the longest step; ngspice takes several times as many

TraceSink = Callable[[Path, Network, Trace], None]


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs for any seed."""

    problem: Problem
    options: Options
    solver: str
    plan: Plan | None = None
    """None for a software method."""
    network: Network | None = None
    """The plan's network."""
    edited: EditedNetlist | None = None
    """The user's netlist, to run in place of the generated one."""
    target: Target | None = None
    """At which a run with the best read-out stops."""
    keeps_traces: bool = False
    """Whether each run comes back with its whole trace."""

    def build(self, seed: int) -> Build:
        """The circuit of one seed's run."""
        assert self.network and self.plan, "a software method has no circuit"
        return Build(self.network, self.plan, seed)

    @property
    def stopping_target(self) -> Target | None:
        """The target, if a run of this circuit may end there."""
        assert self.network and self.plan, "a software method has no circuit"
        may_stop = self.plan.readout.stops_at_target and not self.network.seeks_plane and not self.edited
        return self.target if may_stop else None

    def result(self, runs: tuple[Run, ...], warnings: Sequence[str]) -> Result:
        """The result of these runs. It has these warnings, and then any that the runs give cause for."""
        result = Result(self.problem, self.options, self.solver, runs, plan=self.plan)
        if plan := self.plan:
            result = replace(
                result, network=plan.options.dynamics.network, reason=plan.reason, readout=plan.readout.name
            )
        return replace(result, warnings=(*warnings, *trust_warnings(result, self.network)))

    def warnings(self) -> list[str]:
        """What is known before any run."""
        if self.solver == "presolve":
            return [
                "presolve decided every variable, so no circuit ran; --no-presolve codes the model as it is written"
            ]
        if self.plan is None:
            return unused_warnings(unused_options(self.problem, self.options, self.solver), self.options, self.solver)
        return [*self.plan.warnings, *circuit_warnings(self.solver, self.build(0))]


def prepare(problem: Problem, options: Options, solver: str, auto: NetworkChoice | None = None) -> Job:
    """Compile once, and refuse here what every run would refuse. `auto` is as for `make_plan`."""
    if solver not in SOLVERS:
        raise unknown_name("solver", solver, SOLVERS)
    if not problem.size:
        return Job(problem, options, "presolve")
    if solver == "sonn" and not is_the_papers(problem):
        fitting = ", ".join(name for name in SOLVERS if name != solver)
        raise InputError(f"{solver} needs a COP1 or hub problem; the solvers that fit {problem.name} are {fitting}")
    if solver in SOFTWARE:
        return Job(problem, options, solver)
    plan = make_plan(problem, options, auto)
    network = plan.network(problem)
    job = Job(problem, plan.given, solver, plan, network, target=own_target(problem))
    build = job.build(0)
    if solver == "ode":
        check_ode_size(network)
    if solver == "fast":
        check_fast_size(network, options.limits)
    if solver == "ngspice" or not build.is_exact:
        _ = build.circuit
    if solver != "ngspice" and plan.transfer and (overloaded := plan.architecture.overload(build)):
        raise InputError(f"{overloaded.message}, which {solver} cannot model; {overloaded.remedy}")
    return job


def batches_of(job: Job, seeds: Sequence[int], workers: int) -> list[Sequence[int]]:
    """These seeds, in the groups that are run together. Only `fast` takes more than one at a time."""
    size = batch_size(job.build(0), job.stopping_target is not None) if job.solver == "fast" and len(seeds) > 1 else 1
    size = min(size, math.ceil(len(seeds) / workers)) or 1
    return [seeds[first : first + size] for first in range(0, len(seeds), size)]


def run_batch(
    job: Job, seeds: Sequence[int], out: Path | None = None, sink: TraceSink | None = None, progress: Progress = unseen
) -> dict[int, Run | SimulatorError]:
    """Each seed's run, or why the simulator failed on it. The seeds are one group of `batches_of`."""
    if job.solver == "fast":
        with one_thread():
            return _side_by_side(job, seeds, out, sink, progress)
    (seed,) = seeds
    try:
        return {seed: run_once(job, seed, out, sink, progress)}
    except SimulatorError as error:
        return {seed: error}


def run_once(
    job: Job, seed: int, out: Path | None = None, sink: TraceSink | None = None, progress: Progress | None = None
) -> Run:
    """One seed's run, by any solver but `fast`."""
    folder = None if out is None else out / f"seed-{seed}"
    if job.solver == "sa" and not is_the_papers(job.problem):
        announce_compiling()
        with one_thread():
            return anneal_any(job.problem, job.options, seed, job.target)
    is_compiled = SOFTWARE[job.solver].is_compiled if job.solver in SOFTWARE else job.solver != "ngspice"
    with one_thread(), working_time(is_compiled) as seconds:
        if job.network is None:
            return replace(SOFTWARE[job.solver].run(job.problem, job.options, seed), seconds=seconds())
        build = job.build(seed)
        trace = _simulated(job, build, bool(folder) or job.keeps_traces, progress, folder)
        run = replace(read_out(job.problem, build, trace), seconds=seconds())
    if folder and sink:
        sink(folder, job.network, trace)
    return replace(run, replay=partial(_as_kept, trace)) if job.keeps_traces else run


def _side_by_side(
    job: Job, seeds: Sequence[int], out: Path | None, sink: TraceSink | None, progress: Progress
) -> dict[int, Run | SimulatorError]:
    """A run's seconds are its share of the stepping, and an equal share of all the other work."""
    from ..compiled.scoring import CompiledCosts

    outcomes: dict[int, Run | SimulatorError] = {}
    stepping: dict[int, float] = {}
    writing_seconds = 0.0
    with working_time(compiles=True) as seconds:
        first = job.build(seeds[0])
        builds = [first, *map(first.with_seed, seeds[1:])]
        quick_costs = CompiledCosts(job.problem) if len(seeds) > 1 else None
        for number, trace, own_seconds in _fast_outcomes(job, builds, out is not None, progress):
            seed = seeds[number]
            stepping[seed] = own_seconds
            if isinstance(trace, SimulatorError):
                outcomes[seed] = trace
                continue
            outcomes[seed] = read_out(job.problem, builds[number], trace, quick_costs)
            if out and sink:
                began = seconds()
                sink(out / f"seed-{seed}", first.network, trace)
                writing_seconds += seconds() - began
        shared = (seconds() - writing_seconds - sum(stepping.values())) / len(seeds)
    return {
        seed: replace(outcome, seconds=stepping[seed] + shared) if isinstance(outcome, Run) else outcome
        for seed, outcome in outcomes.items()
    }


def _fast_outcomes(job: Job, builds: Sequence[Build], whole: bool, progress: Progress = unseen) -> Iterator[Outcome]:
    scored = job.problem if builds[0].plan.readout.is_sampled else None
    return simulate_builds(builds, whole, scored, job.stopping_target, progress)


def _simulated(
    job: Job, build: Build, whole: bool, progress: Progress | None = None, keep_in: Path | None = None
) -> Trace:
    target = job.stopping_target
    return simulate(
        build,
        job.solver,
        whole=whole,
        sampled=build.plan.readout.is_sampled,
        progress=progress,
        keep_in=keep_in,
        edited=job.edited,
        stop=partial(target.first_hit, job.problem) if target else None,
    )


def _as_kept(trace: Trace) -> Trace:
    return trace


def _simulated_again(job: Job, seed: int) -> Trace:
    with one_thread():
        if job.solver != "fast":
            return _simulated(job, job.build(seed), whole=True)
        trace = next(_fast_outcomes(job, [job.build(seed)], whole=True)).trace
    if isinstance(trace, SimulatorError):
        raise trace
    return trace


def with_traces(job: Job, runs: int) -> Job:
    """The job that keeps its runs' traces, if they are slow to make again and all of them fit in little memory."""
    if job.network is None or job.solver == "fast":
        return job
    values = runs * job.network.state_count * job.network.duration / job.network.schedule.max_step
    return replace(job, keeps_traces=values <= MOST_KEPT_VALUES)


def _run_in_worker(
    job: Job, out: Path | None, sink: TraceSink | None, shares: Shares, seeds: Sequence[int]
) -> dict[int, Run | SimulatorError]:
    outcomes = run_batch(job, seeds, out, sink, partial(shares.note, seeds))
    shares.note(seeds, 1.0)
    return outcomes


def _as_run(job: Job, seed: int, outcome: Run | SimulatorError) -> Run:
    if isinstance(outcome, SimulatorError):
        return Run(seed=seed, x=None, objective=None, feasible=False, error=str(outcome))
    if job.network is None or outcome.replay:
        return outcome
    return replace(outcome, replay=partial(_simulated_again, job, seed))


def solve_job(
    job: Job,
    seeds: range,
    jobs: int,
    out: Path | None = None,
    sink: TraceSink | None = None,
    progress: Progress = unseen,
) -> Result:
    """A run that fails is reported among the others. Only if all of them fail is the first one's error raised."""
    jobs = min(jobs, len(seeds))
    if job.solver == "ngspice":
        find_ngspice()
    outcomes: dict[int, Run | SimulatorError] = {}
    differences = None
    warnings = job.warnings()
    if job.edited:
        circuit = job.build(seeds[0]).circuit
        job.edited.check_belongs(circuit)
        differences = job.edited.differences(circuit)
        warnings += job.edited.label_warnings(record_of(job.build(seeds[0])).label)

    batches = batches_of(job, seeds, jobs)

    def missing() -> Iterator[Sequence[int]]:
        return (batch for batch in batches if batch[0] not in outcomes)

    def keep(batch: Sequence[int], own: dict[int, Run | SimulatorError]) -> None:
        outcomes.update(own)

    def lose(batch: Sequence[int], error: SimulatorError) -> None:
        outcomes.update(dict.fromkeys(batch, error))

    def show(batch: Sequence[int], part: float) -> None:
        progress((len(outcomes) + part * len(batch)) / len(seeds))

    if jobs == 1:
        for batch in batches:
            keep(batch, run_batch(job, batch, out, sink, unseen if progress is unseen else partial(show, batch)))
            show(batch, 0.0)
    else:
        with shared_progress(seeds, progress) as shares:
            run_locally(partial(_run_in_worker, job, out, sink, shares), missing, jobs, keep, lose)
    if all(isinstance(outcome, SimulatorError) for outcome in outcomes.values()):
        raise cast(SimulatorError, outcomes[seeds[0]])
    runs = tuple(_as_run(job, seed, outcomes[seed]) for seed in seeds)
    return replace(job.result(runs, warnings), differences=differences)
