"""`board`, as a Python call."""

import shlex
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ..arrays import as_count, one_thread
from ..errors import give_warnings
from ..keywords import ProblemKeywords
from ..pcb import folder as board_folder
from ..pcb.build import PrintedBoard, build_board
from ..pcb.kicad.installation import find_kicad
from ..pcb.kicad.project import Project
from ..report import provenance
from ..report.progress import progress_bar
from .arguments import FilePath, ProblemLike, as_design, writable_folder


def board(problem: ProblemLike, *, out: FilePath, seed: int = 0, **options: Unpack[ProblemKeywords]) -> PrintedBoard:
    """Write a circuit as a KiCad project, with its parts list, its Gerber files and a page on bringing it up.

    It needs KiCad 9. Options that are left open get values that can be built.

    Args:
        problem: A `Problem`, a `Design`, the path of a file, or a built-in such as "cars:n=20".
        out: The project's folder.
        seed: The seed of the run's start, its noise and its parts' errors.
        options: Any option of the command line as a keyword, such as `gamma=300` or `opamp="tl074"`.

    Returns:
        A `PrintedBoard`, with `ok`, any `findings`, and the board's size.

    Examples:
        >>> import hopfield_analog as ha
        >>> board = ha.board(ha.cop2(c=[2, -1]), out="board", effort=0.05)
        >>> board.ok
        True
    """
    design = as_design(problem, options)
    kicad = find_kicad()
    folder = writable_folder(out)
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
    give_warnings(built.warnings)
    return built
