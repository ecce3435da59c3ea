"""Real parts' subcircuits and model cards, as PySpice objects."""

import math
from typing import TYPE_CHECKING, Any

from ...core.opamp import PIN_ROLES, OpAmp
from ...core.options import ROOM_CELSIUS
from ...core.parts import subcircuit
from ..opamps import OUTPUT_OHMS, SECOND_POLE_RATIO

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

INPUT_SIEMENS = 1e-3
SWITCH_FARADS = 18e-12  # at each end of a DG411; only a board's simulation has it
DIODE_OHMS, DIODE_FARADS = 1.0, 4e-12  # as a 1N4148
IDEAL_DIODE_WEIGHT = 1e5
THERMAL_VOLTS = 0.025865  # at ngspice's 27 C
SATURATION_AMPS, CURRENT_GAIN = 1e-14, 200  # of the clamp transistors
BAND_GAP_VOLTS = 1.11
ZERO_KELVIN = 273.15
CLAMP_DROP_VOLTS = 0.6
# The portable multiplier's gates are this far up, so that both of its transistors stay in their triode region.
GATE_SPANS, SQUARE_LAW_KP = 40, 1e-3


def programmed_cell(name: str, parameter: str) -> "SubCircuit":
    """The user's cell, with its conductance for a resistance of r."""
    model = subcircuit("programmedcell", "first", "second", r=1)
    model.X("own", name, "first", "second", **{parameter: "{1/r}"})
    return model


def junction(celsius: float) -> tuple[float, float]:
    """The clamp transistors' thermal voltage and saturation current, as SPICE scales them with temperature."""
    ratio = (celsius + ZERO_KELVIN) / (ROOM_CELSIUS + ZERO_KELVIN)
    volts = THERMAL_VOLTS * ratio
    return volts, SATURATION_AMPS * ratio**3 * math.exp(BAND_GAP_VOLTS * (ratio - 1) / volts)


def _card(name: str, kind: str, **parameters: float) -> Any:
    from PySpice.Spice.Netlist import DeviceModel

    return DeviceModel(name, kind, **parameters)


def clamp_transistor(polarity: str) -> Any:
    """The model card of a small-signal npn or pnp."""
    return _card(f"clamp{polarity}", polarity, IS=SATURATION_AMPS, BF=CURRENT_GAIN)


def diode() -> Any:
    """The model card of a small-signal diode."""
    return _card("rectifier", "d", IS=SATURATION_AMPS, RS=DIODE_OHMS, CJO=DIODE_FARADS)


def led() -> Any:
    """The model card of a red LED."""
    return _card("led", "d", IS=1e-18, N=2)


def ideal_diode(unit_ohms: float) -> "SubCircuit":
    """A conductance that is large in one direction, and zero in the other."""
    model = subcircuit("idealdiode", "anode", "cathode")
    model.B("1", "anode", "cathode", i=f"{IDEAL_DIODE_WEIGHT / unit_ohms:g}*uramp(v(anode,cathode))")
    return model


def switch_card(ohms: float) -> Any:
    """On while its control is at 1 V, and off at 0 V."""
    return _card("analogswitch", "sw", vt=0.5, ron=ohms, roff=1e12)


def real_opamp(opamp: OpAmp, portable: bool = False) -> "SubCircuit":
    """A transconductance into the dominant pole, then a second pole and an output resistance.

    The portable one has diodes for its swing, and no limit on slew rate or current.
    """
    model = subcircuit("opamp", "inp", "inn", "vcc", "vee", "out", vos=0)
    if opamp.model_text:
        pins = dict(zip(PIN_ROLES, ("shifted", "inn", "vcc", "vee", "out")))
        model.V("os", "shifted", "inp", "{vos}")
        model.X("1", opamp.subcircuit, *(pins[role] for role in opamp.pins))
        return model
    farads = INPUT_SIEMENS / (2 * math.pi * opamp.bandwidth_hz)
    model.VCCS("in", "0", "p1", "inp", "inn", INPUT_SIEMENS)
    model.I("os", "0", "p1", f"{{vos*{INPUT_SIEMENS:g}}}")
    model.R("1", "p1", "0", opamp.gain / INPUT_SIEMENS)
    model.R("sense", "p1", "c1", 1)
    model.C("1", "c1", "0", farads)
    if portable:
        _clamp_swing(model, opamp)
    else:
        _add_limits(model, opamp, farads)
    model.VCCS("2", "0", "p2", "p1", "0", INPUT_SIEMENS)
    model.R("2", "p2", "0", 1 / INPUT_SIEMENS)
    model.C("2", "p2", "0", farads / SECOND_POLE_RATIO)
    model.VCCS("out", "vee", "out", "p2", "out", 1 / OUTPUT_OHMS)
    model.I("q", "vcc", "vee", opamp.quiescent_amps)
    for pin in ("inp", "inn"):
        model.I(pin, pin, "0", opamp.bias_amps)
    return model


def _add_limits(model: "SubCircuit", opamp: OpAmp, farads: float) -> None:
    # Every limit is a shunt on the dominant pole: for swing, for output current and, from the capacitor's own
    # current, for slew rate. A saturating input or output stage would make Newton's method bounce between the rails.
    slew_amps = opamp.slew_volts_per_second * farads
    headroom = opamp.headroom_volts
    reach = f"{OUTPUT_OHMS * opamp.output_amps:g}"
    above = f"uramp(v(p1)-min(v(vcc)-{headroom:g},v(out)+{reach}))"
    below = f"uramp(max(v(vee)+{headroom:g},v(out)-{reach})-v(p1))"
    slewing = f"1e4*(uramp(v(p1,c1)-{slew_amps:.6g})-uramp(v(c1,p1)-{slew_amps:.6g}))"
    model.B("limit", "p1", "0", i=f"{above}-{below} + {slewing}")
    # The load's current comes from the rails, so the supplies' power can be measured.
    model.B("up", "vcc", "vee", i=f"uramp(v(p2,out))/{OUTPUT_OHMS:g}")


def _clamp_swing(model: "SubCircuit", opamp: OpAmp) -> None:
    model.model("swing", "d", IS=SATURATION_AMPS)
    model.V("high", "vcc", "high", opamp.headroom_volts + CLAMP_DROP_VOLTS)
    model.V("low", "low", "vee", opamp.headroom_volts + CLAMP_DROP_VOLTS)
    model.D("high", "p1", "high", model="swing")
    model.D("low", "low", "p1", model="swing")


def portable_multiplier(span_volts: float, supply_amps: float) -> "SubCircuit":
    """A multiplier from two square-law transistors, whose currents differ by KP Vds (Vg1 - Vg2)."""
    model = subcircuit("multiplier", "a", "b", "y", "out", "vcc", "vee")
    model.I("q", "vcc", "vee", supply_amps)
    model.model("square", "nmos", level=1, vto=0, kp=SQUARE_LAW_KP)
    model.VCVS("drain", "drain", "0", "a", "b", 1)
    model.VCVS("gate", "g1", "g2", "y", "0", 1)
    model.V("gate", "g2", "0", GATE_SPANS * span_volts)
    model.V("bulk", "0", "bulk", GATE_SPANS * span_volts)
    for k in "12":
        model.M(k, "drain", f"g{k}", f"s{k}", "bulk", model="square", l=1e-4, w=1e-4)
    model.V("1", "s1", "0", 0)
    model.V("2", "0", "s2", 0)
    model.H("1", "out", "half", "V1", 1 / (SQUARE_LAW_KP * span_volts))
    model.H("2", "half", "0", "V2", 1 / (SQUARE_LAW_KP * span_volts))
    return model


def reset_switch(ohms: float) -> "SubCircuit":
    """Joins m to r and grounds s while `reset` is 1 V; joins m to s while it is 0 V."""
    model = subcircuit("resetswitch", "m", "s", "r", "reset")
    for name, threshold in (("onhigh", 0.5), ("onlow", -0.5)):
        model.model(name, "sw", vt=threshold, ron=ohms, roff=1e12)
    model.S("run", "s", "m", "0", "reset", model="onlow")
    model.S("set", "r", "m", "reset", "0", model="onhigh")
    model.S("park", "s", "0", "reset", "0", model="onhigh")
    return model
