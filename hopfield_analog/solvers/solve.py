"""Any solver, for one seed or for many."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

from ..circuit.edited import EditedNetlist
from ..circuit.instance import Instance
from ..errors import InputError, SimulatorError, unknown_name
from ..network.model import Network
from ..options import SOLVERS, Limits, Options
from ..paper_methods.annealing import anneal
from ..paper_methods.local import minimise_locally
from ..paper_methods.projected_descent import hill_climb, steepest_descent
from ..paper_methods.sonn import self_organise
from ..problems.hubs import Hubs
from ..problems.model import Problem
from ..runs.circuits import read_out, simulate
from ..runs.result import Result, Run
from ..simulation.compiling import working_time
from ..simulation.fast import check_fast_size
from ..simulation.ngspice import Progress, find_ngspice
from ..simulation.ode import check_ode_size
from ..simulation.trace import Trace
from ..simulation.transient import netlist_label
from ..threads import one_thread
from .cautions import cautions
from .choice import choose_network, without_auto
from .exact import solve_exactly
from .networks import network_for
from .trust import trust_cautions
from .workers import run_locally

SOFTWARE: dict[str, Callable[[Problem, Options, int], Run]] = {
    "hn": steepest_descent,
    "hchn": hill_climb,
    "sonn": self_organise,
    "sa": anneal,
    "local": minimise_locally,
    "exact": lambda problem, options, seed: solve_exactly(problem, options.only(Limits), seed),
}
STRUCTURED = ("sonn", "sa")
COMPILED = ("ode", "fast", "hn", "hchn", "sonn", "sa")

TraceSink = Callable[[Path, Network, Trace], None]


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs for any seed."""

    problem: Problem
    options: Options
    solver: str
    network: Network | None
    reason: str | None = None
    """Why that network was chosen."""
    edited: EditedNetlist | None = None
    """The user's netlist, to run in place of the generated one."""

    def instance(self, seed: int) -> Instance:
        """The circuit of one seed's run."""
        assert self.network is not None, "a software method has no circuit"
        return Instance.of(self.network, self.options, seed)


def prepare(problem: Problem, options: Options, solver: str, *, choose: bool = False) -> Job:
    """Compile once, and refuse here what every run would refuse. `choose` lets the problem pick the network."""
    if solver not in SOLVERS:
        raise unknown_name("solver", solver, SOLVERS)
    if solver in STRUCTURED and problem.demands is None and not isinstance(problem.structure, Hubs):
        fitting = ", ".join(name for name in SOLVERS if name not in STRUCTURED)
        raise InputError(f"{solver} needs a COP1 or hub problem; the solvers that fit {problem.name} are {fitting}")
    if solver in SOFTWARE:
        return Job(problem, options, solver, None)
    options, reason = choose_network(problem, options) if choose else (without_auto(problem, options), None)
    network = network_for(problem, options)
    job = Job(problem, options, solver, network, reason)
    instance = job.instance(0)
    if solver == "ode":
        check_ode_size(network)
    if solver == "fast":
        check_fast_size(network, options)
    if solver == "ngspice" or not instance.is_exact:
        _ = instance.circuit
    return job


def run_once(
    job: Job, seed: int, out: Path | None = None, sink: TraceSink | None = None, progress: Progress | None = None
) -> Run:
    """One seed's run, by whichever solver the job names."""
    folder = None if out is None else out / f"seed-{seed}"
    with one_thread(), working_time(job.solver in COMPILED) as seconds:
        if job.network is None:
            return replace(SOFTWARE[job.solver](job.problem, job.options, seed), seconds=seconds())
        instance = job.instance(seed)
        trace = simulate(
            instance,
            job.problem.name,
            job.solver,
            whole=bool(folder),
            sampled=job.options.is_sampled,
            progress=progress,
            keep_in=folder,
            edited=job.edited,
        )
        run = replace(read_out(job.problem, instance, trace), seconds=seconds())
    if folder and sink:
        sink(folder, job.network, trace)
    return run


def _attempt(
    job: Job, seed: int, out: Path | None, sink: TraceSink | None, progress: Progress | None = None
) -> Run | SimulatorError:
    try:
        return run_once(job, seed, out, sink, progress)
    except SimulatorError as error:
        return error


def _as_run(seed: int, outcome: Run | SimulatorError) -> Run:
    if isinstance(outcome, Run):
        return outcome
    return Run(seed=seed, x=None, objective=None, feasible=False, error=str(outcome))


def solve_job(
    job: Job,
    seeds: range,
    jobs: int,
    out: Path | None = None,
    sink: TraceSink | None = None,
    progress: Progress = lambda done: None,
) -> Result:
    """A run that fails is reported among the others. Only if all of them fail is the first one's error raised."""
    jobs = min(jobs, len(seeds))
    if job.solver == "ngspice":
        find_ngspice()
    outcomes: dict[int, Run | SimulatorError] = {}
    differences, warnings = None, [*cautions(job.solver, job.problem, job.options, job.network)]
    if job.edited:
        circuit = job.instance(seeds[0]).circuit
        job.edited.check_belongs(circuit)
        differences = job.edited.differences(circuit)
        warnings += job.edited.cautions(netlist_label(job.problem.name, seeds[0]))

    def keep(seed: int, outcome: Run | SimulatorError) -> None:
        outcomes[seed] = outcome
        progress(len(outcomes) / len(seeds))

    if jobs == 1:
        for seed in seeds:
            keep(seed, _attempt(job, seed, out, sink, lambda part: progress((len(outcomes) + part) / len(seeds))))
    else:
        attempt = partial(_attempt, job, out=out, sink=sink)
        run_locally(attempt, lambda: (seed for seed in seeds if seed not in outcomes), jobs, keep, keep)
    if all(isinstance(outcome, SimulatorError) for outcome in outcomes.values()):
        raise cast(SimulatorError, outcomes[seeds[0]])
    runs = tuple(_as_run(seed, outcomes[seed]) for seed in seeds)
    kind = job.network.kind if job.network else None
    result = Result(job.problem, job.options, job.solver, runs, (), kind, job.reason, differences)
    return replace(result, warnings=(*warnings, *trust_cautions(result, job.network)))
