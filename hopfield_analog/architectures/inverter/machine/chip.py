"""A machine as it is fabricated, and the conditions under which it runs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....circuit.plan import Plan
from ....core.schedule import Waveform
from ....devices.machine import Machine
from ....devices.neurons import Neuron
from ..chain import Chain
from ..rule import RULE
from .neuron import TIMER_OHMS, Capacitors

RESET_TIME = 40.0  # in units of RC, as are the next two
CONTROL_EDGE = 0.4
CONFIRMING_TIME = 16.0  # for which the latches must stay closed before the flag rises
START_OFFSET = 0.05  # how far from its threshold an input starts, in swings


class Setting(NamedTuple):
    """The capacitors that are switched in, in units of RC / R0."""

    variable: float
    variable_filter: float
    row: float
    row_filter: float

    def inputs(self, is_variable: Array) -> Array:
        """The capacitor on each neuron's input."""
        return np.where(is_variable, self.variable, self.row)

    def filters(self, is_variable: Array) -> Array:
        """The capacitor of each neuron's slow filter."""
        return np.where(is_variable, self.variable_filter, self.row_filter)


# Most problems need slow variables, and 3-SAT is solved soonest with quick ones. The pin `slow` chooses.
QUICK = Setting(**RULE.quick_capacitors)
SLOW = Setting(variable=300.0, variable_filter=300.0, row=QUICK.row, row_filter=25.0)


@dataclass(frozen=True)
class Conditions:
    """The transistors at one corner, on one supply and at one temperature."""

    neuron: Neuron | None
    """None for ideal inverters."""
    supply_volts: float
    """From the lower rail to the upper."""
    celsius: float

    @property
    def low_volts(self) -> float:
        """The lower rail, from which the array's voltages count too."""
        return self.neuron.supply_volts[0] if self.neuron else 0.0


@dataclass(frozen=True)
class Consumption:
    """What one neuron takes from the supply."""

    busy_watts: float
    """While its input is where it usually is in a run."""
    idle_watts: float
    """While its input is parked at the lower rail."""
    reset_watts: float
    """During the reset, whose zeroing keeps the inverters near their thresholds."""
    flip_joules: float
    """For one flip of its output, besides its steady power."""


@dataclass(frozen=True)
class Measurement:
    """What ngspice found of the chip's parts under some conditions."""

    chain: Chain
    selector_ohms: float
    amplifier_farads: float
    """What a row's amplifier adds to its input near the threshold. The model leaves it out."""
    variable: Consumption
    row: Consumption
    flag_watts: float


@dataclass(frozen=True)
class Design:
    """What is fixed when the chip is made."""

    machine: Machine
    read_volts: float
    rc_seconds: float
    quick: Setting = QUICK

    def capacitors(self, is_variable: bool) -> Capacitors:
        """One kind of neuron's capacitors. Its lines count towards the one on its input."""
        unit_farads = self.rc_seconds / self.machine.unit_ohms
        lines = self.machine.input_farads(is_variable)
        kind = np.array(is_variable)
        quick, slow = (max(unit_farads * float(setting.inputs(kind)), lines) for setting in (self.quick, SLOW))
        quick_filter, slow_filter = (unit_farads * float(setting.filters(kind)) for setting in (self.quick, SLOW))
        return Capacitors(lines, (quick - lines, slow - quick), (quick_filter, slow_filter - quick_filter))

    def setting(self, is_slow: bool) -> Setting:
        """The capacitors as they really are, which are no less than the lines' own."""
        wanted = SLOW if is_slow else self.quick
        per_farad = self.machine.unit_ohms / self.rc_seconds
        return wanted._replace(
            variable=max(wanted.variable, per_farad * self.machine.input_farads(True)),
            row=max(wanted.row, per_farad * self.machine.input_farads(False)),
        )

    @property
    def timer_farads(self) -> float:
        """The flag's timer reaches half of the supply after the confirming time."""
        return CONFIRMING_TIME * self.rc_seconds / TIMER_OHMS / math.log(2)

    def references(self) -> dict[str, float]:
        """The array's voltages above the lower rail, by their nets."""
        shares = {"vread": 1.0, "vhalf": 0.5, "vlow": 0.5 - START_OFFSET, "vhigh": 0.5 + START_OFFSET}
        return {net: round(share * self.read_volts, 9) for net, share in shares.items()}


@dataclass(frozen=True)
class Chip:
    """A design, with its parts as programming knows them and as they are in the run."""

    design: Design
    usual: Measurement
    """At the file's own corner and supply, and at room temperature. A configuration follows from this alone."""
    conditions: Conditions
    running: Measurement
    """Under those conditions."""


def controls() -> dict[str, Waveform]:
    """The two logic signals that end the reset, against the network's time. `run` rises once `reset` has fallen."""
    return {
        "reset": Waveform.through([-RESET_TIME, -2 * CONTROL_EDGE, -CONTROL_EDGE], [1, 1, 0]),
        "run": Waveform.through([-RESET_TIME, -CONTROL_EDGE, 0], [0, 0, 1]),
    }


def chip_in(plan: Plan) -> Chip:
    """The chip of a machine's plan."""
    assert isinstance(plan.measured, Chip)
    return plan.measured
