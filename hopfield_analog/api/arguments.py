"""What a caller gives a command, checked and turned into what the stages take."""

import os
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from ..analysis.check import Check
from ..analysis.compare import Comparison
from ..analysis.measured import MeasuredComparison
from ..arrays import as_count
from ..errors import InputError, check_size
from ..files.ownership import refuse_replacing
from ..files.remarks import Remarks, collecting
from ..files.writing import refuse_overwriting
from ..formats.allowance import RESISTORS_PER_ROW_TERM, Allowance
from ..formats.captures import read_capture
from ..formats.design import Design
from ..formats.load import as_sense, load_for_solver
from ..formats.option_files import with_files_read
from ..network.standard_form import binding_rows
from ..options import Limits, Options
from ..problems.encoding import finished
from ..problems.model import Kronecker, Problem
from ..report import folders
from ..runs.channels import ChannelMap
from ..runs.result import Result
from ..solvers.workers import core_count
from ..studies.results import Sweep
from ..studies.store import STUDY

FilePath: TypeAlias = str | os.PathLike[str]
ProblemLike: TypeAlias = Problem | Design | FilePath
Outcome = TypeVar("Outcome", Result, Comparison, MeasuredComparison, Check, Sweep)


def warned(outcome: Outcome, warnings: tuple[str, ...]) -> Outcome:
    """The outcome, with these warnings before its own."""
    return replace(outcome, warnings=(*warnings, *outcome.warnings))


def results_folder(out: FilePath | None, design: Design, command: str, seeds: Iterable[int] = ()) -> Path | None:
    """The folder for --out, unless writing there would lose something."""
    if out is None:
        return None
    if Path(out, STUDY).exists():
        raise InputError(f"{out} holds a sweep, whose report this would replace; choose another --out")
    refuse_losing(design.problem.origin.files, folders.replaced_in(Path(out), command, seeds), "--out", Path(out))
    return writable_folder(out)


def refuse_losing(
    inputs: Collection[str], outputs: Sequence[FilePath], option: str, folder: Path | None = None
) -> None:
    """Refuse to write over one of the command's own inputs, or over a user's file. `folder` is that of --out."""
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
    allowance = Allowance.of(options, "ngspice")
    if not isinstance(problem.Q, Kronecker):
        allowance.check_terms(problem.Q.nnz + problem.A.nnz)
    if options.topology == "dense" and problem.given is None:
        check_size(problem.size**2, options.max_resistors, "resistors")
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
    return having_read(replace(design, problem=given, options=changed), remarks)


def before_presolve(design: Design) -> Design:
    """The design of a netlist or a study from a version without presolve, whose options do not speak of it."""
    problem = finished(design.problem, None, design.options.updated(presolve=False))
    return replace(design, problem=problem, options=design.options.updated(presolve=None))


def having_read(design: Design, remarks: Remarks) -> Design:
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
    with collecting() as remarks:
        channel_map = ChannelMap.of(read_capture(Path(path)), channels or {}, trigger_time)
    return having_read(design, remarks), channel_map


def seed_range(seed: int, runs: int, limits: Limits) -> range:
    """The seeds of these runs."""
    check_size(as_count(runs, "runs"), limits.max_runs, "runs")
    return range(as_count(seed, "seed", 0), seed + runs)


def job_count(jobs: int | None) -> int:
    """By default, one process for each core."""
    return core_count() if jobs is None else as_count(jobs, "jobs")
