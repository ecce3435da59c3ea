"""Traces that something else recorded: an instrument's export, or a simulator's output."""

from pathlib import Path

from ...errors import naming
from ...files.reading import text_pieces
from ...files.remarks import note
from .capture import Capture
from .exports import read_export
from .spice_raw import is_spice_raw, read_spice_raw

__all__ = ["Capture", "read_capture"]

LONGER = 8  # times the usual limit on a file's size, since only the numbers are kept


def read_capture(path: Path) -> Capture:
    """A file's channels in seconds and volts, whichever layout it has."""
    with naming(path):
        capture = read_spice_raw(path) if is_spice_raw(path) else read_export(text_pieces(path, LONGER))
    first, last = capture.seconds[[0, -1]]
    note(f"{path.name} has {len(capture.names):,} channels, from {first:g} s to {last:g} s")
    return capture
