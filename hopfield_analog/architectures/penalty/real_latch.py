"""The latch, from real multipliers."""

import numpy as np

from ...arrays import diagonal
from ...core.deviations import Deviations
from ...core.feedback import KAPPA, LATCH_HEADING, LATCH_MULTIPLIERS, SELF_FEEDBACK, THRESHOLD, scaled_latch, wire_ramp
from ...core.kit import Built, TermCircuit
from ...core.nets import OUTPUT, SUMMING
from ...core.parts import Role
from ...core.terms import Latch
from ...core.wiring import Wiring

LATCH_WEIGHTS = Role("latch", LATCH_HEADING)


def wire_real_latch(latch: Latch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2) from real multipliers and resistors."""
    wire_ramp(latch, wiring)
    wiring.multipliers(LATCH_MULTIPLIERS, np.flatnonzero(latch.shares), THRESHOLD, OUTPUT, KAPPA, SELF_FEEDBACK)
    wiring.weights(LATCH_WEIGHTS, SELF_FEEDBACK, SUMMING, diagonal(latch.shares))


def real_latch_as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that the resistors really give."""
    return scaled_latch(latch, deviations.conductance(LATCH_WEIGHTS, len(latch.shares)))


REAL_LATCH = TermCircuit(wire_real_latch, real_latch_as_built)
