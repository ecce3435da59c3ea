"""The logic devices of a circuit, which are ideal or else follow the parts that a board orders."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from ..core.circuit import Sizing
from ..core.parts import Device, Kind, Value
from ..devices.real import models as analog
from . import models as logic_models
from .signals import After, Pulses

# Estimates for 74AC logic at 5 V, an MCP6564, a TLV9024, and a timer made of an MCP6564 with its resistors.
OUTPUT_OHMS, IDEAL_OUTPUT_OHMS = 10.0, 1e-3
FLIP_FLOP_FARADS, GATE_FARADS = 40e-12, 30e-12  # charged once in each RC
COMPARATOR_AMPS = 100e-6
PRECISE_COMPARATOR_AMPS = 16e-6
TIMER_AMPS = 300e-6
TYPICAL_OFFSET_VOLTS = 0.3e-3
LARGEST_OFFSET_VOLTS = 1.5e-3
RESPONSE_SECONDS = 100e-9  # of the TLV9024; only a board's simulation has it
GATE_DELAY = 1e-5  # in units of RC
REGULATOR_AMPS = 1e-3  # with the 5 V reference, from which the other references are divided
REFERENCE_PINS = ("output", "its own supply", "other supply")
COMPARATOR_PINS = ("+ input", "- input", "output")
FLIP_FLOP_PINS = ("input", "output", "clock", "control")


def output_ohms(sizing: Sizing) -> float:
    """The output resistance of any logic part."""
    return OUTPUT_OHMS if sizing.opamp else IDEAL_OUTPUT_OHMS


@dataclass(frozen=True, kw_only=True)
class Timer(Device):
    """A timer or a clock."""

    event: After | Pulses
    """What its output does."""


class LogicDevices:
    """The devices for one sizing. A gate's, timer's or comparator's last pin is its supply."""

    def __init__(self, sizing: Sizing, response_seconds: float = 0.0) -> None:
        self._rc_seconds = sizing.rc_seconds
        self._is_real = sizing.opamp is not None
        self.volts = sizing.logic_volts
        family = self._family = logic_models.Logic(
            sizing.logic_volts, output_ohms(sizing), GATE_DELAY * sizing.rc_seconds
        )
        gate_amps, flop_amps = (
            self._real(farads * sizing.logic_volts / sizing.rc_seconds) for farads in (GATE_FARADS, FLIP_FLOP_FARADS)
        )
        define = partial(logic_models.comparator, family, self._real(COMPARATOR_AMPS))
        self.comparator = replace(
            _device(Kind.COMPARATOR, COMPARATOR_PINS, "push-pull", "comparator", define, 4),
            define_portably=partial(logic_models.portable_comparator, family, self._real(COMPARATOR_AMPS)),
            digital=("output",),
        )
        define = partial(logic_models.open_drain, family, self._real(PRECISE_COMPARATOR_AMPS), response_seconds)
        self.open_drain = replace(
            _device(Kind.OPEN_DRAIN, COMPARATOR_PINS, "precise", "opendrain", define, 4),
            value=Value.OFFSET_VOLTS,
            offset_volts=self._real(TYPICAL_OFFSET_VOLTS),
        )
        define = partial(logic_models.inverter, family, gate_amps)
        self.inverter = replace(
            _digital(Kind.NOT, ("input", "output"), "notgate", define, 6),
            define_portably=partial(logic_models.portable_inverter, family, gate_amps),
        )
        define = partial(logic_models.nand, family, gate_amps)
        self.nand = _digital(Kind.NAND, ("first input", "second input", "output"), "nandgate", define, 4)
        define = partial(logic_models.flip_flop, family, flop_amps, False)
        self.holding = _digital(Kind.HOLDING_FLIP_FLOP, FLIP_FLOP_PINS, "holdflop", define, 8)
        define = partial(logic_models.flip_flop, family, flop_amps, True)
        self.clearing = _digital(Kind.CLEARING_FLIP_FLOP, FLIP_FLOP_PINS, "clearflop", define, 8)
        define = partial(logic_models.input_bridge, family)
        self.to_logic = _bridge("tologic", define, digital="output")
        self.from_logic = _bridge("fromlogic", partial(logic_models.output_bridge, family), digital="input")
        self.reference = _reference(Kind.REFERENCE, "reference", sizing.opamp.quiescent_amps if sizing.opamp else 0.0)
        self.regulator = _reference(Kind.REGULATOR, "regulator", REGULATOR_AMPS)

    def load(self, amps: float) -> Device:
        """The mean current that the outputs give their loads."""
        define = partial(logic_models.supply_load, amps)
        return Device(Kind.BRIDGE, "X", ("supply",), description="not built", model="logicload", define=define)

    def timer(self, name: str, event: After | Pulses) -> Device:
        """A timer for this one event."""
        model = f"timer_{name}"
        amps = self._real(TIMER_AMPS)
        define = partial(logic_models.timer, model, self._family, amps, event, self._rc_seconds)
        if isinstance(event, After):
            times = f"high after {event.time * self._rc_seconds:.4g} s"
        else:
            times = f"low for {event.low * self._rc_seconds:.4g} s, high for {event.high * self._rc_seconds:.4g} s"
        return Timer(**vars(_device(Kind.TIMER, ("reset", "stop", "output"), times, model, define)), event=event)

    def clock(self, period: float) -> Device:
        """An oscillator of this period, in units of RC, which nothing resets."""
        seconds = period * self._rc_seconds
        define = partial(logic_models.clock, self._family, self._real(TIMER_AMPS), seconds)
        device = _device(Kind.CLOCK, ("output",), f"period {seconds:.4g} s", "sampleclock", define)
        return Timer(**vars(replace(device, digital=("output",))), event=Pulses(period / 2, period / 2))

    def _real(self, figure: float) -> float:
        return figure if self._is_real else 0.0


def _reference(kind: Kind, model: str, amps: float) -> Device:
    define = partial(logic_models.reference, model, amps)
    return Device(kind, "X", REFERENCE_PINS, Value.VOLTS, model=model, define=define, drives=0)


def _bridge(model: str, define: Callable[[], object], digital: str) -> Device:
    pins = ("input", "output")
    return Device(
        Kind.BRIDGE, "X", pins, description="not built", model=model, define=define, drives=1, digital=(digital,)
    )


def _digital(kind: Kind, pins: tuple[str, ...], model: str, define: Callable[[], object], per_package: int) -> Device:
    return replace(_device(kind, pins, "CMOS", model, define, per_package), digital=pins)


def _device(
    kind: Kind, pins: tuple[str, ...], description: str, model: str, define: Callable[[], object], per_package: int = 1
) -> Device:
    return Device(
        kind,
        "X",
        (*pins, "supply"),
        description=description,
        model=model,
        define=define,
        drives=pins.index("output"),
        per_package=per_package,
    )


@cache
def analog_switch(ohms: float) -> Device:
    """The switch with this resistance while it is on. It is one device, so that its model is written once."""
    pins = ("first end", "second end", "control", "control's ground")
    return Device(
        Kind.SWITCH, "S", pins, description="SPST", model="analogswitch", define=partial(analog.switch_card, ohms)
    )
