"""Self-feedback in steps: resistors from a neuron's inverter, of which logic signals switch some in and out.

A step's resistor and its bias meet before their switch, so that both come and go together.
"""

from dataclasses import replace

import numpy as np

from ...arrays import diagonal
from ...network.signals import Signal
from ...network.terms.latch import Latch, Scheduled
from ..deviations import Deviations
from ..nets import GROUND, OUTPUT, SUMMING, Bank, single
from ..parts import Role
from ..wiring import Wiring
from .cell import INTEGRATORS, Built, Cell

STEADY = Role("self-feedback", "Self-feedback, kappa")
NOISE_GAINS = 3  # for each unit of weight: 2 in the inverter, and 1 in the integrator


def wire(latch: Latch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2), where kappa is a steady part and whichever steps are on."""
    centre = 0.5 - wiring.sizing.origin
    wiring.weights(STEADY, OUTPUT, SUMMING, diagonal(-latch.steady))
    wiring.bias(SUMMING, latch.steady * centre)
    for step in latch.parts:
        role, meeting, gate = _role(step), _meeting(step), single(step.name, f"high while the {step.name} is on")
        wiring.weights(role, OUTPUT, meeting, diagonal(-step.weights))
        wiring.bias(meeting, step.weights * centre)
        switches = Role(f"{step.name} switch", role.heading)
        assert isinstance(step.control, Signal), "a switch cannot follow a ramp"
        wiring.signal(switches, gate, step.control)
        wiring.add(wiring.switch, switches, np.flatnonzero(step.weights), (meeting, SUMMING, gate, GROUND))


def as_built(latch: Latch, deviations: Deviations) -> Built:
    """The self-feedback with the steps that the parts really give."""
    n, centre = len(latch.steady), 0.5 - deviations.sizing.origin
    steps = []
    for step in latch.parts:
        weights = step.weights * deviations.conductance(_role(step), n)
        offset = (weights - step.weights) * centre - deviations.stray(_meeting(step), INTEGRATORS, n)
        conductance = abs(weights) * (1 + abs(centre))
        passed = 1 / (1 + conductance * deviations.reset_switch)  # its own switch is of the same kind
        lag = NOISE_GAINS * abs(weights) * deviations.delay() + passed * conductance * deviations.reset_switch
        steps.append(replace(step, weights=passed * weights, offset=passed * offset, lag=lag))
    steady = latch.steady * deviations.conductance(STEADY, n)
    return Built(Latch(steady, tuple(steps)), offset=(steady - latch.steady) * centre)


def _role(step: Scheduled) -> Role:
    return Role(step.name, f"Switched self-feedback: the {step.name}")


def _meeting(step: Scheduled) -> Bank:
    return Bank(f"k{step.name[0]}", f"a neuron's {step.name}, before its switch")


CELL = Cell(wire, as_built)
