"""A grid of options times seeds, on local processes or a Dask cluster, saved run by run."""

import contextlib
import itertools
import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ..devices.opamps import RATINGS
from ..errors import InputError, SimulatorError, check_size
from ..options import LIMITS, Options
from ..options.plan import options_as_json
from ..planning.choice import choose_network
from ..planning.unused import unused_options
from ..problems.encoding import finished
from ..problems.model import Problem
from ..solvers.solve import SOFTWARE, Job, prepare, run_once
from ..solvers.workers import Pool, as_finished, run_locally
from ..spice.ngspice import Progress, find_ngspice, ngspice_version
from ..spice.scratch import keeping_briefly
from ..version import package_version
from .cluster import cluster_pool
from .migrations import OLD_VALUES, as_stored
from .statistics import Point, printed_rounding, summarise
from .store import STUDY_VERSION, Study, fingerprint, open_study, point_key, stored_choice

LOG_TAIL = 1000

Task = tuple[Job, int]
SUM_ERROR = 1e-13  # of an objective, against the size of its terms


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The whole study in a folder, including points and seeds from earlier commands."""

    problem: Problem
    solver: str
    varied: tuple[str, ...]
    target: float | None
    points: tuple[Point, ...]
    new_runs: int
    warnings: tuple[str, ...]

    @property
    def network(self) -> str | None:
        """The network of every point; None if they differ, and for a software method."""
        networks = {point.network for point in self.points}
        return networks.pop() if len(networks) == 1 else None

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        return {
            "format_version": STUDY_VERSION,
            **self.problem.described(),
            **{name: getattr(self, name) for name in ("solver", "network", "varied", "target", "new_runs", "warnings")},
            "points": [asdict(point) for point in self.points],
        }

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.points)} points, {sum(point.runs for point in self.points)} runs>"


@dataclass(frozen=True)
class Campaign:
    """What is the same for every problem of a study."""

    vary: dict[str, Sequence[Any]]
    solver: str
    runs: int
    seed: int
    jobs: int
    scheduler: str | None
    retry_failed: bool
    command: str


def grid(base: Options, vary: dict[str, Sequence[Any]], runs: int) -> list[Options]:
    """The options of every combination of the varied values."""
    for name, values in vary.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) == 0:
            raise InputError(f"{name} must vary over a list of values, not {values!r}")
        if name in LIMITS:
            raise InputError(f"{name} is a limit, and cannot be varied")
    points = math.prod(map(len, vary.values()))
    check_size(points, base.max_points, "points")
    check_size(points * runs, base.max_runs, "runs")
    return [base.updated(**dict(zip(vary, values))) for values in itertools.product(*vary.values())]


@contextlib.contextmanager
def run_sweep(
    problem: Problem,
    base: Options,
    points: list[Options],
    campaign: Campaign,
    out: Path,
    target: float | None,
    progress: Progress,
) -> Iterator[Sweep]:
    """The finished sweep, while its folder is still locked."""
    if target is not None and not math.isfinite(target):
        raise InputError(f"target must be a finite number, not {target}")
    solver, varied, seeds = campaign.solver, list(campaign.vary), range(campaign.seed, campaign.seed + campaign.runs)
    auto = stored_choice(out) or choose_network(problem, points)
    coded = [finished(problem, None, options) if "presolve" in varied else problem for options in points]
    jobs = [prepare(own, options, solver, auto) for own, options in zip(coded, points)]
    for name in varied:
        if all(name in unused_options(problem, job.options, solver) for job in jobs):
            raise InputError(f"{solver} does not use the option {name}, so varying it would show nothing")
    if solver == "ngspice" and campaign.scheduler is None:
        find_ngspice()
    network = auto.network if base.network == "auto" else base.network
    header = {
        "problem": problem.name,
        "fingerprint": fingerprint(problem),
        "solver": solver,
        "network": None if "network" in varied or solver in SOFTWARE else network,
        "reason": auto.reason if base.network == "auto" else "as asked",
        "options": _identity(base if solver in SOFTWARE else base.updated(network=network), solver),
        "varied": varied,
    }
    with open_study(out, header) as study:
        grid_jobs = {point_key(as_stored(_identity(job.options, solver), study.header)): job for job in jobs}

        def missing() -> Iterator[Task]:
            for seed, (key, job) in itertools.product(seeds, grid_jobs.items()):
                outcome = study.outcomes.get(key, {}).get(seed)
                if outcome is None or (campaign.retry_failed and outcome.error and (key, seed) not in made):
                    yield job, seed

        def keep(record: dict[str, Any]) -> None:
            study.add(record)
            made.add((point_key(record["options"]), record["seed"]))
            progress(len(made) / total)

        made: set[tuple[str, int]] = set()
        total = sum(1 for _ in missing())
        if any(as_stored(own := _identity(job.options, solver), study.header) != own for job, _ in missing()):
            raise InputError(
                f"{out} holds lagrange runs of version 0.1.0, or of --recipe 1, whose circuits had other values, so no "
                "new run can join them; ask for no more than it holds, or choose another --out"
            )
        study.save_header()
        if total and campaign.scheduler is not None:
            with cluster_pool(campaign.scheduler) as pool:
                _run_all(pool, missing(), keep)
        elif total:
            run_locally(
                attempt,
                missing,
                min(campaign.jobs, total),
                keep=lambda task, record: keep(record),
                lose=lambda task, error: keep(_record(*task, str(error))),
            )
        yield _summary(problem, study, grid_jobs, target, total)


def joined(sweeps: Sequence[Sweep]) -> Sweep:
    """The studies of several problems as one, in which the problem is varied too. Each point has its own target."""
    names = [sweep.problem.name for sweep in sweeps]
    labels = [name if names.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(names, start=1)]
    points = [
        replace(point, options={"problem": label, **point.options})
        for label, sweep in zip(labels, sweeps)
        for point in sweep.points
    ]
    varied = dict.fromkeys(["problem", *(name for sweep in sweeps for name in sweep.varied)])
    warnings = dict.fromkeys(warning for sweep in sweeps for warning in sweep.warnings)
    new_runs = sum(sweep.new_runs for sweep in sweeps)
    return Sweep(sweeps[0].problem, sweeps[0].solver, tuple(varied), None, tuple(points), new_runs, tuple(warnings))


def attempt(task: Task) -> dict[str, Any]:
    """One run's record. Runs on a worker."""
    (job, seed), began = task, time.perf_counter()
    with keeping_briefly():  # a worker's disk may be far away, and `netlist --seed` writes the circuit again
        try:
            run = run_once(job, seed)
            if run.x is None and not run.proven:
                raise SimulatorError("HiGHS timed out without a point; raise --timeout")
        except Exception as error:
            failure = _record(job, seed, error.reason if isinstance(error, SimulatorError) else repr(error))
            if isinstance(error, SimulatorError) and error.kept:
                failure["log"] = error.kept[1].read_text(errors="replace")[-LOG_TAIL:]
            return failure | {"seconds": time.perf_counter() - began}
    return _record(job, seed, None) | {
        "succeeded": run.succeeded,
        "seconds": run.seconds,
        "run": {name: value for name, value in asdict(run).items() if name != "outputs"},
        "ngspice": ngspice_version() if job.solver == "ngspice" else None,
    }


def _record(job: Job, seed: int, error: str | None) -> dict[str, Any]:
    known: dict[str, Any] = {"options": _identity(job.options, job.solver), "seed": seed, "version": package_version()}
    known |= {"network": job.network and job.network.kind, "plan": job.plan and job.plan.to_dict()}
    return known | {"succeeded": False, "seconds": None, "run": None, "error": error}


def _identity(options: Options, solver: str) -> dict[str, Any]:
    """Limits may differ when a study resumes, except that exact's answer depends on its time."""
    free = set(LIMITS) - ({"timeout"} if solver == "exact" else set())
    identity = {name: value for name, value in options_as_json(options).items() if name not in free}
    if options.network == "auto":  # only a software method leaves it so
        identity["network"] = "hopfield"
    if isinstance(identity.get("opamp"), dict):  # ratings change no run
        identity["opamp"] = {name: value for name, value in identity["opamp"].items() if name not in RATINGS}
    return dict(json.loads(json.dumps(identity)))


def _run_all(pool: Pool, tasks: Iterator[Task], keep: Callable[[dict[str, Any]], None]) -> None:
    executor, window = pool
    for task, future in as_finished(lambda task: executor.submit(attempt, task), tasks, window):
        if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
            keep(_record(*task, "the run killed every worker that tried it"))
        else:
            keep(future.result())


def _shown_options(identity: dict[str, Any], varied: tuple[str, ...]) -> dict[str, Any]:
    """A point's options, with every one that is varied."""
    defaults = asdict(Options()) | {OLD_VALUES: 2}
    own = {
        name: value for name, value in identity.items() if name != "network" or name in varied or value != "hopfield"
    }
    return {name: defaults[name] for name in varied} | own


def _summary(problem: Problem, study: Study, jobs: dict[str, Job], target: float | None, new_runs: int) -> Sweep:
    slack = 0.0 if target is None else printed_rounding(target)
    warnings = list(dict.fromkeys(warning for job in jobs.values() for warning in job.warnings()))
    if len(study.versions) > 1:
        warnings.append(f"the study mixes runs from versions {', '.join(sorted(study.versions))}")
    if target is None:
        found = (run.objective for runs in study.outcomes.values() for run in runs.values() if run.feasible)
        target = min((value for value in found if value is not None), key=lambda v: problem.sign * v, default=None)
    size = float(abs(problem.c).sum())  # sums of such terms differ in their last digits
    varied = tuple(study.header["varied"])
    points = []
    for key in dict.fromkeys([*jobs, *sorted(study.outcomes)]):
        identity, outcomes = json.loads(key), [study.outcomes[key][seed] for seed in sorted(study.outcomes[key])]
        reach = None if target is None else target + problem.sign * (slack + SUM_ERROR * (abs(target) + size))
        point = summarise(_shown_options(identity, varied), outcomes, problem.sign, reach)
        network = None if study.header["solver"] in SOFTWARE else identity["network"]
        points.append(
            replace(
                point, variables=(jobs[key].problem if key in jobs else problem).size, target=target, network=network
            )
        )
    return Sweep(problem, study.header["solver"], varied, target, tuple(points), new_runs, tuple(warnings))
