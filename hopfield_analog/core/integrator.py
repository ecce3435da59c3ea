"""An ideal neuron: an integrator whose capacitor starts charged, followed by an exact g(u)."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .activation import CLAMP_CONDUCTANCE, Activation
from .circuit import Sizing
from .deviations import Deviations
from .kit import INTEGRATOR_CAPACITORS, INTEGRATORS, NeuronCircuit
from .nets import OUTPUT, SUMMING, Bank, single
from .network import Network
from .parts import CORNERS, RAMP_SOURCE, Device, Kind, Role, subcircuit
from .schedule import Waveform
from .wiring import Wiring

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

STATE = Bank("u", "output of a neuron's integrator")
GAIN = single("gain", "1 / (U - L) of equation (17)")
ACTIVATIONS = Role("activation", "Neurons: activations")
FIRST_STEPS = Role("first steps", "Corners that make ngspice step through the jump onto the constraint plane")
# In units of 1 / gamma, which is how long that jump lasts.
JUMP_CORNERS = np.arange(12) ** 1.5 / 6


def activation_model(curve: Activation, sizing: Sizing) -> "SubCircuit":
    """x = g(u), and the clamp's current into the summing node."""
    name = curve.name
    span = sizing.span_volts
    siemens = CLAMP_CONDUCTANCE / sizing.unit_ohms
    centred = f"(v(u)-{span / 2:g})"
    pins = ("u", "x", "s", "gain") if name == "annealed" else ("u", "x", "s")
    model = subcircuit("activation", *pins)
    if name == "tanh":
        model.B("x", "x", "0", v=f"{span / 2:g}*(1+tanh({centred}/{curve.width * span:g}))")
    elif name == "annealed":
        model.B("x", "x", "0", v=f"min(max({span / 2:g}+v(gain)*{centred},0),{span:g})")
        model.B("clamp", "0", "s", i=f"{siemens:.9g}*(v(u)-min(max(v(u),0),{span:g}))")
    else:
        model.B("x", "x", "0", v="u2(v(u))" if span == 1 else f"{span:g}*u2(v(u)/{span:g})")  # u2 clips to 0..1
        model.VCCS("clamp", "0", "s", "u", "x", siemens)
    return model


def wire_activations(wiring: Wiring) -> None:
    """An ideal block for each neuron, whose output is x = g(u), and which gives the clamp's current."""
    activation = wiring.network.activation
    pins = {"input": STATE, "output": OUTPUT, "clamp": SUMMING}
    if activation.gain:
        pins["gain"] = GAIN
        wiring.sources(RAMP_SOURCE, ACTIVATIONS, GAIN, activation.gain)
    device = Device(
        Kind.ACTIVATION,
        "X",
        tuple(pins),
        description=f"ideal {activation.name}",
        model="activation",
        define=partial(activation_model, activation, wiring.sizing),
        drives=1,
    )
    wiring.add(device, ACTIVATIONS, wiring.free, tuple(pins.values()), label=Bank("g"))


def wire_neurons(wiring: Wiring, activations: Callable[[Wiring], None] = wire_activations) -> None:
    """For each neuron, an op-amp with a capacitor as its feedback, whose output is u. `activations` then adds g(u)."""
    network = wiring.network
    free = wiring.free
    wiring.amplifiers(INTEGRATORS, free, SUMMING, STATE)
    wiring.capacitors(INTEGRATOR_CAPACITORS, free, STATE, SUMMING, network.time_constant[free])
    activations(wiring)
    if network.penalty:
        corners = JUMP_CORNERS / network.gamma
        corners = corners[corners < network.schedule.duration / 2]
        if len(corners) > 1:  # otherwise the jump outlasts the run, whose usual steps follow it
            wiring.sources(CORNERS, FIRST_STEPS, single("steps"), Waveform.through(corners, 0 * corners))


def _unchanged(network: Network, deviations: Deviations) -> Network:
    return network


IDEAL_NEURON = NeuronCircuit(STATE, wire_neurons, _unchanged)
