"""A recording in seconds and volts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, first_true
from ...errors import InputError
from ...files.remarks import note

FITTED_ROWS = 100_000  # enough to find the spacing of times that have too few digits


@dataclass(frozen=True, eq=False)
class Capture:
    """`values` has a row for each time and a column for each channel: volts, or 0 and 1 where it `is_logic`."""

    seconds: Array
    names: tuple[str, ...]
    values: Array
    """In single precision, which is finer than any instrument, and halves a long record."""
    is_logic: Array
    simulated: bool
    """Whether a simulator wrote it, in the netlist's time and to full precision."""

    @property
    def lists_changes(self) -> bool:
        """Whether it has a row only where a logic level changes, so that its last row stands from then on."""
        return bool(self.is_logic.all() and (self.values[1:-1] != self.values[:-2]).any(axis=1).all())


def checked_capture(
    seconds: Array, names: Sequence[str], values: Array, is_logic: Sequence[bool], simulated: bool = False
) -> Capture:
    """A capture whose times rise, or an error that says why there is none."""
    if not names:
        raise InputError("it holds no channel beside the time")
    if not (np.isfinite(seconds).all() and np.isfinite(values).all()):
        raise InputError("it holds values that are not finite")
    if (back := first_true(seconds[1:] < seconds[:-1])) is not None:
        raise InputError(f"its time goes back after {seconds[back]:g} s, so it holds more than one run")
    rising = np.r_[seconds[1:] > seconds[:-1], True]
    if not rising[:-1].any():
        raise InputError("it holds less than two different times")
    if not rising.all() and (simulated or all(is_logic)):
        seconds = seconds[rising]
        values = values[rising]
    elif not rising.all():
        note("its times have too few digits and repeat, so the rows are taken as evenly spaced")
        rows = np.arange(0, len(seconds), 1 + len(seconds) // FITTED_ROWS)
        step, first = np.polyfit(rows, seconds[rows], 1)
        seconds = np.linspace(first, first + step * (len(seconds) - 1), len(seconds))
    return Capture(seconds, tuple(names), values, np.array(is_logic, bool), simulated)
