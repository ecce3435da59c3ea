"""The commands as Python calls.

Each takes a Problem, a Design, a path or a built-in's name. Keywords beyond its own are options, as in `Options`,
and override a design's.
"""

import shlex
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, overload

from ..analysis.check import Check, check_instance
from ..analysis.compare import Comparison, compare_instance
from ..analysis.measured import MeasuredComparison, compare_capture
from ..arrays import as_count
from ..circuit.instance import Instance
from ..circuit.libraries.inverters import loaded_of
from ..circuit.netlist import Netlist, netlist_text
from ..circuit.portable import as_portable, portable_text
from ..circuit.record import record_of
from ..circuit.subcircuit import subcircuit_text
from ..errors import InputError
from ..formats.load import load_design
from ..network import compile as compiler
from ..network.model import Network
from ..network.threads import one_thread
from ..options import OptionKeywords, ProblemKeywords
from ..planning.choice import NetworkChoice
from ..planning.resolve import make_plan, refuse_decided
from ..problems.model import Problem
from ..report import files, folders, provenance
from ..report.progress import progress_bar
from ..runs.result import Result
from ..solvers.captured import score_capture
from ..solvers.solve import prepare, solve_job
from ..solvers.unrecorded import solve_unrecorded
from ..studies.results import Sweep
from ..studies.sweep import Campaign
from .arguments import (
    FilePath,
    ProblemLike,
    as_design,
    job_count,
    refuse_losing,
    results_folder,
    seed_range,
    warned,
    with_capture,
    writable_folder,
)
from .requests import Request, request
from .sweeping import studies_of, study_of

if TYPE_CHECKING:
    from ..pcb.build import PrintedBoard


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
    """The network for energy (11), unless another or a machine is named, with its `W`, `i` and `energy`."""
    design = as_design(problem, options, solver=None)
    is_chosen = options.get("network") == "auto" or design.options.machine
    auto = None if is_chosen else NetworkChoice("hopfield", "the default")
    return compiler.compile_network(design.problem, make_plan(design.problem, design.options, auto))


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
    asked = request(problem, options, seed)
    instance = asked.instance()
    record = record_of(instance)
    with one_thread():
        if subcircuit:
            text = subcircuit_text(as_portable(instance.circuit) if portable else instance.circuit, record)
        else:
            text = portable_text(instance.circuit, record) if portable else netlist_text(instance.circuit, record)
    return Netlist(text, instance.circuit, instance.plan, _warnings(asked, instance), loaded_of(instance.library))


def solve(
    problem: ProblemLike | None = None,
    *,
    solver: str = "ngspice",
    runs: int = 1,
    seed: int | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    netlist: FilePath | None = None,
    measured: FilePath | None = None,
    channels: Mapping[str, str] | None = None,
    trigger_time: float | str | None = None,
    **options: Unpack[ProblemKeywords],
) -> Result:
    """Runs with the seeds seed, seed + 1, ..., on `jobs` processes (by default, one for each core).

    `netlist` is a file to simulate in place of the generated one, whose record gives whatever is left out here.
    `measured` is a capture of the outputs to score instead,
    with `channels` and `trigger_time` as for `compare`.
    """
    asked = request(problem, options, seed, netlist, solver)
    design, capture = with_capture(asked.design, measured, channels, trigger_time, netlist)
    seeds, jobs, edited = seed_range(asked.seed, runs, design.options), job_count(jobs), asked.edited
    if (edited or capture) and (runs > 1 or solver != "ngspice"):
        raise InputError(
            f"--{'netlist' if edited else 'measured'} is one run of a circuit; leave out --runs and --solver"
        )
    if edited or capture:
        refuse_decided(design.problem)
    job = prepare(design.problem, design.options, solver, asked.auto)
    folder, shown = results_folder(out, design, "solve", seeds), None
    if capture:
        result = score_capture(job, asked.seed, capture)
    elif edited and asked.unrecorded and not asked.unrecorded.is_of(job.instance(asked.seed).circuit, edited.deck):
        result = solve_unrecorded(design.problem, job.options, edited, asked.unrecorded, folder)
    else:
        with progress_bar(solver) as progress:
            result = solve_job(replace(job, edited=edited), seeds, jobs, folder, files.write_traces, progress)
        shown = job.instance(result.shown.seed) if job.network else None
    result = warned(result, design.warnings)
    if folder:
        given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
        command = provenance.command("solve", problem, options, solver=solver, runs=runs, seed=asked.seed, **given)
        folders.write_result(result, shown, folder, command)
    return result


@overload
def compare(
    problem: ProblemLike | None = None,
    *,
    netlist: FilePath | None = None,
    seed: int | None = None,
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
    seed: int | None = None,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> MeasuredComparison: ...


def compare(
    problem: ProblemLike | None = None,
    *,
    netlist: FilePath | None = None,
    measured: FilePath | None = None,
    channels: Mapping[str, str] | None = None,
    trigger_time: float | str | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Comparison | MeasuredComparison:
    """ngspice against solve_ivp. `netlist` is a file to simulate in place of the generated one.

    `measured` is an instrument's export or a SPICE raw file, to hold against solve_ivp instead. `channels` maps its
    columns to variables, and `trigger_time` is the time in it, in seconds, at which the reset is released.
    """
    asked = request(problem, options, seed, netlist)
    design, capture = with_capture(asked.design, measured, channels, trigger_time, netlist)
    instance, folder = asked.instance(), results_folder(out, design, "compare")
    given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
    command = provenance.command("compare", problem, options, seed=asked.seed, **given)
    if capture:
        with one_thread():
            judged = warned(compare_capture(design.problem, instance, capture), _warnings(asked, instance))
        if folder:
            folders.write_measured(judged, folder, command)
        return judged
    with progress_bar("compare") as progress, one_thread():
        comparison = warned(
            compare_instance(design.problem, instance, asked.edited, folder, progress),
            _warnings(asked, instance),
        )
    if folder:
        folders.write_comparison(comparison, instance, folder, command)
    return comparison


def check(
    problem: ProblemLike | None = None,
    *,
    seed: int | None = None,
    bom: FilePath | None = None,
    out: FilePath | None = None,
    netlist: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Check:
    """The electrical checks, and power and settling time from ngspice. `bom` is a CSV file for the parts list.

    `netlist` is a file to simulate in place of the generated one.
    """
    asked = request(problem, options, seed, netlist)
    design, edited = asked.design, asked.edited
    instance, folder = asked.instance(), results_folder(out, design, "check")
    if edited:
        edited.check_belongs(instance.circuit)
    if bom is not None:
        others = (
            [str(path) for path in folders.replaced_in(folder, "check") if path.name != folders.BOM] if folder else []
        )
        refuse_losing([*design.problem.origin.files, *others], [bom], "--bom")
        writable_folder(Path(bom).parent)
        files.write_bom(edited.applied_to(instance.circuit) if edited else instance.circuit, Path(bom))
    with progress_bar("check") as progress, one_thread():
        checked = warned(check_instance(design.problem, instance, edited, folder, progress), _warnings(asked, instance))
    if folder:
        folders.write_check(
            checked, instance, folder, provenance.command("check", problem, options, seed=asked.seed, netlist=netlist)
        )
    return checked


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
    """Every combination of the varied options, times seeds. The same call resumes, and a larger one extends.

    A list of problems makes one study, with a `target` for each. So does varying a built-in's size, `n`, or
    asking for several `instances` of it. The target "exact" is each problem's proven optimum. `dies` makes
    the runs on each of so many dies or boards.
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
        return studies_of(problem, instances, options, campaign, Path(out), target)
    if "n" in vary or instances is not None:
        return studies_of([problem], instances, options, campaign, Path(out), target)
    return study_of(as_design(problem, options, campaign.strictest_solver), campaign, Path(out), target)


def board(problem: ProblemLike, *, out: FilePath, seed: int = 0, **options: Unpack[ProblemKeywords]) -> "PrintedBoard":
    """A KiCad project with its parts list, Gerbers and bring-up page. Options left open get buildable values."""
    # These load the router's compiler, which no other command needs at once.
    from ..pcb.build import build_board
    from ..pcb.kicad.installation import find_kicad
    from ..pcb.kicad.project import Project
    from ..report import board_folder

    design, kicad, folder = as_design(problem, options), find_kicad(), writable_folder(out)
    assert folder is not None
    board_folder.refuse_losing_edits(folder)
    with tempfile.TemporaryDirectory() as name, progress_bar("board") as progress, one_thread():
        project = Project(kicad, Path(name))
        built = build_board(design.problem, design.options, as_count(seed, "seed", 0), project, progress)
        built = replace(built, warnings=(*design.warnings, *built.warnings))
        arguments = provenance.arguments(problem, {**options, "seed": seed})
        command = shlex.join(["hopfield-analog", "board", *arguments, "--out", "DIR"])
        board_folder.write_board_papers(built, project.folder, command, arguments)
        board_folder.publish(built, project.folder, folder, design.problem.origin.files)
    return built


def _warnings(asked: Request, instance: Instance) -> tuple[str, ...]:
    return (*asked.design.warnings, *instance.plan.warnings)
