"""Self-feedback that changes smoothly: a multiplier for each neuron, and one ramp for kappa."""

from dataclasses import replace

import numpy as np

from ...arrays import diagonal
from ...network.terms.latch import Latch
from ..deviations import Deviations
from ..devices import RAMP_SOURCE
from ..nets import OUTPUT, SUMMING, Bank, single
from ..parts import Role
from ..wiring import Wiring
from .cell import Built, Cell

HEADING = "Self-feedback, kappa(t)"
MULTIPLIERS, WEIGHTS = Role("latch multiplier", HEADING), Role("latch", HEADING)
PRODUCT = Bank("k", "a neuron's self-feedback")
KAPPA, MIDDLE = single("kappa", "kappa(t)"), single("mid", "the threshold, x = 1/2")


def wire(latch: Latch, wiring: Wiring) -> None:
    wiring.rail(MIDDLE, float(wiring.sizing.volts(0.5)))
    wiring.sources(RAMP_SOURCE, MULTIPLIERS, KAPPA, latch.kappa, wiring.sizing.span_volts)
    wiring.multipliers(MULTIPLIERS, np.flatnonzero(latch.weights), MIDDLE, OUTPUT, KAPPA, PRODUCT)
    wiring.weights(WEIGHTS, PRODUCT, SUMMING, diagonal(latch.weights))


def as_built(latch: Latch, deviations: Deviations) -> Built:
    return Built(replace(latch, weights=latch.weights * deviations.conductance(WEIGHTS, len(latch.weights))))


CELL = Cell(wire, as_built)
