"""The subcircuits of comparators, gates, flip-flops, timers and references.

Gates and flip-flops are ngspice's own event-driven XSPICE models, whose nets are digital. Bridges join those to
voltages. Comparators with an open drain and timers are analog.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..core.parts import subcircuit
from .signals import GATE_EDGE, After, Pulses

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

# ngspice shortens its step when a switch's control jumps by more than 50 mV without crossing, so inner ones are small.
SHRINK = 0.002
OFF_OHMS = 1e12
SET_UP, EDGE = 8, 10  # in gate delays
CLOCK_LOW = SET_UP + 4  # so that a flip-flop sees the fall before the corner
CORNER_LEAD = 1e-6  # of a clock's period, so that rounding cannot put an edge on the wrong side of its corner
# ngspice 39 sets no more corners once a step has met one without being cut short, as round steps can.
UNEVEN_STEP = 1 + 1e-5
RAMP_AMPS = 1e-3  # into as many farads, so that a timer's ramp reads in seconds


@dataclass(frozen=True)
class Logic:
    """A family of logic parts."""

    volts: float
    output_ohms: float
    delay_seconds: float
    """Of each digital model. It only puts their events in order."""


def _part(name: str, supply_amps: float, *pins: str, **parameters: float) -> "SubCircuit":
    """A part with its supply pin last."""
    model = subcircuit(name, *pins, "vdd", **parameters)
    if supply_amps:
        model.I("q", "vdd", "0", float(f"{supply_amps:.3g}"))
    return model


def _drive(model: "SubCircuit", logic: Logic, plus: str, minus: str, threshold: float) -> None:
    """The output is high while plus - minus is above the threshold."""
    for name, pins, level in (("down", ("0", minus, plus), -threshold), ("up", ("vdd", plus, minus), threshold)):
        model.model(name, "sw", vt=level, ron=logic.output_ohms, roff=OFF_OHMS)
        model.S(name, "out", *pins, model=name)


def _digital(model: "SubCircuit", name: str, ports: str, code_model: str, **parameters: float) -> None:
    """PySpice has no XSPICE elements."""
    settings = " ".join(f"{key}={value:.12g}" for key, value in parameters.items())
    model.raw_spice += f"A{name} {ports} {name}\n.model {name} {code_model} ({settings})\n"


def _gate(model: "SubCircuit", logic: Logic, name: str, ports: str, code_model: str, **parameters: float) -> None:
    _digital(
        model, name, ports, code_model, rise_delay=logic.delay_seconds, fall_delay=logic.delay_seconds, **parameters
    )


def input_bridge(logic: Logic) -> "SubCircuit":
    """High above half of the supply."""
    model = subcircuit("tologic", "a", "out")
    _gate(model, logic, "bridge", "[a] [out]", "adc_bridge", in_low=logic.volts / 2, in_high=logic.volts / 2)
    return model


def output_bridge(logic: Logic) -> "SubCircuit":
    """A current into the output resistance. A dac_bridge would cut ngspice's step at each edge, and triple a run."""
    model = subcircuit("fromlogic", "a", "out")
    amps = logic.volts / logic.output_ohms
    _digital(model, "level", "a null level", "d_to_real", zero=0, one=-amps, delay=logic.delay_seconds)
    _digital(model, "drive", "level %i(out)", "real_to_v", transition_time=EDGE * logic.delay_seconds)
    model.R("out", "out", "0", logic.output_ohms)
    return model


def supply_load(amps: float) -> "SubCircuit":
    """What the outputs' loads take from the supply, which an output bridge does not."""
    model = subcircuit("logicload", "vdd")
    model.I("load", "vdd", "0", float(f"{amps:.3g}"))
    return model


def comparator(logic: Logic, supply_amps: float) -> "SubCircuit":
    """Its output is digital."""
    model = _part("comparator", supply_amps, "inp", "inn", "out")
    _gate(model, logic, "compare", "[%vd(inp inn)] [out]", "adc_bridge", in_low=0, in_high=0)
    return model


def portable_comparator(logic: Logic, supply_amps: float) -> "SubCircuit":
    """A comparator from switches, which every SPICE has."""
    model = _part("comparator", supply_amps, "inp", "inn", "out")
    _drive(model, logic, "inp", "inn", 0)
    return model


def open_drain(logic: Logic, supply_amps: float, response_seconds: float = 0.0) -> "SubCircuit":
    """A comparator that only pulls down, and has no hysteresis.

    With a response time it is an event's delay, so that it chatters, as the part does, where a board's strays couple
    its output back to nearly equal inputs.
    """
    model = _part("opendrain", supply_amps, "inp", "inn", "out", vos=0)
    model.VCCS("lead", "0", "lead", "inp", "inn", SHRINK)
    model.R("lead", "lead", "0", 1)
    model.I("os", "0", "lead", f"{{vos*{SHRINK:g}}}")
    if not response_seconds:
        model.model("down", "sw", vt=0, ron=logic.output_ohms, roff=OFF_OHMS)
        model.S("down", "out", "0", "0", "lead", model="down")
        return model
    _gate(model, logic, "compare", "[lead] [above]", "adc_bridge", in_low=0, in_high=0)
    _digital(model, "level", "above null level", "d_to_real", zero=1, one=0, delay=response_seconds)
    _digital(model, "drive", "level pulls", "real_to_v", transition_time=response_seconds)
    model.B("down", "out", "0", i=f"v(out)*v(pulls)/{logic.output_ohms:g}")
    model.R("off", "out", "0", OFF_OHMS)
    return model


def inverter(logic: Logic, supply_amps: float) -> "SubCircuit":
    """NOT."""
    model = _part("notgate", supply_amps, "a", "out")
    _gate(model, logic, "invert", "a out", "d_inverter")
    return model


def portable_inverter(logic: Logic, supply_amps: float) -> "SubCircuit":
    """A NOT gate from switches."""
    model = _part("notgate", supply_amps, "a", "out")
    _drive(model, logic, "0", "a", -logic.volts / 2)
    return model


def nand(logic: Logic, supply_amps: float) -> "SubCircuit":
    """Low only while both inputs are high."""
    model = _part("nandgate", supply_amps, "a", "b", "out")
    _gate(model, logic, "both", "[a b] out", "d_nand")
    return model


def flip_flop(logic: Logic, supply_amps: float, clears: bool) -> "SubCircuit":
    """Takes d as the clock rises. Its control keeps it as it is while high or, if it `clears`, clears it while low."""
    model = _part("clearflop" if clears else "holdflop", supply_amps, "d", "out", "clock", "control")
    if not clears:
        _gate(model, logic, "loading", "[d ~control] loaded", "d_nand")
        _gate(model, logic, "keeping", "[out control] kept", "d_nand")
        _gate(model, logic, "either", "[loaded kept] next", "d_nand")
    # The clock comes later than data that changed at the same time point.
    _digital(
        model,
        "late",
        "clock late",
        "d_buffer",
        rise_delay=SET_UP * logic.delay_seconds,
        fall_delay=SET_UP * logic.delay_seconds,
    )
    ports = "d late null ~control out null" if clears else "next late null null out null"
    delays = dict.fromkeys(("clk_delay", "set_delay", "reset_delay"), logic.delay_seconds)
    _gate(model, logic, "store", ports, "d_dff", **delays)
    return model


def timer(name: str, logic: Logic, supply_amps: float, event: After | Pulses, rc_seconds: float) -> "SubCircuit":
    """The event, counted from the fall of `reset`. While `stop` is high, the output is low."""
    model = _part(name, supply_amps, "reset", "stop", "out")
    model.model("empty", "sw", vt=logic.volts / 2, ron=1e-6, roff=1e15)
    model.I("ramp", "0", "ramp", RAMP_AMPS)
    model.C("ramp", "ramp", "0", RAMP_AMPS)
    model.S("ramp", "ramp", "0", "reset", "0", model="empty")
    # A plain source's edge is over at the event's time, so its middle comes a little before.
    time = f"(v(ramp)/{rc_seconds:.9g}+{GATE_EDGE / 2:g})"
    if isinstance(event, After):
        is_high = f"u({time}-{event.time:.9g})"
    else:
        period = event.low + event.high
        is_high = f"u({time}-{period:.9g}*floor({time}/{period:.9g})-{event.low:.9g})"
    model.B("when", "0", "when", i=f"{5 * SHRINK:g}*({is_high}*u({logic.volts / 2:g}-v(stop))-0.5)")
    model.R("when", "when", "0", 1)
    _drive(model, logic, "when", "0", 0)
    return model


def clock(logic: Logic, supply_amps: float, period_seconds: float) -> "SubCircuit":
    """Rises at each multiple of its period, just after it has fallen. Nothing resets it.

    When ngspice 39 has rejected a step, it plays a net's events again, back to the last step that it did not reject.
    A fall and a rise played again would load the registers twice. Only a step that is not rejected reaches a corner,
    so one lies between each fall and rise, and the fall comes so soon before it that steps pass over both.
    """
    model = _part("sampleclock", supply_amps, "out")
    periods = f"(time/{period_seconds:.15g}+{CORNER_LEAD:g})"
    model.V("corners", "corners", "0", corners(period_seconds, period_seconds))
    model.B("odd", "odd", "0", v=f"floor({periods})-2*floor({periods}/2)")
    _gate(model, logic, "count", "[odd] [now]", "adc_bridge", in_low=0.5, in_high=0.5)
    high_seconds = period_seconds - CLOCK_LOW * logic.delay_seconds
    _digital(model, "wait", "now before", "d_buffer", rise_delay=high_seconds, fall_delay=high_seconds)
    _gate(model, logic, "differ", "[now before] out", "d_xor")
    return model


def corners(first_seconds: float, apart_seconds: float) -> str:
    """The waveform of a source that stays at 0 V, and makes ngspice end a step at each of these times."""
    times = (first_seconds, apart_seconds, apart_seconds, apart_seconds, 4 * apart_seconds)
    return f"PULSE(0 0 {' '.join(f'{seconds:.15g}' for seconds in times)})"


def reference(name: str, supply_amps: float) -> "SubCircuit":
    """A fixed voltage, whose load's current comes from the rail of its own sign."""
    model = subcircuit(name, "out", "rail", "other", v=1)
    model.V("out", "out", "0", "{v}")
    model.F("load", "rail", "0", "Vout", -1)
    model.I("q", "rail", "other", f"{{{supply_amps:g}*sgn(v)}}")
    return model
