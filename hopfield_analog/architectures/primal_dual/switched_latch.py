"""Self-feedback in steps: resistors from a neuron's inverter, of which logic signals switch some in and out.

A step's resistor and its bias meet before their switch, so that both come and go together.
"""

from dataclasses import replace

import numpy as np

from ...arrays import diagonal
from ...core.deviations import Deviations
from ...core.kit import INTEGRATORS, Built, TermCircuit
from ...core.nets import GROUND, OUTPUT, SUMMING, Bank, single
from ...core.parts import Role
from ...core.wiring import Wiring
from ...logic.devices import analog_switch
from ...logic.wiring import wire_signal
from .terms import KappaStep, SwitchedLatch

# The steady kappa is weak, but must not lower R0: a heavy load slows the op-amps.
STEADY = Role("self-feedback", "Self-feedback, kappa", sets_unit_ohms=False)
NOISE_GAINS = 3  # for each unit of weight: 2 in the inverter, and 1 in the integrator


def wire(latch: SwitchedLatch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2), where kappa is a steady part and whichever steps are on."""
    centre = 0.5 - wiring.sizing.origin
    wiring.explain("x<i> to s<i>, kq<i> and kl<i>: minus the steady kappa, and minus what each switched step adds.")
    wiring.weights(STEADY, OUTPUT, SUMMING, diagonal(-latch.steady))
    wiring.bias(SUMMING, latch.steady * centre)
    for step in latch.steps:
        role = _role(step)
        meeting = _meeting(step)
        gate = single(step.name, f"high while the {step.name} is on")
        wiring.weights(role, OUTPUT, meeting, diagonal(-step.weights))
        wiring.bias(meeting, step.weights * centre)
        switches = Role(f"{step.name} switch", role.heading)
        wire_signal(wiring, switches, gate, step.signal)
        wiring.add(
            analog_switch(wiring.sizing.switch_ohms),
            switches,
            np.flatnonzero(step.weights),
            (meeting, SUMMING, gate, GROUND),
        )


def as_built(latch: SwitchedLatch, deviations: Deviations) -> Built:
    """The self-feedback with the steps that the parts really give."""
    n = len(latch.steady)
    centre = 0.5 - deviations.sizing.origin
    steps = []
    for step in latch.steps:
        weights = step.weights * deviations.conductance(_role(step), n)
        offset = (weights - step.weights) * centre - deviations.stray(_meeting(step), INTEGRATORS, n)
        conductance = abs(weights) * (1 + abs(centre))
        passed = 1 / (1 + conductance * deviations.reset_switch)  # its own switch is of the same kind
        lag = NOISE_GAINS * abs(weights) * deviations.delay() + passed * conductance * deviations.reset_switch
        steps.append(replace(step, weights=passed * weights, offset=passed * offset, lag=lag))
    steady = latch.steady * deviations.conductance(STEADY, n)
    return Built(SwitchedLatch(steady, tuple(steps)), offset=(steady - latch.steady) * centre)


def _role(step: KappaStep) -> Role:
    return Role(step.name, f"Switched self-feedback: the {step.name}")


def _meeting(step: KappaStep) -> Bank:
    return Bank(f"k{step.name[0]}", f"a neuron's {step.name}, before its switch")


CIRCUIT = TermCircuit(wire, as_built)
