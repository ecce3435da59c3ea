"""The PySpice back end: a circuit as PySpice elements, for users who go on from there."""

from typing import Any

from PySpice.Spice.Netlist import Circuit as SpiceCircuit
from PySpice.Spice.Netlist import SubCircuit

from ..core.circuit import Circuit
from ..core.netlist import Element, elements


def as_pyspice(circuit: Circuit, title: str) -> SpiceCircuit:
    """A PySpice Circuit with the same elements as the netlist."""
    spice = SpiceCircuit(title)
    for device in circuit.devices:
        if device.library:
            spice.raw_spice += device.library + "\n"
        if device.define:
            _define(spice, device.define())
    for group in circuit.groups:
        for element in elements(group, circuit):
            _add(spice, element)
    return spice


def _define(spice: SpiceCircuit, definition: Any) -> None:
    if isinstance(definition, SubCircuit):
        spice.subcircuit(definition)
    else:
        spice.model(definition.name, definition.model_type, **{key: definition[key] for key in definition.parameters})


def _add(spice: SpiceCircuit, element: Element) -> None:
    name = element.name[1:]
    nodes = element.nodes
    letter = element.device.letter
    first, *rest = element.arguments.split(" ")
    if letter in ("R", "C"):
        getattr(spice, letter)(name, *nodes, float(first), **_parameters(rest))
    elif letter == "X":
        spice.X(name, first, *nodes, **_parameters(rest))
    elif letter in ("Q", "D", "S"):
        getattr(spice, letter)(name, *nodes, model=first)
    elif letter == "B":
        spice.B(name, *nodes, v=element.arguments.removeprefix("v="))
    else:
        spice.V(name, *nodes, element.arguments if rest else float(first))


def _parameters(words: list[str]) -> dict[str, float]:
    return {key: float(value) for key, value in (word.split("=") for word in words)}
