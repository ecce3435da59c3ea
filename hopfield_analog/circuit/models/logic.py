"""The subcircuits of comparators, gates, flip-flops, timers and references.

They are made of switches, which cost ngspice little and no time steps, and which take a load's current from the
supply. They have no delay.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...network.schedule import GATE_EDGE
from ...network.signals import After, Pulses
from .analog import subcircuit

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

# ngspice shortens its step when a switch's control jumps by more than 50 mV without crossing, so inner ones are small.
SHRINK = 0.002
OFF_OHMS, PASS_OHMS, HOLD_OHMS, CLEAR_OHMS = 1e12, 1e4, 1e7, 1.0
HYSTERESIS_VOLTS = 50e-6
EDGE_HOLD = 0.01  # the share of an edge that comes back to the input, which is about what strays bring
RAMP_AMPS = 1e-3  # into as many farads, so that a timer's ramp reads in seconds


@dataclass(frozen=True)
class Logic:
    """A family of logic parts."""

    volts: float
    output_ohms: float


def _part(name: str, logic: Logic, supply_amps: float, *pins: str, **parameters: float) -> "SubCircuit":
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


def _shrunk(model: "SubCircuit", node: str, plus: str, minus: str) -> None:
    model.VCCS(node, "0", node, plus, minus, SHRINK)
    model.R(node, node, "0", 1)


def _comparing(name: str, logic: Logic, supply_amps: float) -> "SubCircuit":
    """`lead` is positive while the + input, with the offset, is above the - input."""
    model = _part(name, logic, supply_amps, "inp", "inn", "out", vos=0)
    _shrunk(model, "lead", "inp", "inn")
    model.I("os", "0", "lead", f"{{vos*{SHRINK:g}}}")
    return model


def comparator(logic: Logic, supply_amps: float) -> "SubCircuit":
    """With a push-pull output."""
    model = _comparing("comparator", logic, supply_amps)
    _drive(model, logic, "lead", "0", 0)
    return model


def open_drain(logic: Logic, supply_amps: float, response_seconds: float = 0.0) -> "SubCircuit":
    """A comparator that only pulls down.

    A board's strays couple its output back to its input. Without a response time and a trace of hysteresis, that loop
    has no solution while the input passes the threshold. Each edge also holds itself for about that time, as a real
    delay would, or the loop would chatter in nanoseconds.
    """
    model = _comparing("opendrain", logic, supply_amps)
    hysteresis = SHRINK * HYSTERESIS_VOLTS if response_seconds else 0
    model.model("down", "sw", vt=0, vh=hysteresis, ron=logic.output_ohms, roff=OFF_OHMS)
    model.S("down", "out", "0", "0", "lead", model="down")
    if response_seconds:
        model.C("lead", "lead", "0", response_seconds)
        model.C("back", "out", "lead", response_seconds * SHRINK * EDGE_HOLD)
    return model


def inverter(logic: Logic, supply_amps: float) -> "SubCircuit":
    """NOT."""
    model = _part("notgate", logic, supply_amps, "a", "out")
    _drive(model, logic, "0", "a", -logic.volts / 2)
    return model


def nand(logic: Logic, supply_amps: float) -> "SubCircuit":
    """Low only while both inputs are high."""
    model = _part("nandgate", logic, supply_amps, "a", "b", "out")
    _shrunk(model, "both", "a", "0")
    model.VCCS("b", "0", "both", "b", "0", SHRINK)
    _drive(model, logic, "0", "both", -1.5 * SHRINK * logic.volts)
    return model


def flip_flop(logic: Logic, supply_amps: float, clears: bool) -> "SubCircuit":
    """Takes d as the clock rises. Its fourth pin keeps it as it is while high or, if it `clears`, clears it while low.

    Two latches take turns to follow and to show. Each is a switch whose control rests at half of the supply unless it
    is driven. With a negative hysteresis, ngspice then holds the opposite of its state at the last accepted time. With
    a positive one, a time step that ngspice tried and rejected could flip it.
    """
    model = _part("clearflop" if clears else "holdflop", logic, supply_amps, "d", "out", "clock", "control")
    half = logic.volts / 2
    for name, level in (("high", half), ("low", -half)):
        model.model(name, "sw", vt=level, ron=PASS_OHMS, roff=OFF_OHMS)
        model.model(f"weak{name}", "sw", vt=level, ron=HOLD_OHMS / 2 / SHRINK, roff=OFF_OHMS / SHRINK)
    model.model("memory", "sw", vt=half, vh=-SHRINK * half / 2, ron=PASS_OHMS, roff=OFF_OHMS)
    model.S("take", "d" if clears else "next", "in1", "0", "clock", model="weaklow")
    model.S("pass", "q1", "in2", "clock", "0", model="weakhigh")
    # Shown one of Newton's iterations late, when it has turned, a latch sends no glitch through the whole circuit.
    model.S("late", "vdd", "late", "clock", "0", model="high")
    model.R("late", "late", "0", HOLD_OHMS)
    model.S("show1", "q1", "shown", "late", "0", model="high")
    model.S("show2", "q2", "shown", "0", "late", model="low")
    for k in "12":
        model.R(f"up{k}", "vdd", f"in{k}", HOLD_OHMS)
        model.R(f"down{k}", f"in{k}", "0", HOLD_OHMS)
        model.S(f"memory{k}", f"q{k}", "0", f"in{k}", "0", model="memory")
        model.R(f"pull{k}", "vdd", f"q{k}", HOLD_OHMS)
    if clears:
        model.model("clear", "sw", vt=-half, ron=CLEAR_OHMS, roff=OFF_OHMS)
        model.model("weakclear", "sw", vt=-half, ron=HOLD_OHMS / 6 / SHRINK, roff=OFF_OHMS / SHRINK)
        for node, strength in (("in1", "weakclear"), ("in2", "weakclear"), ("shown", "clear")):
            model.S(f"clear{node}", node, "0", "0", "control", model=strength)
    else:
        model.S("load", "d", "next", "0", "control", model="low")
        model.S("keep", "out", "next", "control", "0", model="high")
    _drive(model, logic, "shown", "0", half)
    return model


def timer(name: str, logic: Logic, supply_amps: float, event: After | Pulses, rc_seconds: float) -> "SubCircuit":
    """The event, counted from the fall of `reset`. While `stop` is high, the output is low."""
    model = _part(name, logic, supply_amps, "reset", "stop", "out")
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
    """A square wave that rises at each multiple of its period, and that nothing resets."""
    model = _part("sampleclock", logic, supply_amps, "out")
    periods = f"(time/{period_seconds:.9g}+{GATE_EDGE / 2:g})"
    model.B("out", "out", "0", v=f"{logic.volts:g}*u(0.5+floor({periods})-{periods})")
    return model


def reference(name: str, supply_amps: float) -> "SubCircuit":
    """A fixed voltage, whose load's current comes from the rail of its own sign."""
    model = subcircuit(name, "out", "rail", "other", v=1)
    model.V("out", "out", "0", "{v}")
    model.F("load", "rail", "0", "Vout", -1)
    model.I("q", "rail", "other", f"{{{supply_amps:g}*sgn(v)}}")
    return model
