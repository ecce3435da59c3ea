"""Each of the circuit's parts as the gates that are bought for it."""

from collections import defaultdict

from ..core.circuit import Circuit
from ..core.nets import GROUND, VCC, VDD, VEE
from ..core.parts import Device, Kind, Part
from ..devices.real import transistor_neuron
from . import catalogue
from .assembly import Gate
from .catalogue import DECOUPLING, GND, LOGIC, OPEN, Product
from .values import capacitance, is_usual, resistance

RAIL_NAMES = {GROUND.name: GND, VCC.name: catalogue.VCC, VEE.name: catalogue.VEE, VDD.name: LOGIC}
# The product for a kind of part, and the part's pins in the order of that product's.
ONE_GATE = {
    Kind.DIODE: (catalogue.DIODE, ("anode", "cathode")),
    Kind.LED: (catalogue.LED, ("anode", "cathode")),
    Kind.SWITCH: (catalogue.CLOSING_SWITCH, ("first end", "second end", "control")),
    Kind.COMPARATOR: (catalogue.COMPARATOR, ("+ input", "- input", "output")),
    Kind.OPEN_DRAIN: (catalogue.OPEN_DRAIN, ("+ input", "- input", "output")),
    Kind.NOT: (catalogue.NOT, ("input", "output")),
    Kind.NAND: (catalogue.NAND, ("first input", "second input", "output")),
}
REGISTERS = {Kind.HOLDING_FLIP_FLOP: catalogue.HOLDING_REGISTER, Kind.CLEARING_FLIP_FLOP: catalogue.CLEARING_REGISTER}


def board_net(net: str) -> str:
    """The board's name for one of the circuit's nets."""
    return RAIL_NAMES.get(net, net)


class Packaging:
    """The products for one circuit, whose resistors have this tolerance."""

    def __init__(self, circuit: Circuit, opamp: Product, tolerance: float) -> None:
        self.opamp = opamp
        self._precise = tolerance < catalogue.USUAL_TOLERANCE or not all(
            is_usual(part.nominal) for part in circuit.parts(Kind.RESISTOR)
        )

    def gates(self, *parts: Part) -> tuple[Gate, ...]:
        """For any parts but flip-flops, timers and sources."""
        return tuple(gate for part in parts for gate in self._gates(part))

    def _gates(self, part: Part) -> list[Gate]:
        def gate(product: Product, *pins: str) -> Gate:
            nets = (GND if pin == GND else board_net(part.node(pin)) for pin in pins)
            return Gate(product, tuple(nets), part.role.name, part.name)

        ends = tuple(map(board_net, part.nodes))
        match part.device.kind:
            case Kind.RESISTOR:
                # The scorer's sums need the tolerance in every resistor, however large.
                return resistance(part.nominal, ends, part.role.name, part.name, self._precise, part.role.support)
            case Kind.CAPACITOR:
                return capacitance(part.nominal, ends, part.role.name, part.name)
            case Kind.OPAMP:
                return [gate(self.opamp, "+ input", "- input", "output")]
            case Kind.TRANSISTOR:
                product = catalogue.NPN if part.device.polarity > 0 else catalogue.PNP
                return [gate(product, "collector", "emitter", "base")]
        if part.device.model == transistor_neuron.SWITCH.model:
            return [
                gate(catalogue.OPENING_SWITCH, "run contact", "common", "control"),
                gate(catalogue.CLOSING_SWITCH, "reset contact", "common", "control"),
                gate(catalogue.CLOSING_SWITCH, "run contact", GND, "control"),
            ]
        product, pins = ONE_GATE[part.device.kind]
        return [gate(product, *pins)]


def registers(circuit: Circuit) -> list[tuple[Part, tuple[Gate, Gate]]]:
    """Packages of up to eight flip-flops with one clock and control: the first one, the package and its capacitor."""
    alike: dict[tuple[Device, str, str], list[Part]] = defaultdict(list)
    for part in circuit.parts(*REGISTERS):
        alike[part.device, part.node("clock"), part.node("control")].append(part)
    packages = []
    for (device, clock, control), parts in alike.items():
        for first in range(0, len(parts), device.per_package):
            inside = parts[first : first + device.per_package]
            spares = device.per_package - len(inside)
            inputs = [part.node("input") for part in inside] + [GND] * spares
            outputs = [part.node("output") for part in inside] + [OPEN] * spares
            nets = (*inputs, *outputs, clock, board_net(control), LOGIC, GND)
            package = Gate(REGISTERS[device.kind], nets, inside[0].role.name, " ".join(part.name for part in inside))
            packages.append((inside[0], (package, decoupling(package, LOGIC))))
    return packages


def decoupling(package: Gate, rail: str) -> Gate:
    """A capacitor beside this supply's pin, for a package that is a single gate."""
    return Gate(DECOUPLING, (rail, GND), "decoupling", beside=(package, package.pin(rail)))
