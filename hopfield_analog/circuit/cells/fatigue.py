"""Fatigue: two equal resistors in series from a neuron's output to its summing node, with a capacitor between them."""

import numpy as np

from ...arrays import diagonal
from ...network.terms.fatigue import Fatigue
from ..deviations import Deviations
from ..model import Probe
from ..nets import GROUND, OUTPUT, SUMMING, Bank
from ..parts import Role
from ..wiring import Wiring
from .cell import INTEGRATORS, Built, Cell

HEADING = "Fatigue: delayed negative self-feedback"
CHARGING, DRAINING = Role("fatigue input", HEADING), Role("fatigue output", HEADING)
CAPACITORS = Role("fatigue capacitor", HEADING)
MIDDLE = Bank("w", "a neuron's fatigue")


def wire(fatigue: Fatigue, wiring: Wiring) -> None:
    """Builds the force -beta (w - 1/2), where T dw/dt = x - w."""
    each = 2 * fatigue.weights
    wiring.weights(CHARGING, OUTPUT, MIDDLE, diagonal(each))
    wiring.weights(DRAINING, MIDDLE, SUMMING, diagonal(each))
    wiring.capacitors(CAPACITORS, np.arange(len(each)), MIDDLE, GROUND, 2 * each * fatigue.times)
    wiring.bias(SUMMING, fatigue.weights * (wiring.sizing.origin - 0.5))


def as_built(fatigue: Fatigue, deviations: Deviations) -> Built:
    """The fatigue with the beta and T that the parts really give, and the net that holds w."""
    n, origin = len(fatigue.weights), deviations.sizing.origin
    charging, draining = deviations.conductance(CHARGING, n), deviations.conductance(DRAINING, n)
    divider = charging / (charging + draining)
    weights = 2 * fatigue.weights * divider * draining
    times = fatigue.times * deviations.ratios(CAPACITORS, n) * 2 / (charging + draining)
    # The summing node rests at its amplifier's offset, which lifts the capacitor too.
    lift = deviations.offset(INTEGRATORS, n) * draining / charging
    return Built(
        Fatigue(weights, times),
        offset=(weights - fatigue.weights) * (origin - 0.5) - weights * lift,
        probe=Probe(CAPACITORS, MIDDLE[np.arange(n)], gain=1 / divider, offset=origin - lift),
    )


CELL = Cell(wire, as_built)
