"""A small capacitor across each amplifier with resistive feedback, which would ring with a layout's capacitance."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.kit import INTEGRATORS
from ...core.opamp import OpAmp
from ...core.parts import CAPACITOR, Kind, Parts, Role

# Before the layout, the capacitance at an input is taken as this much, and the capacitor gives this damping ratio.
ASSUMED_STRAY_FARADS, STRAY_PER_PART, DAMPING = 30e-12, 1e-12, 0.7
SMALLEST_FARADS = 1e-12
CAPACITORS = Role("compensation", "Compensation for stray capacitance")


def compensation(groups: Sequence[Parts], opamp: OpAmp) -> list[Parts]:
    """The capacitors for the amplifiers among these parts."""
    added = []
    unity = 2 * math.pi * opamp.bandwidth_hz
    for amplifiers in (group for group in groups if group.device.kind is Kind.OPAMP and group.role != INTEGRATORS):
        summing = amplifiers.pin("- input")
        output = amplifiers.pin("output")
        size = summing.indices.max() + 1
        inputs, siemens, feedback = np.zeros((3, size))
        for group in (
            each for each in groups if each.device.kind is Kind.RESISTOR and each.pins[1].bank == summing.bank
        ):
            source, target = group.pins
            inside = target.indices < size
            is_feedback = group.role.is_feedback | ((source.bank == output.bank) & (source.indices == target.indices))
            inputs += np.bincount(target.indices[inside], minlength=size)
            siemens += np.bincount(target.indices[inside], 1 / group.wanted[inside], size)
            np.maximum.at(feedback, target.indices[inside], (is_feedback / group.wanted)[inside])
        stray = ASSUMED_STRAY_FARADS + STRAY_PER_PART * inputs
        farads = (2 * DAMPING * np.sqrt(feedback * stray / unity) - siemens / unity)[summing.indices]
        if (needed := farads >= SMALLEST_FARADS).any():
            ends = (summing.subset(needed), output.subset(needed))
            values = farads[needed]
            added.append(Parts(CAPACITOR, CAPACITORS, ends, ends[0], values, values, values))
    return added
