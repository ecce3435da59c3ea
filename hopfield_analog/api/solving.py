"""`solve`, as a Python call."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

from ..architectures.planning import refuse_decided
from ..bench.solve import score_capture
from ..errors import InputError, give_warnings
from ..keywords import ProblemKeywords
from ..report import files, folders, provenance
from ..report.progress import progress_bar
from ..runs.result import Result
from ..solvers.solve import prepare, solve_job, with_traces
from ..stored.solve import solve_unrecorded
from .arguments import FilePath, ProblemLike, job_count, results_folder, seed_range, warned, with_capture
from .requests import request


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
    seeds = seed_range(asked.seed, runs, design.options.limits)
    jobs = job_count(jobs)
    edited = asked.edited
    if (edited or capture) and (runs > 1 or solver != "ngspice"):
        raise InputError(
            f"--{'netlist' if edited else 'measured'} is one run of a circuit; leave out --runs and --solver"
        )
    if edited or capture:
        refuse_decided(design.problem)
    job = prepare(design.problem, design.options, solver, asked.auto)
    folder = results_folder(out, design, "solve", seeds)
    shown = None
    if capture:
        result = score_capture(job, asked.seed, capture)
    elif edited and asked.unrecorded and not asked.unrecorded.is_of(job.build(asked.seed).circuit, edited.deck):
        result = solve_unrecorded(design.problem, job.options, edited, asked.unrecorded, folder)
    else:
        with progress_bar(solver) as progress:
            result = solve_job(
                with_traces(replace(job, edited=edited), runs), seeds, jobs, folder, files.write_traces, progress
            )
        shown = job.build(result.shown.seed) if job.network else None
    result = warned(result, design.warnings)
    if folder:
        given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
        command = provenance.command("solve", problem, options, solver=solver, runs=runs, seed=asked.seed, **given)
        folders.write_result(result, shown, folder, command)
    give_warnings(result.warnings)
    return result
