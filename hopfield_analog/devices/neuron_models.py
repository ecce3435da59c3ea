"""The subcircuits around a user's own neuron, and those of a passive circuit's ideal amplifier."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

from ..core.activation import CLAMP_CONDUCTANCE, Activation
from ..core.circuit import Sizing
from ..core.integrator import ACTIVATIONS, STATE
from ..core.nets import OUTPUT, SUMMING, VCC, VEE, Bank
from ..core.parts import Device, Kind, subcircuit
from ..core.wiring import Wiring
from .activations import MeasuredActivation, transfer_of
from .neurons import Neuron
from .transfer import Transfer

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

NAME = "neuronstage"
INVERTER_PINS = ("input", "output", "+ supply", "- supply")
INNER_OHMS = 2e3


def device(
    pins: tuple[str, ...], transfer: Transfer | None, define: Callable[[], object], rails: tuple[Bank, ...]
) -> Device:
    """The part that stands for one neuron's amplifier: the user's, of which this `transfer` is, or an ideal one."""
    neuron = transfer and transfer.neuron
    return Device(
        Kind.ACTIVATION,
        "X",
        pins,
        description=neuron.name if neuron else "ideal inverting amplifier",
        model=NAME,
        define=define,
        library=neuron.model.text if neuron else "",
        library_files=neuron.model.libraries if neuron else (),
        rails=rails,
        drives=1,
    )


def amplifier(activation: Activation, span_volts: float) -> "SubCircuit":
    """The user's amplifier as it is, or else an ideal one, whose load's current comes from the rails."""
    if isinstance(activation, MeasuredActivation):
        return _wrapped(activation.transfer.neuron)
    model = subcircuit(NAME, "inp", "out", "vcc", "vee")
    half = span_volts / 2
    width = activation.width * span_volts
    model.B("out", "inner", "vee", v=f"{half:g}*(1-tanh((v(inp)-{half:g})/{width:.9g}))")
    model.V("load", "inner", "out", 0)
    model.B("supply", "vcc", "vee", i="uramp(i(Vload))")
    return model


def users_inverter(neuron: Neuron) -> Device:
    """The user's neuron as it is."""
    return Device(
        Kind.ACTIVATION,
        "X",
        INVERTER_PINS,
        description=neuron.name,
        model=NAME,
        define=_defining(neuron),
        library=neuron.model.text,
        library_files=neuron.model.libraries,
        drives=1,
    )


def ideal_inverter(number: int, gain: float, lag_seconds: float, span_volts: float) -> Device:
    """One of a neuron's three inverters, each with its own gain and lag."""
    name = f"{NAME}{number + 1}"
    define = partial(_lagging, name, gain, lag_seconds, span_volts)
    return Device(
        Kind.ACTIVATION, "X", INVERTER_PINS, description="ideal inverter", model=name, define=define, drives=1
    )


@cache
def _defining(neuron: Neuron) -> Callable[[], "SubCircuit"]:
    """One function for each neuron, so that all of its stages are one device."""
    return partial(_wrapped, neuron)


def _wrapped(neuron: Neuron) -> "SubCircuit":
    model = subcircuit(NAME, "inp", "out", "vcc", "vee")
    model.X("own", neuron.model.subcircuit, *neuron.nodes("inp", "out", "vcc", "vee"))
    return model


def _lagging(name: str, gain: float, lag_seconds: float, span_volts: float) -> "SubCircuit":
    """Its load's current comes from the rails. The inner capacitor holds about as much charge as a row's."""
    model = subcircuit(name, "inp", "out", "vcc", "vee")
    half = span_volts / 2
    aim = f"min(max({half:g}-{gain:g}*(v(inp)-{half:g}),0),{span_volts:g})"
    model.B("aim", "0", "inner", i=f"({aim}-v(inner))/{INNER_OHMS:g}")
    model.C("lag", "inner", "0", float(f"{lag_seconds / INNER_OHMS:.6g}"))
    model.VCVS("out", "driven", "0", "inner", "0", 1)
    model.V("load", "driven", "out", 0)
    model.B("supply", "vcc", "vee", i="uramp(i(Vload))")
    return model


def mirror() -> "SubCircuit":
    """Its output lies as far below the level as its input lies above it."""
    model = subcircuit("outputmirror", "inp", "out", "level")
    model.VCVS("1", "out", "level", "level", "inp", 1)
    return model


def behind_integrator(transfer: Transfer, sizing: Sizing) -> "SubCircuit":
    """The user's amplifier between two ideal stages, which fit its input to u and its output to x."""
    model = subcircuit(NAME, "u", "x", "s", "vcc", "vee")
    span = sizing.span_volts
    first, last = transfer.window
    low, high = transfer.neuron.supply_volts
    model.B("inp", "inp", "0", v=f"min(max({first:.9g}+{(last - first) / span:.9g}*v(u),{low:g}),{high:g})")
    model.X("own", transfer.neuron.model.subcircuit, *transfer.neuron.nodes("inp", "out", "vcc", "vee"))
    model.B("x", "x", "0", v=f"{span / transfer.span_volts:.9g}*(v(out)-({transfer.swing[0]:.9g}))")
    model.B("clamp", "0", "s", i=f"{CLAMP_CONDUCTANCE / sizing.unit_ohms:.9g}*(v(u)-min(max(v(u),0),{span:g}))")
    return model


def wire_behind_integrators(wiring: Wiring) -> None:
    """The user's amplifier as each neuron's activation, with its own supplies."""
    transfer = transfer_of(wiring.network)
    assert transfer is not None
    pins = {"input": STATE, "output": OUTPUT, "clamp": SUMMING, "+ supply": VCC, "- supply": VEE}
    part = device(tuple(pins), transfer, partial(behind_integrator, transfer, wiring.sizing), rails=(VCC, VEE))
    for rail, volts in zip((VEE, VCC), transfer.neuron.supply_volts):
        wiring.rail(rail, volts)
    wiring.add(part, ACTIVATIONS, wiring.free, tuple(pins.values()), label=Bank("g"))
