"""The commands as Python calls.

Each takes a Problem, a Design, a path or a built-in's name. Keywords beyond its own are options, as in `Options`,
and override a design's.
"""

import os
import shlex
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, Unpack, overload

from threadpoolctl import threadpool_limits

from .analysis.check import Check, check_instance
from .analysis.compare import Comparison, compare_instance
from .analysis.measured import MeasuredComparison, compare_capture
from .analysis.study_store import STUDY, stored_recipe
from .analysis.sweep import Sweep, grid, run_sweep
from .arrays import as_count
from .circuit.deck import Deck
from .circuit.edited import EditedNetlist
from .circuit.instance import Instance
from .circuit.netlist import Netlist, netlist_text
from .circuit.portable import as_portable, portable_text
from .circuit.subcircuit import subcircuit_text
from .errors import InputError, check_size
from .formats.captures import read_capture
from .formats.design import Design
from .formats.load import load_design, with_sense
from .formats.option_files import with_files_read
from .formats.remarks import Remarks, collecting, note_file
from .formats.text import read_text
from .network import compile as compiler
from .network.model import Network
from .options import Limits, NetworkOptions, OptionKeywords, Options, PartsOptions, ProblemKeywords
from .problems.model import Problem
from .report import files, folders, provenance
from .report.progress import progress_bar
from .runs.hookup import Hookup
from .runs.result import Result
from .safe_files import refuse_overwriting
from .simulation.transient import netlist_label
from .solvers.captured import score_capture
from .solvers.cautions import option_cautions
from .solvers.choice import suggestions, without_auto
from .solvers.solve import prepare, solve_job
from .solvers.workers import core_count

if TYPE_CHECKING:
    from .pcb.build import PrintedBoard

FilePath: TypeAlias = str | os.PathLike[str]
ProblemLike: TypeAlias = Problem | Design | FilePath
Outcome = TypeVar("Outcome", Result, Comparison, MeasuredComparison, Check, Sweep)


def load(
    source: FilePath,
    *,
    format: str | None = None,
    hubs: int | None = None,
    colours: int | None = None,
    maximize: bool | None = None,
    max_neurons: int | None = None,
) -> Problem:
    """The problem in a file or a built-in. `load_design` keeps a design file's options too."""
    limit: OptionKeywords = {} if max_neurons is None else {"max_neurons": max_neurons}
    return load_design(source, format=format, hubs=hubs, colours=colours, maximize=maximize, **limit).problem


def compile_network(problem: ProblemLike, **options: Unpack[ProblemKeywords]) -> Network:
    """The network for energy (11) or (19), with its `W`, `i` and `energy`."""
    design = _decided(_design(problem, options))
    with threadpool_limits(1):
        return compiler.compile_network(
            design.problem,
            design.options.only(NetworkOptions),
            design.options.only(Limits),
            design.options.readout == "held",
        )


def netlist(
    problem: ProblemLike,
    *,
    seed: int = 0,
    subcircuit: bool = False,
    portable: bool = False,
    **options: Unpack[ProblemKeywords],
) -> Netlist:
    """The very circuit that `solve` simulates for this seed, as a whole deck.

    `subcircuit` writes a .subckt with named pins instead, and `portable` uses only elements that every SPICE has.
    """
    design = _decided(_design(problem, options))
    instance, label = _instance(design, seed), netlist_label(design.problem.name, seed)
    with threadpool_limits(1):
        if subcircuit:
            text = subcircuit_text(as_portable(instance.circuit) if portable else instance.circuit, label)
        else:
            text = portable_text(instance.circuit, label) if portable else netlist_text(instance.circuit, label)
    return Netlist(text, instance.circuit, _warnings(design))


def solve(
    problem: ProblemLike,
    *,
    solver: str = "ngspice",
    runs: int = 1,
    seed: int = 0,
    jobs: int | None = None,
    out: FilePath | None = None,
    netlist: FilePath | None = None,
    measured: FilePath | None = None,
    channels: Mapping[str, str] | None = None,
    trigger_time: float | str | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Runs with the seeds seed, seed + 1, ..., on `jobs` processes (by default, one for each core).

    `netlist` is a file to simulate in place of the generated one. `measured` is a capture of the outputs to score
    instead, with `channels` and `trigger_time` as for `compare`.
    """
    design, edited = _with_netlist(_design(problem, options), netlist)
    design, capture = _with_capture(design, measured, channels, trigger_time, netlist)
    seeds, jobs = _seeds(seed, runs, design.options), _jobs(jobs)
    if (edited or capture) and (runs > 1 or solver != "ngspice"):
        raise InputError(
            f"--{'netlist' if edited else 'measured'} is one run of a circuit; leave out --runs and --solver"
        )
    job, folder = prepare(design.problem, design.options, solver, choose=True), _results_folder(out, design)
    if capture:
        result = score_capture(job, seed, capture)
    else:
        with progress_bar(solver) as progress:
            result = solve_job(replace(job, edited=edited), seeds, jobs, folder, files.write_traces, progress)
    result = _warned(result, design.warnings)
    if folder:
        given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
        command = provenance.command("solve", problem, options, solver=solver, runs=runs, seed=seed, **given)
        folders.write_result(
            result, job.instance(result.shown.seed) if job.network and not capture else None, folder, command
        )
    return result


@overload
def compare(
    problem: ProblemLike,
    *,
    netlist: FilePath | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Comparison: ...


@overload
def compare(
    problem: ProblemLike,
    *,
    measured: FilePath,
    channels: Mapping[str, str] | None = None,
    trigger_time: float | str | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> MeasuredComparison: ...


def compare(
    problem: ProblemLike,
    *,
    netlist: FilePath | None = None,
    measured: FilePath | None = None,
    channels: Mapping[str, str] | None = None,
    trigger_time: float | str | None = None,
    seed: int = 0,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Comparison | MeasuredComparison:
    """ngspice against solve_ivp. `netlist` is a file to simulate in place of the generated one.

    `measured` is an instrument's export or a SPICE raw file, to hold against solve_ivp instead. `channels` maps its
    columns to variables, and `trigger_time` is the time in it, in seconds, at which the reset is released.
    """
    design, edited = _with_netlist(_design(problem, options), netlist)
    design, capture = _with_capture(design, measured, channels, trigger_time, netlist)
    design = _decided(design)
    instance, folder = _instance(design, seed), _results_folder(out, design)
    given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
    command = provenance.command("compare", problem, options, seed=seed, **given)
    if capture:
        with threadpool_limits(1):
            judged = _warned(compare_capture(design.problem, design.options, instance, capture), _warnings(design))
        if folder:
            folders.write_measured(judged, folder, command)
        return judged
    with progress_bar("compare") as progress, threadpool_limits(1):
        comparison = _warned(
            compare_instance(design.problem, design.options, instance, edited, folder, progress), _warnings(design)
        )
    if folder:
        folders.write_comparison(comparison, instance.circuit, folder, command)
    return comparison


def check(
    problem: ProblemLike,
    *,
    seed: int = 0,
    bom: FilePath | None = None,
    out: FilePath | None = None,
    netlist: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Check:
    """The electrical checks, and power and settling time from ngspice. `bom` is a CSV file for the parts list.

    `netlist` is a file to simulate in place of the generated one.
    """
    design, edited = _with_netlist(_design(problem, options), netlist)
    design = _decided(design)
    instance, folder = _instance(design, seed), _results_folder(out, design)
    if edited:
        edited.check_belongs(instance.circuit)
    if bom is not None:
        others = [str(folder / name) for name in folders.FILE_NAMES if name != folders.BOM] if folder else []
        refuse_overwriting([*design.problem.origin.files, *others], [bom], "--bom")
        _writable_folder(Path(bom).parent)
        files.write_bom(edited.applied_to(instance.circuit) if edited else instance.circuit, Path(bom))
    with progress_bar("check") as progress, threadpool_limits(1):
        checked = _warned(
            check_instance(design.problem, design.options, instance, edited, folder, progress), _warnings(design)
        )
    if folder:
        folders.write_check(checked, folder, provenance.command("check", problem, options, seed=seed, netlist=netlist))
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
    if not design.options.gives("recipe"):
        design = replace(design, options=design.options.updated(recipe=stored_recipe(Path(out))))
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


def board(problem: ProblemLike, *, out: FilePath, seed: int = 0, **options: Unpack[ProblemKeywords]) -> "PrintedBoard":
    """A KiCad project with its parts list, Gerbers and bring-up page. Options left open get buildable values."""
    # These load the router's compiler, which no other command needs at once.
    from .pcb.build import build_board
    from .pcb.kicad.installation import find_kicad
    from .pcb.kicad.project import Project
    from .report import board_folder

    design, kicad, folder = _design(problem, options), find_kicad(), _writable_folder(out)
    assert folder is not None
    board_folder.refuse_losing_edits(folder)
    with tempfile.TemporaryDirectory() as name, progress_bar("board") as progress, threadpool_limits(1):
        project = Project(kicad, Path(name))
        built = build_board(design.problem, design.options, as_count(seed, "seed", 0), project, progress)
        built = replace(built, warnings=(*design.warnings, *built.warnings))
        arguments = provenance.arguments(problem, {**options, "seed": seed})
        command = shlex.join(["hopfield-analog", "board", *arguments, "--out", "DIR"])
        board_folder.write_board_papers(built, project.folder, command, arguments)
        board_folder.publish(built, project.folder, folder, design.problem.origin.files)
    return built


def _warned(outcome: Outcome, warnings: tuple[str, ...]) -> Outcome:
    return replace(outcome, warnings=(*warnings, *outcome.warnings))


def _warnings(design: Design) -> tuple[str, ...]:
    """For a command that builds one board, and keeps the default network."""
    return (*design.warnings, *suggestions(design.problem, design.options), *option_cautions("ngspice", design.options))


def _results_folder(out: FilePath | None, design: Design) -> Path | None:
    if out is None:
        return None
    if Path(out, STUDY).exists():
        raise InputError(f"{out} holds a sweep, whose report this would replace; choose another --out")
    refuse_overwriting(design.problem.origin.files, folders.replaced_in(Path(out)), "--out")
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
    return _having_read(replace(design, problem=given, options=changed), remarks)


def _decided(design: Design) -> Design:
    return replace(design, options=without_auto(design.problem, design.options))


def _having_read(design: Design, remarks: Remarks) -> Design:
    """The design, knowing of more files that must not be overwritten, and of what their readers had to say."""
    origin = design.problem.origin
    origin = replace(origin, files=origin.files | remarks.files, notes=(*origin.notes, *remarks.notes))
    return replace(design, problem=replace(design.problem, origin=origin))


def _with_netlist(design: Design, path: FilePath | None) -> tuple[Design, EditedNetlist | None]:
    """The user's netlist, and the design with that netlist's network and recipe unless they were named."""
    if path is None:
        return design, None
    with collecting() as remarks:
        try:
            edited = EditedNetlist(Deck.read(read_text(Path(path))), Path(path))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        for included in edited.included:
            note_file(included)
    options = design.options
    taken = {
        name: value
        for name, value in edited.deck.choices.items()
        if not options.gives(name) or getattr(options, name) == "auto"
    }
    design = replace(design, options=options.updated(**taken))
    return _having_read(design, remarks), edited


def _with_capture(
    design: Design,
    path: FilePath | None,
    channels: Mapping[str, str] | None,
    trigger_time: float | str | None,
    netlist: FilePath | None,
) -> tuple[Design, Hookup | None]:
    if path is None:
        if channels or trigger_time is not None:
            raise InputError("--channel and --trigger-time need --measured")
        return design, None
    if netlist is not None:
        raise InputError("give either --netlist or --measured")
    with collecting() as remarks:
        hookup = Hookup.of(read_capture(Path(path)), channels or {}, trigger_time)
    return _having_read(design, remarks), hookup


def _seeds(seed: int, runs: int, limits: Limits) -> range:
    check_size(as_count(runs, "runs"), limits.max_runs, "runs")
    return range(as_count(seed, "seed", 0), seed + runs)


def _jobs(jobs: int | None) -> int:
    return core_count() if jobs is None else as_count(jobs, "jobs")


def _instance(design: Design, seed: int) -> Instance:
    options = design.options
    return Instance(
        compile_network(design), options.only(PartsOptions), as_count(seed, "seed", 0), options.only(Limits)
    )
