"""What a term's circuit is wired with: a list of parts that grows.

Every amplifier inverts, so the currents into a neuron's summing node add up to minus its force. A weight w is a
resistor of R0 / |w|: from a signal if w is positive, and from that signal's inverter if it is negative.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Sparse, diagonal
from ..errors import InputError, check_size
from .circuit import Gain, Sizing
from .nets import GROUND, NEGATIVE_REFERENCE, OUTPUT, REFERENCE, SUMMING, VCC, VDD, VEE, Bank, Nets, inverted
from .network import Network
from .parts import CAPACITOR, DC_SOURCE, RESISTOR, Device, Kind, Parts, Role
from .schedule import Waveform

INVERTER_WEIGHT = 4.0
ROUNDING_ERROR = 1e-11
NEGLIGIBLE_BIAS = 1e-6
LARGEST_OHMS = 22e6
# A bias too weak for one resistor is the difference of two of about this value, if their errors are negligible.
PAIRED_OHMS, STRONGEST_PAIR = 10e6, 0.02

SOURCES = Role("source", "Supplies and references")
INPUT_SOURCES = Role("input source", "Inputs")
"""Sources that stand for the user's own signals, on the circuit's terminals."""
BIAS = Role("bias", "Bias", dispensable=True, sets_unit_ohms=False)
INVERTERS = Role("inverter", "Inverters")
INVERTER_INPUT = Role("inverter input", "Inverters", sets_unit_ohms=False)
INVERTER_FEEDBACK = Role("inverter feedback", "Inverters", sets_unit_ohms=False)


@dataclass(frozen=True, eq=False)
class Wiring:
    """Takes dimensionless weights and biases, and makes resistors, inverters and references of them."""

    network: Network
    sizing: Sizing
    opamp: Device
    multiplier: Device
    state: Bank
    """The integrators' outputs."""
    max_resistors: int
    legends: dict[Bank, tuple[str, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    gains: list[Gain] = field(default_factory=list)
    _groups: list[Parts] = field(default_factory=list)
    _weights: dict[tuple[Role, Bank, Bank], Sparse] = field(default_factory=dict)
    _biases: dict[Bank, Array] = field(default_factory=dict)
    _rails: dict[Bank, float] = field(default_factory=dict)

    @property
    def free(self) -> Array:
        """The neurons that are not pinned, and so have an integrator."""
        return np.flatnonzero(~self.network.pinned)

    def add(
        self,
        device: Device,
        role: Role,
        indices: Array,
        pins: tuple[Bank, ...],
        *,
        label: Bank | None = None,
        values: Array | float = 0.0,
        waveform: Waveform | None = None,
    ) -> None:
        """A part for each index, on that net of each bank. It is named after `label`, or else after its first net."""
        if len(indices):
            exact = np.broadcast_to(np.asarray(values, float), len(indices))
            nets = tuple(bank[indices] for bank in pins)
            self._groups.append(Parts(device, role, nets, (label or pins[0])[indices], exact, exact, exact, waveform))

    def weights(self, role: Role, source: Bank, target: Bank, matrix: Sparse) -> None:
        """Signed weights, with a row for each net of the target and a column for each of the source."""
        if target == SUMMING:
            matrix = diagonal(~self.network.pinned) @ matrix
        earlier = self._weights.get((role, source, target))
        self._weights[role, source, target] = Sparse(matrix if earlier is None else earlier + matrix)

    def explain(self, note: str, **gains: Array | float) -> None:
        """A sentence for the netlist's header on which weights some resistors have, and the gains that it names."""
        self.notes.append(note)
        self.gains.extend(Gain(name, np.asarray(values)) for name, values in gains.items())

    def bias(self, target: Bank, currents: Array) -> None:
        """Constant currents into summing nodes. All that one node is given becomes one resistor."""
        if target == SUMMING:
            currents = np.where(self.network.pinned, 0.0, currents)
        self._biases[target] = self._biases.get(target, 0.0) + currents

    def amplifiers(self, role: Role, indices: Array, summing: Bank, output: Bank) -> None:
        """Inverting amplifiers, each with its + input grounded."""
        self.add(self.opamp, role, indices, (GROUND, summing, *self.opamp.rails, output), label=output)

    def multipliers(self, role: Role, indices: Array, plus: Bank, minus: Bank, factor: Bank, output: Bank) -> None:
        """output = (plus - minus) * factor / span."""
        self.add(self.multiplier, role, indices, (plus, minus, factor, output, *self.multiplier.rails), label=output)

    def capacitors(self, role: Role, indices: Array, first: Bank, second: Bank, time_constants: Array) -> None:
        """Each has its time constant, in units of RC, with a resistor of weight 1."""
        self.add(CAPACITOR, role, indices, (first, second), values=self.sizing.unit_farads * time_constants)

    def rail(self, net: Bank, volts: float) -> None:
        """A DC source, which is built if some part uses it."""
        self._rails[net] = volts

    def sources(self, device: Device, role: Role, output: Bank, waveform: Waveform, volts: float = 1.0) -> None:
        """A source for each channel of a waveform in the network's time, where a value of 1 gives `volts`."""
        scaled = Waveform(self.sizing.seconds(waveform.times), volts * waveform.values + 0.0)
        self.add(device, role, np.arange(waveform.values.shape[1]), (output, GROUND), waveform=scaled)

    def resistors(self, role: Role, first: Nets, second: Nets, ohms: Array) -> None:
        """Resistors that stand for no weight of the network."""
        if len(ohms):
            self._groups.append(Parts(RESISTOR, role, (first, second), None, ohms, ohms, ohms))

    def keep(self, parts: Parts) -> None:
        """Parts that are already whole."""
        self._groups.append(parts)

    def finished(self) -> tuple[Parts, ...]:
        """All the parts, with the inverters and DC sources that they turned out to need."""
        self._refuse_twins()
        resistors = [
            group
            for (role, source, target), matrix in self._weights.items()
            for group in self._resistors(role, source, target, matrix)
        ]
        for target, currents in self._biases.items():
            resistors += self._bias_resistors(target, currents)
        self._groups.extend(resistors)
        self._add_inverters()
        check_size(sum(len(g) for g in self._groups if g.device.kind is Kind.RESISTOR), self.max_resistors, "resistors")
        others = len(self._groups)
        self._add_rails()
        return (*self._groups[others:], *self._groups[:others])

    def _refuse_twins(self) -> None:
        """A resistor is named after its two nets, so two roles between the same nets need different suffixes."""
        for (one, first), (other, second) in itertools.combinations(self._weights.items(), 2):
            are_alike = one[1:] == other[1:] and one[0].suffix == other[0].suffix and first.shape == second.shape
            if are_alike and (first.multiply(second) > ROUNDING_ERROR).nnz:
                raise InputError(
                    f"the roles {one[0].name!r} and {other[0].name!r} join the same nets; give one a suffix"
                )

    def _resistors(self, role: Role, source: Bank, target: Bank, matrix: Sparse) -> list[Parts]:
        entries = matrix.tocoo()
        entries.sum_duplicates()
        smallest = ROUNDING_ERROR * max(1.0, abs(entries.data).max(initial=0))
        return [
            self._weight_resistors(role, bank[entries.col[chosen]], target[entries.row[chosen]], entries.data[chosen])
            for bank, chosen in ((source, entries.data > smallest), (inverted(source), entries.data < -smallest))
            if chosen.any()
        ]

    def _weight_resistors(self, role: Role, sources: Nets, targets: Nets, weights: Array | float) -> Parts:
        ohms = np.broadcast_to(self.sizing.unit_ohms / np.abs(weights), len(sources.indices))
        return Parts(RESISTOR, role, (sources, targets), None, ohms, ohms, ohms)

    def _bias_resistors(self, target: Bank, currents: Array) -> list[Parts]:
        halves = bias_halves(currents, self.sizing)
        return [group for half in halves for group in self._resistors(BIAS, REFERENCE, target, Sparse(half[:, None]))]

    def _add_inverters(self) -> None:
        wanted: dict[Bank, list[Array]] = {}
        for group in self._groups:
            for pin in group.pins:
                if pin.bank.inverse_of and pin.bank != NEGATIVE_REFERENCE:
                    wanted.setdefault(pin.bank, []).append(pin.indices)
        for output, uses in wanted.items():
            at = np.unique(np.concatenate(uses))
            signal = output.signal
            summing = inverter_input(signal)
            self.amplifiers(INVERTERS, at, summing, output)
            for role, end in ((INVERTER_INPUT, signal), (INVERTER_FEEDBACK, output)):
                self._groups.append(self._weight_resistors(role, end[at], summing[at], INVERTER_WEIGHT))

    def _add_rails(self) -> None:
        span = self.sizing.span_volts
        supply = self.sizing.supply_volts
        used = self._used_banks()
        driven = {group.pins[0].bank for group in self._groups if group.role.is_outside}
        usual = {VDD: self.sizing.logic_volts, VCC: supply, VEE: -supply}
        rails = {REFERENCE: span, NEGATIVE_REFERENCE: -span} | self._rails
        for net, volts in (rails | {net: volts for net, volts in usual.items() if net not in rails}).items():
            if net in used and net not in driven:
                device, pins = self._source_of(net, volts)
                self.add(device, SOURCES, np.zeros(1, int), (net, *pins), values=volts)
        pinned = np.flatnonzero(self.network.pinned)
        start_volts = self.sizing.volts(self.network.start[pinned])
        self.add(DC_SOURCE, SOURCES, pinned, (OUTPUT, GROUND), label=Bank("held"), values=start_volts)

    def _used_banks(self) -> set[Bank]:
        return {pin.bank for group in self._groups for pin in group.pins}

    def _source_of(self, net: Bank, volts: float) -> tuple[Device, tuple[Bank, ...]]:
        """What holds a rail at its voltage, and that part's other pins."""
        return DC_SOURCE, (GROUND,)


def bias_halves(currents: Array, sizing: Sizing) -> tuple[Array, Array]:
    """The weights from the positive and from the negative reference that make these currents."""
    currents = np.where(abs(currents) > NEGLIGIBLE_BIAS, currents, 0.0)
    common = np.zeros(len(currents))
    if sizing.unit_ohms / PAIRED_OHMS <= STRONGEST_PAIR:
        common[(currents != 0) & (abs(currents) < sizing.unit_ohms / LARGEST_OHMS)] = sizing.unit_ohms / PAIRED_OHMS
    return np.maximum(currents, 0) + common, np.minimum(currents, 0) - common


def inverter_input(signal: Bank) -> Bank:
    """The summing nodes of a signal's inverters."""
    return Bank(signal.name + "i", f"summing node of the inverter of {signal.name}")
