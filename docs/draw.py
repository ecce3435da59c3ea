"""python docs/draw.py: draws the manual's pictures of cells and of two runs."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import schemdraw
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from schemdraw import elements as e

import hopfield_analog as ha
from hopfield_analog import plots

DOCS = Path(__file__).parent
DPI = 80
ONE_OF_THREE = ha.cop2([3, 1, 2], A=[[1, 1, 1]], b=[1])


@contextmanager
def picture(name: str, width: float, height: float) -> Iterator[Axes]:
    figure = Figure((width, height), layout="constrained")
    yield figure.subplots()
    figure.savefig(DOCS / "images" / f"{name}.png", dpi=DPI, bbox_inches="tight")


@contextmanager
def branch(name: str, source: str, height: float) -> Iterator[Any]:
    """A cell that leads from one net to a neuron's summing node."""
    with picture(name, 7, height) as ax:
        drawing = schemdraw.Drawing(canvas=ax, show=False, fontsize=11, lw=1.2)
        drawing.add(e.Dot(open=True).label(source, "left"))
        yield drawing.add
        drawing.add(e.Dot().label("s", "right"))
        drawing.draw(show=False)
        ax.set_aspect("equal")
        ax.set_axis_off()


def cells() -> None:
    plain = ha.netlist(ONE_OF_THREE, anneal=False, noise=0).circuit
    with picture("neuron", 8, 3.2) as ax:
        plots.draw_neuron(plain, 0, ax)
    with picture("constraint", 8, 3.2) as ax:
        plots.draw_constraint(plain, 0, ax)
    with picture("dual", 8, 4.2) as ax:
        plots.draw_constraint(ha.netlist(ONE_OF_THREE, network="lagrange").circuit, 0, ax)
    with branch("synapse", "x", 2.2) as add:
        before = add(e.Resistor().right().label("R0")).end
        opamp = add(e.Opamp(leads=True).anchor("in1"))
        add(e.Ground().at(opamp.in2))
        above = add(e.Line().at(before).up(1.3)).end
        add(e.Resistor().at(above).tox(opamp.out).label("R0"))
        add(e.Line().toy(opamp.out))
        add(e.Dot().label("xn = -x", "bottom", ofst=(0.4, -0.2)))
        add(e.Resistor().right(4).label("R0 / weight"))
    with branch("latch", "x", 1.7) as add:
        box = add(e.RBox().right(3).label("multiplier"))
        add(e.Label().at((box.center.x, box.center.y - 0.8)).label("kappa(t) (1/2 - x)"))
        add(e.Resistor().at(box.end).right().label("R0 / share"))
    with branch("noise", "ground", 1.3) as add:
        add(e.SourceTriangle().right().label("random waveform"))
        add(e.Resistor().right().label("R0 / share"))
    with branch("fatigue", "x", 2.2) as add:
        middle = add(e.Resistor().right().label("R0 / 2 beta")).end
        add(e.Dot().label("w"))
        add(e.Capacitor().down(1.5).label("sets T", "bottom"))
        add(e.Ground())
        add(e.Resistor().at(middle).right().label("R0 / 2 beta"))
    with branch("quench", "xn = -x", 1.3) as add:
        add(e.Resistor().right().label("R0 / kappa"))
        add(e.Switch().right().label("closed in a quench"))


def inverter_cells() -> None:
    circuit = ha.netlist("sat:n=12", topology="passive", neuron=DOCS.parent / "circuits/neurons/inverter.toml").circuit
    figure = Figure((8, 6), layout="constrained")
    for ax, cell in zip(figure.subplots(2), (0, 12)):
        plots.draw_cell(circuit, cell, ax)
    figure.savefig(DOCS / "images" / "inverter_cells.png", dpi=DPI, bbox_inches="tight")


def tutorial() -> None:
    design = re.findall(r"(?ms)^```toml\n(.*?)^```", (DOCS / "tutorial.md").read_text(encoding="utf-8"))[0]
    with tempfile.TemporaryDirectory() as folder, picture("lunch", 8, 3.2) as ax, picture("soup", 8, 3.8) as cell:
        Path(folder, "lunch.toml").write_text(design, encoding="utf-8")
        comparison = ha.compare(Path(folder, "lunch.toml"))
        assert comparison.circuit is not None
        plots.plot_traces(comparison.circuit, comparison.ode, ax=ax, units="bench", names=comparison.network.neurons)
        plots.draw_neuron(ha.netlist(Path(folder, "lunch.toml")).circuit, 0, cell)


def knapsack() -> None:
    best = ha.solve(DOCS.parent / "circuits" / "knapsack.toml").best
    assert best is not None
    with picture("knapsack", 12.5, 4) as ax:
        plots.plot_best(best, ax=ax)


if __name__ == "__main__":
    cells()
    inverter_cells()
    tutorial()
    knapsack()
