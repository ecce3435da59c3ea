"""`compare`, as a Python call."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack, overload

from ..analysis.compare import Comparison, compare_build
from ..arrays import one_thread
from ..errors import give_warnings
from ..report.progress import progress_bar
from .arguments import FilePath, ProblemLike, results_folder, with_capture
from .requests import request

if TYPE_CHECKING:
    from ..bench.compare import MeasuredComparison
    from ..keywords import ProblemKeywords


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
    """Run a circuit in ngspice, and check its parts and its traces against its equation in `solve_ivp`.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        netlist: A netlist to simulate in place of the generated one. Its record gives whatever is left out here.
        measured: An instrument's export or a SPICE raw file, to read in place of a simulation.
        channels: The variable that each of that file's columns shows, by the column's name.
        trigger_time: The time in that file, in seconds, at which the reset is released.
        seed: The seed of the run's start, its noise and its parts' errors.
        out: A folder in which to keep the data, the plots and an HTML report.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Comparison`, with the verdict `agree` and the two traces `circuit` and `ode`. With `measured`, it is a
        `MeasuredComparison`.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> comparison = ha.compare(lunch, printed=True)
        >>> comparison.agree, comparison.window_error < 0.005
        (True, True)
    """
    asked = request(problem, options, seed, netlist)
    design, capture = with_capture(asked.design, measured, channels, trigger_time, netlist)
    build = asked.build()
    folder = results_folder(out, design, "compare")
    outcome: Comparison | MeasuredComparison
    if capture:
        from ..bench.compare import compare_capture

        with one_thread():
            outcome = compare_capture(design.problem, build, capture)
    else:
        with progress_bar("compare") as progress, one_thread():
            outcome = compare_build(design.problem, build, asked.edited, folder, progress)
    outcome = replace(outcome, warnings=(*asked.warnings(build), *outcome.warnings))
    if folder:
        from ..report import folders, provenance

        given = {"netlist": netlist, "measured": measured, "channels": channels, "trigger_time": trigger_time}
        command = provenance.command("compare", problem, options, seed=asked.seed, **given)
        if isinstance(outcome, Comparison):
            folders.write_comparison(outcome, build, folder, command)
        else:
            folders.write_measured(outcome, folder, command)
    give_warnings(outcome.warnings)
    return outcome
