"""Schematics of a neuron and a constraint amplifier, with the values that are bought."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..circuit.model import Circuit, Part
from ..circuit.netlist import rail_volts
from ..errors import InputError
from .plots import MaybeAxes, axes_or_new
from .text import quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_INPUTS = 7
PITCH = 1.2


def draw_neuron(circuit: Circuit, index: int | None = None, ax: MaybeAxes = None) -> "Axes":
    """Neuron `index`, or else the first that is not held."""
    from schemdraw import elements as e

    free = circuit.amplifiers[0].indices
    i = int(free[0]) if index is None and len(free) else index
    if i not in free:
        raise InputError(f"there is no integrator for neuron {i}")
    parts = {part.name: part for part in circuit.parts() if part.nodes[1] in (f"s{i}", f"m{i}", f"r{i}")}
    output, real = f"{circuit.state_bank}{i}", circuit.sizing.opamp is not None
    cell = _Cell(
        ax, [p for p in parts.values() if p.nodes[1] == f"s{i}" and p.name[0] == "R"], f"s{i}", output, switched=real
    )
    cell.bridge(e.Capacitor(), quantity(parts[f"C{output}"].nominal, "F"))
    if real:
        cell.transistor(e.BjtNpn, "base at 0 V")
        cell.transistor(e.BjtPnp, f"base at {rail_volts(circuit)['upper']:.3g} V")
        reset = [f"{_ohms(p)} from {p.nodes[0]}" for p in parts.values() if p.nodes[1] == f"r{i}"]
        cell.add(
            e.Label().at((5.2, -3.0)).label(f"During reset, s{i} is grounded and m{i} joins\n" + " and ".join(reset))
        )
    else:
        box = e.RBox().at(cell.end).right().label(f"g(u): {circuit.network.activation.name}")
        cell.add(e.Dot(open=True).at(cell.add(box).end).label(f"x{i}", "right"))
    return cell.finish(f"Neuron {i}")


def draw_constraint(circuit: Circuit, index: int = 0, ax: MaybeAxes = None) -> "Axes":
    from schemdraw import elements as e

    parts = [part for part in circuit.parts() if part.nodes[1] == f"ls{index}"]
    if not parts:
        raise InputError(f"there is no constraint amplifier {index}")
    cell = _Cell(ax, [part for part in parts if part.nodes[0] != f"l{index}"], f"ls{index}", f"l{index}")
    for part in parts:
        if part.nodes[0] == f"l{index}":
            cell.bridge(e.Resistor(), _ohms(part))
    return cell.finish(f"Constraint amplifier {index}")


def _ohms(part: Part) -> str:
    return quantity(part.nominal, "\N{GREEK CAPITAL LETTER OMEGA}")


class _Cell:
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
        self.end, self.top = (8.0, opamp.out[1]), 0.0
        self.add(e.Line().endpoints(opamp.out, self.end))
        self.add(e.Dot().at(self.end).label(output, "bottom"))
        self.add(e.Dot().at((2.5, 0)))

    def _rise(self, height: float) -> float:
        from schemdraw import elements as e

        below, self.top = self.top, self.top + height
        self.add(e.Line().endpoints((2.5, below), (2.5, self.top)))
        self.add(e.Line().endpoints((8, below or self.end[1]), (8, self.top)))
        return self.top

    def bridge(self, element: Any, label: str) -> None:
        y = self._rise(1.6)
        self.add(element.endpoints((2.5, y), (8, y)).label(label))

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
