"""A grid of options times seeds, on local processes or a Dask cluster, saved run by run."""

import contextlib
import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, SimulatorError
from ..options import Options
from ..problems.model import Problem
from ..simulation.ngspice import Progress, find_ngspice, ngspice_version
from ..solvers.result import options_as_json
from ..solvers.solve import Job, prepare, run_once
from ..solvers.workers import WorkerDied, as_finished, local_pool
from ..version import package_version
from .statistics import Point, summarise
from .study_store import STUDY_VERSION, Study, fingerprint, open_study, point_key

# These change whether a run ends, not what it gives, so they may differ when a study resumes.
LIMITS = ("timeout", "max_neurons", "max_resistors")
CONNECT_SECONDS, WORKER_SECONDS = 10, 60

Task = tuple[Job, int]
Pool = tuple[Executor, Callable[[], int]]
"""An executor, and how many tasks to keep submitted to it."""


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The whole study in a folder, including points and seeds from earlier commands."""

    problem: Problem
    solver: str
    varied: tuple[str, ...]
    target: float | None
    points: tuple[Point, ...]
    new_runs: int

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": STUDY_VERSION,
            "problem": self.problem.name,
            **{name: getattr(self, name) for name in ("solver", "varied", "target", "new_runs")},
            "points": [asdict(point) for point in self.points],
        }

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.points)} points, {sum(point.runs for point in self.points)} runs>"


def grid(base: Options, vary: dict[str, Sequence[Any]]) -> list[Options]:
    for name, values in vary.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or len(values) == 0:
            raise InputError(f"{name} must vary over a list of values, not {values!r}")
        if name in LIMITS:
            raise InputError(f"{name} is a limit, and cannot be varied")
    return [base.updated(**dict(zip(vary, values))) for values in itertools.product(*vary.values())]


@contextlib.contextmanager
def run_sweep(
    problem: Problem,
    base: Options,
    points: list[Options],
    varied: list[str],
    *,
    solver: str,
    seeds: range,
    out: Path,
    target: float | None,
    jobs: int,
    scheduler: str | None,
    retry_failed: bool,
    progress: Progress,
) -> Iterator[Sweep]:
    """The finished sweep, while its folder is still locked."""
    if target is not None and not math.isfinite(target):
        raise InputError(f"target must be a finite number, not {target}")
    grid_jobs = {point_key(_identity(options)): prepare(problem, options, solver) for options in points}
    if solver == "ngspice" and scheduler is None:
        find_ngspice()
    header = {
        "problem": problem.name,
        "fingerprint": fingerprint(problem),
        "solver": solver,
        "options": _identity(base),
        "varied": varied,
    }
    with open_study(out, header) as study:

        def missing() -> Iterator[Task]:
            for seed, (key, job) in itertools.product(seeds, grid_jobs.items()):
                outcome = study.outcomes.get(key, {}).get(seed)
                if outcome is None or (retry_failed and outcome.error and (key, seed) not in made):
                    yield job, seed

        def keep(record: dict[str, Any]) -> None:
            study.add(record)
            made.add((point_key(record["options"]), record["seed"]))
            progress(len(made) / total)

        made: set[tuple[str, int]] = set()
        total = sum(1 for _ in missing())
        if total and scheduler is not None:
            with _cluster(scheduler) as pool:
                _run_all(pool, missing(), keep)
        elif total:
            _run_locally(min(jobs, total), missing, keep)
        yield _summary(problem, study, list(grid_jobs), target, total)


def attempt(job: Job, seed: int) -> dict[str, Any]:
    """One run's record. Runs on a worker."""
    try:
        run = asdict(run_once(job, seed))
        del run["outputs"]
        return _record(job, seed, run, None) | {"ngspice": ngspice_version() if job.solver == "ngspice" else None}
    except Exception as error:
        known = isinstance(error, SimulatorError | InputError)
        return _record(job, seed, None, str(error) if known else repr(error))


def _record(job: Job, seed: int, run: dict[str, Any] | None, error: str | None) -> dict[str, Any]:
    return {"options": _identity(job.options), "seed": seed, "run": run, "error": error, "version": package_version()}


def _identity(options: Options) -> dict[str, Any]:
    identity = {name: value for name, value in options_as_json(options).items() if name not in LIMITS}
    return dict(json.loads(json.dumps(identity)))


def _run_all(pool: Pool, tasks: Iterator[Task], keep: Callable[[dict[str, Any]], None]) -> None:
    executor, window = pool
    for task, future in as_finished(lambda task: executor.submit(attempt, *task), tasks, window):
        if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
            keep(_record(*task, None, "the run killed every worker that tried it"))
        else:
            keep(future.result())


def _run_locally(jobs: int, missing: Callable[[], Iterator[Task]], keep: Callable[[dict[str, Any]], None]) -> None:
    while True:
        try:
            with local_pool(jobs) as executor:
                return _run_all((executor, lambda: 2 * jobs), missing(), keep)
        except WorkerDied:
            # The pool cannot say which run killed it, so those that were under way run alone.
            for task in list(itertools.islice(missing(), jobs)):
                try:
                    with local_pool(1) as executor:
                        _run_all((executor, lambda: 1), iter([task]), keep)
                except WorkerDied as error:
                    keep(_record(*task, None, str(error)))


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this package with its [cluster] extra") from None
    from concurrent.futures import CancelledError

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
        yield client.get_executor(pure=False), lambda: 2 * max(sum(client.nthreads().values()), 1)
    except (CancelledError, ConnectionError, TimeoutError, ImportError) as error:
        raise SimulatorError(f"the cluster at {address} failed ({error!r}); the same command resumes") from None
    finally:
        client.close()


def _summary(problem: Problem, study: Study, keys: list[str], target: float | None, new_runs: int) -> Sweep:
    if target is None:
        found = (run.objective for runs in study.outcomes.values() for run in runs.values() if run.feasible)
        target = min((value for value in found if value is not None), key=lambda v: problem.sign * v, default=None)
    varied, defaults = tuple(study.header["varied"]), Options()
    points = [
        summarise(
            {name: getattr(defaults, name) for name in varied} | json.loads(key),
            [study.outcomes[key][seed] for seed in sorted(study.outcomes[key])],
            problem.sign,
            target,
        )
        for key in dict.fromkeys([*keys, *sorted(study.outcomes)])
    ]
    return Sweep(problem, study.header["solver"], varied, target, tuple(points), new_runs)
