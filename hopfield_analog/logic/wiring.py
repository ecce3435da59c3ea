"""Wiring with logic parts, and with the timers and references that a standalone circuit has in place of sources."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.nets import GROUND, REFERENCE, VCC, VDD, VEE, Bank, Nets, single
from ..core.parts import LOGIC_SOURCE, Device, Parts, Role, Value, as_plain_source
from ..core.schedule import Waveform
from ..core.wiring import Wiring
from .devices import LogicDevices
from .signals import Signal


@dataclass(frozen=True, eq=False, kw_only=True)
class LogicWiring(Wiring):
    """A wiring that can also add gates, flip-flops and comparators."""

    standalone: bool
    """Whether the circuit needs only its supplies and a reset."""
    signals: dict[Bank, Signal] = field(default_factory=dict)
    """The logic signals that a standalone circuit's timers must make."""
    _negated: dict[Bank, Bank] = field(default_factory=dict)

    @cached_property
    def logic(self) -> LogicDevices:
        """The gates, flip-flops, comparators and timers of this circuit."""
        return LogicDevices(self.sizing)

    def logic_part(self, device: Device, role: Role, *pins: Bank | Nets, label: Nets | None = None) -> None:
        """Parts on the logic's supply, which are named after their outputs. They all share a pin that is a bank."""
        count = next((len(pin.indices) for pin in pins if isinstance(pin, Nets)), 1)
        nets = tuple(pin if isinstance(pin, Nets) else pin[np.zeros(count, int)] for pin in (*pins, VDD))
        if count:
            label = label or nets[device.pins.index("output")]
            self._groups.append(Parts(device, role, nets, label, *np.zeros((3, count))))

    def negated(self, role: Role, net: Bank) -> Bank:
        """The net that is high while this one is low."""
        if net not in self._negated:
            self._negated[net] = single(f"not{net.name}", f"low while {net.name} is high")
            self.logic_part(self.logic.inverter, role, net, self._negated[net])
        return self._negated[net]

    def sources(self, device: Device, role: Role, output: Bank, waveform: Waveform, volts: float = 1.0) -> None:
        if self.standalone and device.value is Value.TABLE:  # it has no behavioural source outside a part's model
            device = as_plain_source(device)
        super().sources(device, role, output, waveform, volts)

    def _used_banks(self) -> set[Bank]:
        # A standalone circuit makes its negative reference from the positive one.
        return super()._used_banks() | ({REFERENCE} if self.standalone else set())

    def _source_of(self, net: Bank, volts: float) -> tuple[Device, tuple[Bank, ...]]:
        if not self.standalone or net in (VCC, VEE):
            return super()._source_of(net, volts)
        if net == VDD:
            return self.logic.regulator, (VCC, GROUND)
        return self.logic.reference, (VCC, VEE) if volts > 0 else (VEE, VCC)


def is_standalone(wiring: Wiring) -> bool:
    """Whether this is the wiring of a circuit that needs only its supplies and a reset."""
    return isinstance(wiring, LogicWiring) and wiring.standalone


def wire_signal(wiring: Wiring, role: Role, net: Bank, signal: Signal) -> None:
    """A logic signal on this net: from timers in a standalone circuit, and otherwise from a source."""
    if isinstance(wiring, LogicWiring) and wiring.standalone:
        wiring.signals[net] = signal
    else:
        wiring.sources(LOGIC_SOURCE, role, net, signal.waveform(wiring.sizing.reset_time))
