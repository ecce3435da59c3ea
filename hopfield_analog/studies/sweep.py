"""A grid of options times seeds, on local processes or a Dask cluster, saved as the runs end."""

import contextlib
import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..architectures.choice import choose_network
from ..core.ngspice import Progress, find_ngspice
from ..core.options import Limits
from ..core.problem import Problem
from ..errors import InputError, check_size
from ..formats.machine_file import is_device_key, value_of_key, with_key
from ..formats.option_files import with_files_read
from ..options import LIMITS, OPTION_NAMES, Options
from ..problems.encoding import finished
from ..runs.target import BEST_SEEN, OPTIMUM, Target
from ..solvers.software import SOFTWARE, unused_options
from ..solvers.solve import Job, batches_of, prepare
from ..solvers.workers import as_finished, run_locally
from ..stored.studies import OLD_VALUES, OTHER_VALUES, as_stored
from .attempts import attempt, identity_of, record_of
from .cluster import cluster_pool
from .devices import draws_parts, first_die, refuse_changed_devices
from .guessing import Guessing, guessing
from .results import Sweep
from .statistics import Point, summarise, summarise_dies
from .store import Outcome, Study, fingerprint, open_study, point_key, stored_choice, stored_header
from .targets import known_target

Task = tuple[int, Job, Sequence[int]]
OWN_PARTS = (
    "each run has its own parts, and a restart would not, so a point with a failed run has no time to solution; "
    "--dies gives that of the median board"
)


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
    dies: int | None = None

    def __post_init__(self) -> None:
        for name, values in self.vary.items():
            if isinstance(values, str) or not hasattr(values, "__len__") or len(values) == 0:
                raise InputError(f"{name} must vary over a list of values, not {values!r}")
            if name in LIMITS:
                raise InputError(f"{name} is a limit, and cannot be varied")

    @property
    def solvers(self) -> list[str]:
        """Each is run at every point of the grid."""
        return list(dict.fromkeys(map(str, self.vary.get("solver", [self.solver]))))

    @property
    def strictest_solver(self) -> str:
        """The one with the lowest limits."""
        return min(self.solvers, key=lambda solver: (solver != "ngspice", solver == "exact"))

    def check_size(self, limits: Limits, problems: int) -> None:
        """Refuse too much work on this many problems."""
        points = problems * math.prod(map(len, self.vary.values()))
        check_size(points, limits.max_points, "points")
        check_size(points * self.runs * (self.dies or 1), limits.max_runs, "runs")

    def grid(self, base: Options) -> list[Options]:
        """The options of every combination of the varied values."""
        axes = {name: values for name, values in self.vary.items() if name != "solver"}
        points = []
        for values in itertools.product(*axes.values()):
            own = dict(zip(axes, values))
            point = with_files_read(base.updated(**{name: own[name] for name in own if not is_device_key(name)}))
            for name in filter(is_device_key, own):
                point = with_key(point, name, own[name])
            points.append(point)
        return points


class OpenSweep:
    """One problem's study, while its folder is locked."""

    def __init__(self, problem: Problem, study: Study, jobs: list[Job], target: Target | None, asked: Campaign) -> None:
        self.problem = problem
        self.study = study
        self.target = target
        self.campaign = asked
        self.jobs = {self._key(job): replace(job, target=target) for job in jobs}
        self.made: set[tuple[str, int]] = set()
        self.refusal: InputError | None = None
        """Why there are no jobs, where only an earlier version took the options that are asked for."""

    def missing(self, workers: int = 1) -> Iterator[tuple[Job, Sequence[int]]]:
        """The runs that are still to be made, in batches for this many workers. The points take turns."""
        workers_each = math.ceil(workers / max(len(self.jobs), 1))
        queues = [
            [(job, batch) for batch in batches_of(job, self._missing_seeds(key), workers_each)]
            for key, job in self.jobs.items()
        ]
        return filter(None, itertools.chain.from_iterable(itertools.zip_longest(*queues)))

    def missing_count(self) -> int:
        """How many runs are still to be made."""
        return sum(len(self._missing_seeds(key)) for key in self.jobs)

    def _missing_seeds(self, key: str) -> list[int]:
        outcomes = self.study.outcomes.get(key, {})
        asked = range(self.campaign.seed, self.campaign.seed + self.campaign.runs)
        absent = [seed for seed in asked if seed not in outcomes]
        failed = [seed for seed in asked if self.campaign.retry_failed and seed in outcomes and outcomes[seed].error]
        cut_short = [seed for seed, run in outcomes.items() if self._is_cut_short(run)]
        return [seed for seed in sorted({*absent, *failed, *cut_short}) if (key, seed) not in self.made]

    def refuse_joining(self) -> None:
        """Refuse to add a run to a point whose circuit has changed."""
        for key, job in self.jobs.items():
            identity = identity_of(job.options, job.solver)
            why = self.study.outdated.get(key)
            has_changed = why or as_stored(identity, self.study.header) != identity
            if has_changed and self._missing_seeds(key):
                raise InputError(
                    f"{self.study.folder} holds runs of {why or OTHER_VALUES}, so no new run can join them; ask for no "
                    "more than it holds, or choose another --out"
                )

    def keep(self, job: Job, records: list[dict[str, Any]]) -> None:
        """Store the runs of one batch."""
        self.study.add(records)
        key = self._key(job)
        self.made.update((key, record["seed"]) for record in records)

    def summary(self) -> Sweep:
        """The summary of all the runs that the folder holds."""
        problem = self.problem
        study = self.study
        varied = tuple(self.study.header["varied"])
        warnings = self._warnings()
        found = [run.objective for runs in study.outcomes.values() for run in runs.values() if run.feasible]
        best = min((value for value in found if value is not None), key=lambda v: problem.sign * v, default=None)
        target = self.target or Target.of(problem, best, BEST_SEEN)
        has_circuit = any(run.sample_seconds for runs in study.outcomes.values() for run in runs.values())
        by_guessing = guessing(problem, target) if has_circuit else None
        points = []
        for keys in self._keys_by_point():
            if any(self._is_cut_short(run) for key in keys for run in study.outcomes[key].values()):
                warnings.append("a point is left out, since its runs stopped at an easier target; ask for it again")
                continue
            points.append(self._point(keys, target, by_guessing))
            if self._parts_differ(keys[0]) and 0 < points[-1].target_rate < 1 and OWN_PARTS not in warnings:
                warnings.append(OWN_PARTS)
        if self._has_dies and all(point.dies == 1 for point in points):
            warnings.append(f"all runs are on the die of --parts-seed {study.header['die']}; --dies gives a yield")
        solvers = ", ".join(dict.fromkeys(point.solver for point in points))
        return Sweep(problem, solvers, varied, target.value, tuple(points), len(self.made), tuple(warnings))

    @property
    def _has_dies(self) -> bool:
        """Whether the study chose its runs' dies, so that those which differ only in their die are one point."""
        return self.study.header.get("die") is not None and "parts_seed" not in self.study.header["varied"]

    def _keys_by_point(self) -> list[list[str]]:
        """The keys that have runs, with those of one point's dies together."""
        groups: dict[str, list[str]] = {}
        for key in filter(self.study.outcomes.get, dict.fromkeys([*self.jobs, *sorted(self.study.outcomes)])):
            shared = json.dumps(json.loads(key) | {"parts_seed": None}) if self._has_dies else key
            groups.setdefault(shared, []).append(key)
        return [sorted(keys, key=lambda key: json.loads(key).get("parts_seed", 0)) for keys in groups.values()]

    def _point(self, keys: list[str], target: Target, by_guessing: Guessing | None) -> Point:
        identity = json.loads(keys[0])
        options = _shown_options(identity, tuple(self.study.header["varied"]))
        dies = [[run for _, run in sorted(self.study.outcomes[key].items())] for key in keys]
        is_software = identity["solver"] in SOFTWARE
        if len(dies) > 1 and not is_software:
            point = summarise_dies(options, dies, target)
        else:
            point = summarise(options, dies[0], target, self._parts_differ(keys[0]))
        period = next((run.sample_seconds for run in dies[0] if run.sample_seconds), None)
        if by_guessing and period:
            seconds = period * by_guessing.samples
            point = replace(point, tts99_guessing_seconds=seconds, guessing_is_bound=by_guessing.is_bound)
        size = (self.jobs[keys[0]].problem if keys[0] in self.jobs else self.problem).size
        return replace(
            point, variables=size, network=None if is_software else identity["network"], solver=identity["solver"]
        )

    def _parts_differ(self, key: str) -> bool:
        identity = json.loads(key)
        transfers = (job.plan.transfer for job in self.jobs.values() if job.plan)
        has_mismatch = any(transfer and transfer.samples is not None for transfer in transfers)
        return identity["solver"] not in SOFTWARE and draws_parts(identity, has_mismatch)

    def _key(self, job: Job) -> str:
        return point_key(as_stored(identity_of(job.options, job.solver), self.study.header), job.solver)

    def _is_cut_short(self, run: Outcome) -> bool:
        """Whether it stopped at a target that is not enough now."""
        return run.stopped and not (self.target and self.target.is_met(run.objective))

    def _warnings(self) -> list[str]:
        """A baseline is not expected to use the options of the circuit beside it."""
        circuits = [job for job in self.jobs.values() if job.network]
        warnings = list(dict.fromkeys(warning for job in circuits or self.jobs.values() for warning in job.warnings()))
        if self.refusal:
            warnings.append(f"the stored runs are reported, but this version would make no such run: {self.refusal}")
        if len(self.study.versions) > 1:
            warnings.append(f"the study mixes runs from versions {', '.join(sorted(self.study.versions))}")
        return warnings


def _refuse_idle_variation(problem: Problem, jobs: Sequence[Job], campaign: Campaign) -> None:
    """Refuse to vary an option, or the die, where that would change no run."""
    unused = [unused_options(problem, job.options, job.solver) for job in jobs]
    for name in campaign.vary:
        if all(name in causes for causes in unused):
            raise InputError(
                f"{jobs[0].solver} does not use the option {name}, since {unused[0][name]}; "
                "varying it would show nothing"
            )
    if campaign.dies and all("parts_seed" in causes for causes in unused):
        raise InputError(
            "--dies needs a circuit whose parts differ from die to die, "
            "such as one with --tolerance, --machine, --synapse or a neuron with mismatch"
        )


@contextlib.contextmanager
def open_sweep(
    problem: Problem, base: Options, points: list[Options], campaign: Campaign, out: Path, target: float | str | None
) -> Iterator[OpenSweep]:
    """Whatever can be refused is refused here, before any run."""
    solvers = campaign.solvers
    varied = list(campaign.vary)
    is_software = SOFTWARE.keys() >= set(solvers)
    die = None if is_software else first_die(points, varied, campaign.dies, campaign.seed, stored_header(out))
    if die is not None:
        base = base.updated(parts_seed=die)
        points = [options.updated(parts_seed=die + k) for options in points for k in range(campaign.dies or 1)]
    auto = stored_choice(out) or choose_network(problem, points)
    coded = [finished(problem, None, options) if "presolve" in varied else problem for options in points]
    refusal = None
    try:
        jobs = [prepare(own, options, solver, auto) for own, options in zip(coded, points) for solver in solvers]
        # Software has no die, so its runs are made only once.
        jobs = [job for job in jobs if job.network or job.options.technology.parts_seed == die or die is None]
        _refuse_idle_variation(problem, jobs, campaign)
    except InputError as error:
        if not stored_header(out):
            raise
        # An earlier version may have taken these options, and its runs can still be reported.
        jobs, refusal = [], error
    if "ngspice" in solvers and campaign.scheduler is None:
        find_ngspice()
    network = auto.network if base.dynamics.network == "auto" else base.dynamics.network
    header = {
        "problem": problem.name,
        "fingerprint": fingerprint(problem),
        "solver": solvers[0],
        "network": None if "network" in varied or is_software else network,
        "reason": auto.reason if base.dynamics.network == "auto" else "as asked",
        "options": identity_of(base if is_software else base.updated(network=network), solvers[0]),
        "varied": varied,
    }
    with open_study(out, header) as study:
        if refusal and not _holds_every_run(study, points, auto.network, campaign):
            raise refusal
        known = known_target(problem, target, study.header.get("optimum"), base.limits)
        study.header |= {"optimum": known.value} if known and known.kind == OPTIMUM else {}
        sweep = OpenSweep(problem, study, jobs, known, campaign)
        refuse_changed_devices(study.outcomes, sweep.jobs, study.header["varied"], out)
        sweep.refuse_joining()
        sweep.refusal = refusal
        study.header["target"] = target
        study.header |= {} if die is None else {"die": die}
        yield sweep


def _holds_every_run(study: Study, points: list[Options], auto_network: str, campaign: Campaign) -> bool:
    """Whether the folder already has each seed that is asked for, at each of these points."""
    seeds = set(range(campaign.seed, campaign.seed + campaign.runs))
    for options, solver in itertools.product(points, campaign.solvers):
        named = options.updated(network=auto_network) if options.dynamics.network == "auto" else options
        if not seeds <= study.outcomes.get(point_key(identity_of(named, solver), solver), {}).keys():
            return False
    return True


def run_missing(sweeps: Sequence[OpenSweep], campaign: Campaign, progress: Progress) -> None:
    """The runs of all of these, on one pool of workers."""
    done = 0

    def missing() -> Iterator[Task]:
        workers = math.ceil(campaign.jobs / len(sweeps))
        return ((number, job, seeds) for number, sweep in enumerate(sweeps) for job, seeds in sweep.missing(workers))

    def keep(task: Task, records: list[dict[str, Any]]) -> None:
        nonlocal done
        sweeps[task[0]].keep(task[1], records)
        done += len(records)
        progress(done / total)

    def lose(task: Task, error: Exception) -> None:
        keep(task, _lost(task, str(error)))

    total = sum(sweep.missing_count() for sweep in sweeps)
    for sweep in sweeps:
        sweep.study.save_header()
    if total and campaign.scheduler is not None:
        _run_on_cluster(campaign.scheduler, missing(), keep)
    elif total:
        run_locally(attempt, missing, min(campaign.jobs, total), keep, lose)


def _lost(task: Task, cause: str) -> list[dict[str, Any]]:
    _, job, seeds = task
    return [record_of(job, seed, cause) for seed in seeds]


def _run_on_cluster(scheduler: str, tasks: Iterator[Task], keep: Callable[[Task, list[dict[str, Any]]], None]) -> None:
    with cluster_pool(scheduler) as (executor, window):
        for task, future in as_finished(lambda task: executor.submit(attempt, task), tasks, window):
            if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
                keep(task, _lost(task, "the run killed every worker that tried it"))
            else:
                keep(task, future.result())


def _shown_options(identity: dict[str, Any], varied: tuple[str, ...]) -> dict[str, Any]:
    """A point's options, with every one that is varied."""
    defaults = {name: getattr(Options(), name) for name in OPTION_NAMES} | {OLD_VALUES: 2, "solver": identity["solver"]}
    own = {name: value for name, value in identity.items() if name != "solver"}
    if own["network"] == "hopfield" and "network" not in varied:
        del own["network"]
    return {name: value_of_key(own, name) if is_device_key(name) else defaults[name] for name in varied} | own
