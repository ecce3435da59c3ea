"""A sweep from its arguments to its report, for one problem or for several."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

from ..architectures.planning import refuse_decided
from ..arrays import as_count
from ..errors import InputError, give_warnings
from ..files.remarks import collecting
from ..formats.builtins import at_seeds, at_sizes, in_order, is_builtin
from ..formats.load import Design
from ..keywords import ProblemKeywords
from ..report import files, folders, provenance
from ..report.progress import progress_bar, share_of
from ..studies.results import Sweep, joined
from ..studies.store import folder_for, predates_presolve, stored_header, stored_problems
from ..studies.sweep import Campaign, OpenSweep, open_sweep, run_missing
from ..studies.targets import check_target
from .arguments import FilePath, ProblemLike, as_design, before_presolve, job_count, refuse_losing, warned

Targets = float | str | Sequence[float | str] | None
OPEN_AT_ONCE = 200  # studies, each of which holds a lock file open


class Part(NamedTuple):
    """One problem's share of a study."""

    design: Design
    campaign: Campaign
    folder: Path
    target: float | str | None


def sweep(
    problem: ProblemLike | list[Any] | tuple[Any, ...],
    *,
    out: FilePath,
    vary: Mapping[str, Sequence[Any]] | None = None,
    solver: str = "ngspice",
    runs: int = 10,
    seed: int = 0,
    target: float | str | Sequence[float | str] | None = None,
    instances: int | None = None,
    dies: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    **options: Unpack[ProblemKeywords],
) -> Sweep:
    """Run every combination of some options for many seeds, and work out rates and times to solution.

    The runs are stored as they end. The same call resumes a study, and a larger one extends it.

    Args:
        problem: A problem as for `solve`, or a list of problems, which then make one study.
        out: The study's folder.
        vary: The values of each option to vary, by its name. `solver` may be one, and so may `n`, a built-in's size.
        solver: "ngspice", "ode" or "fast" for the circuit, or a software method such as "exact" or "sa".
        runs: How many runs to make at each point.
        seed: The first run's seed.
        target: The objective that counts as a success, or "exact" for the proven optimum. Several problems take one
            each.
        instances: How many instances of a built-in to study.
        dies: How many dies or boards to make the runs on, for a yield.
        jobs: How many processes to use. By default there is one for each core.
        scheduler: The address of a Dask cluster to run on.
        retry_failed: Whether to repeat the runs that failed or timed out.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Sweep`, whose `points` have the keys that `sweep --json` prints.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> study = ha.sweep(lunch, vary={"gamma": [0.1, 100]}, solver="fast", runs=4, jobs=1, out="study")
        >>> [point.feasible_rate for point in study.points]
        [0.0, 1.0]
    """
    vary = dict(vary or {})
    command = provenance.command(
        "sweep",
        problem,
        options,
        vary=vary,
        solver=solver,
        runs=runs,
        seed=seed,
        target=target,
        instances=instances,
        dies=dies,
    )
    campaign = Campaign(
        vary,
        solver,
        as_count(runs, "runs"),
        as_count(seed, "seed", 0),
        job_count(jobs),
        scheduler,
        retry_failed,
        command,
        None if dies is None else as_count(dies, "dies"),
    )
    if isinstance(problem, list | tuple):
        study = studies_of(problem, instances, options, campaign, Path(out), target)
    elif "n" in vary or instances is not None:
        study = studies_of([problem], instances, options, campaign, Path(out), target)
    else:
        study = study_of(as_design(problem, options, campaign.strictest_solver), campaign, Path(out), target)
    give_warnings(study.warnings)
    return study


def study_of(design: Design, campaign: Campaign, out: Path, target: Targets) -> Sweep:
    """Start or resume one problem's study, and write its report."""
    campaign.check_size(design.options.limits, problems=1)
    with contextlib.ExitStack() as locks, progress_bar("sweep") as progress:
        sweep = _opened(Part(design, campaign, out, _one_each(target, 1)[0]), locks)
        run_missing([sweep], campaign, progress)
        study = warned(sweep.summary(), design.warnings)
        folders.write_sweep(study, out, campaign.command)
    return study


def studies_of(
    given: Sequence[ProblemLike],
    instances: int | None,
    options: Mapping[str, Any],
    asked: Campaign,
    out: Path,
    target: Targets,
) -> Sweep:
    """Each problem's study in a folder of its own, and one report on them all."""
    if not given:
        raise InputError("a sweep needs at least one problem")
    campaign = replace(asked, vary={name: values for name, values in asked.vary.items() if name != "n"})
    if "n" in asked.vary:
        given = [sized for spec in given for sized in at_sizes(spec, asked.vary["n"])]
    count = 1 if instances is None else as_count(instances, "instances")
    campaign.check_size(
        as_design(given[0], options, campaign.strictest_solver).options.limits, problems=count * len(given)
    )
    if instances is not None:
        given = [each for spec in given for each in at_seeds(spec, count)]
    designs = [as_design(each, options, campaign.strictest_solver) for each in given]
    targets = _one_each(target, len(given))
    inputs = [file for design in designs for file in design.problem.origin.files]
    refuse_losing(inputs, folders.replaced_in(out, "sweep"), "--out", out)
    parts = [Part(design, campaign, _folder_of(design, out), own) for design, own in zip(designs, targets)]
    parts = list({part.folder: part for part in parts}.values())  # a problem that is given twice is studied once
    earlier = _earlier_parts(out, parts, options)
    studies = _run_parts([*earlier, *parts], campaign)
    if earlier:
        studies.sort(key=lambda study: in_order(study.problem.name))
    study = joined([study for study in studies if study.points])
    folders.write_sweep(study, out, campaign.command)
    return study


def _earlier_parts(out: Path, parts: list[Part], options: Mapping[str, Any]) -> list[Part]:
    """The built-ins that the folder holds besides. They get no new run, but stay in the report."""
    asked = {part.folder for part in parts}
    campaign = replace(parts[0].campaign, runs=0)
    names = {folder: name for folder, name in stored_problems(out).items() if folder not in asked and is_builtin(name)}
    designs = {folder: as_design(name, options, solver=None) for folder, name in names.items()}
    return [
        Part(design, campaign, folder, stored_header(folder).get("target"))
        for folder, design in designs.items()
        if folder_for(design.problem, out) == folder
    ]


def _run_parts(parts: list[Part], campaign: Campaign) -> list[Sweep]:
    studies = []
    with progress_bar("sweep") as progress:
        for first in range(0, len(parts), OPEN_AT_ONCE):
            batch = parts[first : first + OPEN_AT_ONCE]
            with contextlib.ExitStack() as locks:
                sweeps = [_opened(part, locks) for part in batch]
                run_missing(sweeps, campaign, share_of(progress, first / len(parts), len(batch) / len(parts)))
                for part, sweep in zip(batch, sweeps):
                    studies.append(warned(sweep.summary(), part.design.warnings))
                    files.write_json(part.folder / folders.RESULT, studies[-1].to_dict())
                    files.write_points(studies[-1], part.folder / folders.POINTS)
    return studies


def _opened(part: Part, locks: contextlib.ExitStack) -> OpenSweep:
    design = before_presolve(part.design) if predates_presolve(part.folder) else part.design
    refuse_decided(design.problem)
    with collecting() as remarks:
        points = part.campaign.grid(design.options)
    inputs = [*design.problem.origin.files, *remarks.files]
    refuse_losing(inputs, folders.replaced_in(part.folder, "sweep"), "--out", part.folder)
    return locks.enter_context(open_sweep(design.problem, design.options, points, *part[1:]))


def _folder_of(design: Design, out: Path) -> Path:
    """A problem's folder is named by its bits, which were others before presolve."""
    with contextlib.suppress(InputError):  # only presolve can code it
        if predates_presolve(earlier := folder_for(before_presolve(design).problem, out)):
            return earlier
    return folder_for(design.problem, out)


def _one_each(targets: Targets, count: int) -> list[float | str | None]:
    given = list(targets) if isinstance(targets, Sequence) and not isinstance(targets, str) else [targets]
    for target in given:
        check_target(target)
    if given in ([None], ["exact"]):
        return [given[0]] * count
    if len(given) != count:
        raise InputError(f"there are {count} problems and {len(given)} targets; give --target once for each, in order")
    return list(given)
