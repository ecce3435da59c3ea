"""The network that a circuit's actual values make, so that the integrators never see ohms.

Voltages here are in spans and conductances in 1 / R0. Every summing node rests at its amplifier's offset.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Sparse, diagonal
from ..network.activation import Activation
from ..network.model import Network
from ..network.standard_form import Hessian
from .model import Circuit
from .sizing import THERMAL_VOLTS


class _Conductances:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        network = circuit.network
        stars = max((int(g.targets.max()) + 1 for g in circuit.resistors if g.target_bank == "g"), default=0)
        self._sizes = {"l": len(network.target), "z": network.H.gather.shape[0], "g": stars}
        self._sizes |= {"n": network.noise_mix.shape[1], "ref": 1}

    def size(self, bank: str) -> int:
        return self._sizes.get("ref" if bank.startswith("ref") else bank[0], self.circuit.network.size)

    def plain(self, source: str, target: str, role: str | None = None) -> Sparse:
        total = Sparse((self.size(target), self.size(source)))
        for group in self.circuit.resistors:
            if (group.source_bank, group.target_bank) == (source, target) and role in (None, group.role):
                values = self.circuit.sizing.unit_ohms / group.ohms
                total = total + Sparse((values, (group.targets, group.sources)), shape=total.shape)
        return total

    def signed(self, source: str, target: str, role: str | None = None) -> Sparse:
        inverted = self.plain(source + "n", target, role) @ diagonal(self._inverter_gain(source))
        return Sparse(self.plain(source, target, role) - inverted)

    def total(self, target: str) -> Array:
        sources = {g.source_bank for g in self.circuit.resistors if g.target_bank == target}
        return sum((self.plain(s, target).sum(axis=1) for s in sorted(sources)), np.zeros(self.size(target)))

    def offset(self, summing: str) -> Array:
        offsets = np.zeros(self.size(summing))
        for group in self.circuit.amplifiers:
            if group.input_bank == ("m" if summing in ("s", "r") else summing):
                offsets[group.indices] = group.offset_volts / self.circuit.sizing.span_volts
        return offsets

    def constant(self, target: str) -> Array:
        """The current into a summing node while every signal is at 0 V."""
        sizing = self.circuit.sizing
        current = (self.plain("ref", target) - self.plain("refn", target)).sum(axis=1)
        current = current - self.total(target) * self.offset(target)
        for bank in "xlz":
            resting = (1 + self._inverter_gain(bank)) * self.offset(bank + "i")
            current += self.plain(bank + "n", target) @ resting
        return current - (sizing.opamp.bias_amps * sizing.unit_ohms / sizing.span_volts if sizing.opamp else 0)

    def _inverter_gain(self, bank: str) -> Array:
        given, fed_back = (self.plain(end, bank + "i").diagonal() for end in (bank, bank + "n"))
        return _ratio(given, fed_back)


def as_built(circuit: Circuit) -> Network:
    network, sizing, g = circuit.network, circuit.sizing, _Conductances(circuit)
    n = network.size
    origin = np.full(n, sizing.origin)
    H, c = _objective(g, origin)
    leak = g.plain(circuit.state_bank, "s", "leak").diagonal()
    constant = g.constant("s") + leak * (0.5 - origin)

    if circuit.topology == "dense":
        # The crossbar is one stiff matrix: a row for each neuron, with nothing to solve.
        sense, feedback = g.signed("x", "s", "weight") / network.gamma, diagonal(np.ones(n))
        gram, target, rows = feedback, sense @ origin - constant / network.gamma, network.neurons
        constant = np.zeros(n)
    else:
        star_out = g.plain("g", "ls")
        through_stars = star_out @ diagonal(_ratio(1.0, g.total("g") + star_out.sum(axis=0)))
        level = sizing.constraint_gain**0.5
        sense = g.signed("x", "ls") / level
        gram = Sparse((g.signed("l", "ls") + through_stars @ g.plain("l", "g")) * level)
        resting = g.constant("ls") + through_stars @ (star_out.T @ g.offset("ls"))
        target, rows = sense @ origin - resting / level, network.rows
        feedback = -g.signed("l", "s") * (sizing.constraint_gain / network.gamma)

    unit_farads = sizing.rc_seconds / sizing.unit_ohms
    time_constant = np.ones(n)
    time_constant[circuit.capacitors[0].indices] = circuit.capacitors[0].farads / unit_farads
    fatigue, fatigue_time = network.fatigue, network.fatigue_time
    if fatigue.size:
        given, taken = g.plain("x", "w").diagonal(), g.plain("w", "s").diagonal()
        fatigue = given * taken / (given + taken)
        fatigue_time = circuit.capacitors[1].farads / unit_farads / (given + taken)
        constant += fatigue * (0.5 - origin)
    activation, start = network.activation, network.start
    if sizing.opamp:
        activation = Activation("transistor", THERMAL_VOLTS / sizing.span_volts)
        start = np.where(network.held, start, origin - _ratio(g.constant("r"), g.plain("x", "r").diagonal()))
    return replace(
        network,
        rows=rows,
        H=H,
        c=c,
        sense=sense,
        target=target,
        feedback=feedback,
        gram=gram,
        activation=activation,
        time_constant=time_constant,
        leak=leak,
        offset=-constant,
        latch=g.plain("k", "s").diagonal(),
        start=start,
        fatigue=fatigue,
        fatigue_time=fatigue_time,
        noise_mix=g.plain("n", "s"),
    )


def fatigue_dividers(circuit: Circuit) -> Array:
    """The share of x that each fatigue capacitor settles at."""
    g = _Conductances(circuit)
    given = g.plain("x", "w").diagonal()
    return given / (given + g.plain("w", "s").diagonal())


def summing_conductance(circuit: Circuit, bank: str) -> Array:
    """The sum of all weights into each node of a bank."""
    return _Conductances(circuit).total(bank)


def _objective(g: _Conductances, origin: Array) -> tuple[Hessian, Array]:
    target, gain, c = "s", np.ones(len(origin)), np.zeros(len(origin))
    if g.circuit.network.schedule.alpha_floor is not None:
        target, gain = "ds", g.plain("a", "s").diagonal() / g.plain("d", "ds").diagonal()
        c = gain * g.constant("ds")
    layer_gain = diagonal(_ratio(1.0, g.plain("z", "zs").diagonal()))
    H = Hessian(
        diagonal(gain) @ g.signed("x", target, "objective"),
        -diagonal(gain) @ g.signed("z", target) @ layer_gain,
        g.signed("x", "zs"),
    )
    return H, c + H.spread @ g.constant("zs") - H @ origin


def _ratio(top: Array | float, bottom: Array) -> Array:
    """0 where there is no such part."""
    return np.divide(top, bottom, out=np.zeros(len(bottom)), where=bottom != 0)
