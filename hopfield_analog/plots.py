"""The public plot functions. Each takes matplotlib axes as `ax`, or makes them, and returns them."""

from .architectures.inverter.pictures import draw_cell
from .report.answers import plot_answer
from .report.plots import (
    plot_activity,
    plot_best,
    plot_connections,
    plot_energy,
    plot_error,
    plot_measured,
    plot_neuron,
    plot_residual,
    plot_traces,
)
from .report.schematics import draw_constraint, draw_neuron
from .report.sweep_plots import plot_sweep

__all__ = [
    "draw_cell",
    "draw_constraint",
    "draw_neuron",
    "plot_activity",
    "plot_answer",
    "plot_best",
    "plot_connections",
    "plot_energy",
    "plot_error",
    "plot_measured",
    "plot_neuron",
    "plot_residual",
    "plot_sweep",
    "plot_traces",
]
