"""How one file names another, so that the two can move together."""

import os
from pathlib import Path


def relative_name(file: Path, folder: Path) -> str:
    """The file's path from this folder, or its whole path where it has none, as on another drive."""
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:
        return file.as_posix()


def named_file(name: str, folder: Path) -> Path | None:
    """The file that a file in this folder names. Either may have moved, so it is sought in the likely places too."""
    path = Path(name)
    tail = Path(*(part for part in path.parts if part not in ("..", path.anchor)))
    places = [folder / path, *(above / tail for above in folder.resolve().parents)]
    # The whole path of an earlier release leads to a file that moved with the netlist by some last part of it.
    places += [folder.joinpath(*tail.parts[first:]) for first in range(len(tail.parts))]
    return next((place for place in (*places, tail) if place.is_file()), None)
