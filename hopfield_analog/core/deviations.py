"""How far a circuit's parts are from their wanted values: all that the model takes from the circuit.

The model's structure, signs and sizes come from the network that was asked for. A part that is missing, or wired
to the wrong signal, therefore changes the circuit and not the model. Voltages here are in spans, and conductances
in 1 / R0.
"""

import numpy as np

from ..arrays import Array, Sparse
from .circuit import Circuit
from .nets import REFERENCE, Bank
from .parts import Kind, Parts, Role
from .wiring import BIAS, INVERTER_FEEDBACK, INVERTER_INPUT, INVERTERS


class Deviations:
    """Ratios of built to wanted values, and the forces of offsets. All are dimensionless."""

    def __init__(self, circuit: Circuit) -> None:
        self.network = circuit.network
        self.sizing = circuit.sizing
        self.circuit = circuit
        self._resistors = [*circuit.of(Kind.RESISTOR), *circuit.omitted]

    def scaled(self, role: Role, weights: Sparse) -> Sparse:
        """The weights, each times its resistor's ratio of built to wanted conductance, and its inverter's gain."""
        errors = Sparse(weights.shape)
        for group in self._resistors:
            if group.role == role:
                source, target = group.pins
                error = group.wanted / group.values * self._gain(source.bank, source.indices) - 1
                errors = errors + Sparse((error, (target.indices, source.indices)), shape=weights.shape)
        return Sparse(weights + weights.multiply(errors))

    def conductance(self, role: Role, count: int) -> Array:
        """Built over wanted conductance, for a role with one resistor into each of `count` nets."""
        ratios = np.ones(count)
        for group in self._resistors:
            if group.role == role:
                source, target = group.pins
                ratios[target.indices] = group.wanted / group.values * self._gain(source.bank, source.indices)
        return ratios

    def conductance_error(self, bank: Bank, count: int) -> Array:
        """The built less the wanted conductance of all the resistors into each of these nets."""
        errors = np.zeros(count)
        for group in self._resistors:
            if group.pins[1].bank == bank:
                errors += np.bincount(group.pins[1].indices, 1 / group.values - 1 / group.wanted, count)
        return self.sizing.unit_ohms * errors

    def ratios(self, role: Role, count: int) -> Array:
        """Built over wanted value, for a role with one part for each of `count` neurons or rows."""
        ratios = np.ones(count)
        for group in self.circuit.serving(role):
            ratios[group.pins[0].indices] = group.values / group.wanted
        return ratios

    def offset(self, amplifiers: Role, count: int) -> Array:
        """The voltage at which each of these amplifiers holds its summing node."""
        offsets = np.zeros(count)
        for group in self.circuit.serving(amplifiers):
            offsets[group.pin("output").indices] = group.values / self.sizing.span_volts
        return offsets

    def inverter_offsets(self, signal: Bank, count: int) -> Array:
        """The offset of the inverter of each of these nets; 0 for a net that has none."""
        offsets = np.zeros(count)
        for group in self.circuit.serving(INVERTERS):
            outputs = group.pin("output")
            if outputs.bank.signal == signal:
                offsets[outputs.indices] = group.values / self.sizing.span_volts
        return offsets

    def stray(self, summing: Bank, amplifiers: Role, count: int) -> Array:
        """The unwanted current into each summing node while every signal is at 0 V.

        It comes from errors in the bias resistors, from the amplifier's own input, and from the inverters' offsets.
        """
        current = np.zeros(count)
        offset = self.offset(amplifiers, count)
        for group in self._resistors:
            source, target = group.pins
            if target.bank != summing:
                continue
            built = self.sizing.unit_ohms / group.values
            wanted = self.sizing.unit_ohms / group.wanted
            unwanted = built * (self._resting(source.bank, source.indices) - offset[target.indices])
            if group.role == BIAS:
                unwanted += (built - wanted) * (1 if source.bank == REFERENCE else -1)
            current += np.bincount(target.indices, unwanted, count)
        for group in self.circuit.serving(amplifiers):
            if figures := group.device.figures:
                current[group.pin("output").indices] -= figures.bias_amps / self.sizing.unit_amps
        return current

    def lag(self, summing: Bank, amplifiers: Role, count: int, switch: float = 0.0) -> Array:
        """What an op-amp's bandwidth, and a switch before it, add to its integrator's time constant, in units of RC."""
        lag = np.zeros(count)
        for group in self.circuit.serving(amplifiers):
            at = group.pin("output").indices
            lag[at] = self.circuit.conductance_into(summing[at]) * (self.delay() + switch)
        return lag

    @property
    def switch(self) -> float:
        """The resistance of a switch that is on."""
        return self.sizing.switch_ohms / self.sizing.unit_ohms

    @property
    def reset_switch(self) -> float:
        """The resistance between a neuron's summing node and its integrator, which only real parts have."""
        return self.switch if self.sizing.opamp else 0.0

    def delay(self) -> float:
        """The time constant of an op-amp as a follower, in units of RC; 0 if it is ideal."""
        opamp = self.sizing.opamp
        return 1 / (2 * np.pi * opamp.bandwidth_hz * self.sizing.rc_seconds) if opamp else 0.0

    def _gain(self, bank: Bank, indices: Array) -> Array | float:
        """The size of the gain from a signal to these nets: 1, unless they are inverters' outputs."""
        feedback = self._driven_from(INVERTER_FEEDBACK, bank)
        given = self._driven_from(INVERTER_INPUT, bank.signal)
        if feedback is None or given is None:
            return 1.0
        return (feedback.values / given.values)[feedback.pins[0].indices.searchsorted(indices)]

    def _resting(self, bank: Bank, indices: Array) -> Array | float:
        """The voltage of these nets while their signal is at 0 V."""
        for group in self.circuit.serving(INVERTERS):
            outputs = group.pin("output")
            if outputs.bank == bank:
                offsets = group.values[outputs.indices.searchsorted(indices)] / self.sizing.span_volts
                return (1 + self._gain(bank, indices)) * offsets
        return 0.0

    def _driven_from(self, role: Role, bank: Bank) -> Parts | None:
        return next((group for group in self.circuit.serving(role) if group.pins[0].bank == bank), None)
