"""Self-feedback that changes smoothly: a multiplier for each neuron, and one ramp for kappa.

A real multiplier drives a resistor. An ideal one holds that resistor and gives a current, which spares ngspice two
equations for each neuron.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array, diagonal
from ...network.terms.latch import Latch, Scheduled
from ..deviations import Deviations
from ..models import analog
from ..nets import OUTPUT, SUMMING, Bank, single
from ..parts import Role, Value
from ..primitives import MULTIPLIER, RAMP_SOURCE
from ..wiring import Wiring
from .cell import Built, Cell

HEADING = "Self-feedback, kappa(t)"
RAMP, MULTIPLIERS, WEIGHTS = Role("kappa", HEADING), Role("latch multiplier", HEADING), Role("latch", HEADING)
PRODUCT = Bank("k", "a neuron's self-feedback")
KAPPA, MIDDLE = single("kappa", "kappa(t)"), single("mid", "the threshold, x = 1/2")


def wire(latch: Latch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2) from real multipliers and resistors."""
    (ramp,) = latch.parts
    _wire_ramp(ramp, wiring)
    wiring.multipliers(MULTIPLIERS, np.flatnonzero(ramp.weights), MIDDLE, OUTPUT, KAPPA, PRODUCT)
    wiring.weights(WEIGHTS, PRODUCT, SUMMING, diagonal(ramp.weights))


def as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that the resistors really give."""
    return _scaled(latch, deviations.conductance(WEIGHTS, len(latch.steady)))


def wire_ideal(latch: Latch, wiring: Wiring) -> None:
    """Builds the same force from multipliers whose output is a current."""
    (ramp,) = latch.parts
    _wire_ramp(ramp, wiring)
    device = replace(
        MULTIPLIER,
        value=Value.OHMS,
        description="four-quadrant, with its output resistor",
        model="conductor",
        define=partial(analog.current_multiplier, wiring.sizing.span_volts),
    )
    at = np.flatnonzero(ramp.weights)
    ohms = wiring.sizing.unit_ohms / ramp.weights[at]
    wiring.add(device, MULTIPLIERS, at, (MIDDLE, OUTPUT, KAPPA, SUMMING), label=PRODUCT, values=ohms)


def ideal_as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that those multipliers really give."""
    return _scaled(latch, 1 / deviations.ratios(MULTIPLIERS, len(latch.steady)))


def _scaled(latch: Latch, ratios: Array) -> Built:
    (ramp,) = latch.parts
    return Built(Latch.ramped(ramp.weights * ratios, ramp.level))


def _wire_ramp(ramp: Scheduled, wiring: Wiring) -> None:
    wiring.rail(MIDDLE, float(wiring.sizing.volts(0.5)))
    wiring.sources(RAMP_SOURCE, RAMP, KAPPA, ramp.level, wiring.sizing.span_volts)


CELL, IDEAL_CELL = Cell(wire, as_built), Cell(wire_ideal, ideal_as_built)
