"""What readers have to say about a file, however deep in a design it is named."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Remarks:
    """The files that were read, and the warnings and notes about them."""

    files: set[str] = field(default_factory=set)
    """The real paths of the files that were read."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What a reader took for granted or left out."""


_open: ContextVar[Remarks] = ContextVar("remarks")


@contextlib.contextmanager
def collecting() -> Iterator[Remarks]:
    """The remarks that are made meanwhile. Any that are made outside are dropped."""
    remarks = Remarks()
    token = _open.set(remarks)
    try:
        yield remarks
    finally:
        _open.reset(token)


def note_file(path: Path) -> None:
    """Record that this file was read, so that no output replaces it."""
    _open.get(Remarks()).files.add(os.path.realpath(path))


def warn(message: str) -> None:
    """Record that a file may not mean what its author intended."""
    _open.get(Remarks()).warnings.append(message)


def note(message: str) -> None:
    """Record how a file was understood."""
    _open.get(Remarks()).notes.append(message)
