"""What --out holds for each command: data, pictures, and one HTML report that needs no other file."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..analysis.check import Check
from ..analysis.compare import Comparison
from ..analysis.measured import MeasuredComparison
from ..circuit.cells import constraint_amplifier
from ..circuit.cells.cell import INTEGRATORS
from ..circuit.instance import Instance
from ..circuit.libraries.inverters import cells_of, loaded_of
from ..circuit.machine.loading import ARRAYS
from ..circuit.model import Circuit
from ..circuit.parts import Kind
from ..files.writing import replacing, write_text
from ..network.model import Network
from ..network.terms.cells import Cells
from ..network.terms.duals import Duals
from ..problems.model import Problem
from ..runs.result import Result, Run
from ..simulation.trace import Trace
from ..simulation.transient import bench_scale
from ..spice.ngspice import LOG, NETLIST, RAW
from ..studies.results import Sweep
from . import captions, files, plots, text
from .answers import plot_answer
from .cell_pictures import draw_cell, plot_array
from .equation import MOST_DRAWN, equation_facts, plot_biases, plot_weights, weights_table
from .provenance import versions
from .schematics import draw_constraint, draw_neuron
from .sweep_plots import COSTS, plot_sweep
from .sweep_text import summarise_sweep
from .words import Summary, quantity

Panel = Callable[..., Any]
"""Draws on the axes given as `ax`."""

RESULT, PAGE = "result.json", "report.html"
BOM, POINTS, ODE_TRACES = "bom.csv", "points.csv", "traces_ode.csv"
MODEL_LINE = {"color": "black", "linestyle": "--", "linewidth": 0.6, "zorder": 3}
LEGIBLE_TIME, CELLS_SLOWNESS = 40.0, 5  # in units of RC, and how much longer inverter cells take
OF_A_RUN = (files.TRACES, files.TRACES_VOLTS, NETLIST, RAW, LOG)
OF_A_CIRCUIT = ("answer.png", "arrays.png", "best.png", "cells.png", "connections.png", "neuron.png", "weights.png")
WRITTEN = {
    "solve": (*OF_A_CIRCUIT, "traces.png"),
    "compare": (*OF_A_CIRCUIT, *OF_A_RUN, ODE_TRACES, "compare.png"),
    "check": (*OF_A_CIRCUIT, *OF_A_RUN, BOM, "traces.png"),
    "sweep": (POINTS, "sweep.png", "solution.png"),
}


@dataclass(frozen=True)
class Section:
    """One headed part of a report."""

    title: str
    pictures: list[bytes]
    facts: list[tuple[str, str]] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    caption: str = ""
    """What to look for in its pictures."""


def replaced_in(out: Path, command: str, seeds: Iterable[int] = ()) -> list[Path]:
    """The files in a folder that this command's results may replace."""
    own = [out / name for name in (RESULT, PAGE, *WRITTEN[command])]
    if command == "solve":
        wanted = {f"seed-{seed}" for seed in seeds} if out.is_dir() else set()
        own += [place / name for place in out.glob("seed-*") if place.name in wanted for name in OF_A_RUN]
    return own


def write_result(result: Result, instance: Instance | None, out: Path, command: str) -> None:
    """`instance` is that of the run which is shown, if a network was simulated."""
    files.write_json(out / RESULT, result.to_dict())
    run, by_ngspice = result.shown, result.solver == "ngspice"
    sections = _answer(result.problem, run, out)
    if instance is not None:
        trace = files.read_outputs(out / f"seed-{run.seed}", bench_scale(instance.library.sizing))
        sections.append(_dynamics(instance.network, trace, run, out))
        sections.append(_equation(instance.network, out))
        sections += _neuron(instance.circuit, out) if instance.network.activation.transfer else []
        sections += _arrays(instance, out)
        if by_ngspice or instance.plan.chain:
            sections.append(_parts(instance.circuit, out))
    write_html(out / PAGE, text.summarise_result(result), sections, command, by_ngspice)


def write_comparison(comparison: Comparison, instance: Instance, out: Path, command: str) -> None:
    """The folder of `compare`."""
    c, network = comparison, comparison.network
    files.write_json(out / RESULT, c.to_dict())
    sections = []
    if c.circuit and c.ode and c.circuit_run:
        files.write_traces(out, network, c.circuit)
        files.write_trace(out, network, c.ode, ODE_TRACES)
        sections = [*_answer(c.problem, c.circuit_run, out), _overlay(c, out)]
    write_html(
        out / PAGE, text.summarise_comparison(c), [*sections, *_circuit(instance, instance.circuit, out)], command, True
    )


def write_measured(comparison: MeasuredComparison, out: Path, command: str) -> None:
    """The folder of `compare --measured`."""
    files.write_json(out / RESULT, comparison.to_dict())
    overlay = picture(out / "compare.png", [partial(plots.plot_measured, comparison)], height=4.5)
    section = Section("Capture against ODE", [overlay], caption=captions.CAPTURE)
    write_html(out / PAGE, text.summarise_measured(comparison), [section], command, False)


def write_check(check: Check, instance: Instance, out: Path, command: str) -> None:
    """The folder of `check`."""
    network = check.circuit.network
    files.write_json(out / RESULT, check.to_dict())
    files.write_bom(check.circuit, out / BOM)
    files.write_traces(out, network, check.trace)
    sections = [*_answer(check.problem, check.run, out), _dynamics(network, check.trace, check.run, out)]
    sections += _circuit(instance, check.circuit, out)
    write_html(out / PAGE, text.summarise_check(check), sections, command, True)


def write_sweep(sweep: Sweep, out: Path, command: str) -> None:
    """The tables, plots and report of `sweep`."""
    files.write_json(out / RESULT, sweep.to_dict())
    files.write_points(sweep, out / POINTS)
    varied = [name for name in sweep.varied if name != "solver"] or sweep.varied or ("",)
    axes = varied[:2] if "problem" in varied else varied[:1]
    rates = [
        partial(plot_sweep, sweep, measure, across=axis)
        for axis in axes
        for measure in ("feasible", "target", "objective")
    ]
    drawn = [picture(out / "sweep.png", rates, 3)]
    sections = [Section("Rates, and the mean objective", drawn, caption=captions.RATES)]
    measures = [measure for measure, name in COSTS.items() if any(getattr(point, name) for point in sweep.points)]
    if costs := [partial(plot_sweep, sweep, measure, across=axis) for axis in axes for measure in measures]:
        sections.append(
            Section("To solution, with 99% certainty", [picture(out / "solution.png", costs)], caption=captions.COSTS)
        )
    write_html(out / PAGE, summarise_sweep(sweep), sections, command, "ngspice" in sweep.solver)


def picture(path: Path, panels: list[Any], columns: int = 2, height: float = 3.2) -> bytes:
    """Draw the panels into a PNG file, without touching pyplot's state or needing a display."""
    from matplotlib.figure import Figure

    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure((10, height * rows), layout="constrained")
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for at, panel in enumerate(panels, start=1):
            panel(ax=figure.add_subplot(rows, columns, at))
        figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight", metadata={"Software": "hopfield-analog"})
    with replacing(path) as draft:
        draft.write_bytes(buffer.getvalue())
    return buffer.getvalue()


def _answer(problem: Problem, run: Run, out: Path) -> list[Section]:
    if not run.x or run.on_plane is not None:
        return []
    drawn = picture(out / "answer.png", [partial(plot_answer, problem, run.x)], height=4.2)
    if run.samples is None:
        return [Section(f"Answer (seed {run.seed})", [drawn], caption=captions.ANSWER)]
    progress = picture(out / "best.png", [partial(plots.plot_best, run)])
    what = "the best sample" if run.held is None else "as the circuit holds it"
    return [
        Section(f"Answer: {what} (seed {run.seed})", [drawn, progress], caption=f"{captions.ANSWER} {captions.BEST}")
    ]


def _overlay(c: Comparison, out: Path) -> Section:
    def both(plot: Panel, ax: Any) -> None:
        plot(c.network, c.ode, ax, units="bench", label="fast" if c.plan.chain else "solve_ivp", **MODEL_LINE)
        plot(c.network, c.circuit, ax, units="bench", label="ngspice").legend(fontsize="small")

    assert c.circuit is not None and c.ode is not None
    shown = (legible(c.network, c.circuit), legible(c.network, c.ode))
    panels: list[Panel] = [partial(plots.plot_traces, *shown, units="bench", names=c.network.neurons)]
    panels.append(partial(plots.plot_error, c, units="bench"))
    panels += [] if c.plan.chain else [partial(both, plots.plot_energy)]
    panels.append(partial(both, plots.plot_residual))
    drawn = picture(out / "compare.png", panels)
    return Section("Circuit against ODE, energy and residual", [drawn], caption=captions.OVERLAY)


def _dynamics(network: Network, trace: Trace, run: Run, out: Path) -> Section:
    panels = [
        partial(plots.plot_traces, legible(network, trace), names=network.neurons),
        partial(plots.plot_activity, trace),
    ]
    panels += [partial(plots.plot_energy, network, trace), partial(plots.plot_residual, network, trace)]
    if network.term(Cells):  # a row pushes back harder than it is pushed, so there is no energy
        panels[2:] = [partial(plots.plot_residual, network, legible(network, trace))]
    panels = [partial(panel, units="bench") for panel in panels]
    return Section(
        f"Outputs, energy and residual (seed {run.seed})",
        [picture(out / "traces.png", panels)],
        caption=captions.DYNAMICS,
    )


def legible(network: Network, trace: Trace) -> Trace:
    """A network with duals hops all through its run, so its lines can be told apart only in a short stretch."""
    if not (network.term(Duals) or network.term(Cells)):
        return trace
    early = slice(max(int(trace.time.searchsorted(LEGIBLE_TIME * (1 if network.term(Duals) else CELLS_SLOWNESS))), 2))
    return replace(trace, time=trace.time[early], x=trace.x[early], state=trace.state[early])


def _circuit(instance: Instance, circuit: Circuit, out: Path) -> list[Section]:
    return [_equation(instance.network, out), *_neuron(circuit, out), *_arrays(instance, out), _parts(circuit, out)]


def _equation(network: Network, out: Path) -> Section:
    table, drawn = weights_table(network), []
    if not table and network.size <= MOST_DRAWN:
        drawn = [picture(out / "weights.png", [partial(plot_weights, network), partial(plot_biases, network)])]
    return Section("The equation", drawn, equation_facts(network), table, captions.EQUATION)


def _arrays(instance: Instance, out: Path) -> list[Section]:
    if (loaded := loaded_of(instance.library)) is None:
        return []
    names = [name for name in ARRAYS if loaded.built[name].any()]
    panels = [partial(plot_array, loaded, name, as_built) for name in names for as_built in (False, True)]
    drawn = [picture(out / "arrays.png", panels)] if panels else []
    return [Section(f"The arrays of die {loaded.die.seed}", drawn, caption=captions.ARRAYS)]


def _neuron(circuit: Circuit, out: Path) -> list[Section]:
    if (transfer := circuit.network.activation.transfer) is None:
        return []
    facts = [
        ("threshold", quantity(transfer.threshold, "V")),
        ("delay", quantity(transfer.delay_seconds, "s")),
    ]
    drawn = picture(out / "neuron.png", [partial(plots.plot_neuron, circuit)])
    return [Section("Your neuron", [drawn], facts, caption=captions.NEURON)]


def _parts(circuit: Circuit, out: Path) -> Section:
    network = circuit.network
    cells = {INTEGRATORS: draw_neuron, constraint_amplifier.AMPLIFIERS: draw_constraint}
    panels = [partial(draw, circuit) for role, draw in cells.items() if circuit.serving(role)]
    if network.term(Cells):
        shown = [0, *[k for k in range(network.variables, network.size) if cells_of(network).parts.drive[k]][:1]]
        panels = [partial(draw_cell, circuit, index) for index in shown]
    pictures = [picture(out / "cells.png", panels, height=4.4)] if panels else []
    if circuit.synapses or not network.term(Cells):
        pictures.append(picture(out / "connections.png", [partial(plots.plot_connections, circuit)], height=4.6))
    counts = {
        kind: circuit.count(kind)
        for kind in Kind
        if kind not in (Kind.RESISTOR, Kind.OPAMP, Kind.TIMING_AID, Kind.BRIDGE)
    }
    others = ", ".join(f"{count:,} x {kind.value}" for kind, count in counts.items() if count)
    return Section("Parts", pictures, [*text.circuit_facts(circuit), ("other parts", others)], caption=captions.PARTS)


def write_html(path: Path, summary: Summary, sections: list[Section], command: str, simulated: bool) -> None:
    """One page, with its pictures inside it."""
    import jinja2

    template = jinja2.Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"), autoescape=True)
    page = template.render(
        summary=summary,
        sections=sections,
        command=command,
        versions=versions(simulated),
        encode=lambda png: base64.b64encode(png).decode(),
    )
    write_text(path, page)
