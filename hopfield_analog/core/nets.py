"""Nets, in banks of like ones. A bank's name only spells its nets in a netlist: its meaning is in its fields."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Bank:
    """Nets of one meaning, such as the neurons' outputs."""

    name: str
    meaning: str = ""
    """For the netlist's legend."""
    numbered: bool = True
    """False for a single net, such as a supply, which every index stands for."""
    inverse_of: "Bank | None" = None
    """The bank whose voltages this one carries with the other sign."""
    opposite_of: "Bank | None" = None
    """The bank whose signal this one carries turned over, where no op-amp inverter makes it."""
    digital_of: "Bank | None" = None
    """The bank whose logic levels this one carries as events. Such a net has no voltage."""

    def __getitem__(self, indices: Array) -> "Nets":
        return Nets(self, np.asarray(indices, int))

    @property
    def signal(self) -> "Bank":
        """The bank that this one stands for, with either sign."""
        return self.inverse_of or self

    def first(self, count: int) -> list[str]:
        """The names of its first nets."""
        return self[np.arange(count)].names()

    def net(self, index: int = 0) -> str:
        """The name of one of them."""
        return f"{self.name}{index}" if self.numbered else self.name


@dataclass(frozen=True, eq=False)
class Nets:
    """One net of a bank for each of an array of parts."""

    bank: Bank
    indices: Array

    def names(self) -> list[str]:
        """As a netlist spells them."""
        if not self.bank.numbered:
            return [self.bank.name] * len(self.indices)
        return [f"{self.bank.name}{index}" for index in self.indices.tolist()]

    def subset(self, chosen: Array) -> "Nets":
        """The chosen ones."""
        return Nets(self.bank, self.indices[chosen])


def single(name: str, meaning: str = "") -> Bank:
    """A bank of just one net."""
    return Bank(name, meaning, numbered=False)


GROUND = single("0")
VCC = single("vcc", "positive supply")
VEE = single("vee", "negative supply")
REFERENCE = single("ref0", "reference of one span")
NEGATIVE_REFERENCE = Bank("refn0", "reference of minus one span", numbered=False, inverse_of=REFERENCE)
OUTPUT = Bank("x", "output of a neuron")
SUMMING = Bank("s", "a neuron's summing node")
TERMINAL = Bank("in", "input terminal")
RESET = single("reset", "high until the run starts")
VDD = single("vdd", "supply of the logic")
SAMPLE = Bank("b", "a bit of the sample register")
ANSWER = Bank("y", "a bit of the answer register")
HELD = single("held", "high once the answer register holds a feasible sample")


def inverted(bank: Bank) -> Bank:
    """Where a negative weight takes this bank's signal from."""
    if bank == REFERENCE:
        return NEGATIVE_REFERENCE
    return Bank(bank.name + "n", f"{bank.name}, inverted", inverse_of=bank)
