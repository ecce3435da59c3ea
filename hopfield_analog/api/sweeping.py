"""A sweep from its arguments to its report, for one problem or for several."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..files.remarks import collecting
from ..formats.design import Design
from ..formats.option_files import with_files_read
from ..planning.resolve import refuse_decided
from ..report import folders
from ..report.progress import progress_bar
from ..studies.store import folder_for, predates_presolve
from ..studies.sweep import Campaign, Sweep, grid, joined, run_sweep
from .arguments import before_presolve, refuse_losing, seed_range, warned

Targets = float | Sequence[float] | None


def study_of(design: Design, campaign: Campaign, out: Path, target: Targets) -> Sweep:
    """Start or resume one problem's study, and write its report."""
    seeds = seed_range(campaign.seed, campaign.runs, design.options)
    design = before_presolve(design) if predates_presolve(out) else design
    refuse_decided(design.problem)
    with collecting() as remarks:
        points = [with_files_read(point) for point in grid(design.options, campaign.vary, len(seeds))]
    refuse_losing([*design.problem.origin.files, *remarks.files], folders.replaced_in(out, "sweep"), "--out")
    with (
        progress_bar("sweep") as progress,
        run_sweep(design.problem, design.options, points, campaign, out, _one_each(target, 1)[0], progress) as finished,
    ):
        study = warned(finished, design.warnings)
        folders.write_sweep(study, out, campaign.command)
    return study


def studies_of(designs: list[Design], campaign: Campaign, out: Path, targets: Targets) -> Sweep:
    """Each problem's study in a folder of its own, and one report on them all."""
    if not designs:
        raise InputError("a sweep needs at least one problem")
    refuse_losing(
        [file for design in designs for file in design.problem.origin.files], folders.replaced_in(out, "sweep"), "--out"
    )
    study = joined(
        [
            study_of(design, campaign, _folder_of(design, out), target)
            for design, target in zip(designs, _one_each(targets, len(designs)))
        ]
    )
    folders.write_sweep(study, out, campaign.command)
    return study


def _folder_of(design: Design, out: Path) -> Path:
    """A problem's folder is named by its bits, which were others before presolve."""
    with contextlib.suppress(InputError):  # only presolve can code it
        if predates_presolve(earlier := folder_for(before_presolve(design).problem, out)):
            return earlier
    return folder_for(design.problem, out)


def _one_each(targets: Targets, count: int) -> list[float | None]:
    if targets is None:
        return [None] * count
    given: list[float | None] = list(targets) if isinstance(targets, Sequence) else [targets]
    if len(given) != count:
        raise InputError(f"there are {count} problems and {len(given)} targets; give --target once for each, in order")
    return given
