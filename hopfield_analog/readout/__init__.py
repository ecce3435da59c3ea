"""The read-outs: how a run's outputs become its answer. A new one is a `Readout` and a row in READOUTS."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .base import Readout

READOUTS = {
    "final": "base:FINAL",
    "best": "base:BEST",
    "held": "held.readout:HELD_READOUT",
}


def readout_named(name: str) -> "Readout":
    """The read-out of this name, which is loaded now."""
    readout: Readout = pkgutil.resolve_name(f"{__name__}.{READOUTS[name]}")
    return readout
