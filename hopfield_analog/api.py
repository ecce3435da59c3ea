"""The commands as Python calls.

Each takes a Problem, a Design, a path or a built-in's name. Keywords beyond its own are options, as in `Options`,
and override a design's.
"""

import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, Unpack

from threadpoolctl import threadpool_limits

from .analysis.check import Check, check_board
from .analysis.compare import Comparison, compare_board
from .analysis.study_store import STUDY
from .analysis.sweep import Sweep, grid, run_sweep
from .arrays import as_count
from .circuit.build import Board
from .circuit.deck import Deck
from .circuit.netlist import Netlist, netlist_text
from .circuit.subcircuit import subcircuit_text
from .errors import InputError, check_size
from .formats.design import Design
from .formats.load import load_design, with_sense
from .formats.option_files import with_files_read
from .formats.remarks import collecting
from .formats.text import read_text
from .network import compile as compiler
from .network.model import Network
from .options import Limits, NetworkOptions, OptionKeywords, Options, PartsOptions, ProblemKeywords
from .problems.model import Problem
from .report import files, folders, provenance
from .report.progress import progress_bar
from .runs.result import Result
from .safe_files import refuse_overwriting
from .simulation.transient import netlist_label
from .solvers.cautions import option_cautions
from .solvers.choice import suggestions
from .solvers.solve import prepare, solve_job
from .solvers.workers import core_count

FilePath: TypeAlias = str | os.PathLike[str]
ProblemLike: TypeAlias = Problem | Design | FilePath
Outcome = TypeVar("Outcome", Result, Comparison, Check, Sweep)


def load(
    source: FilePath,
    *,
    format: str | None = None,
    hubs: int | None = None,
    maximize: bool | None = None,
    max_neurons: int | None = None,
) -> Problem:
    """The problem in a file or a built-in. `load_design` keeps a design file's options too."""
    limit: OptionKeywords = {} if max_neurons is None else {"max_neurons": max_neurons}
    return load_design(source, format=format, hubs=hubs, maximize=maximize, **limit).problem


def compile_network(problem: ProblemLike, **options: Unpack[ProblemKeywords]) -> Network:
    """The network for energy (11) or (19), with its `W`, `i` and `energy`."""
    design = _design(problem, options)
    with threadpool_limits(1):
        return compiler.compile_network(
            design.problem, design.options.only(NetworkOptions), design.options.only(Limits)
        )


def netlist(
    problem: ProblemLike, *, seed: int = 0, subcircuit: bool = False, **options: Unpack[ProblemKeywords]
) -> Netlist:
    """The very circuit that `solve` simulates for this seed; as a whole deck, or as a `subcircuit` with named pins."""
    design = _design(problem, options)
    board = _board(design, seed)
    with threadpool_limits(1):
        printer = subcircuit_text if subcircuit else netlist_text
        text = printer(board.circuit, netlist_label(design.problem.name, seed))
    return Netlist(text, board.circuit, _warnings(design))


def solve(
    problem: ProblemLike,
    *,
    solver: str = "ngspice",
    runs: int = 1,
    seed: int = 0,
    jobs: int | None = None,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Runs with the seeds seed, seed + 1, ..., on `jobs` processes (by default, one for each core)."""
    design = _design(problem, options)
    seeds, jobs = _seeds(seed, runs, design.options), _jobs(jobs)
    job, folder = prepare(design.problem, design.options, solver, choose=True), _results_folder(out, design)
    with progress_bar(solver) as progress:
        result = _warned(solve_job(job, seeds, jobs, folder, files.write_trace, progress), design.warnings)
    if folder:
        shown = result.shown.seed
        circuit = job.board(shown).circuit if job.network and solver == "ngspice" else None
        command = provenance.command("solve", problem, options, solver=solver, runs=runs, seed=seed)
        folders.write_result(result, job.network, circuit, folder, command)
    return result


def compare(
    problem: ProblemLike,
    *,
    netlist: FilePath | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Comparison:
    """ngspice against solve_ivp. `netlist` is a file to simulate in place of the generated one."""
    design = _design(problem, options)
    try:
        text = None if netlist is None else read_text(Path(netlist))
    except InputError as error:
        raise InputError(f"{netlist}: {error}") from None
    if text is not None and not design.options.names_network and (named := Deck.read(text).network):
        design = replace(design, options=design.options.updated(network=named))
    board, folder = _board(design, seed), _results_folder(out, design, netlist)
    with progress_bar("compare") as progress, threadpool_limits(1):
        comparison = _warned(
            compare_board(design.problem, design.options, board, text, folder, progress), _warnings(design)
        )
    if folder:
        command = provenance.command("compare", problem, options, seed=seed, netlist=netlist)
        folders.write_comparison(comparison, board.circuit, folder, command)
    return comparison


def check(
    problem: ProblemLike,
    *,
    seed: int = 0,
    bom: FilePath | None = None,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Check:
    """The electrical checks, and power and settling time from ngspice. `bom` is a CSV file for the parts list."""
    design = _design(problem, options)
    board, folder = _board(design, seed), _results_folder(out, design)
    if bom is not None:
        others = [str(folder / name) for name in folders.FILE_NAMES if name != folders.BOM] if folder else []
        refuse_overwriting([*design.problem.origin.files, *others], [bom], "--bom")
        _writable_folder(Path(bom).parent)
        files.write_bom(board.circuit, Path(bom))
    with progress_bar("check") as progress, threadpool_limits(1):
        checked = _warned(check_board(design.problem, design.options, board, folder, progress), _warnings(design))
    if folder:
        folders.write_check(checked, folder, provenance.command("check", problem, options, seed=seed))
    return checked


def sweep(
    problem: ProblemLike,
    *,
    out: FilePath,
    vary: Mapping[str, Sequence[Any]] | None = None,
    solver: str = "ngspice",
    runs: int = 10,
    seed: int = 0,
    target: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    **options: Unpack[ProblemKeywords],
) -> Sweep:
    """Every combination of the varied options, times seeds. The same call resumes, and a larger one extends."""
    design, vary = _design(problem, options), dict(vary or {})
    seeds = _seeds(seed, runs, design.options)
    with collecting() as remarks:
        points = [with_files_read(point) for point in grid(design.options, vary, len(seeds))]
    refuse_overwriting([*design.problem.origin.files, *remarks.files], folders.replaced_in(Path(out)), "--out")
    with (
        progress_bar("sweep") as progress,
        run_sweep(
            design.problem,
            design.options,
            points,
            list(vary),
            solver=solver,
            seeds=seeds,
            out=Path(out),
            target=target,
            jobs=_jobs(jobs),
            scheduler=scheduler,
            retry_failed=retry_failed,
            progress=progress,
        ) as finished,
    ):
        study = _warned(finished, design.warnings)
        command = provenance.command(
            "sweep", problem, options, vary=vary, solver=solver, runs=runs, seed=seed, target=target
        )
        folders.write_sweep(study, Path(out), command)
    return study


def _warned(outcome: Outcome, warnings: tuple[str, ...]) -> Outcome:
    return replace(outcome, warnings=(*warnings, *outcome.warnings))


def _warnings(design: Design) -> tuple[str, ...]:
    """For a command that builds one board, and keeps the default network."""
    return (*design.warnings, *suggestions(design.problem, design.options), *option_cautions("ngspice", design.options))


def _results_folder(out: FilePath | None, design: Design, netlist: FilePath | None = None) -> Path | None:
    if out is None:
        return None
    if Path(out, STUDY).exists():
        raise InputError(f"{out} holds a sweep, whose report this would replace; choose another --out")
    inputs = [*design.problem.origin.files, *([os.fspath(netlist)] if netlist else [])]
    refuse_overwriting(inputs, folders.replaced_in(Path(out)), "--out")
    return _writable_folder(out)


def _writable_folder(out: FilePath | None) -> Path | None:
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


def _design(problem: ProblemLike, options: Mapping[str, Any]) -> Design:
    if isinstance(problem, str | os.PathLike):
        return load_design(problem, **options)
    if not isinstance(problem, Problem | Design):
        raise InputError(f"expected a Problem, a Design, a path or a built-in, not {type(problem).__name__}")
    design = problem if isinstance(problem, Design) else Design(problem, Options(anneal=problem.given is None))
    changes = dict(options)
    given = design.problem
    if (maximize := changes.pop("maximize", None)) is not None:
        given = with_sense(given, maximize)
    with collecting() as remarks:
        changed = with_files_read(design.options.updated(**changes))
    origin = replace(given.origin, files=given.origin.files | remarks.files)
    return replace(design, problem=replace(given, origin=origin), options=changed)


def _seeds(seed: int, runs: int, limits: Limits) -> range:
    check_size(as_count(runs, "runs"), limits.max_runs, "runs")
    return range(as_count(seed, "seed", 0), seed + runs)


def _jobs(jobs: int | None) -> int:
    return core_count() if jobs is None else as_count(jobs, "jobs")


def _board(design: Design, seed: int) -> Board:
    options = design.options
    return Board(compile_network(design), options.only(PartsOptions), as_count(seed, "seed", 0), options.only(Limits))
