"""An ideal neuron: an integrator whose capacitor starts charged, followed by an exact g(u) or the user's own."""

from functools import partial

import numpy as np

from ...network.model import Network
from ...network.schedule import Waveform
from ..deviations import Deviations
from ..models import analog
from ..models import neuron as neuron_models
from ..nets import OUTPUT, SUMMING, VCC, VEE, Bank, single
from ..parts import Device, Kind, Role
from ..primitives import CORNERS, RAMP_SOURCE
from ..wiring import Wiring
from .cell import INTEGRATOR_CAPACITORS, INTEGRATORS, NeuronCell

STATE = Bank("u", "output of a neuron's integrator")
GAIN = single("gain", "1 / (U - L) of equation (17)")
ACTIVATIONS = Role("activation", "Neurons: activations")
FIRST_STEPS = Role("first steps", "Corners that make ngspice step through the jump onto the constraint plane")
# In units of 1 / gamma, which is how long that jump lasts.
JUMP_CORNERS = np.arange(12) ** 1.5 / 6


def wire(wiring: Wiring) -> None:
    """An integrator whose output is u, and an activation whose output is x = g(u)."""
    network, free = wiring.network, wiring.free
    activation = network.activation
    wiring.amplifiers(INTEGRATORS, free, SUMMING, STATE)
    wiring.capacitors(INTEGRATOR_CAPACITORS, free, STATE, SUMMING, network.time_constant[free])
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
        define=partial(analog.activation, activation, wiring.sizing),
        drives=1,
    )
    if transfer := activation.transfer:
        pins |= {"+ supply": VCC, "- supply": VEE}
        define = partial(neuron_models.behind_integrator, transfer, wiring.sizing)
        device = neuron_models.device(tuple(pins), activation, define, rails=(VCC, VEE))
        for rail, volts in zip((VEE, VCC), transfer.neuron.supply_volts):
            wiring.rail(rail, volts)
    wiring.add(device, ACTIVATIONS, free, tuple(pins.values()), label=Bank("g"))
    if network.penalty:
        corners = JUMP_CORNERS / network.gamma
        corners = corners[corners < network.schedule.duration / 2]
        wiring.sources(CORNERS, FIRST_STEPS, single("steps"), Waveform.through(corners, 0 * corners))


def as_built(network: Network, deviations: Deviations) -> Network:
    """An ideal neuron changes nothing in the network."""
    return network


CELL = NeuronCell(STATE, wire, as_built)
