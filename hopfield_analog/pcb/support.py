"""The board's edges: its power, its references, and the headers and LEDs of its inputs and outputs."""

from dataclasses import replace

from ..core.circuit import Circuit
from ..core.nets import HELD, NEGATIVE_REFERENCE, REFERENCE, RESET, TERMINAL
from ..core.opamp import OpAmp
from ..core.parts import Kind, Part
from ..core.wiring import INPUT_SOURCES
from ..errors import InputError
from ..logic.registers import BIT, COMPARATORS, GUARDED, LAMPS, THRESHOLD
from . import catalogue
from .assembly import Block, Gate
from .catalogue import BULK, GND, LOGIC, OPEN, REFERENCE_VOLTS, VCC, VEE, header
from .packaging import Packaging, decoupling
from .values import divider, resistance

POWER = "power"
OUTPUTS = "outputs"
FIVE_VOLTS = "ref5"
PER_HEADER = 8
INVERTER_OHMS = 10e3
RESERVOIR_OHMS = 1.0  # a REF5050 wants 1 to 1.5 ohms in series with its output's capacitor
ISOLATING_OHMS = 100.0  # keeps a long net's capacitance off a buffer
REFERENCE_LOAD_SHARE = 0.6
HOLES = 4


def reference_volts(circuit: Circuit) -> dict[str, float]:
    """The nets that the board must hold at a fixed voltage, beside its rails."""
    return {part.nodes[0]: part.nominal for part in circuit.parts(Kind.REFERENCE)}


def power_blocks(circuit: Circuit, opamp: OpAmp) -> list[Block]:
    """The power entry, the logic supply, the references, their test points, and the holes."""
    volts = f"{circuit.sizing.supply_volts:g}V"
    plug = Gate(catalogue.POWER_ENTRY, (VCC, GND, VEE), "power entry", captions=(f"+{volts}", "GND", f"-{volts}"))
    entry = [plug, *(Gate(BULK, (rail, GND), "reservoir", beside=(plug, plug.pin(rail))) for rail in (VCC, VEE))]
    # These conduct if the supply is reversed, or if one rail comes up late and the other pulls it past ground.
    for rail, ends in ((VCC, (GND, VCC)), (VEE, (VEE, GND))):
        entry.append(Gate(catalogue.SCHOTTKY, ends, "protection", beside=(plug, plug.pin(rail))))
    regulator = Gate(catalogue.REGULATOR, (VCC, GND, VCC, OPEN, LOGIC), "logic supply")
    logic = [regulator, Gate(BULK, (LOGIC, GND), "reservoir", beside=(regulator, regulator.pin(LOGIC)))]
    source = Gate(catalogue.REFERENCE, (OPEN, VCC, OPEN, GND, OPEN, FIVE_VOLTS, OPEN, OPEN), "reference")
    reference = [source]
    damped = f"{FIVE_VOLTS}_damped"
    output = (source, source.pin(FIVE_VOLTS))
    reference.append(Gate(catalogue.resistor(RESERVOIR_OHMS), (FIVE_VOLTS, damped), "reservoir", beside=output))
    reference.append(Gate(BULK, (damped, GND), "reservoir", beside=output))
    for gates in (logic, reference):
        gates.append(decoupling(gates[0], VCC))
    titled = {"Power entry": entry, "Logic supply": logic, "Reference of 5 V": reference}
    blocks = [Block(title, POWER, POWER, tuple(gates)) for title, gates in titled.items()]
    references = reference_volts(circuit)
    blocks += [_reference(net, level, circuit, opamp) for net, level in references.items()]
    holes = tuple(Gate(catalogue.HOLE, (), "mounting hole") for _ in range(HOLES))
    points = tuple(test_point(net) for net in (GND, VCC, VEE, LOGIC, *references))
    return [*blocks, Block("Test points", POWER, POWER, points), Block("Mounting holes", POWER, POWER, holes)]


def test_point(net: str) -> Gate:
    """A loop for a probe's clip, labelled with its net."""
    return Gate(catalogue.TEST_POINT, (net,), "test point", captions=(net,))


def output_blocks(circuit: Circuit, packaging: Packaging) -> list[Block]:
    """For each variable, a comparator, an LED and a header's pin. A held answer and any inputs get headers too."""
    blocks = []
    names = circuit.network.neurons
    lamps = _lamps(circuit)
    readers = list(zip(*circuit.serving(COMPARATORS)))
    for first in range(0, circuit.network.variables, PER_HEADER):
        each = range(first, min(first + PER_HEADER, circuit.network.variables))
        tile = f"{OUTPUTS} {first}"
        plugs = [_plug({BIT.net(i): names[i] for i in each} | {RESET.name: RESET.name}, "logic analyser")]
        if circuit.register:
            plugs.append(_plug({circuit.outputs[i]: names[i] for i in each} | {HELD.name: HELD.name}, "held answer"))
        blocks += [Block(plug.purpose.capitalize(), OUTPUTS, tile, (plug,)) for plug in plugs]
        for i in each:
            net = circuit.running_outputs[i]
            gates = (*packaging.gates(*readers[i]), test_point(net))
            blocks.append(Block(f"Output {net}: {names[i]}", OUTPUTS, tile, gates, GUARDED.net(i), BIT.net(i)))
        for net, caption in zip(plugs[-1].nets, plugs[-1].captions):
            if net in lamps:
                *driver, led = packaging.gates(*lamps.pop(net))
                led = replace(led, beside=(plugs[-1], plugs[-1].pin(net)))
                blocks.append(Block(f"LED of {net}: {caption}", OUTPUTS, tile, (*driver, led)))
    sources = [part.nodes[0] for group in circuit.serving(INPUT_SOURCES) for part in group]
    terminals = list(zip(sources, dict(circuit.legends).get(TERMINAL, ())))
    for first in range(0, len(terminals), PER_HEADER):
        plug = _plug(dict(terminals[first : first + PER_HEADER]), "inputs")
        blocks.append(Block("Inputs", OUTPUTS, f"inputs {first}", (plug,)))
    return blocks


def _plug(captions: dict[str, str], purpose: str) -> Gate:
    return Gate(header(len(captions) + 1), (*captions, GND), purpose, captions=(*captions.values(), GND))


def _lamps(circuit: Circuit) -> dict[str, tuple[Part, ...]]:
    """The inverter, the resistor and the LED that show each net."""
    kinds = (
        [part for part in circuit.parts(kind) if part.role == LAMPS] for kind in (Kind.NOT, Kind.RESISTOR, Kind.LED)
    )
    return {parts[0].node("input"): parts for parts in zip(*kinds)}


def _reference(net: str, volts: float, circuit: Circuit, opamp: OpAmp) -> Block:
    amps = sum(abs(volts) / part.nominal for part in circuit.parts(Kind.RESISTOR) if net in part.nodes)
    if amps > REFERENCE_LOAD_SHARE * (opamp.sink_amps or opamp.output_amps):
        raise InputError(f"the reference {net} would carry {amps:.2g} A, too much for an op-amp; raise --resistance")
    product = catalogue.quad_opamp(opamp)
    inner = f"{net}_in"
    title = f"Reference {net}: {volts:.3g} V"
    if net == NEGATIVE_REFERENCE.name:
        gates = [Gate(product, (GND, inner, net), "reference")]
        for end in (REFERENCE.name, net):
            gates += resistance(INVERTER_OHMS, (end, inner), "reference", precise=True)
    elif volts < REFERENCE_VOLTS:
        buffered = f"{net}_out" if net == THRESHOLD.name else net  # only the comparators' net carries no current
        gates = [Gate(product, (inner, buffered, buffered), "reference")]
        if buffered != net:
            gates += resistance(ISOLATING_OHMS, (buffered, net), "reference")
        gates += divider(volts / REFERENCE_VOLTS, FIVE_VOLTS, inner, "reference")
    else:
        gates = [Gate(product, (FIVE_VOLTS, net, net), "reference")]
        inner = FIVE_VOLTS
    return Block(title, POWER, POWER, tuple(gates), inner, net)
