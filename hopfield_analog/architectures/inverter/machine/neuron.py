"""The subcircuits of a machine's chip: a neuron that zeroes itself, a cell, and the flag.

All are made of two primitives, an inverter and an NMOS switch, each of which takes a `size`. They are the user's
transistors where the neuron's file names them, and are otherwise ideal. A machine that names no inverter either has
ideal amplifiers, which need no zeroing, and which ngspice runs many times faster as a few controlled sources.

The array works at a few tenths of a volt, and the inverters on their own supply. A capacitor leads from a neuron's
input to its first inverter. During the reset, a switch joins that inverter's output to its input, and the capacitor's
other plate lies at half the read voltage. The neuron then trips at that voltage, whatever the corner or the mismatch.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....core.parts import subcircuit
from ....devices.neurons import Neuron
from ..chain import IDEAL_CHAIN

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

INVERTER, SWITCH, CELL, FLAG = "chip_inverter", "chip_switch", "chip_cell", "chip_flag"
IDEAL_SUPPLY = 10  # times the read voltage
IDEAL_GAIN = 20.0
IDEAL_LAG_SECONDS = 1e-9
IDEAL_OUTPUT_OHMS = 1e4
IDEAL_DRIVER_OHMS = 10.0
LATCH_GAIN = 4.0
IDEAL_SWITCH_OHMS = 300.0  # at a size of 1
IDEAL_JUNCTION_AMPS = 1e-24  # their saturation current, which ngspice needs to be above 0
IDEAL_THRESHOLD = 0.35  # of the supply
LEAST_SIEMENS = 1e-16  # ngspice's gmin, whose usual value would drain the charge that zeroes a neuron
PULL_UP_OHMS = 2e4
TIMER_OHMS = 1e5

SHARED_PINS = ("vcc", "vee", "vread", "vhalf", "vlow", "reset", "run", "slow")
VARIABLE_PINS = ("s", "w", "x", "xb", "y", "start", "follow", "vhigh", *SHARED_PINS)
ROW_PINS = ("s", "w", "x", "xb", "quiet", *SHARED_PINS)
FLAG_PINS = ("quiet", "follow", "held", "reset", "search", "vcc", "vee")


@dataclass(frozen=True)
class Sizes:
    """One kind of neuron's transistors, against the units of the neuron's file, and its coupling capacitor."""

    amplifier: tuple[float, float, float, float]
    """The four inverters in a row. The first two draw current all the time, which is most of the chip's power."""
    driver: float
    """Each of the four switches that put a line at 0 V or at the read voltage."""
    reset: float
    """Each switch that sets a capacitor's start."""
    coupling_farads: float
    """The larger it is, the less the zeroing switch's charge shifts the threshold."""


VARIABLE = Sizes(amplifier=(3, 1, 1, 2), driver=12, reset=20, coupling_farads=500e-15)
ROW = Sizes(amplifier=(1, 0.75, 0.75, 1.5), driver=2.5, reset=3, coupling_farads=200e-15)
ZEROING_SWITCH = 0.46
PLATE_SWITCH = 1.0
SELECTOR = 1.0
WIDEST_SWITCH = 80.0  # a foundry's models end at some width, so a wider switch is several
# These add the larger capacitors, and must conduct far more than the cells beside them.
INPUT_SWITCH, FILTER_SWITCH = 200.0, 80.0
LATCH_INVERTER, LATCH_WRITER = 2.5, 3.0
FLAG_PULL_DOWN = 1.5
FLAG_BUFFERS = (3, 12, 48)
DISCHARGER = 4.0


@dataclass(frozen=True)
class Capacitors:
    """One kind of neuron's capacitors, in farads. Each pair is the one that is always there, and what `slow` adds."""

    lines: float
    """What the lines themselves put on the input."""
    input: tuple[float, float]
    filter: tuple[float, float]


def primitives(neuron: Neuron | None, supply_volts: float) -> str:
    """The definitions of the inverter and of the switch."""
    inverter = subcircuit(INVERTER, "inp", "out", "vcc", "vee", size=1)
    switch = subcircuit(SWITCH, "d", "g", "s", "b", size=1)
    if neuron is None:
        half = supply_volts / 2
        aim = f"{half:g}*(1-tanh({IDEAL_GAIN / half:g}*(v(inp,vee)-{half:g})))"
        inverter.B("aim", "vee", "out", i=f"({aim}-v(out,vee))/{IDEAL_OUTPUT_OHMS:g}")
        inverter.C("lag", "out", "vee", float(f"{IDEAL_LAG_SECONDS / IDEAL_OUTPUT_OHMS:.6g}"))
    else:
        size = {"size": "{size}"} if neuron.switch else {}
        inverter.X("own", neuron.model.subcircuit, *neuron.nodes("inp", "out", "vcc", "vee"), **size)
    if neuron and neuron.switch:
        switch.X("own", neuron.switch, "d", "g", "s", "b", size="{size}")
    else:
        # A square-law transistor without capacitance or leakage. ngspice's own switch is too abrupt for so many.
        threshold = IDEAL_THRESHOLD * supply_volts
        conduction = 1 / (IDEAL_SWITCH_OHMS * (supply_volts - threshold))
        junctions = {"is": IDEAL_JUNCTION_AMPS}
        switch.model("ideal", "nmos", level=1, vto=f"{threshold:.6g}", kp=f"{{{conduction:.6g}*size}}", **junctions)
        switch.M("own", "d", "g", "s", "b", model="ideal")
    return f"{inverter}{switch}".rstrip()


def _inverter(model: "SubCircuit", source: str, output: str, size: float) -> None:
    model.X(output, INVERTER, source, output, "vcc", "vee", size=size)


def _switch(model: "SubCircuit", name: str, one_end: str, gate: str, other_end: str, size: float) -> None:
    count = math.ceil(size / WIDEST_SWITCH)
    for number in range(count):
        model.X(f"{name}{number or ''}", SWITCH, one_end, gate, other_end, "vee", size=size / count)


def _add_amplifier(model: "SubCircuit", sizes: Sizes) -> None:
    """From the input s to the logic signals `above` and `below`, which say on which side of vhalf it is."""
    _switch(model, "sense", "s", "run", "plate", PLATE_SWITCH)
    _switch(model, "calibrate", "vhalf", "reset", "plate", PLATE_SWITCH)
    model.C("coupling", "plate", "gate", sizes.coupling_farads)
    _switch(model, "zero", "first", "reset", "gate", ZEROING_SWITCH)
    # Half a switch with its ends joined takes up the charge that the zeroing switch lets go.
    _switch(model, "dummy", "gate", "run", "gate", ZEROING_SWITCH / 2)
    nets = ("gate", "first", "second", "below", "above")
    for source, output, size in zip(nets, nets[1:], sizes.amplifier):
        _inverter(model, source, output, size)


def _add_drivers(model: "SubCircuit", high: str, low: str, sizes: Sizes) -> None:
    for line, raising, lowering in (("x", high, low), ("xb", low, high)):
        _switch(model, f"{line}up", "vread", raising, line, sizes.driver)
        _switch(model, f"{line}down", line, lowering, "vee", sizes.driver)


def _add_ideal_amplifier(model: "SubCircuit", read_volts: float, has_latch: bool) -> None:
    """Two stages, each a limited gain and a lag, lead from the input s to y. The lines follow y at once."""
    supply = f"{IDEAL_SUPPLY * read_volts:g}"
    read = f"{read_volts:g}"
    first_gain, second_gain = IDEAL_CHAIN.gains
    decided = f"min(max(0.5+{second_gain:g}*(v(first,vee)-0.5),0),1)"
    if has_latch:
        is_open = f"v(follow,vee)/{supply}"
        kept = f"min(max(0.5+{LATCH_GAIN:g}*(v(y,vee)/{supply}-0.5),0),1)"
        decided = f"({is_open}*{decided}+(1-{is_open})*{kept})"
    aims = {"first": f"min(max(0.5+{first_gain:g}*v(s,vhalf)/{read},0),1)", "y": f"{supply}*{decided}"}
    for (net, aim), lag in zip(aims.items(), IDEAL_CHAIN.lags):
        model.B(net, "vee", net, i=f"({aim}-v({net},vee))/{IDEAL_OUTPUT_OHMS:g}")
        model.C(f"{net}lag", net, "vee", float(f"{lag * IDEAL_CHAIN.rc_seconds / IDEAL_OUTPUT_OHMS:.6g}"))
    level = f"v(y,vee)/{supply}"
    amps = {
        line: f"({read}*{share}-v({line},vee))/{IDEAL_DRIVER_OHMS:g}"
        for line, share in (("x", level), ("xb", f"(1-{level})"))
    }
    for line, current in amps.items():
        model.B(line, "vee", line, i=current)
    model.B("drawn", "vread", "vee", i="+".join(f"uramp({current})" for current in amps.values()))


def _add_capacitors(model: "SubCircuit", capacitors: Capacitors, sizes: Sizes) -> None:
    model.C("lines", "s", "vee", float(f"{capacitors.lines:.6g}"))
    for net, (own, added), size in (("s", capacitors.input, INPUT_SWITCH), ("w", capacitors.filter, FILTER_SWITCH)):
        model.C(net, net, "vee", float(f"{own:.6g}"))
        if added > 0:
            model.C(f"{net}slow", f"{net}slow", "vee", float(f"{added:.6g}"))
            _switch(model, f"{net}slow", net, "slow", f"{net}slow", size)
    _switch(model, "wstart", "w", "reset", "vhalf", sizes.reset)


def variable_neuron(capacitors: Capacitors, line_farads: float, ideal_read_volts: float | None) -> "SubCircuit":
    """A variable's neuron. Its latch y follows the input while `follow` is high, and drives the lines x and xb.

    With `ideal_read_volts`, its amplifier is ideal, and is made for that read voltage.
    """
    model = subcircuit("chip_variable", *VARIABLE_PINS)
    _add_capacitors(model, capacitors, VARIABLE)
    _inverter(model, "start", "startb", 1)
    _switch(model, "sstart", "s", "reset", "chosen", VARIABLE.reset)
    _switch(model, "high", "chosen", "start", "vhigh", VARIABLE.reset)
    _switch(model, "low", "chosen", "startb", "vlow", VARIABLE.reset)
    _add_lines(model, line_farads)
    if ideal_read_volts:
        _add_ideal_amplifier(model, ideal_read_volts, has_latch=True)
        return model
    _add_amplifier(model, VARIABLE)
    _inverter(model, "y", "yb", LATCH_INVERTER)
    _inverter(model, "yb", "y", LATCH_INVERTER)
    _switch(model, "set", "yb", "above", "foot", LATCH_WRITER)
    _switch(model, "clear", "y", "below", "foot", LATCH_WRITER)
    _switch(model, "foot", "foot", "follow", "vee", LATCH_WRITER)
    _add_drivers(model, "y", "yb", VARIABLE)
    return model


def row_neuron(capacitors: Capacitors, line_farads: float, ideal_read_volts: float | None) -> "SubCircuit":
    """A row's neuron. While it is on, it pulls down the line `quiet`, which all the rows share."""
    model = subcircuit("chip_row", *ROW_PINS)
    _add_capacitors(model, capacitors, ROW)
    _switch(model, "sstart", "s", "reset", "vlow", ROW.reset)
    _add_lines(model, line_farads)
    if ideal_read_volts:
        _add_ideal_amplifier(model, ideal_read_volts, has_latch=False)
        model.B(
            "broken", "quiet", "vee", i=f"v(quiet,vee)*v(y,vee)/{IDEAL_SUPPLY * ideal_read_volts * IDEAL_SWITCH_OHMS:g}"
        )
        return model
    _add_amplifier(model, ROW)
    _add_drivers(model, "above", "below", ROW)
    _switch(model, "broken", "quiet", "above", "vee", FLAG_PULL_DOWN)
    return model


def _add_lines(model: "SubCircuit", farads: float) -> None:
    for line in ("x", "xb"):
        model.C(f"{line}line", line, "vee", float(f"{farads:.6g}"))


def flag(timer_farads: float, quiet_farads: float) -> "SubCircuit":
    """Once no row is on, the latches close, so that the rows test the very bits that are held.

    A row that then comes on opens them again. If none has by the time that the timer is charged, `held` goes high,
    and the chip stays as it is. While `reset` or `search` is high, the latches stay open.
    """
    model = subcircuit(FLAG, *FLAG_PINS)
    model.R("pullup", "vcc", "quiet", PULL_UP_OHMS)
    model.C("quiet", "quiet", "vee", float(f"{quiet_farads:.6g}"))
    for control in ("reset", "search"):
        _switch(model, control, "quiet", control, "vee", FLAG_PULL_DOWN)
    nets = ("quiet", "busy", "closed", "follow")
    for source, output, size in zip(nets, nets[1:], FLAG_BUFFERS):
        _inverter(model, source, output, size)
    model.R("timer", "closed", "timer", TIMER_OHMS)
    model.C("timer", "timer", "vee", float(f"{timer_farads:.6g}"))
    _switch(model, "discharge", "timer", "follow", "vee", DISCHARGER)
    _inverter(model, "timer", "waiting", 1)
    _inverter(model, "waiting", "held", 4)
    return model


def selected_cell(conductor: str | None) -> "SubCircuit":
    """A programmed conductance of r ohms, in series with its selector. `conductor` is a user's own subcircuit."""
    model = subcircuit(CELL, "a", "b", "vcc", "vee", r=1)
    # On the driven side, the selector's capacitance loads a driver, and not the neuron's input.
    _switch(model, "selector", "a", "vcc", "inner", SELECTOR)
    if conductor:
        model.X("own", conductor, "inner", "b", r="{r}")
    else:
        model.R("own", "inner", "b", "{r}")
    return model
