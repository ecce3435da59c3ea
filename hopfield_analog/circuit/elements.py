"""Each part as a SPICE element: its name, its nodes, and the words that follow them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .model import Circuit
from .parts import Device, Kind, Parts, Value

POINTS_PER_LINE = 4


class Element(NamedTuple):
    """One element line of a netlist."""

    name: str
    nodes: tuple[str, ...]
    arguments: str
    device: Device


def elements(group: Parts, circuit: Circuit) -> Iterator[Element]:
    """An element for each part of a group."""
    for name, nodes, arguments in zip(group.names(), group.nodes(), _arguments(group, circuit.stop_seconds)):
        yield Element(name, nodes, arguments, group.device)


def short(value: float) -> float:
    """Nine digits, so that the text is the same on every machine."""
    return float(f"{value:.9g}")


def _arguments(group: Parts, stop_seconds: float) -> list[str]:
    device, values = group.device, [short(value) for value in group.values.tolist()]
    if (waveform := group.waveform) is not None:
        if device.value is Value.RAMP:
            return [_ramp(waveform.times, column, device.kind is Kind.TIMING_AID) for column in waveform.values.T]
        if device.value is Value.PULSES:
            return [_pulses(waveform.times, column) for column in waveform.values.T]
        return _tables(waveform.times, waveform.values, stop_seconds)
    if device.value is Value.NONE:
        return [device.model] * len(values)
    if device.value is Value.OFFSET_VOLTS:
        return [f"{device.model} vos={value}" for value in values]
    if device.model:
        return [f"{device.model} {'v' if device.value is Value.VOLTS else 'r'}={value}" for value in values]
    if group.initial_volts is not None:
        return [f"{value} ic={short(volts)}" for value, volts in zip(values, group.initial_volts.tolist())]
    return [str(value) for value in values]


def _ramp(seconds: Array, volts: Array, keep_all: bool) -> str:
    # ngspice searches all of the points at every step, so those inside a level stretch are left out.
    needed = np.r_[True, (volts[1:-1] != volts[:-2]) | (volts[1:-1] != volts[2:]), True] | keep_all
    return f"PWL({' '.join(f'{t:.12g} {v:.9g}' for t, v in zip(seconds[needed], volts[needed]))})"


def _pulses(seconds: Array, volts: Array) -> str:
    delay, risen, held, fallen, again = seconds
    figures = (volts[0], volts[1], delay, risen - delay, fallen - held, held - risen, again - delay)
    return f"PULSE({' '.join(f'{figure:.9g}' for figure in figures)})"


def _tables(seconds: Array, volts: Array, stop_seconds: float) -> list[str]:
    # A V source's PWL costs time quadratic in its length. This form does not, but it extrapolates,
    # so both ends are repeated.
    times = [f"{t:.9g}" for t in np.r_[-stop_seconds, seconds, seconds[-1] + stop_seconds]]
    tables = []
    for column in np.pad(volts, ((1, 1), (0, 0)), "edge").T.tolist():
        points = [f"{t},{v:.7g}" for t, v in zip(times, column)]
        rows = (", ".join(points[at : at + POINTS_PER_LINE]) for at in range(0, len(points), POINTS_PER_LINE))
        tables.append("v=pwl(time,\n+ " + ",\n+ ".join(rows) + ")")
    return tables
