"""What a bench would otherwise supply: power, references, inputs, and a read-out with LEDs and headers."""

from ..circuit.cells.inputs import DRIVERS, TERMINAL
from ..circuit.cells.transistor_neuron import RESET
from ..circuit.model import Circuit
from ..circuit.nets import NEGATIVE_REFERENCE, REFERENCE
from ..circuit.parts import Kind
from ..errors import InputError
from ..opamps import OpAmp
from . import catalogue
from .assembly import Block, Gate
from .catalogue import BULK, COMPARATOR, DECOUPLING, GND, LOGIC, OPEN, REFERENCE_VOLTS, VCC, VEE, header
from .network_blocks import RAIL_NAMES
from .values import divider, resistance

POWER, OUTPUTS = "power", "outputs"
FIVE_VOLTS, THRESHOLD = "ref5", "threshold"
PER_HEADER = 8
INVERTER_OHMS = 10e3
GUARD_OHMS = 10e3  # x = 0 lies below ground, and the comparator's protection diode conducts there
LED_OHMS = 3.32e3  # about 1 mA, so that the regulator stays cool
REFERENCE_LOAD_SHARE = 0.6
HOLES = 4


def reference_volts(circuit: Circuit) -> dict[str, float]:
    """The nets that the board must hold at a fixed voltage, beside its rails."""
    wanted = {part.nodes[0]: part.nominal for part in circuit.parts(Kind.DC_SOURCE) if part.nodes[0] not in RAIL_NAMES}
    return {REFERENCE.name: circuit.sizing.span_volts, **wanted, THRESHOLD: circuit.threshold_volts}


def power_blocks(circuit: Circuit, opamp: OpAmp) -> list[Block]:
    """The power entry, the logic supply, the references, their test points, and the holes."""
    volts = f"{circuit.sizing.supply_volts:g}V"
    entry = [Gate(header(3), (VCC, GND, VEE), "power entry", captions=(f"+{volts}", "GND", f"-{volts}"))]
    entry += [Gate(BULK, (rail, GND), "reservoir") for rail in (VCC, VEE)]
    logic = [
        Gate(catalogue.REGULATOR, (VCC, GND, VCC, OPEN, LOGIC), "logic supply"),
        Gate(BULK, (LOGIC, GND), "reservoir"),
    ]
    reference = [
        Gate(catalogue.REFERENCE, (OPEN, VCC, OPEN, GND, OPEN, FIVE_VOLTS, OPEN, OPEN), "reference"),
        Gate(BULK, (FIVE_VOLTS, GND), "reservoir"),
    ]
    for gates, pin in ((logic, 0), (reference, 1)):
        gates.append(Gate(DECOUPLING, (VCC, GND), "decoupling", beside=(gates[0], pin)))
    titled = {"Power entry": entry, "Logic supply": logic, "Reference of 5 V": reference}
    blocks = [Block(title, POWER, POWER, tuple(gates)) for title, gates in titled.items()]
    references = reference_volts(circuit)
    blocks += [_reference(net, level, circuit, opamp) for net, level in references.items()]
    holes = tuple(Gate(catalogue.HOLE, (), "mounting hole") for _ in range(HOLES))
    points = tuple(test_point(net) for net in (GND, VCC, VEE, LOGIC, *references))
    return [*blocks, Block("Test points", POWER, POWER, points), Block("Mounting holes", POWER, POWER, holes)]


def test_point(net: str) -> Gate:
    """A bare pad, labelled with its net."""
    return Gate(catalogue.TEST_POINT, (net,), "test point", captions=(net,))


def output_blocks(circuit: Circuit) -> list[Block]:
    """For each variable, a comparator, an LED and a header's pin. Any input terminals get a header too."""
    blocks, named = [], list(zip(circuit.outputs, circuit.network.neurons))
    for first in range(0, len(named), PER_HEADER):
        nets, names = zip(*named[first : first + PER_HEADER])
        pins, tile = (*map(bit_net, nets), RESET.name, GND), f"{OUTPUTS} {first}"
        plug = Gate(header(len(pins)), pins, "logic analyser", captions=(*names, RESET.name, GND))
        blocks.append(Block("Logic analyser", OUTPUTS, tile, (plug,)))
        for pin, (net, name) in enumerate(zip(nets, names)):
            guarded, lit = f"{net}_in", f"{net}_led"
            gates = (
                Gate(COMPARATOR, (guarded, THRESHOLD, bit_net(net)), "read-out"),
                *resistance(GUARD_OHMS, (net, guarded), "read-out"),
                *resistance(LED_OHMS, (bit_net(net), lit), "LED"),
                Gate(catalogue.LED, (lit, GND), "LED", beside=(plug, pin)),
                test_point(net),
            )
            blocks.append(Block(f"Output {net}: {name}", OUTPUTS, tile, gates, guarded, bit_net(net)))
    sources = [part.nodes[0] for group in circuit.serving(DRIVERS) for part in group]
    terminals = list(zip(sources, dict(circuit.legends).get(TERMINAL, ())))
    for first in range(0, len(terminals), PER_HEADER):
        nets, names = zip(*terminals[first : first + PER_HEADER])
        plug = Gate(header(len(nets) + 1), (*nets, GND), "inputs", captions=(*names, GND))
        blocks.append(Block("Inputs", OUTPUTS, f"inputs {first}", (plug,)))
    return blocks


def bit_net(output: str) -> str:
    """The net of the comparator that reads this output."""
    return f"{output}_bit"


def _reference(net: str, volts: float, circuit: Circuit, opamp: OpAmp) -> Block:
    amps = sum(abs(volts) / part.nominal for part in circuit.parts(Kind.RESISTOR) if net in part.nodes)
    if amps > REFERENCE_LOAD_SHARE * (opamp.sink_amps or opamp.output_amps):
        raise InputError(f"the reference {net} would carry {amps:.2g} A, too much for an op-amp; raise --resistance")
    product, inner, title = catalogue.quad_opamp(opamp), f"{net}_in", f"Reference {net}: {volts:.3g} V"
    if net == NEGATIVE_REFERENCE.name:
        gates = [Gate(product, (GND, inner, net), "reference")]
        for end in (REFERENCE.name, net):
            gates += resistance(INVERTER_OHMS, (end, inner), "reference", precise=True)
    elif volts < REFERENCE_VOLTS:
        gates = [Gate(product, (inner, net, net), "reference")]
        gates += divider(volts / REFERENCE_VOLTS, FIVE_VOLTS, inner, "reference")
    else:
        gates, inner = [Gate(product, (FIVE_VOLTS, net, net), "reference")], FIVE_VOLTS
    return Block(title, POWER, POWER, tuple(gates), inner, net)
