"""ngspice's logic works on digital nets. Bridges join those to the voltages that the other parts give and take."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..core.nets import VDD, Bank, Nets, single
from ..core.parts import Kind, Parts, Role
from .devices import LogicDevices

BRIDGES = Role("bridge", "Bridges between voltages and logic", support=True)
LOAD = Role("logic's load", BRIDGES.heading, support=True)


def bridged(groups: Sequence[Parts], logic: LogicDevices, watched: Sequence[Nets]) -> list[Parts]:
    """The parts with their logic on digital nets. The `watched` nets get a voltage even if no part takes it."""
    given: dict[Bank, set[int]] = defaultdict(set)
    taken: dict[Bank, set[int]] = defaultdict(set)
    analog: dict[Bank, set[int]] = defaultdict(set)
    for nets in watched:
        analog[nets.bank] |= _numbers(nets)
    for group in groups:
        for name, nets in zip(group.device.pins, group.pins):
            uses = analog if name not in group.device.digital else given if name == "output" else taken
            uses[nets.bank] |= _numbers(nets)
    rewired = [_on_digital_nets(group) if group.device.digital else group for group in groups]
    outputs = list(given)
    for bank in dict.fromkeys([*given, *taken]):
        for device, numbers, ends in (
            (logic.to_logic, taken[bank] - given[bank], (bank, _digital(bank))),
            (logic.from_logic, given[bank] & analog[bank], (_digital(bank), bank)),
        ):
            if at := sorted(numbers):
                pins = tuple(end[np.array(at)] for end in ends)
                label = _digital(bank)[np.array(at)]
                rewired.append(Parts(device, BRIDGES, pins, label, *np.zeros((3, len(at)))))
    supply, label = (bank[np.zeros(1, int)] for bank in (VDD, single("logicload")))
    rewired.append(
        Parts(logic.load(_load_amps(groups, outputs, logic.volts)), LOAD, (supply,), label, *np.zeros((3, 1)))
    )
    return rewired


def unbridged(groups: Sequence[Parts]) -> tuple[Parts, ...]:
    """The parts as they are built, with one net for each signal."""
    return tuple(
        replace(group, pins=tuple((nets.bank.digital_of or nets.bank)[nets.indices] for nets in group.pins))
        for group in groups
        if group.device.kind is not Kind.BRIDGE
    )


def _load_amps(groups: Sequence[Parts], outputs: Collection[Bank], volts: float) -> float:
    """An output is high half of the time. The scorer's nodes lie near half of the supply, and others at 0 V."""
    loads = (group for group in groups if group.device.kind is Kind.RESISTOR and group.pins[0].bank in outputs)
    return sum(float((volts / group.wanted).sum()) / (4 if group.role.support else 2) for group in loads)


def _numbers(nets: Nets) -> set[int]:
    return set(np.unique(nets.indices).tolist()) if nets.bank.numbered else {0}


def _digital(bank: Bank) -> Bank:
    return Bank(f"d_{bank.name}", numbered=bank.numbered, digital_of=bank)


def _on_digital_nets(group: Parts) -> Parts:
    pins = zip(group.device.pins, group.pins)
    moved = (_digital(nets.bank)[nets.indices] if name in group.device.digital else nets for name, nets in pins)
    return replace(group, pins=tuple(moved))
