"""Everything on a board: gates in blocks, as the schematic draws them, and packed into numbered components."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from .catalogue import DECOUPLING, GND, OPEN, OWN_OUTPUT, Product

SUPPLIES_SHEET = "supplies"


@dataclass(frozen=True, eq=False)
class Gate:
    """One amplifier or switch of a package, or a whole part that is alone in its package."""

    product: Product
    nets: tuple[str, ...]
    """In the order of the product's pins."""
    purpose: str
    name: str = ""
    """The netlist's name, for a part of the circuit itself."""
    captions: tuple[str, ...] = ()
    """Printed beside its pins."""
    beside: tuple["Gate", str] | None = None
    """Another gate, and the number of the pin of its package where this one must be placed."""

    def pin(self, net: str) -> str:
        """The number of the first pin on this net, for a gate that is alone in its package."""
        return self.product.gates[0][self.nets.index(net)]


@dataclass(frozen=True, eq=False)
class Block:
    """Gates that are drawn together, usually around one amplifier."""

    title: str
    sheet: str
    tile: str
    """Blocks of one tile share their packages."""
    gates: tuple[Gate, ...]
    summing: str = ""
    """The net where its inputs meet."""
    output: str = ""
    supplied: "Component | None" = None
    """The package whose supply pins it shows."""


@dataclass(frozen=True, eq=False)
class Component:
    """One thing that is placed on the board, such as R12 or U3."""

    reference: str
    product: Product
    gates: tuple[Gate, ...]

    @cached_property
    def pins(self) -> dict[str, str]:
        """The net of each pin's number."""
        pairs = [pair for numbers, gate in zip(self.product.gates, self.gates) for pair in zip(numbers, gate.nets)]
        return dict([*pairs, *self.product.supplies])


@dataclass(eq=False)
class Assembly:
    """A board's blocks and components, before anything has a position."""

    blocks: list[Block] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    home: dict[Gate, Component] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    @cached_property
    def nets(self) -> dict[str, list[tuple[Component, str]]]:
        """The components and pins on each net."""
        nets = defaultdict(list)
        for component in self.components:
            for pin, net in component.pins.items():
                if net != OPEN:
                    nets[net].append((component, pin))
        return dict(nets)

    def label(self, gate: Gate) -> str:
        """Its reference, with the letter of its unit if the package has several."""
        component = self.home[gate]
        return component.reference + ("ABCDEF"[component.gates.index(gate)] if len(component.gates) > 1 else "")

    def add(self, product: Product, gates: list[Gate]) -> Component:
        """A package, with its unused gates tied off and a capacitor on each supply pin."""
        self._counts[product.prefix] += 1
        reference = f"{product.prefix}{self._counts[product.prefix]}"
        spares = [_spare(product, f"spare{reference}_{unit}") for unit in range(len(gates), len(product.gates))]
        component = Component(reference, product, (*gates, *spares))
        self.components.append(component)
        self.home |= dict.fromkeys(component.gates, component)
        if product.supplies:
            capacitors = []
            for pin, rail in product.supplies:
                if rail != GND:
                    capacitors.append(
                        Gate(DECOUPLING, (rail, GND), f"decoupling of {reference}", beside=(gates[0], pin))
                    )
                    self.add(DECOUPLING, capacitors[-1:])
            self.blocks.append(
                Block(f"Supply of {reference}", SUPPLIES_SHEET, "", tuple(capacitors), supplied=component)
            )
        for spare in spares:
            self.blocks.append(Block("Not used", SUPPLIES_SHEET, "", (spare,)))
        return component


def assemble(blocks: list[Block]) -> Assembly:
    """References count up through the blocks, and the packages' own capacitors come last."""
    assembly = Assembly(list(blocks))
    shared: dict[tuple[str, Product], list[Gate]] = defaultdict(list)
    for block in blocks:
        for gate in block.gates:
            if len(gate.product.gates) == 1:
                assembly.add(gate.product, [gate])
            else:
                shared[block.tile, gate.product].append(gate)
    for (_, product), gates in shared.items():
        for first in range(0, len(gates), len(product.gates)):
            assembly.add(product, gates[first : first + len(product.gates)])
    return assembly


def _spare(product: Product, own_net: str) -> Gate:
    return Gate(product, tuple(own_net if net == OWN_OUTPUT else net for net in product.spare), "not used")
