"""The equation that a network follows, with its values, its W and its i."""

from typing import TYPE_CHECKING

import numpy as np

from ..network.model import Network
from ..network.terms.cells import Cells
from ..network.terms.duals import Duals
from ..network.terms.fatigue import Fatigue
from ..network.terms.inputs import Inputs
from ..network.terms.latch import Latch
from ..network.terms.leak import Leak
from ..network.terms.noise import Noise
from .axes import MaybeAxes, axes_or_new
from .words import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TABLED, MOST_DRAWN = 12, 3000  # neurons
FURTHER_FORCES = {
    Inputs: "+ B v(t)",
    Leak: "- u / tau",
    Duals: "- A' mu",
    Latch: "+ kappa(t) (x - 1/2)",
    Fatigue: "- beta (w - 1/2)",
    Noise: "+ noise(t)",
    Cells: "+ slow feedback - u / tau",
}
ACTIVATIONS = {
    "linear": "u + 1/2, cut off at 0 and 1: equation (16)",
    "annealed": "equation (17)",
    "tanh": "a sigmoid of u",
}


def equation_facts(network: Network) -> list[tuple[str, str]]:
    """The equation, and then what each of its symbols stands for in this network."""
    forces = [text for kind, text in FURTHER_FORCES.items() if network.term(kind)]
    facts = [("equation", " ".join(["du/dt = W x + i", *forces])), ("W and i", _meaning(network))]
    facts.append(("x", ACTIVATIONS.get(network.activation.name, "your neuron's curve of u")))
    facts += [("gamma", f"{network.gamma:g}")] if network.penalty else []
    facts += [("scale", f"{network.scale:g}, by which the objective is divided")] if network.objective else []
    if (leak := network.term(Leak)) and leak.weights.any():
        facts.append(("tau", _range(1 / leak.weights[leak.weights > 0]) + " RC"))
    if cells := network.term(Cells):
        facts.append(("tau", _range(cells.parts.farads / cells.parts.total) + " RC"))
    if fatigue := network.term(Fatigue):
        facts.append(("beta", f"{_range(fatigue.weights)}, where w follows x within {_range(fatigue.times)} RC"))
    if duals := network.term(Duals):
        facts.append(("mu", f"each row's dual, plus rho times its residual, where rho is {_range(duals.rho)}"))
    return [*facts, ("run", f"{network.schedule.duration:g} RC")]


def _meaning(network: Network) -> str:
    if network.term(Cells):
        return "the conductances between the cells of the variables and of the rows"
    if network.term(Duals):
        return "those of the objective at its full weight, with the equalities' share of mu"
    if network.objective is None:
        return "W = gamma (Proj - I) and i = gamma s, from the energy (19)"
    if network.penalty:
        return "W = -(Q + Q') / scale + gamma (Proj - I) and i = gamma s - c / scale, from the energy (11)"
    return "as the resistors stand for them"


def _range(values: np.ndarray) -> str:
    least, most = f"{np.min(values):.3g}", f"{np.max(values):.3g}"
    return least if least == most else f"{least} to {most}"


def weights_table(network: Network) -> list[list[str]]:
    """A row of W and an entry of i for each neuron; empty where a picture serves better."""
    if network.size > MOST_TABLED:
        return []
    names, values = list(map(shown, network.neurons)), np.c_[network.W, network.i].round(10) + 0.0
    return [["W", *names, "i"], *([name, *(f"{value:.4g}" for value in row)] for name, row in zip(names, values))]


def plot_weights(network: Network, ax: MaybeAxes = None) -> "Axes":
    """W, on a scale that shows the objective's small weights beside the penalty's."""
    from matplotlib.colors import SymLogNorm

    ax, W = axes_or_new(ax), network.W
    largest = float(abs(W).max()) or 1.0
    image = ax.imshow(
        W, cmap="RdBu_r", norm=SymLogNorm(largest / 100, vmin=-largest, vmax=largest), interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="weight")
    ax.set(xlabel="from neuron (number)", ylabel="to neuron (number)")
    ax.set_title("W", loc="left")
    return ax


def plot_biases(network: Network, ax: MaybeAxes = None) -> "Axes":
    """i."""
    ax = axes_or_new(ax)
    ax.stairs(network.i, np.arange(network.size + 1) - 0.5, fill=True)
    ax.set(xlabel="neuron (number)", ylabel="bias")
    ax.set_title("i", loc="left")
    return ax
