"""The subcircuit back end: a network as one .subckt with named pins, to drop into a larger design."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator

from ..core.circuit import Circuit
from ..core.netlist import Element, definitions, dialect_note, elements, wrapped
from ..core.nets import HELD, TERMINAL
from ..core.parts import Kind, Parts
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
    rails = dict.fromkeys(rail for device in circuit.devices for rail in device.rails)
    supplies = [group for group in circuit.of(Kind.DC_SOURCE) if group.pins[0].bank in rails]
    outside = [*supplies, *(group for group in circuit.groups if group.role.is_outside)]
    supplied = [
        *(rail.name for rail in rails),
        *(net for group in outside[len(supplies) :] for net in group.pins[0].names()),
    ]
    start = "from its operating point" if circuit.sizing.reset_time and not circuit.sizing.opamp else "with uic"
    lines = [
        record.label_line,
        f"* An input of 1 is {sizing.span_volts:g} V, and an output is 1 above {circuit.threshold_volts:g} V.",
        f"* Simulate {start} for {circuit.stop_seconds:g} s, in steps of at most {circuit.analysis.step_seconds:g} s.",
        *(["* It needs .options method=gear"] if "method=gear" in circuit.analysis.solver_options else []),
        *dialect_note(circuit),
        *(line for group in outside for line in _how_to_drive(group, circuit)),
        *(f"* {pins[net]}: {json.dumps(name)}" for net, name in users.items()),
        *wrapped(" ".join([".subckt", NAME, *pins.values(), *supplied])),
        *definitions(circuit),
    ]
    blocks: dict[str, list[Element]] = defaultdict(list)
    for group in circuit.groups:
        if group.role != INPUT_SOURCES and group not in outside:
            blocks[group.role.block] += elements(group, circuit)
    top = blocks.pop("")
    for name, own in blocks.items():
        others = {
            node for other in (top, *blocks.values()) if other is not own for part in other for node in part.nodes
        }
        shared = tuple(dict.fromkeys(node for part in own for node in part.nodes if node in others))
        lines += [*wrapped(" ".join([".subckt", name, *shared])), *_element_lines(own, {}), f".ends {name}"]
        lines += wrapped(" ".join([f"X{name}", *(pins.get(node, node) for node in shared), name]))
    return sealed("\n".join([*lines, *_element_lines(top, pins), f".ends {NAME}", ""]))


def _how_to_drive(sources: Parts, circuit: Circuit) -> Iterator[str]:
    """A comment for each of these sources, whose nets are pins."""
    for source, volts in zip(elements(sources, circuit), sources.values):
        if sources.waveform:
            yield f"* Drive {source.nodes[0]} with {source.arguments}"
        else:
            yield f"* Supply {source.nodes[0]} with {volts:g} V."


def _element_lines(parts: list[Element], pins: dict[str, str]) -> Iterator[str]:
    for part in parts:
        yield from wrapped(f"{part.name} {' '.join(pins.get(node, node) for node in part.nodes)} {part.arguments}")


def _pin_name(net: str, name: str) -> str:
    """The net's own name keeps it unique and harmless, whatever the user's is."""
    return f"{net}_{re.sub(r'[^A-Za-z0-9]+', '_', name)[:LONGEST_PIN]}".rstrip("_")
