"""The schematic of a neuron of inverters, and a machine's arrays as asked and as built."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.circuit import Circuit
from ...core.nets import OUTPUT, SUMMING
from ...report.axes import MaybeAxes, axes_or_new, literal
from ...report.words import quantity
from .machine.loading import Loaded
from .machine.network import MachineNeurons
from .terms import neurons_of
from .wiring import FIRST, INVERSE, STORED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_INPUTS = 6
PITCH = 1.2
LONGEST_NAME = 40


def draw_cell(circuit: Circuit, index: int = 0, ax: MaybeAxes = None) -> "Axes":
    """Draw one neuron of a circuit of inverters or of a machine, with the values that the network asks for.

    Args:
        circuit: A circuit, such as `Netlist.circuit` or `Check.circuit`.
        index: The neuron's number. The variables' come before the rows'.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> circuit = ha.netlist("sat:n=5", network="lagrange", topology="passive").circuit
        >>> ax = plots.draw_cell(circuit)
    """
    import schemdraw
    from schemdraw import elements as e
    from schemdraw.logic import Buf, Not

    def ohms(conductance: float) -> str:
        return quantity(circuit.sizing.unit_ohms / conductance, "\N{GREEK CAPITAL LETTER OMEGA}")

    ax = axes_or_new(ax)
    parts = neurons_of(circuit.network).parts
    farads = circuit.sizing.unit_farads
    drawing = schemdraw.Drawing(canvas=ax, show=False, fontsize=8, lw=1.2)
    add = drawing.add
    is_chip = circuit.network.term(MachineNeurons) is not None
    inputs = [("vread" if is_chip else "vbias", parts.up[index]), ("vee", parts.down[index])]
    for bank, matrix in ((OUTPUT, parts.plus), (INVERSE, parts.minus)):
        inputs += [(bank.net(k), value) for k, value in enumerate(matrix[[index]].toarray()[0]) if value]
    inputs = sorted((each for each in inputs if each[1]), key=lambda each: -each[1])
    heights = PITCH * (np.arange(len(inputs[:MOST_INPUTS]))[::-1] - 2)
    for (net, value), y in zip(inputs, heights):
        add(e.Dot(open=True).at((-3, y)).label(net, "left"))
        add(e.Resistor().endpoints((-3, y), (0, y)).label(ohms(value)))
    if len(inputs) > MOST_INPUTS:
        add(e.Label().at((-1.5, -3.3)).label(f"and {len(inputs) - MOST_INPUTS} more"))
    add(e.Line().endpoints((0, max(heights[0], 0)), (0, heights[-1])))
    add(e.Line().endpoints((0, 0), (2.4, 0)).label(SUMMING.net(index), "bottom", ofst=(0.7, 0)))
    add(e.Capacitor().endpoints((1.2, 0), (1.2, -2.2)).label(quantity(parts.farads[index] * farads, "F"), "bottom"))
    add(e.Ground().at((1.2, -2.2)))
    if is_chip:
        add(e.Capacitor().endpoints((2.4, 0), (3.8, 0)))
        add(Buf().endpoints((3.8, 0), (5.8, 0)).label("four inverters,\nzeroed at reset", "bottom"))
        drivers = "latch and\ndriver" if parts.is_variable[index] else "driver"
        add(e.RBox().endpoints((5.8, 0), (7.2, 0)).label(drivers))
    stages = {INVERSE: 9.6} if is_chip else {FIRST: 4.8, OUTPUT: 7.2, INVERSE: 9.6}
    for end in stages.values():
        add(Not().endpoints((end - 2.4, 0), (end, 0)))
    for bank, end in (stages | {OUTPUT: 7.2}).items():
        add(e.Dot().at((end, 0)).label(bank.net(index), "bottom"))
    source = 9.6 if parts.is_variable[index] else 7.2
    for x in (1.2, source):
        add(e.Line().endpoints((x, 0), (x, 3.6)))
    add(e.Resistor().endpoints((1.2, 3.6), (4.2, 3.6)).label(ohms(parts.coupling[index])))
    add(e.Resistor().endpoints((4.2, 3.6), (source, 3.6)).label(ohms(parts.drive[index])))
    add(e.Dot().at((4.2, 3.6)).label(STORED.net(index), "top"))
    add(e.Capacitor().endpoints((4.2, 3.6), (4.2, 2)).label(quantity(parts.slow_farads[index] * farads, "F"), "bottom"))
    add(e.Ground().at((4.2, 2)))
    drawing.draw(show=False)
    ax.set(aspect="equal", anchor="N")
    ax.set_axis_off()
    ax.set_title(literal(f"The neuron of {circuit.network.neurons[index][:LONGEST_NAME]}"), loc="left", pad=14)
    return ax


def plot_array(loaded: Loaded, name: str, as_built: bool, ax: MaybeAxes = None) -> "Axes":
    """One array's cells. As built, the stuck ones are marked."""
    ax = axes_or_new(ax)
    siemens = (loaded.built if as_built else loaded.configuration.asked)[name]
    most = 1e6 * loaded.die.machine.synapse.max_siemens
    image = ax.imshow(1e6 * siemens, cmap="Blues", vmin=0, vmax=most, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="conductance (uS)")
    for kind, colour, label in ((1, "C3", "stuck on"), (-1, "C1", "stuck off")) if as_built else ():
        rows, columns = np.nonzero(loaded.die.stuck[name] == kind)
        if len(rows):
            ax.plot(columns, rows, "x", color=colour, markersize=3, label=f"{label} ({len(rows):,})")
            ax.legend(fontsize="small", loc="lower right")
    ax.set(xlabel="line (two for each source)", ylabel="input")
    ax.set_title(f"{name}, as {'built' if as_built else 'asked'}", loc="left")
    return ax
