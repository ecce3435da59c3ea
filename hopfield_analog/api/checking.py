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
    """The electrical checks, and power and settling time from ngspice. `bom` is a CSV file for the parts list.

    `netlist` is a file to simulate in place of the generated one.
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
