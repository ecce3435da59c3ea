"""The network's parts as gates, in a block around each amplifier."""

from collections import defaultdict, deque

from ..core import constraint_amplifier
from ..core.circuit import Circuit
from ..core.kit import INTEGRATORS
from ..core.nets import GROUND
from ..core.parts import Kind, Part
from ..core.wiring import INVERTERS
from ..devices.real import transistor_neuron
from .assembly import Block
from .packaging import Packaging

PER_TILE = 4


def network_blocks(circuit: Circuit, packaging: Packaging) -> list[Block]:
    """A block for each neuron, constraint amplifier and inverter."""
    amplifiers = {part.name: part for part in circuit.parts(Kind.OPAMP)}
    outputs = {name: part.node("output") for name, part in amplifiers.items()}
    rectified = {part.node("cathode"): part.node("anode") for part in circuit.parts(Kind.DIODE) if part.role.conducting}
    outputs = {name: rectified.get(net, net) for name, net in outputs.items()}
    owned = _parts_by_amplifier(circuit, amplifiers, outputs)
    blocks = []
    for name, (title, sheet, tile) in _places(circuit, outputs).items():
        amplifier = amplifiers[name]
        summing = amplifier.node("- input")
        for part in owned[name]:
            if part.device.model == transistor_neuron.SWITCH.model:
                summing = part.node("run contact")
        blocks.append(Block(title, sheet, tile, packaging.gates(amplifier, *owned[name]), summing, outputs[name]))
    return blocks


def _parts_by_amplifier(
    circuit: Circuit, amplifiers: dict[str, Part], outputs: dict[str, str]
) -> dict[str, list[Part]]:
    """A part belongs to the amplifier whose input it is nearest, along nets that nothing drives."""
    sources = [part for part in circuit.parts() if part.device.drives is not None]
    parts = [
        part
        for part in circuit.parts()
        if part.device.kind is not Kind.OPAMP and part.device.drives is None and not part.role.support
    ]
    driver = {net: name for name, part in amplifiers.items() for net in (part.node("output"), outputs[name])}
    driven = {GROUND.name, *driver, *(part.nodes[part.device.drives or 0] for part in sources)}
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
    network = circuit.network
    places = {}
    others = 0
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
