"""Schematics of a neuron and a constraint amplifier, with the values that are bought."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import constraint_amplifier
from ..core.circuit import Circuit
from ..core.kit import INTEGRATORS
from ..core.nets import GROUND, OUTPUT, SUMMING
from ..core.parts import Kind, Part, Role
from ..devices.real.sigmoid_neuron import PAIRS
from ..devices.real.transistor_neuron import RESET_SWITCHES
from ..errors import InputError
from .axes import MaybeAxes, axes_or_new
from .words import quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_INPUTS = 7
PITCH = 1.2


def draw_neuron(circuit: Circuit, index: int | None = None, ax: MaybeAxes = None) -> "Axes":
    """Draw one neuron's op-amp, with its resistors and its capacitor.

    Args:
        circuit: A circuit, such as `Netlist.circuit` or `Check.circuit`.
        index: The neuron's number. By default it is the first that is not pinned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> ax = plots.draw_neuron(ha.netlist("cars:n=4").circuit)
    """
    from schemdraw import elements as e

    free = np.flatnonzero(~circuit.network.pinned)
    i = int(free[0]) if index is None and len(free) else index
    if i is None or i not in free:
        raise InputError(f"there is no integrator for neuron {i}")
    opamp = _amplifier(circuit, INTEGRATORS, i)
    summing = SUMMING.net(i)
    behind_switch = opamp.node("- input")
    output = opamp.node("output")
    stage = _Stage(ax, _resistors_into(circuit, summing), summing, output, switched=behind_switch != summing)
    sources = circuit.parts(Kind.DC_SOURCE, Kind.REFERENCE)
    rails = {GROUND.name: 0.0} | {source.nodes[0]: source.nominal for source in sources}
    for part in circuit.parts(Kind.CAPACITOR, Kind.TRANSISTOR, Kind.SWITCH, Kind.ACTIVATION):
        if behind_switch not in part.nodes:
            continue
        if part.device.kind is Kind.CAPACITOR:
            stage.bridge(e.Capacitor(), quantity(part.nominal, "F"))
        elif part.device.kind is Kind.TRANSISTOR:
            symbol = e.BjtNpn if part.device.polarity > 0 else e.BjtPnp
            stage.transistor(symbol, f"base at {rails[part.node('base')]:.3g} V")
        elif part.role == RESET_SWITCHES:
            start = [f"{_ohms(p)} from {p.nodes[0]}" for p in _resistors_into(circuit, part.node("reset contact"))]
            note = f"During reset, {summing} is grounded and {behind_switch} joins\n" + " and ".join(start)
            stage.add(e.Label().at((5.2, -3.0)).label(note))
        elif part.device.kind is Kind.ACTIVATION:
            box = e.RBox().at(stage.end).right().label(f"g(u): {circuit.network.activation.name}")
            stage.add(e.Dot(open=True).at(stage.add(box).end).label(part.node("output"), "right"))
    if circuit.serving(PAIRS):
        box = e.RBox().at(stage.end).right().label("pair and\nfollower")
        stage.add(e.Dot(open=True).at(stage.add(box).end).label(OUTPUT.net(i), "right"))
    return stage.finish(f"Neuron {i}")


def draw_constraint(circuit: Circuit, index: int = 0, ax: MaybeAxes = None) -> "Axes":
    """Draw the op-amp of one constraint, with its resistors.

    Args:
        circuit: A circuit, such as `Netlist.circuit` or `Check.circuit`.
        index: The constraint's number.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> ax = plots.draw_constraint(ha.netlist("cars:n=4").circuit)
    """
    from schemdraw import elements as e

    opamp = _amplifier(circuit, constraint_amplifier.AMPLIFIERS, index)
    summing = opamp.node("- input")
    output = constraint_amplifier.ROW.net(index)
    resistors = _resistors_into(circuit, summing)
    between = next((part.nodes[0] for part in resistors if part.role.is_feedback), None)
    stage = _Stage(ax, [part for part in resistors if part.nodes[0] not in (output, between)], summing, output)
    for part in resistors:
        if part.nodes[0] == output:
            stage.bridge(e.Resistor(), _ohms(part))
        elif part.nodes[0] == between:
            capacitor = next(each for each in circuit.parts(Kind.CAPACITOR) if between in each.nodes)
            (bleed,) = _resistors_into(circuit, part.nodes[0])
            stage.bridge(e.Switch(), "closed while idle")
            stage.series(_ohms(part), quantity(capacitor.nominal, "F"), _ohms(bleed))
    if diodes := [part for part in circuit.parts(Kind.DIODE) if {summing, output} & set(part.nodes)]:
        note = "; ".join(f"diode from {part.node('anode')} to {part.node('cathode')}" for part in diodes)
        stage.add(e.Label().at((5.2, -3.0)).label(f"The op-amp drives {opamp.node('output')}.\nNot drawn: {note}"))
    return stage.finish(f"Constraint amplifier {index}")


def _amplifier(circuit: Circuit, role: Role, index: int) -> Part:
    if amplifier := circuit.amplifier(role, index):
        return amplifier
    raise InputError(f"there is no {role.name} amplifier {index}")


def _resistors_into(circuit: Circuit, net: str) -> list[Part]:
    return [part for part in circuit.parts(Kind.RESISTOR) if part.nodes[1] == net]


def _ohms(part: Part) -> str:
    return quantity(part.nominal, "\N{GREEK CAPITAL LETTER OMEGA}")


class _Stage:
    """An inverting amplifier: inputs on the left, and feedback elements stacked above it."""

    def __init__(self, ax: MaybeAxes, inputs: list[Part], summing: str, output: str, switched: bool = False) -> None:
        import schemdraw
        from schemdraw import elements as e

        self.ax = axes_or_new(ax)
        self.drawing = schemdraw.Drawing(canvas=self.ax, show=False, fontsize=9, lw=1.2)
        self.add = self.drawing.add
        # One input of each role comes before a second of any.
        turn = [sum(other.role == part.role for other in inputs[:k]) for k, part in enumerate(inputs[:200])]
        drawn = [inputs[k] for k in sorted(np.argsort(turn, kind="stable")[:MOST_INPUTS])]
        heights = PITCH * ((len(drawn) - 1) / 2 - np.arange(len(drawn)))
        for part, y in zip(drawn, heights):
            self.add(e.Dot(open=True).at((-3, y)).label(part.nodes[0], "left"))
            self.add(e.Resistor().endpoints((-3, y), (0, y)).label(_ohms(part)))
        if len(drawn) > 1:
            self.add(e.Line().endpoints((0, heights[0]), (0, heights[-1])))
        if len(inputs) > len(drawn):
            self.add(e.Label().at((-1.5, heights[-1] - 1)).label(f"and {len(inputs) - len(drawn)} more"))
        self.add((e.Switch() if switched else e.Line()).endpoints((0, 0), (2.5, 0)).label(summing, "bottom"))
        self.add(e.Line().endpoints((2.5, 0), (3.5, 0)))
        opamp = self.add(e.Opamp(leads=True).right().anchor("in1").at((3.5, 0)))
        self.add(e.Ground().at(opamp.in2))
        self.end = (8.0, opamp.out[1])
        self.top = 0.0
        self.add(e.Line().endpoints(opamp.out, self.end))
        self.add(e.Dot().at(self.end).label(output, "bottom"))
        self.add(e.Dot().at((2.5, 0)))

    def _rise(self, height: float) -> float:
        from schemdraw import elements as e

        below = self.top
        self.top = self.top + height
        self.add(e.Line().endpoints((2.5, below), (2.5, self.top)))
        self.add(e.Line().endpoints((8, below or self.end[1]), (8, self.top)))
        return self.top

    def bridge(self, element: Any, label: str) -> None:
        y = self._rise(1.6)
        self.add(element.endpoints((2.5, y), (8, y)).label(label))

    def series(self, resistance: str, capacitance: str, bleed: str) -> None:
        """A resistor, and then a capacitor with another resistor across it."""
        from schemdraw import elements as e

        y = self._rise(1.6)
        self.add(e.Resistor().endpoints((2.5, y), (5.2, y)).label(resistance))
        self.add(e.Capacitor().endpoints((5.2, y), (8, y)).label(capacitance))
        self.add(e.Resistor().endpoints((5.2, y + 1.5), (8, y + 1.5)).label(bleed))
        for x in (5.2, 8):
            self.add(e.Line().endpoints((x, y), (x, y + 1.5)))

    def transistor(self, kind: Any, base: str) -> None:
        """Collector on the summing node, emitter on the output."""
        from schemdraw import elements as e

        y = self._rise(2.2)
        symbol = kind().theta(-90) if kind is e.BjtPnp else kind().theta(-90).flip()
        placed = self.add(symbol.anchor("collector").at((4.5, y)))
        self.add(e.Line().endpoints((2.5, y), placed.collector))
        self.add(e.Line().endpoints(placed.emitter, (8, y)))
        self.add(e.Dot(open=True).at(placed.base).label(base, "right"))

    def finish(self, title: str) -> "Axes":
        self.drawing.draw(show=False)
        self.ax.set_aspect("equal")
        self.ax.set_axis_off()
        self.ax.set_anchor("N")
        self.ax.set_title(title, loc="left", pad=14)
        return self.ax
