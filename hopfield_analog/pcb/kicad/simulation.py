"""What lets KiCad's SPICE export run: a model for each package, the bench around the board, and its strays."""

import re
from collections.abc import Iterator

from ...core.circuit import Circuit
from ...core.netlist import accuracy, elements, wrapped
from ...core.parts import Kind
from ...core.wiring import INPUT_SOURCES
from ...devices.real import models as analog
from ...devices.real.sizing import LOGIC_RAIL_VOLTS
from ...logic.bridges import LOAD
from ...logic.devices import RESPONSE_SECONDS, LogicDevices
from ...logic.models import CORNER_LEAD, UNEVEN_STEP, corners
from .. import catalogue
from ..catalogue import GND, LOGIC, REFERENCE_VOLTS, VCC, VEE, Product
from ..strays import Strays
from ..timing import RESET_HELD, RESET_PIN, clock_seconds

MODELS_FILE = "models.lib"
BENCH_FILE = "bench.cir"
STRAYS_FILE = "strays.cir"
SWITCH_OHMS, SWITCH_LEVEL_VOLTS = 80, 1.6  # the most that a DG411 has on +-6 V
COMPARATOR_SOFTNESS_VOLTS = 0.005
COMPARATOR_OHMS = 50
COMPARATOR_FARADS = 1e-9
SET_VOLTS = 1.13  # across the resistor of an LTC1799
OVERRUN = 1.05  # the timers are not exact, so the simulation goes on for a little longer
STEPS_PER_SAMPLE = 8
RESET_EDGE = 0.01  # in units of RC


def stop_seconds(circuit: Circuit) -> float:
    """The end of the whole board's simulation."""
    return OVERRUN * circuit.stop_seconds if circuit.of(Kind.TIMER) else circuit.stop_seconds


def directives(circuit: Circuit) -> list[str]:
    """For the top sheet, whose text KiCad copies into the netlist."""
    step = circuit.analysis.step_seconds
    method = "trap"
    if circuit.register:
        # With its strays, a scorer's node is far faster than a step. Trapezoids would ring there, and turn decisions.
        step = min(step, UNEVEN_STEP * circuit.sample_seconds / STEPS_PER_SAMPLE)
        method = "gear"
    return [
        f".include {BENCH_FILE}",
        f".include {STRAYS_FILE}",
        f".options {accuracy(circuit, method)} {circuit.analysis.solver_options}".rstrip(),
        f".tran {step:.9g} {stop_seconds(circuit):.9g} 0 {step:.9g} uic",
    ]


def models_text(circuit: Circuit) -> str:
    """A subcircuit for each package."""
    opamp = next(circuit.parts(Kind.OPAMP)).device
    assert opamp.define and opamp.figures
    offset = 0 if opamp.library else opamp.figures.offset_volts
    lines = ["* The packages of the board, with their pins in the order of their numbers.", opamp.library]
    cards = [opamp.define(), analog.diode(), analog.led(), *map(analog.clamp_transistor, ("npn", "pnp"))]
    logic = LogicDevices(circuit.sizing, RESPONSE_SECONDS)
    devices = (
        logic.open_drain,
        logic.inverter,
        logic.nand,
        logic.holding,
        logic.clearing,
        logic.to_logic,
        logic.from_logic,
    )
    cards += [device.define() for device in devices if device.define]
    # Read from its resistor at each instant, the period would turn any pulse that strays bring there into an edge.
    periods = f"time/{clock_seconds(circuit):.12g}"
    lines += [line for card in cards for line in wrapped(str(card))]
    lines += [
        ".model barrier d (is=1e-6 rs=0.1)",
        f".model closing sw (vt={SWITCH_LEVEL_VOLTS} ron={SWITCH_OHMS} roff=1e12)",
        f".model opening sw (vt=-{SWITCH_LEVEL_VOLTS} ron={SWITCH_OHMS} roff=1e12)",
    ]
    swing = f"v(p11)+v(p4,p11)*(1+tanh(v({{0}},{{1}})/{COMPARATOR_SOFTNESS_VOLTS}))/2"
    comparator = [
        f"B{{k}} inner{{k}} 0 v={swing}",
        f"R{{k}} inner{{k}} {{2}} {COMPARATOR_OHMS}",
        f"Bload{{k}} p4 p11 i=uramp(v(inner{{k}},{{2}}))/{COMPARATOR_OHMS}",
    ]
    bodies = {
        catalogue.QUAD_AMPLIFIER: [f"X{{k}} {{0}} {{1}} p4 p11 {{2}} opamp vos={offset:g}"],
        catalogue.COMPARATOR: comparator,
        # The capacitor makes ngspice resolve each edge. A timer needs that, and on every output it would triple a run.
        catalogue.TIMING_COMPARATOR: [*comparator, f"C{{k}} {{2}} p11 {COMPARATOR_FARADS:g}"],
        catalogue.OPEN_DRAIN: [f"X{{k}} {{0}} {{1}} {{2}} p3 opendrain vos={logic.open_drain.offset_volts:g}"],
        catalogue.NOT: [*_bridges(["{0}"], ["{1}"]), "X{k} d{0} d{1} p14 notgate"],
        catalogue.NAND: [*_bridges(["{0}", "{1}"], ["{2}"]), "X{k} d{0} d{1} d{2} p14 nandgate"],
        catalogue.HOLDING_REGISTER: _flip_flops(logic.holding.model),
        catalogue.CLEARING_REGISTER: _flip_flops(logic.clearing.model),
        catalogue.OSCILLATOR: [
            f"Vset p1 p3 {SET_VOLTS:g}",
            f"B1 p5 p2 v={LOGIC_RAIL_VOLTS:g}*u(0.5+floor({periods})-{periods})",
        ],
        catalogue.SCHOTTKY: ["D1 {0} {1} barrier"],
        catalogue.OPENING_SWITCH: ["S{k} {0} {1} p5 {2} opening"],
        catalogue.CLOSING_SWITCH: ["S{k} {0} {1} {2} p5 closing"],
        catalogue.NPN: ["Q1 {0} {2} {1} clampnpn"],
        catalogue.PNP: ["Q1 {0} {2} {1} clamppnp"],
        catalogue.DIODE: ["D1 {0} {1} rectifier"],
        catalogue.LED: ["D1 {0} {1} led"],
        catalogue.REGULATOR: [f"V1 p5 p2 {LOGIC_RAIL_VOLTS:g}", "F1 p1 p2 V1 -1"],
        catalogue.REFERENCE: [f"V1 p6 p4 {REFERENCE_VOLTS:g}"],
    }
    lines += [line for product, body in bodies.items() for line in _package(product, body)]
    return "\n".join(lines) + "\n"


def bench_text(circuit: Circuit, names: dict[str, str], saved: list[str]) -> str:
    """The supplies, the reset pulse, the inputs, and what to save."""
    supply = circuit.sizing.supply_volts
    release = circuit.reset_seconds
    falling = release - RESET_EDGE * circuit.sizing.rc_seconds
    lines = [
        "* The bench around the board.",
        f"Vvcc {VCC} 0 {supply:g}",
        f"Vvee {VEE} 0 {-supply:g}",
        f"Vreset {names[RESET_PIN]} 0 PWL(0 {LOGIC_RAIL_VOLTS:g} {falling:.9g} {LOGIC_RAIL_VOLTS:g} {release:.9g} 0)",
        "* The power came on long ago, so the capacitor of the power-on reset has charged.",
        f".ic v({LOGIC})={LOGIC_RAIL_VOLTS:g} v({names[RESET_HELD]})=0",
    ]
    if circuit.of(Kind.CLOCK):
        lines += _corners(clock_seconds(circuit))
    for load in (group.device for group in circuit.serving(LOAD)):
        assert load.define
        lines += [*wrapped(str(load.define())), f"Xload {LOGIC} {load.model}"]
    for group in circuit.serving(INPUT_SOURCES):
        for element in elements(group, circuit):
            lines += wrapped(f"{element.name} {names[element.nodes[0]]} 0 {element.arguments}")
    vectors = " ".join(f"v({names[net]})" for net in saved)
    return "\n".join([*lines, *wrapped(f".save i(vvcc) i(vvee) {vectors}"), ""])


def strays_text(strays: Strays, names: dict[str, str]) -> str:
    """A capacitor for each stray, in farads."""
    lines = ["* The summing nodes' stray capacitance, estimated from their copper and their pins."]
    for number, ((net, other), farads) in enumerate(strays.items()):
        lines.append(f"Cstray{number} {names[net]} {'0' if other == GND else names[other]} {farads:.3g}")
    return "\n".join([*lines, ""])


def without_paths(exported: str) -> str:
    """KiCad's export names each included file by its whole path."""
    return re.sub(r'(?m)^\.include "?.*[/\\]([^/\\"\n]+)"?$', r".include \1", exported)


def _corners(period: float) -> list[str]:
    """ngspice cannot foresee the oscillator's edges, and would try steps across them.

    It retries a rejected step from the rejected voltages, so a comparator with feedback could keep the state that it
    has after the edge, and the register would load a wrong answer. The corners also lie between any two edges, which
    `models.logic.clock` needs too.
    """
    return [
        "* This source drives nothing. Its corners make ngspice stop just before each edge of the clock.",
        f"Vcorners corners 0 {corners(period * (0.5 - CORNER_LEAD), period / 2)}",
    ]


def _flip_flops(model: str) -> list[str]:
    inputs, outputs = ([f"p{pin}" for pin in pins] for pins in (catalogue.REGISTER_INPUTS, catalogue.REGISTER_OUTPUTS))
    flops = [f"X{k} d{d} d{q} dp11 dp1 p20 {model}" for k, (d, q) in enumerate(zip(inputs, outputs))]
    return [*_bridges([*inputs, "p11", "p1"], outputs), *flops]


def _bridges(inputs: list[str], outputs: list[str]) -> list[str]:
    """Inside a package, each pin has a digital net whose name begins with d."""
    return [*(f"X{pin} {pin} d{pin} tologic" for pin in inputs), *(f"X{pin} d{pin} {pin} fromlogic" for pin in outputs)]


def _package(product: Product, body: list[str]) -> Iterator[str]:
    numbers = {number for gate in product.gates for number in gate} | {number for number, _ in product.supplies}
    yield " ".join([".subckt", product.model, *(f"p{number}" for number in sorted(numbers, key=int))])
    for k, gate in enumerate(product.gates, start=1):
        yield from (line.format(*(f"p{number}" for number in gate), k=k) for line in body)
    yield ".ends"
