"""`check`, as a Python call."""

from pathlib import Path
from typing import Unpack

from ..analysis.check import Check, check_build
from ..arrays import one_thread
from ..errors import give_warnings
from ..keywords import ProblemKeywords
from ..report import files, folders, provenance
from ..report.progress import progress_bar
from .arguments import FilePath, ProblemLike, refuse_losing, results_folder, warned, writable_folder
from .requests import request


def check(
    problem: ProblemLike | None = None,
    *,
    seed: int | None = None,
    bom: FilePath | None = None,
    out: FilePath | None = None,
    netlist: FilePath | None = None,
    **options: Unpack[ProblemKeywords],
) -> Check:
    """Run a circuit in ngspice, apply the electrical rules to it, and measure its power and its settling time.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        seed: The seed of the run's start, its noise and its parts' errors.
        bom: A CSV file in which to write the parts list.
        out: A folder in which to keep the data, the plots and an HTML report.
        netlist: A netlist to simulate in place of the generated one. Its record gives whatever is left out here.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `Check`, with `ok`, any `violations`, `power_watts` and `settling_seconds`.

    Examples:
        >>> import hopfield_analog as ha
        >>> lunch = ha.cop2(c=[3, 1, 2], A=[[1, 1, 1]], b=[1], variables=["soup", "salad", "pie"])
        >>> ha.check(lunch, opamp="opa4197", series="E96").ok
        True
    """
    asked = request(problem, options, seed, netlist)
    design = asked.design
    edited = asked.edited
    build = asked.build()
    folder = results_folder(out, design, "check")
    if edited:
        edited.check_belongs(build.circuit)
    if bom is not None:
        others = (
            [str(path) for path in folders.replaced_in(folder, "check") if path.name != folders.BOM] if folder else []
        )
        refuse_losing([*design.problem.origin.files, *others], [bom], "--bom")
        writable_folder(Path(bom).parent)
        files.write_bom(edited.applied_to(build.circuit) if edited else build.circuit, Path(bom))
    with progress_bar("check") as progress, one_thread():
        checked = warned(check_build(design.problem, build, edited, folder, progress), asked.warnings(build))
    if folder:
        folders.write_check(
            checked, build, folder, provenance.command("check", problem, options, seed=asked.seed, netlist=netlist)
        )
    give_warnings(checked.warnings)
    return checked
