"""The scorer, the registers and the logic's gates, in blocks."""

from collections import defaultdict

from ..core.circuit import Circuit
from ..core.parts import Kind, Part
from ..logic import registers as readout
from ..logic import timers
from ..readout.held import wiring as scorer
from .assembly import Block
from .packaging import Packaging, registers
from .timing import TIMING

SCORER = "scorer"
GATES_PER_BLOCK = 4
NODES_PER_TILE = 4


def logic_blocks(circuit: Circuit, packaging: Packaging) -> list[Block]:
    """All that is neither the network, a timer, nor at one of the outputs' headers."""
    own = [
        part for part in circuit.parts() if part.role.support and part.role not in (readout.COMPARATORS, readout.LAMPS)
    ]
    blocks = [
        Block(f"{first.role.name.capitalize()}: from {first.node('output')}", *_place(first), gates)
        for first, gates in registers(circuit)
    ]
    by_role = defaultdict(list)
    for part in (part for part in own if part.device.kind in (Kind.NOT, Kind.NAND)):
        by_role[part.role].append(part)
    for role, parts in by_role.items():
        for first in range(0, len(parts), GATES_PER_BLOCK):
            gates = packaging.gates(*parts[first : first + GATES_PER_BLOCK])
            blocks.append(Block(f"Gates: {role.name}", *_place(parts[0]), gates))
    analog = [part for part in own if part.device.kind in (Kind.RESISTOR, Kind.SWITCH, Kind.OPEN_DRAIN)]
    titles = _titles(circuit)
    for number, (node, parts) in enumerate(_by_node(analog).items()):
        title = titles.get(node, f"Scorer: {node}")
        tile = f"{SCORER} {number // NODES_PER_TILE}"
        blocks.append(Block(title, SCORER, tile, packaging.gates(*parts), node))
    return blocks


def _place(part: Part) -> tuple[str, str]:
    """Its sheet and its tile."""
    return (TIMING, TIMING) if part.role in (timers.TIMERS, timers.SHIFT_REGISTER) else (SCORER, "registers")


def _by_node(parts: list[Part]) -> dict[str, list[Part]]:
    """The scorer's parts, by the node at which their sum meets."""
    onward = {part.nodes[0]: part.nodes[1] for part in parts if part.device.kind is Kind.RESISTOR}
    found = defaultdict(list)
    for part in parts:
        if part.device.kind is Kind.RESISTOR:
            node = onward.get(part.nodes[1], part.nodes[1])  # past the second piece, where there are two
        else:
            node = next(net for net in part.nodes if net != scorer.HALF.name)
        found[node].append(part)
    return found


def _titles(circuit: Circuit) -> dict[str, str]:
    names = circuit.register.test_names if circuit.register else ()
    titles = {scorer.TEST.net(test): f"Test {scorer.TEST.net(test)}: {name}" for test, name in enumerate(names)}
    return titles | {scorer.COST.name: "Objective: the sample against the answer"}
