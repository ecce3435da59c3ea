"""Self-feedback that changes smoothly: a multiplier for each neuron, and one ramp for kappa.

A real multiplier drives a resistor. An ideal one holds that resistor and gives a current, which spares ngspice two
equations for each neuron.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import diagonal
from ...network.terms.latch import Latch
from .. import part_models
from ..deviations import Deviations
from ..devices import MULTIPLIER, RAMP_SOURCE
from ..nets import OUTPUT, SUMMING, Bank, single
from ..parts import Role, Value
from ..wiring import Wiring
from .cell import Built, Cell

HEADING = "Self-feedback, kappa(t)"
RAMP, MULTIPLIERS, WEIGHTS = Role("kappa", HEADING), Role("latch multiplier", HEADING), Role("latch", HEADING)
PRODUCT = Bank("k", "a neuron's self-feedback")
KAPPA, MIDDLE = single("kappa", "kappa(t)"), single("mid", "the threshold, x = 1/2")


def wire(latch: Latch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2) from real multipliers and resistors."""
    _wire_ramp(latch, wiring)
    wiring.multipliers(MULTIPLIERS, np.flatnonzero(latch.weights), MIDDLE, OUTPUT, KAPPA, PRODUCT)
    wiring.weights(WEIGHTS, PRODUCT, SUMMING, diagonal(latch.weights))


def as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that the resistors really give."""
    return Built(replace(latch, weights=latch.weights * deviations.conductance(WEIGHTS, len(latch.weights))))


def wire_ideal(latch: Latch, wiring: Wiring) -> None:
    """Builds the same force from multipliers whose output is a current."""
    _wire_ramp(latch, wiring)
    device = replace(
        MULTIPLIER,
        value=Value.OHMS,
        description="four-quadrant, with its output resistor",
        model="conductor",
        define=partial(part_models.current_multiplier, wiring.sizing.span_volts),
    )
    at = np.flatnonzero(latch.weights)
    ohms = wiring.sizing.unit_ohms / latch.weights[at]
    wiring.add(device, MULTIPLIERS, at, (MIDDLE, OUTPUT, KAPPA, SUMMING), label=PRODUCT, values=ohms)


def ideal_as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that those multipliers really give."""
    return Built(replace(latch, weights=latch.weights / deviations.ratios(MULTIPLIERS, len(latch.weights))))


def _wire_ramp(latch: Latch, wiring: Wiring) -> None:
    wiring.rail(MIDDLE, float(wiring.sizing.volts(0.5)))
    wiring.sources(RAMP_SOURCE, RAMP, KAPPA, latch.kappa, wiring.sizing.span_volts)


CELL, IDEAL_CELL = Cell(wire, as_built), Cell(wire_ideal, ideal_as_built)
