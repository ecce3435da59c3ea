"""Plots of traces, connections and sweeps. Each takes matplotlib axes, or makes them, and returns them.

Those of traces take `units`: "network" for x against units of RC, or "bench" for volts against seconds.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.compare import Comparison
from ..core.circuit import Circuit
from ..core.nets import OUTPUT, SUMMING, Bank
from ..core.network import Network
from ..core.parts import Kind
from ..core.trace import Trace
from ..devices.activations import transfer_of
from ..errors import InputError
from ..runs.result import Run
from .axes import MaybeAxes, Units, axes_or_new, in_units, label_seconds, legend_beside, literal
from .words import quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..bench.compare import MeasuredComparison

MOST_LINES = 12
MOST_ROWS = 200
IMAGE_COLUMNS = 600
MOST_SAMPLES = 2000
FLOOR = 1e-7


def plot_traces(
    trace: Trace,
    reference: Trace | None = None,
    ax: MaybeAxes = None,
    *,
    units: Units = "network",
    names: Sequence[str] = (),
) -> Axes:
    """Plot some of the outputs against time, of which half end high.

    Args:
        trace: A trace, such as `Run.trace` or `Comparison.circuit`.
        reference: Another trace, to dash over the first.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.
        names: A name for each neuron.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> comparison = ha.compare("cars:n=4", effort=0.1)
        >>> ax = plots.plot_traces(comparison.circuit, comparison.ode)
    """
    ax = axes_or_new(ax)
    n = trace.x.shape[1]
    ranked = np.argsort(trace.x[-1] > 0.5, kind="stable")
    sides = np.split(ranked, [int((trace.x[-1] <= 0.5).sum())])
    chosen = ranked if n <= MOST_LINES else np.concatenate([_evenly(side, MOST_LINES // 4) for side in sides])
    shown = in_units(trace, units, ax)
    for line, i in enumerate(chosen):
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        label = f" {literal(names[i])}" if len(names) else None
        ax.plot(
            *_thinned(shown.time, shown.outputs[:, i]), color=f"C{line % 10}", linewidth=1.6, alpha=0.75, label=label
        )
    if reference is not None:
        model = in_units(reference, units, ax)
        ax.plot(*_thinned(model.time, model.outputs[:, chosen]), "k--", linewidth=0.6)[0].set_label("the model")
        ax.plot([], [], color="0.5", label="ngspice")
    if reference is not None or len(names):
        legend_beside(ax)
    ax.set(ylabel=shown.output_label)
    ax.set_title(f"{len(chosen)} of {n:,} neurons", loc="left")
    return ax


def plot_measured(comparison: MeasuredComparison, ax: MaybeAxes = None, *, units: Units = "bench") -> Axes:
    """Plot a capture's channels, with the model's whole run dashed over them. What was not judged is shaded.

    Args:
        comparison: What `compare` returned for the capture.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> from pathlib import Path
        >>> import subprocess
        >>> _ = Path("a.cir").write_text(ha.netlist("cars:n=4", effort=0.1).text)
        >>> _ = subprocess.run(["ngspice", "-b", "-r", "a.raw", "a.cir"], capture_output=True)
        >>> ax = plots.plot_measured(ha.compare("cars:n=4", effort=0.1, measured="a.raw"))
    """
    ax = axes_or_new(ax)
    measured, model = (in_units(trace, units, ax) for trace in (comparison.measured, comparison.ode))
    for at, (neuron, channel) in enumerate(list(comparison.channels.items())[:MOST_LINES]):
        label = literal(neuron if neuron == channel else f"{neuron} ({channel})")
        ax.plot(*_thinned(measured.time, measured.outputs[:, at]), alpha=0.75, label=label)
    ax.plot(*_thinned(model.time, model.outputs[:, :MOST_LINES]), "k--", linewidth=0.6)[0].set_label("solve_ivp")
    later = comparison.ode.time * comparison.ode.bench_scale.rc_seconds > comparison.judged_seconds
    if later.any():
        ax.axvspan(model.time[later][0], model.time[-1], color="0.9", zorder=0, label="not judged")
    legend_beside(ax)
    ax.set(ylabel=measured.output_label)
    return ax


def plot_activity(trace: Trace, ax: MaybeAxes = None, *, units: Units = "network") -> Axes:
    """Plot all the outputs against time as an image, with a row for each neuron as far as they fit.

    Args:
        trace: A trace, such as `Run.trace` or `Comparison.circuit`.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> trace = ha.solve("cars:n=4", effort=0.1).runs[0].trace
        >>> ax = plots.plot_activity(trace)
    """
    ax = axes_or_new(ax)
    n = min(trace.x.shape[1], MOST_ROWS)
    shown = in_units(trace, units, ax)
    low, high = shown.levels
    begin = shown.time[0]
    end = shown.time[-1]
    samples = shown.time.searchsorted(np.linspace(begin, end, IMAGE_COLUMNS)).clip(max=len(shown.time) - 1)
    extent = (begin, end, n - 0.5, -0.5)
    image = ax.imshow(
        shown.outputs[samples, :n].T,
        "Blues",
        aspect="auto",
        vmin=low,
        vmax=high,
        extent=extent,
        interpolation="nearest",
    )
    ax.figure.colorbar(image, ax=ax, label=shown.output_label)
    ax.set(ylabel="neuron (number)")
    ax.set_title("All neurons" if n == trace.x.shape[1] else f"The first {n} neurons", loc="left")
    return ax


def plot_energy(
    network: Network, trace: Trace, ax: MaybeAxes = None, *, units: Units = "network", **style: Any
) -> Axes:
    """Plot the energy (11) or (19) against time. The axis leaves out the first jump onto the constraint plane.

    Args:
        network: The network that the trace belongs to.
        trace: A trace, such as `Run.trace` or `Comparison.circuit`.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.
        style: Keywords for matplotlib's line, such as `label`.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> comparison = ha.compare("cars:n=4", effort=0.1)
        >>> ax = plots.plot_energy(comparison.network, comparison.circuit)
    """
    ax = axes_or_new(ax)
    time, x = _thinned(in_units(trace, units, ax).time, trace.x)
    energy = network.energy(x)
    style.setdefault("linewidth", 1)
    ax.plot(time, energy, **style)
    later = energy[time >= time[0] + 0.005 * np.ptp(time)]
    if network.objective and np.ptp(later) > 0:
        ax.set_ylim(later.min() - 0.25 * np.ptp(later), later.max() + 0.25 * np.ptp(later))
    ax.set(ylabel="energy (scaled objective units)")
    equation = 11 if network.objective else 19
    other = "Objective and squared violations" if len(network.rows) else "Energy of W and i"
    ax.set_title(f"Energy ({equation})" if network.penalty else other, loc="left")
    return ax


def plot_residual(
    network: Network, trace: Trace, ax: MaybeAxes = None, *, units: Units = "network", **style: Any
) -> Axes:
    """Plot how far the outputs are from meeting the constraints, against time.

    Args:
        network: The network that the trace belongs to.
        trace: A trace, such as `Run.trace` or `Comparison.circuit`.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.
        style: Keywords for matplotlib's line, such as `label`.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> comparison = ha.compare("cars:n=4", effort=0.1)
        >>> ax = plots.plot_residual(comparison.network, comparison.circuit)
    """
    ax = axes_or_new(ax)
    time, x = _thinned(in_units(trace, units, ax).time, trace.x)
    ax.semilogy(time, np.maximum(network.residual(x), FLOOR), **({"linewidth": 1} | style))
    ax.set(ylabel="largest |Ax - b| (units of x)")
    ax.set_title("Constraint residual", loc="left")
    return ax


def plot_best(run: Run, ax: MaybeAxes = None) -> Axes:
    """Plot the best feasible sample so far against the circuit's time.

    Args:
        run: A run whose outputs were sampled.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> ax = plots.plot_best(ha.solve("knapsack:n=8", solver="fast").best)
    """
    if run.sampling.samples is None or run.ending.circuit_seconds is None:
        raise InputError("this run was not sampled; solve it with readout='best'")
    ax = axes_or_new(ax)
    end = run.ending.circuit_seconds
    if run.sampling.improvements:
        seconds, objectives = np.array(run.sampling.improvements).T
        ax.step([*seconds, end], [*objectives, objectives[-1]], where="post", label="best so far")
        ax.plot(seconds, objectives, "C0.")
    if run.sampling.chance_objective is not None:
        ax.axhline(run.sampling.chance_objective, color="0.5", linestyle=":", label="best of as many random samples")
    if run.ending.final_objective is not None:
        ax.plot(end, run.ending.final_objective, "C1s", label="final outputs")
    if ax.has_data():
        ax.legend(fontsize="small")
    label_seconds(ax)
    ax.set(ylabel="objective (problem's units)", xlim=(-0.02 * end, 1.02 * end))
    ax.set_title(f"{run.sampling.feasible_samples:,} of {run.sampling.samples:,} samples are feasible", loc="left")
    return ax


def plot_error(comparison: Comparison, ax: MaybeAxes = None, *, units: Units = "network") -> Axes:
    """Plot the difference between ngspice and `solve_ivp` against time, as a share of full scale.

    Args:
        comparison: What `compare` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.
        units: "network" for x against time in units of RC, or "bench" for volts against seconds.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> comparison = ha.compare("cars:n=4", effort=0.1)
        >>> ax = plots.plot_error(comparison)
    """
    if comparison.circuit is None or comparison.ode is None or comparison.window_errors is None:
        raise InputError(f"this comparison has no traces: {comparison.failure}")
    ax = axes_or_new(ax)
    time = in_units(comparison.circuit, units, ax).time
    whole = abs(comparison.circuit.x - comparison.ode.x).max(axis=1)
    ax.semilogy(time, 100 * np.maximum(whole, FLOOR), color="0.6", linewidth=0.8, label="whole run")
    windows = np.where(comparison.window_errors > 0, np.maximum(comparison.window_errors, FLOOR), np.nan)
    ax.semilogy(time, 100 * windows, linewidth=0.6, label="within windows")
    ax.axhline(100 * comparison.limit, color="C3", linestyle=":", label="limit")
    ax.legend(loc="lower left", ncols=3, fontsize="small")
    ax.set(ylabel="difference (% of full scale)")
    ax.set_title("ngspice against the model", loc="left")
    return ax


def plot_connections(circuit: Circuit, ax: MaybeAxes = None) -> Axes:
    """Plot a dot for each synapse, at its source and its summing node.

    Args:
        circuit: A circuit, such as `Netlist.circuit` or `Check.circuit`.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> ax = plots.plot_connections(ha.netlist("cars:n=4").circuit)
    """
    ax = axes_or_new(ax)
    synapses = circuit.synapses
    starts, total = _block_starts(circuit)
    for start in set(starts.values()) - {0}:
        ax.axhline(start - 0.5, color="0.7", linewidth=0.5)
        ax.axvline(start - 0.5, color="0.7", linewidth=0.5)
    for inverted, colour, label in ((False, "C0", "from the signal"), (True, "C3", "from its inverter")):
        pins = [group.pins for group in synapses if _is_inverted(group.pins[0].bank) == inverted]
        if pins:
            sources = np.concatenate([starts[source.bank.signal] + source.indices for source, _ in pins])
            targets_at = np.concatenate([starts[target.bank] + target.indices for _, target in pins])
            size = min(max(180 / total, 0.6), 10)
            ax.plot(sources, targets_at, "s", color=colour, markersize=size, markeredgewidth=0, label=label)
            legend_beside(ax, markerscale=6 / size)
    ax.set(xlabel="source (number: neurons, then amplifiers)", ylabel="summing node (number)", aspect="equal")
    ax.set(xlim=(-1, total), ylim=(total, -1))
    ax.set_title(f"{circuit.synapse_count:,} synapses", loc="left")
    return ax


def _is_inverted(bank: Bank) -> bool:
    return bank.inverse_of is not None or bank.opposite_of is not None


def _block_starts(circuit: Circuit) -> tuple[dict[Bank, int], int]:
    """Where each bank's numbers begin, and how many there are. A summing node shares its amplifier's number."""
    outputs = {group.pin("- input").bank: group.pin("output").bank for group in circuit.of(Kind.OPAMP)}
    starts = {OUTPUT: 0, SUMMING: 0} | {bank: 0 for bank in circuit.banks if bank.opposite_of == OUTPUT}
    total = circuit.network.size
    pins = [pin for group in circuit.synapses for pin in group.pins]
    for bank in dict.fromkeys(pin.bank.signal for pin in pins):
        if bank not in starts:
            block = {bank, outputs.get(bank), *(summing for summing, out in outputs.items() if out == bank)}
            starts |= {member: total for member in block if member}
            total += max(int(pin.indices.max()) + 1 for pin in pins if pin.bank.signal in block)
    return starts, total


def plot_neuron(circuit: Circuit, ax: MaybeAxes = None) -> Axes:
    """Plot the measured curve of your own neuron, with the part of it that stands for x from 0 to 1.

    Args:
        circuit: A circuit, such as `Netlist.circuit` or `Check.circuit`.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Examples:
        >>> import hopfield_analog as ha
        >>> from hopfield_analog import plots
        >>> ax = plots.plot_neuron(ha.netlist("maxcut:n=4", neuron="circuits/neurons/limiter.toml").circuit)
    """
    ax = axes_or_new(ax)
    transfer = transfer_of(circuit.network)
    if transfer is None:
        raise InputError("this circuit has no --neuron")
    load = f"a load of {quantity(transfer.load_ohms, 'ohm')}" if transfer.load_ohms else "no load"
    ax.plot(transfer.inputs, transfer.outputs, label=f"{load}, {circuit.sizing.celsius:g} Celsius")
    ax.plot(transfer.window, transfer.swing, "o", label="x = 0 and x = 1")
    ax.plot(transfer.threshold, np.mean(transfer.swing), "k+", label="threshold")
    ax.set(xlabel="input (V)", ylabel="output (V)")
    ax.set_title(literal(transfer.neuron.name), loc="left")
    ax.legend(fontsize="small")
    return ax


def _evenly(items: np.ndarray, count: int) -> np.ndarray:
    return items[np.unique(np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int))]


def _thinned(time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = _evenly(np.arange(len(time)), MOST_SAMPLES)
    return time[rows], values[rows]
