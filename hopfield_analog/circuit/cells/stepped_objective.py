"""An objective whose weight steps, with no amplifier or multiplier of its own.

Each neuron's objective resistors, of total conductance G, meet before its summing node. A conductance g from there
passes the share g / (g + G) of their current. One switch adds to g, and the last one joins the two nodes.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array, diagonal
from ...network.terms.objective import GainSteps, Objective
from ..deviations import Deviations
from ..model import Sizing
from ..nets import GROUND, SUMMING, Bank, single
from ..parts import Role
from ..wiring import Wiring, bias_halves
from . import objective as objective_cell
from .cell import INTEGRATORS, Built, Cell

LEAST_CONDUCTANCE = 0.2  # a load makes G up to this, so that g is no resistor too large to buy
HEADING = "Steps of the objective's weight"
LOADS, WEAKEST, ADDED = (Role(f"objective's {name}", HEADING) for name in ("load", "first step", "second step"))
SWITCHES = Role("objective's switch", HEADING)
MEETING = Bank("o", "where a neuron's objective resistors meet")
BEHIND = Bank("ob", "behind the resistor of the objective's second step")
GATES = (single("step2", "high during the objective's later steps"), single("step3", "high during its last step"))


def wire(objective: Objective, wiring: Wiring) -> None:
    """Builds the force -gain(t) (Hx + c)."""
    if objective.steps is None:
        return objective_cell.wire(objective, wiring)
    objective_cell.wire(objective, wiring, target=MEETING)
    load, total, first, second = _conductances(objective, wiring.sizing)
    wiring.weights(LOADS, GROUND, MEETING, diagonal(load))
    wiring.weights(WEAKEST, MEETING, SUMMING, diagonal(first))
    wiring.weights(ADDED, MEETING, BEHIND, diagonal(second - first))
    for before, net, signal in zip((BEHIND, MEETING), GATES, objective.steps.signals):
        wiring.signal(SWITCHES, net, signal)
        wiring.add(wiring.switch, SWITCHES, np.flatnonzero(total), (before, SUMMING, net, GROUND))


def as_built(objective: Objective, deviations: Deviations) -> Built:
    """The objective with the weights and gains that the parts really give."""
    if objective.steps is None:
        return objective_cell.as_built(objective, deviations)
    n, (_, total, first, second) = len(objective.c), _conductances(objective, deviations.sizing)
    built = objective_cell.as_built(objective, deviations).term
    assert isinstance(built, Objective)
    switch = 1 / deviations.switch
    added, weakest = (second - first) * deviations.conductance(ADDED, n), first * deviations.conductance(WEAKEST, n)
    passing = weakest + np.array([0 * added, added / (1 + added / switch), added + switch])
    total = total + deviations.conductance_error(MEETING, n)
    gains = passing / np.maximum(passing + total, np.finfo(float).tiny)
    # The integrator sees the conductance gain * G, where its own cell counts the first resistor alone.
    return Built(
        replace(
            built,
            c=built.c + deviations.stray(MEETING, INTEGRATORS, n),
            steps=GainSteps(
                gains,
                objective.steps.signals,
                lags=(gains * total - first) * (deviations.delay() + deviations.reset_switch),
            ),
        ),
        offset=-weakest * deviations.offset(INTEGRATORS, n),
    )


def _conductances(objective: Objective, sizing: Sizing) -> tuple[Array, Array, Array, Array]:
    """Each neuron's load, its G with that load, and its g in two steps. All are 0 where the objective is absent."""
    assert objective.steps is not None
    H, gains = objective.H, objective.steps.gains[:2]
    positive, negative = bias_halves(objective.gradient(np.full(len(objective.c), sizing.origin)), sizing)
    own = abs(H.direct).sum(axis=1) + abs(H.spread).sum(axis=1) + positive - negative
    load = np.where((own > 0) & (own < LEAST_CONDUCTANCE), LEAST_CONDUCTANCE, 0)
    first, second = (own + load) * gains / (1 - gains)
    return load, own + load, first, second


CELL = Cell(wire, as_built)
