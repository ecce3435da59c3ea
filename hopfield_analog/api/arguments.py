"""What a caller gives a command, checked and turned into what the stages take."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from ..arrays import as_count
from ..core.options import Limits
from ..core.problem import Kronecker, Problem
from ..core.standard_form import binding_rows
from ..errors import InputError, check_size
from ..files.ownership import refuse_replacing
from ..files.remarks import Remarks, collecting
from ..formats.load import Design, as_sense, load_for_solver
from ..formats.option_files import with_files_read
from ..formats.source import RESISTORS_PER_ROW_TERM, ReadingLimits
from ..options import Options
from ..problems.encoding import finished
from ..runs.result import Result

if TYPE_CHECKING:
    from ..analysis.check import Check
    from ..analysis.compare import Comparison
    from ..bench.channels import ChannelMap
    from ..bench.compare import MeasuredComparison
    from ..studies.results import Sweep

FilePath: TypeAlias = str | os.PathLike[str]
ProblemLike: TypeAlias = Problem | Design | FilePath
Outcome = TypeVar("Outcome", "Result", "Comparison", "MeasuredComparison", "Check", "Sweep")


def warned(outcome: Outcome, warnings: tuple[str, ...]) -> Outcome:
    """The outcome, with these warnings before its own."""
    return replace(outcome, warnings=(*warnings, *outcome.warnings))


def results_folder(out: FilePath | None, design: Design, command: str, seeds: Iterable[int] = ()) -> Path | None:
    """The folder for --out, unless writing there would lose something."""
    if out is None:
        return None
    from ..studies.store import STUDY

    if Path(out, STUDY).exists():
        raise InputError(f"{out} holds a sweep, whose report this would replace; choose another --out")
    from ..report import folders

    refuse_losing(design.problem.origin.files, folders.replaced_in(Path(out), command, seeds), "--out", Path(out))
    return writable_folder(out)


def refuse_losing(
    inputs: Collection[str], outputs: Sequence[FilePath], option: str, folder: Path | None = None
) -> None:
    """Refuse to write over one of the command's own inputs, or over a user's file. `folder` is that of --out."""
    from ..files.writing import refuse_overwriting

    refuse_overwriting(inputs, outputs, option)
    refuse_replacing(outputs, option, folder)


def writable_folder(out: FilePath | None) -> Path | None:
    """Made and tried now, so that a long run is not lost to a bad path."""
    if out is None:
        return None
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to the folder {out}: {reason}") from None
    return Path(out)


def as_design(problem: ProblemLike, options: Mapping[str, Any], solver: str | None = "ngspice") -> Design:
    """Whatever stands for a problem, with these options over its own, unless it is too large for this solver."""
    design = (
        load_for_solver(solver, problem, options)
        if isinstance(problem, str | os.PathLike)
        else _given(problem, options, solver)
    )
    if solver == "ngspice":
        _check_fits_a_circuit(design.problem, design.options)
    return design


def _check_fits_a_circuit(problem: Problem, options: Options) -> None:
    """By what can be told before it is compiled."""
    allowance = ReadingLimits.of(options.limits, "ngspice")
    if not isinstance(problem.Q, Kronecker):
        allowance.check_terms(problem.Q.nnz + problem.A.nnz)
    if options.mapping.topology == "dense" and problem.given is None:
        check_size(problem.size**2, options.limits.max_resistors, "resistors")
    elif RESISTORS_PER_ROW_TERM * problem.A.nnz > allowance.terms:  # only then is it worth leaving out idle rows
        allowance.check_row_terms(binding_rows(problem).A.nnz)


def _given(problem: Problem | Design, options: Mapping[str, Any], solver: str | None) -> Design:
    if not isinstance(problem, Problem | Design):
        raise InputError(f"expected a Problem, a Design, a path or a built-in, not {type(problem).__name__}")
    design = problem if isinstance(problem, Design) else Design(problem, Options(anneal=problem.given is None))
    changes = dict(options)
    sense = None if (maximize := changes.pop("maximize", None)) is None else as_sense(maximize)
    with collecting() as remarks:
        changed = with_files_read(design.options.updated(**changes))
    given = finished(design.problem, sense, changed, solver)
    return with_remarks(replace(design, problem=given, options=changed), remarks)


def before_presolve(design: Design) -> Design:
    """The design of a netlist or a study from a version without presolve, whose options do not speak of it."""
    problem = finished(design.problem, None, design.options.updated(presolve=False))
    return replace(design, problem=problem, options=design.options.updated(presolve=None))


def with_remarks(design: Design, remarks: Remarks) -> Design:
    """The design, knowing of more files that must not be overwritten, and of what their readers had to say."""
    origin = design.problem.origin
    origin = replace(origin, files=origin.files | remarks.files, notes=(*origin.notes, *remarks.notes))
    return replace(design, problem=replace(design.problem, origin=origin))


def with_capture(
    design: Design,
    path: FilePath | None,
    channels: Mapping[str, str] | None,
    trigger_time: float | str | None,
    netlist: FilePath | None,
) -> tuple[Design, ChannelMap | None]:
    """The user's capture, and the design that knows not to overwrite it."""
    if path is None:
        if channels or trigger_time is not None:
            raise InputError("--channel and --trigger-time need --measured")
        return design, None
    if netlist is not None:
        raise InputError("give either --netlist or --measured")
    from ..bench.captures import read_capture
    from ..bench.channels import ChannelMap

    with collecting() as remarks:
        channel_map = ChannelMap.of(read_capture(Path(path)), channels or {}, trigger_time)
    return with_remarks(design, remarks), channel_map


def seed_range(seed: int, runs: int, limits: Limits) -> range:
    """The seeds of these runs."""
    check_size(as_count(runs, "runs"), limits.max_runs, "runs")
    return range(as_count(seed, "seed", 0), seed + runs)


def job_count(jobs: int | None) -> int:
    """By default, one process for each core."""
    from ..solvers.workers import core_count

    return core_count() if jobs is None else as_count(jobs, "jobs")
