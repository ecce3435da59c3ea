"""An objective whose weight steps, with no amplifier or multiplier of its own.

Each neuron's objective resistors, of total conductance G, meet before its summing node. A conductance g from there
passes the share g / (g + G) of their current. One switch adds to g, and the last one joins the two nodes.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array, diagonal
from ...core.circuit import Sizing
from ...core.crossbar import objective_as_built, wire_objective
from ...core.deviations import Deviations
from ...core.kit import INTEGRATORS, Built, TermCircuit
from ...core.nets import GROUND, SUMMING, Bank, single
from ...core.parts import Role
from ...core.wiring import Wiring, bias_halves
from ...logic.devices import analog_switch
from ...logic.wiring import wire_signal
from .terms import GainSteps, SteppedObjective

LEAST_CONDUCTANCE = 0.2  # a load makes G up to this, so that g is no resistor too large to buy
HEADING = "Steps of the objective's weight"
LOADS, WEAKEST, ADDED = (Role(f"objective's {name}", HEADING) for name in ("load", "first step", "second step"))
SWITCHES = Role("objective's switch", HEADING)
MEETING = Bank("o", "where a neuron's objective resistors meet")
BEHIND = Bank("ob", "behind the resistor of the objective's second step")
GATES = (single("step2", "high during the objective's later steps"), single("step3", "high during its last step"))


def wire(objective: SteppedObjective, wiring: Wiring) -> None:
    """Builds the force -gain(t) (Hx + c)."""
    wire_objective(objective, wiring, target=MEETING)
    load, total, first, second = _conductances(objective, wiring.sizing)
    wiring.explain(
        "o<i> passes the share gain(t) of its current on to s<i>.", objective_gains=objective.steps.gains[:, 0]
    )
    wiring.weights(LOADS, GROUND, MEETING, diagonal(load))
    wiring.weights(WEAKEST, MEETING, SUMMING, diagonal(first))
    wiring.weights(ADDED, MEETING, BEHIND, diagonal(second - first))
    for before, net, signal in zip((BEHIND, MEETING), GATES, objective.steps.signals):
        wire_signal(wiring, SWITCHES, net, signal)
        wiring.add(
            analog_switch(wiring.sizing.switch_ohms), SWITCHES, np.flatnonzero(total), (before, SUMMING, net, GROUND)
        )


def as_built(objective: SteppedObjective, deviations: Deviations) -> Built:
    """The objective with the weights and gains that the parts really give."""
    n = len(objective.c)
    _, total, first, second = _conductances(objective, deviations.sizing)
    built = objective_as_built(objective, deviations).term
    assert isinstance(built, SteppedObjective)
    switch = 1 / deviations.switch
    added = (second - first) * deviations.conductance(ADDED, n)
    weakest = first * deviations.conductance(WEAKEST, n)
    passing = weakest + np.array([0 * added, added / (1 + added / switch), added + switch])
    total = total + deviations.conductance_error(MEETING, n)
    gains = passing / np.maximum(passing + total, np.finfo(float).tiny)
    # The integrator sees the conductance gain * G, where the neuron's own circuit counts the first resistor alone.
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


def _conductances(objective: SteppedObjective, sizing: Sizing) -> tuple[Array, Array, Array, Array]:
    """Each neuron's load, its G with that load, and its g in two steps. All are 0 where the objective is absent."""
    H = objective.H
    gains = objective.steps.gains[:2]
    positive, negative = bias_halves(objective.gradient(np.full(len(objective.c), sizing.origin)), sizing)
    own = abs(H.direct).sum(axis=1) + abs(H.spread).sum(axis=1) + positive - negative
    load = np.where((own > 0) & (own < LEAST_CONDUCTANCE), LEAST_CONDUCTANCE, 0)
    first, second = (own + load) * gains / (1 - gains)
    return load, own + load, first, second


CIRCUIT = TermCircuit(wire, as_built)
