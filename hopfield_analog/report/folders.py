"""What --out holds for each command: data, pictures, and one HTML report that needs no other file."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..analysis.check import Check
from ..analysis.compare import Comparison
from ..architectures.base import Architecture
from ..circuit.build import Build
from ..core import constraint_amplifier
from ..core.circuit import Circuit
from ..core.kit import INTEGRATORS
from ..core.network import Network
from ..core.ngspice import LOG, NETLIST, RAW
from ..core.parts import Kind
from ..core.problem import Problem
from ..core.trace import Trace
from ..devices.activations import transfer_of
from ..files.writing import replacing, write_text
from ..runs.result import Result, Run
from ..runs.target import own_target
from ..studies.results import Sweep
from . import captions, files, plots, text
from .answers import plot_answer
from .axes import Panel
from .equation import MOST_DRAWN, equation_facts, plot_biases, plot_weights, weights_table
from .provenance import versions
from .schematics import draw_constraint, draw_neuron
from .sweep_plots import plot_sweep, telling_measures
from .sweep_text import summarise_sweep
from .words import Summary, quantity

if TYPE_CHECKING:
    from ..bench.compare import MeasuredComparison

RESULT = "result.json"
PAGE = "report.html"
BOM = "bom.csv"
POINTS = "points.csv"
ODE_TRACES = "traces_ode.csv"
MODEL_LINE = {"color": "black", "linestyle": "--", "linewidth": 0.6, "zorder": 3}
OF_A_RUN = (files.TRACES, files.TRACES_VOLTS, NETLIST, RAW, LOG)
OF_A_CIRCUIT = ("answer.png", "arrays.png", "best.png", "cells.png", "connections.png", "neuron.png", "weights.png")
WRITTEN = {
    "solve": (*OF_A_CIRCUIT, "traces.png"),
    "compare": (*OF_A_CIRCUIT, *OF_A_RUN, ODE_TRACES, "compare.png"),
    "check": (*OF_A_CIRCUIT, *OF_A_RUN, BOM, "traces.png"),
    "sweep": (POINTS, "sweep.png", "solution.png"),
}
PRINT_RESOLUTION = 200  # dots for each inch, for plots that may go in a paper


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


def write_result(result: Result, build: Build | None, out: Path, command: str) -> None:
    """`build` is that of the run which is shown, if a network was simulated."""
    files.write_json(out / RESULT, result.to_dict())
    run = result.shown
    by_ngspice = result.solver == "ngspice"
    sections = _answer(result.problem, run, out)
    if build is not None:
        trace = files.read_outputs(out / f"seed-{run.seed}", build.kit.sizing.bench_scale)
        sections.append(_dynamics(build, trace, run, out))
        sections.append(_equation(build, out))
        sections += _neuron(build.circuit, out) if transfer_of(build.network) else []
        sections += _own_sections(build, out)
        if by_ngspice or not build.is_exact:  # otherwise no part was wired
            sections.append(_parts(build.circuit, build.architecture, out))
    write_html(out / PAGE, text.summarise_result(result), sections, command, by_ngspice)


def write_comparison(comparison: Comparison, build: Build, out: Path, command: str) -> None:
    """The folder of `compare`."""
    c = comparison
    network = comparison.network
    files.write_json(out / RESULT, c.to_dict())
    sections = []
    if c.circuit and c.ode and c.circuit_run:
        files.write_traces(out, network, c.circuit)
        files.write_trace(out, network, c.ode, ODE_TRACES)
        sections = [*_answer(c.problem, c.circuit_run, out), _overlay(c, out)]
    write_html(
        out / PAGE, text.summarise_comparison(c), [*sections, *_circuit(build, build.circuit, out)], command, True
    )


def write_measured(comparison: MeasuredComparison, out: Path, command: str) -> None:
    """The folder of `compare --measured`."""
    files.write_json(out / RESULT, comparison.to_dict())
    overlay = picture(out / "compare.png", [partial(plots.plot_measured, comparison)], height=4.5)
    section = Section("Capture against ODE", [overlay], caption=captions.CAPTURE)
    write_html(out / PAGE, text.summarise_measured(comparison), [section], command, False)


def write_check(check: Check, build: Build, out: Path, command: str) -> None:
    """The folder of `check`."""
    network = check.circuit.network
    files.write_json(out / RESULT, check.to_dict())
    files.write_bom(check.circuit, out / BOM)
    files.write_traces(out, network, check.trace)
    sections = [*_answer(check.problem, check.run, out), _dynamics(build, check.trace, check.run, out)]
    sections += _circuit(build, check.circuit, out)
    write_html(out / PAGE, text.summarise_check(check), sections, command, True)


def write_sweep(sweep: Sweep, out: Path, command: str) -> None:
    """The tables, plots and report of `sweep`."""
    files.write_json(out / RESULT, sweep.to_dict())
    files.write_points(sweep, out / POINTS)
    varied = [name for name in sweep.varied if name != "solver"] or sweep.varied or ("",)
    axes = varied[:2] if "problem" in varied else varied[:1]
    rates = telling_measures(sweep, ("feasible", "target", "objective"))
    costs = telling_measures(sweep, ("tts", "ets"))
    sections = []

    def add_section(title: str, measures: list[str], file_name: str, caption: str) -> None:
        panels = [partial(plot_sweep, sweep, measure, across=axis) for axis in axes for measure in measures]
        drawn = picture(out / file_name, panels, max(len(measures), len(axes)), dots_per_inch=PRINT_RESOLUTION)
        sections.append(Section(title, [drawn], caption=caption))

    if rates or not costs:
        add_section("Rates, and the mean objective", rates or ["target"], "sweep.png", captions.RATES)
    if costs:
        add_section("To solution, with 99% certainty", costs, "solution.png" if rates else "sweep.png", captions.COSTS)
    write_html(out / PAGE, summarise_sweep(sweep), sections, command, "ngspice" in sweep.solver)


def picture(path: Path, panels: list[Any], columns: int = 2, height: float = 3.2, dots_per_inch: int = 100) -> bytes:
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
        figure.savefig(
            buffer, format="png", dpi=dots_per_inch, bbox_inches="tight", metadata={"Software": "hopfield-analog"}
        )
    with replacing(path) as draft:
        draft.write_bytes(buffer.getvalue())
    return buffer.getvalue()


def _answer(problem: Problem, run: Run, out: Path) -> list[Section]:
    if not run.x or run.ending.on_plane is not None:
        return []
    pictures = [picture(out / "answer.png", [partial(plot_answer, problem, run.x)], height=4.2)]
    title = "Answer"
    caption = captions.ANSWER
    if run.sampling.samples is not None:
        title += ": the best sample" if run.sampling.held is None else ": as the circuit holds it"
        if own_target(problem) is None:  # without an objective, no feasible sample is better than another
            pictures.append(picture(out / "best.png", [partial(plots.plot_best, run)]))
            caption += f" {captions.BEST}"
    return [Section(f"{title} (seed {run.seed})", pictures, caption=caption)]


def _overlay(c: Comparison, out: Path) -> Section:
    architecture = c.plan.architecture

    def both(plot: Panel, ax: Any) -> None:
        model, circuit = shown[::-1] if c.network.seeks_plane else (c.ode, c.circuit)
        plot(c.network, model, ax, units="bench", label=architecture.model_name, **MODEL_LINE)
        plot(c.network, circuit, ax, units="bench", label="ngspice").legend(fontsize="small")

    assert c.circuit is not None and c.ode is not None
    shown = legible(c.network, architecture, c.circuit), legible(c.network, architecture, c.ode)
    panels: list[Panel] = [partial(plots.plot_traces, *shown, units="bench", names=c.network.neurons)]
    panels.append(partial(plots.plot_error, c, units="bench"))
    if architecture.has_energy:
        panels.append(partial(both, plots.plot_energy))
    panels.append(partial(both, plots.plot_residual))
    drawn = picture(out / "compare.png", panels)
    overlay = captions.OVERLAY.format(model_name=architecture.model_name)
    caption = f"{captions.DECAY} {captions.SAME_LINES}" if c.network.seeks_plane else overlay
    return Section("Circuit against ODE, energy and residual", [drawn], caption=caption)


def _dynamics(build: Build, trace: Trace, run: Run, out: Path) -> Section:
    network = build.network
    early = legible(network, build.architecture, trace)
    panels = [partial(plots.plot_traces, early, names=network.neurons), partial(plots.plot_activity, trace)]
    if network.seeks_plane:
        panels = [panels[0], *(partial(plot, network, early) for plot in (plots.plot_energy, plots.plot_residual))]
    elif build.architecture.has_energy:
        panels += [partial(plots.plot_energy, network, trace), partial(plots.plot_residual, network, trace)]
    else:
        panels.append(partial(plots.plot_residual, network, early))
    panels = [partial(panel, units="bench") for panel in panels]
    return Section(
        f"Outputs, energy and residual (seed {run.seed})",
        [picture(out / "traces.png", panels)],
        caption=captions.DECAY if network.seeks_plane else captions.DYNAMICS,
    )


def legible(network: Network, architecture: Architecture, trace: Trace) -> Trace:
    """As much of a trace as a plot of its outputs should show."""
    early = slice(max(int(trace.time.searchsorted(architecture.legible_time(network))), 2))
    return replace(trace, time=trace.time[early], x=trace.x[early], state=trace.state[early])


def _circuit(build: Build, circuit: Circuit, out: Path) -> list[Section]:
    return [
        _equation(build, out),
        *_neuron(circuit, out),
        *_own_sections(build, out),
        _parts(circuit, build.architecture, out),
    ]


def _equation(build: Build, out: Path) -> Section:
    network = build.network
    table = weights_table(network)
    drawn = []
    if not table and network.size <= MOST_DRAWN:
        drawn = [picture(out / "weights.png", [partial(plot_weights, network), partial(plot_biases, network)])]
    return Section("The equation", drawn, equation_facts(network, build.architecture), table, captions.EQUATION)


def _own_sections(build: Build, out: Path) -> list[Section]:
    return [
        Section(own.title, [picture(out / own.file_name, own.panels)] if own.panels else [], caption=own.caption)
        for own in build.architecture.pictures(build)
    ]


def _neuron(circuit: Circuit, out: Path) -> list[Section]:
    if (transfer := transfer_of(circuit.network)) is None:
        return []
    facts = [
        ("threshold", quantity(transfer.threshold, "V")),
        ("delay", quantity(transfer.delay_seconds, "s")),
    ]
    drawn = picture(out / "neuron.png", [partial(plots.plot_neuron, circuit)])
    return [Section("Your neuron", [drawn], facts, caption=captions.NEURON)]


def _parts(circuit: Circuit, architecture: Architecture, out: Path) -> Section:
    drawings = {INTEGRATORS: draw_neuron, constraint_amplifier.AMPLIFIERS: draw_constraint}
    panels = architecture.schematics(circuit)
    panels += [partial(draw, circuit) for role, draw in drawings.items() if circuit.serving(role)]
    pictures = [picture(out / "cells.png", panels, height=4.4)] if panels else []
    if circuit.synapses:
        pictures.append(picture(out / "connections.png", [partial(plots.plot_connections, circuit)], height=4.6))
    counts = {
        kind: circuit.count(kind)
        for kind in Kind
        if kind not in (Kind.RESISTOR, Kind.OPAMP, Kind.TIMING_AID, Kind.BRIDGE)
    }
    others = ", ".join(f"{count:,} x {kind.value}" for kind, count in counts.items() if count)
    return Section(
        "Parts", pictures, [*text.circuit_facts(circuit, architecture), ("other parts", others)], caption=captions.PARTS
    )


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
