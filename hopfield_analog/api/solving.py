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
from ..stored.solve import solve_older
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
    """Run a problem's circuit, or a software method, and read out the answer.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        solver: "ngspice", "ode" or "fast" for the circuit, or a software method such as "exact" or "sa".
        runs: How many runs to make.
        seed: The first run's seed, which is 0 by default. Each further run takes the next.
        jobs: How many processes to use. By default there is one for each core.
        out: A folder in which to keep the data, the plots and an HTML report.
        netlist: A netlist to simulate in place of the generated one. Its record gives whatever is left out here.
        measured: An instrument's export or a SPICE raw file, to read in place of a simulation.
        channels: The variable that each of that file's columns shows, by the column's name.
        trigger_time: The time in that file, in seconds, at which the reset is released.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Result`, with the best run's `objective`, `x` and `answer`, and a `Run` for each seed.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> result = ha.solve(lunch)
        >>> result.objective, result.answer
        (1.0, {'ones': ['salad']})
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
    older = asked.older
    shown = None
    if edited and older and (older.outdated or not older.is_of(asked.build().circuit, edited.deck)):
        folder = results_folder(out, design, "solve", seeds)
        result = solve_older(design.problem, design.options, edited, older, folder)
    else:
        job = prepare(design.problem, design.options, solver, asked.auto)
        folder = results_folder(out, design, "solve", seeds)  # this makes the folder, so every refusal comes first
        if capture:
            result = score_capture(job, asked.seed, capture)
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
