"""The devices that need no model of their own."""

from dataclasses import replace
from functools import partial

from .models import analog
from .parts import Device, Kind, Value

RESISTOR = Device(Kind.RESISTOR, "R", ("first end", "second end"), Value.OHMS)
CAPACITOR = Device(Kind.CAPACITOR, "C", ("first end", "second end"), Value.FARADS)
MULTIPLIER = Device(
    Kind.MULTIPLIER,
    "X",
    ("+ input", "- input", "second input", "output"),
    description="four-quadrant",
    model="multiplier",
)
LED = Device(Kind.LED, "D", ("anode", "cathode"), description="red", model="led", define=analog.led)


def as_plain_source(table: Device) -> Device:
    """The same waveform from a V source, which every SPICE has, and which is slow with many corners."""
    return replace(table, letter="V", value=Value.RAMP)


def _source(kind: Kind, letter: str, value: Value, description: str = "") -> Device:
    return Device(kind, letter, ("+ terminal", "- terminal"), value, description, drives=0)


DC_SOURCE = _source(Kind.DC_SOURCE, "V", Value.VOLTS)
LOGIC_SOURCE = _source(Kind.LOGIC_SOURCE, "V", Value.RAMP, "logic")
RAMP_SOURCE = _source(Kind.WAVEFORM, "V", Value.RAMP, "ramp generator")
TABLE_SOURCE = _source(Kind.WAVEFORM, "B", Value.TABLE, "waveform generator")
NOISE_SOURCE = _source(Kind.NOISE, "B", Value.TABLE, "waveform generator")
# These two drive nothing. Their corners make the simulator take a step there.
CORNERS = _source(Kind.TIMING_AID, "V", Value.RAMP, "time steps only; not built")
PERIODIC_CORNERS = _source(Kind.TIMING_AID, "V", Value.PULSES, "time steps only; not built")


def analog_switch(ohms: float) -> Device:
    """One with this resistance while it is on."""
    pins = ("first end", "second end", "control", "control's ground")
    return Device(
        Kind.SWITCH, "S", pins, description="SPST", model="analogswitch", define=partial(analog.analog_switch, ohms)
    )
