"""A recording in seconds and volts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..remarks import note


@dataclass(frozen=True, eq=False)
class Capture:
    """`values` has a row for each time and a column for each channel: volts, or 0 and 1 for logic."""

    seconds: Array
    names: tuple[str, ...]
    values: Array
    """A column for each channel: volts, or 0 and 1 where it `is_logic`."""
    is_logic: Array
    simulated: bool
    """Whether a simulator wrote it, in the netlist's time and to full precision."""


def checked_capture(
    seconds: Array, names: Sequence[str], values: Array, is_logic: Sequence[bool], simulated: bool = False
) -> Capture:
    """A capture whose times rise, or an error that says why there is none."""
    if not names:
        raise InputError("it holds no channel beside the time")
    if not (np.isfinite(seconds).all() and np.isfinite(values).all()):
        raise InputError("it holds values that are not finite")
    steps = np.diff(seconds)
    if (steps < 0).any():
        raise InputError(f"its time goes back after {seconds[int(steps.argmin())]:g} s, so it holds more than one run")
    if not (steps > 0).any():
        raise InputError("it holds less than two different times")
    if (steps == 0).any() and not (simulated or all(is_logic)):
        note("its times have too few digits and repeat, so the rows are taken as evenly spaced")
        rows = np.arange(len(seconds))
        seconds = np.polyval(np.polyfit(rows, seconds, 1), rows)
    kept = np.r_[np.diff(seconds) > 0, True]
    return Capture(seconds[kept], tuple(names), values[kept], np.array(is_logic, bool), simulated)
