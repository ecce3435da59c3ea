"""The circuit's own parts as gates, in a block around each amplifier."""

import math
from collections import defaultdict, deque

from ..circuit.cells import constraint_amplifier, dual_amplifier, transistor_neuron
from ..circuit.cells.cell import INTEGRATORS
from ..circuit.model import Circuit
from ..circuit.nets import GROUND, VCC, VEE
from ..circuit.parts import Kind, Part
from ..circuit.wiring import INVERTERS
from ..opamps import OpAmp
from . import catalogue
from .assembly import Block, Gate
from .catalogue import GND, Product
from .values import capacitance, is_usual, resistance

RAIL_NAMES = {GROUND.name: GND, VCC.name: catalogue.VCC, VEE.name: catalogue.VEE}
SOURCES = (Kind.DC_SOURCE, Kind.LOGIC_SOURCE, Kind.WAVEFORM)
PER_TILE = 4
# An amplifier with resistors as its feedback rings with the capacitance at its input. Before the layout, that is
# taken as this much, and a capacitor across the amplifier gives this damping ratio.
ASSUMED_STRAY_FARADS, STRAY_PER_PART, DAMPING = 30e-12, 1e-12, 0.7
SMALLEST_COMPENSATION = 1e-12


def network_blocks(circuit: Circuit, opamp: OpAmp, tolerance: float) -> list[Block]:
    """A block for each neuron, constraint amplifier and inverter."""
    amplifiers = {part.name: part for part in circuit.parts(Kind.OPAMP)}
    outputs = {name: part.node("output") for name, part in amplifiers.items()}
    rectified = {
        part.node("cathode"): part.node("anode") for g in circuit.serving(dual_amplifier.PASSING) for part in g
    }
    outputs = {name: rectified.get(net, net) for name, net in outputs.items()}
    owned = _parts_by_amplifier(circuit, amplifiers, outputs)
    places, product = _places(circuit, outputs), catalogue.quad_opamp(opamp)
    precise = tolerance < catalogue.USUAL_TOLERANCE or not all(
        is_usual(part.nominal) for part in circuit.parts(Kind.RESISTOR)
    )
    blocks = []
    for name, (title, sheet, tile) in places.items():
        amplifier = amplifiers[name]
        gates = [gate for part in (amplifier, *owned[name]) for gate in _gates(part, product, precise)]
        summing = amplifier.node("- input")
        for part in owned[name]:
            if part.device == transistor_neuron.SWITCH:
                summing = part.node("run contact")
        if amplifier.role != INTEGRATORS:
            gates += _compensation(amplifier, outputs[name], owned[name], opamp)
        blocks.append(Block(title, sheet, tile, tuple(gates), summing, outputs[name]))
    return blocks


def _parts_by_amplifier(
    circuit: Circuit, amplifiers: dict[str, Part], outputs: dict[str, str]
) -> dict[str, list[Part]]:
    """A part belongs to the amplifier whose input it is nearest, along nets that nothing drives."""
    parts = [part for part in circuit.parts() if part.device.kind not in (Kind.OPAMP, *SOURCES)]
    driver = {net: name for name, part in amplifiers.items() for net in (part.node("output"), outputs[name])}
    driven = {GROUND.name, *driver, *(part.nodes[0] for part in circuit.parts(*SOURCES))}
    neighbours: dict[str, list[str]] = defaultdict(list)
    for part in parts:
        for net in part.nodes:
            neighbours[net] += part.nodes
    owner = {part.node("- input"): name for name, part in amplifiers.items()}
    queue = deque(owner)
    while queue:
        net = queue.popleft()
        for other in neighbours[net]:
            if other not in driven and other not in owner:
                owner[other] = owner[net]
                queue.append(other)
    owned = defaultdict(list)
    for part in parts:
        target_first = (part.nodes[1], *part.nodes)
        names = [owner[net] for net in target_first if net in owner] or [driver[part.nodes[0]]]
        owned[names[0]].append(part)
    return owned


def _places(circuit: Circuit, outputs: dict[str, str]) -> dict[str, tuple[str, str, str]]:
    """Each amplifier's title, sheet and tile. An inverter lies in the tile of its signal."""
    network, places, others = circuit.network, {}, 0
    tiles: dict[str, str] = {}
    for group in sorted(circuit.of(Kind.OPAMP), key=lambda group: group.role == INVERTERS):
        bank = group.pin("output").bank
        for part, index in zip(group, group.pin("output").indices.tolist()):
            net = outputs[part.name]
            if group.role == INTEGRATORS:
                place = (f"Neuron {net}: {network.neurons[index]}", "neurons", f"neurons {index // PER_TILE}")
            elif group.role == INVERTERS:
                signal = bank.signal.net(index)
                place = (f"Inverter of {signal}", "inverters", tiles.get(signal, "inverters"))
            else:
                place = (f"Middle layer {net}", "layer", f"amplifiers {others // PER_TILE}")
                if group.role == constraint_amplifier.AMPLIFIERS:
                    place = (f"Constraint {net}: {network.rows.names[index]}", "constraints", place[2])
                others += 1
            places[part.name], tiles[net] = place, place[2]
    return places


def _gates(part: Part, opamp: Product, precise: bool) -> list[Gate]:
    def gate(product: Product, *pins: str) -> Gate:
        nets = (GND if pin == GND else part.node(pin) for pin in pins)
        return Gate(product, tuple(RAIL_NAMES.get(net, net) for net in nets), part.role.name, part.name)

    ends = tuple(RAIL_NAMES.get(net, net) for net in part.nodes)
    match part.device.kind:
        case Kind.RESISTOR:
            return resistance(part.nominal, ends, part.role.name, part.name, precise)
        case Kind.CAPACITOR:
            return capacitance(part.nominal, ends, part.role.name, part.name)
        case Kind.OPAMP:
            return [gate(opamp, "+ input", "- input", "output")]
        case Kind.TRANSISTOR:
            return [gate(catalogue.NPN if part.device.polarity > 0 else catalogue.PNP, "collector", "emitter", "base")]
        case Kind.DIODE:
            return [gate(catalogue.DIODE, "anode", "cathode")]
    if part.device == transistor_neuron.SWITCH:
        return [
            gate(catalogue.OPENING_SWITCH, "run contact", "common", "control"),
            gate(catalogue.CLOSING_SWITCH, "reset contact", "common", "control"),
            gate(catalogue.CLOSING_SWITCH, "run contact", GND, "control"),
        ]
    return [gate(catalogue.CLOSING_SWITCH, "first end", "second end", "control")]


def _compensation(amplifier: Part, output: str, parts: list[Part], opamp: OpAmp) -> list[Gate]:
    summing = amplifier.node("- input")
    inputs = [part for part in parts if part.device.kind is Kind.RESISTOR and summing in part.nodes]
    feedback = [part.nominal for part in inputs if output in part.nodes or part.role == dual_amplifier.PROPORTIONAL]
    if not feedback:
        return []
    ohms, unity = min(feedback), 2 * math.pi * opamp.bandwidth_hz
    stray = ASSUMED_STRAY_FARADS + STRAY_PER_PART * len(inputs)
    noise_gain = sum(ohms / part.nominal for part in inputs)
    farads = (2 * DAMPING * math.sqrt(ohms * stray / unity) - noise_gain / unity) / ohms
    if farads < SMALLEST_COMPENSATION:
        return []
    return capacitance(farads, (summing, amplifier.node("output")), "compensation")
