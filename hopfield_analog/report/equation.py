"""The equation that a network follows, with its values, its W and its i."""

from typing import TYPE_CHECKING

import numpy as np

from ..architectures.base import Architecture
from ..core.network import Network
from .axes import MaybeAxes, axes_or_new
from .words import shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TABLED, MOST_DRAWN = 12, 3000  # neurons


def equation_facts(network: Network, architecture: Architecture) -> list[tuple[str, str]]:
    """The equation, and then what each of its symbols stands for in this network."""
    facts = [
        ("equation", network.formula),
        ("W and i", architecture.weights_in_words(network)),
        ("x", network.activation.formula),
    ]
    if network.penalty:
        facts.append(("gamma", f"{network.gamma:g}"))
    if not network.seeks_plane:
        facts.append(("scale", f"{network.scale:g}, by which the objective is divided"))
    facts += [fact for term in network.terms for fact in term.facts()]
    return [*facts, ("run", f"{network.schedule.duration:g} RC")]


def weights_table(network: Network) -> list[list[str]]:
    """A row of W and an entry of i for each neuron; empty where a picture serves better."""
    if network.size > MOST_TABLED:
        return []
    names = list(map(shown, network.neurons))
    values = np.c_[network.W, network.i].round(10) + 0.0
    return [["W", *names, "i"], *([name, *(f"{value:.4g}" for value in row)] for name, row in zip(names, values))]


def plot_weights(network: Network, ax: MaybeAxes = None) -> "Axes":
    """W, on a scale that shows the objective's small weights beside the penalty's."""
    from matplotlib.colors import SymLogNorm

    ax = axes_or_new(ax)
    W = network.W
    largest = float(abs(W).max()) or 1.0
    image = ax.imshow(
        W, cmap="RdBu_r", norm=SymLogNorm(largest / 100, vmin=-largest, vmax=largest), interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="weight")
    ax.set(xlabel="from neuron (number)", ylabel="to neuron (number)")
    ax.set_title("W", loc="left")
    return ax


def plot_biases(network: Network, ax: MaybeAxes = None) -> "Axes":
    """The bias i of each neuron."""
    ax = axes_or_new(ax)
    ax.stairs(network.i, np.arange(network.size + 1) - 0.5, fill=True)
    ax.set(xlabel="neuron (number)", ylabel="bias")
    ax.set_title("i", loc="left")
    return ax
