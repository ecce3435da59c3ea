"""A sweep from its arguments to its report, for one problem or for several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from .analysis.study_store import folder_for, stored_recipe
from .analysis.sweep import Plan, Sweep, grid, joined, run_sweep
from .arguments import seed_range, warned
from .errors import InputError
from .formats.design import Design
from .formats.option_files import with_files_read
from .formats.remarks import collecting
from .report import folders
from .report.progress import progress_bar
from .safe_files import refuse_overwriting

Targets = float | Sequence[float] | None


def study_of(design: Design, plan: Plan, out: Path, target: Targets) -> Sweep:
    """Start or resume one problem's study, and write its report."""
    if not design.options.gives("recipe"):
        design = replace(design, options=design.options.updated(recipe=stored_recipe(out)))
    seeds = seed_range(plan.seed, plan.runs, design.options)
    with collecting() as remarks:
        points = [with_files_read(point) for point in grid(design.options, plan.vary, len(seeds))]
    refuse_overwriting([*design.problem.origin.files, *remarks.files], folders.replaced_in(out), "--out")
    with (
        progress_bar("sweep") as progress,
        run_sweep(design.problem, design.options, points, plan, out, _one_each(target, 1)[0], progress) as finished,
    ):
        study = warned(finished, design.warnings)
        folders.write_sweep(study, out, plan.command)
    return study


def studies_of(designs: list[Design], plan: Plan, out: Path, targets: Targets) -> Sweep:
    """Each problem's study in a folder of its own, and one report on them all."""
    if not designs:
        raise InputError("a sweep needs at least one problem")
    refuse_overwriting(
        [file for design in designs for file in design.problem.origin.files], folders.replaced_in(out), "--out"
    )
    study = joined(
        [
            study_of(design, plan, folder_for(design.problem, out), target)
            for design, target in zip(designs, _one_each(targets, len(designs)))
        ]
    )
    folders.write_sweep(study, out, plan.command)
    return study


def _one_each(targets: Targets, count: int) -> list[float | None]:
    if targets is None:
        return [None] * count
    given: list[float | None] = list(targets) if isinstance(targets, Sequence) else [targets]
    if len(given) != count:
        raise InputError(f"there are {count} problems and {len(given)} targets; give --target once for each, in order")
    return given
