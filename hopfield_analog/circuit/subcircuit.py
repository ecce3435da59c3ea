"""The subcircuit back end: a network as one .subckt with named pins, to drop into a larger design."""

import json
import re

from ..core.circuit import Circuit
from ..core.netlist import definitions, dialect_note, elements, wrapped
from ..core.nets import HELD, TERMINAL
from ..core.parts import Kind
from ..core.wiring import INPUT_SOURCES
from ..files.ownership import sealed
from .record import Record

NAME = "hopfield"
LONGEST_PIN = 24


def subcircuit_text(circuit: Circuit, record: Record) -> str:
    """The inputs, the outputs and any supplies are its pins. It holds its own references and waveforms."""
    network = circuit.network
    sizing = circuit.sizing
    terminals = dict(circuit.legends).get(TERMINAL, ())
    users = dict(zip(TERMINAL.first(len(terminals)), terminals))
    users |= zip(circuit.outputs, network.neurons)
    if circuit.register:
        users[HELD.name] = "answer"
    pins = {net: _pin_name(net, name) for net, name in users.items()}
    supplies = dict.fromkeys(rail for device in circuit.devices for rail in device.rails)
    sources = [group for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank in supplies]
    lines = [
        record.label_line,
        f"* An input of 1 is {sizing.span_volts:g} V, and an output is 1 above {circuit.threshold_volts:g} V.",
        f"* Simulate with uic for {circuit.stop_seconds:g} s, in steps of at most {circuit.analysis.step_seconds:g} s.",
        *dialect_note(circuit),
        *(f"* Supply {source.pins[0].bank.name} with {source.values[0]:g} V." for source in sources),
        *(f"* {pins[net]}: {json.dumps(name)}" for net, name in users.items()),
        *wrapped(" ".join([".subckt", NAME, *pins.values(), *(rail.name for rail in supplies)])),
        *definitions(circuit),
    ]
    for group in circuit.groups:
        if group.role != INPUT_SOURCES and group not in sources:
            for element in elements(group, circuit):
                nodes = " ".join(pins.get(node, node) for node in element.nodes)
                lines += wrapped(f"{element.name} {nodes} {element.arguments}")
    return sealed("\n".join([*lines, f".ends {NAME}", ""]))


def _pin_name(net: str, name: str) -> str:
    """The net's own name keeps it unique and harmless, whatever the user's is."""
    return f"{net}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:LONGEST_PIN]}".rstrip("_")
