"""From a problem to a checked KiCad project, whose own SPICE export is simulated with the layout's strays."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.check import Check, check_build
from ..analysis.rules import stray_findings
from ..arrays import NEGLIGIBLE
from ..circuit.build import Build
from ..circuit.edited import EditedNetlist
from ..circuit.plan import Plan
from ..circuit.transient import read_run, transient
from ..core.circuit import Circuit
from ..core.nets import OUTPUT
from ..core.opamp import OpAmp
from ..core.problem import Problem
from ..core.trace import Trace
from ..errors import SimulatorError
from ..logic.bridges import unbridged
from ..logic.registers import BIT, FEASIBLE, WORSE
from ..options import Options
from ..readout.held.checks import settling_findings
from ..runs.circuits import MAX_RIPPLE, read_out
from ..runs.result import OfCircuit, Run
from ..solvers.solve import prepare
from ..solvers.trust import next_to_try
from .assembly import Assembly, assemble
from .catalogue import GND, OPEN_DRAIN, QUAD_AMPLIFIER, RAILS, TEST_POINT, USUAL_TOLERANCE, quad_opamp
from .choices import Choice, buildable_choices, chosen, heat_findings, lagrange_instead, refuse_unbuildable, slow_enough
from .kicad import simulation
from .kicad.project import SPICE, Project, netlist_findings
from .kicad.schematic_file import SchematicWriter
from .kicad.sheets import net_names, paginate
from .layout import Layout, TooLarge, lay_out
from .logic_blocks import logic_blocks
from .network_blocks import network_blocks
from .packaging import Packaging
from .strays import Strays, estimate_strays, totals
from .support import output_blocks, power_blocks, reference_volts
from .timing import timing_blocks

NOTES = [
    "Each neuron is an integrator that two transistors clamp. Its output x is one variable, which is 1 when high.",
    "The outputs drive the constraint amplifiers and each other through resistors, and those currents meet at each s.",
    "A negative weight takes its signal from an inverter, whose name ends in n. Global labels join the sheets.",
    "During the reset, switches hold every neuron at its start. The read-out holds each x against the threshold.",
    "A scorer, if there is one, tests the sample register b, and loads the answer register y with each better sample.",
    "references.csv gives each part's name in the netlist. The lines below simulate the whole board.",
]
LATE_IN_RESET = 0.9  # the share of the reset after which its voltages are read


@dataclass(frozen=True, eq=False)
class Simulated:
    """KiCad's SPICE export of the whole board, in ngspice."""

    run: Run
    trace: Trace
    reset_volts: dict[str, float]
    final_volts: dict[str, float]
    """The final voltage of each net that has a test point, whose voltage in the reset is `reset_volts`."""
    supply_amps: float
    """The larger of the two rails' mean currents."""


@dataclass(frozen=True, eq=False, repr=False)
class PrintedBoard(OfCircuit):
    """A board's files, and what was found in them. Lengths are in millimetres, and None if there is no layout."""

    choices: tuple[Choice, ...]
    design: Check
    """The circuit alone, as `check` finds it."""
    assembly: Assembly
    layout: Layout | None
    strays: Strays
    simulated: Simulated | None
    findings: tuple[str, ...]
    """Every reason not to order it."""
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether nothing was found against ordering it."""
        return not self.findings

    @property
    def parts(self) -> int:
        """How many parts are bought."""
        return sum(bool(each.product.order_code) for each in self.assembly.components)

    @property
    def width_mm(self) -> float | None:
        """The board's width."""
        return None if self.layout is None else round(self.layout.placement.width, 2)

    @property
    def height_mm(self) -> float | None:
        """The board's height."""
        return None if self.layout is None else round(self.layout.placement.height, 2)

    @property
    def stray_farads(self) -> dict[str, float]:
        """The whole stray capacitance of each summing node, and of the scorer's outputs."""
        return totals(self.strays)

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        own = ("ok", "parts", "width_mm", "height_mm", "findings", "warnings", "stray_farads")
        return {
            **self.heading(),
            **{name: getattr(self, name) for name in own},
            "choices": [asdict(choice) for choice in self.choices],
            "design": self.design.run.to_dict(),
            "run": self.simulated and self.simulated.run.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<PrintedBoard: {self.parts} parts, {len(self.findings)} findings>"


def build_board(
    problem: Problem, given: Options, seed: int, project: Project, progress: Callable[[float], None]
) -> PrintedBoard:
    """Choose, assemble, draw, place, route, check and simulate, in the project's folder."""
    choices, build, assembly, design = _designed(problem, given, buildable_choices(problem, given), seed)
    decides = design.run.ending.settled and design.run.succeeded
    if not decides and build.network.penalty and (others := lagrange_instead(problem, given)):
        choices, build, assembly, design = _designed(problem, given, others, seed)
    progress(0.2)
    circuit = build.circuit
    kicad = project.kicad
    probed = _test_nets(assembly, build)
    sheets = paginate(assembly, kicad)
    saved = [*probed, *BIT.first(circuit.network.variables), *(circuit.register.nets if circuit.register else [])]
    names = net_names(sheets, set(saved))
    project.write(simulation.MODELS_FILE, simulation.models_text(circuit))
    project.write(simulation.BENCH_FILE, simulation.bench_text(circuit, names, saved))
    project.write_schematic(
        assembly, sheets, SchematicWriter(kicad, problem.name, names), NOTES, simulation.directives(circuit)
    )
    pin_nets = project.pin_nets()
    findings = [*netlist_findings(assembly, names, pin_nets), *project.schematic_findings()]
    progress(0.3)
    summing = _summing_nets(assembly)
    layout = None
    try:
        layout = lay_out(assembly, kicad.outline, summing, {*RAILS, *reference_volts(circuit)})
    except TooLarge as reason:
        findings.append(f"size: {reason}, so only the schematic and the parts list are written")
    progress(0.5)
    if layout:
        project.write_board(layout, sheets, pin_nets, names)
        findings += project.board_findings()
        project.export_for_ordering()
    progress(0.8)
    pulled_up = [net.name for net in (FEASIBLE, WORSE) if net.name in assembly.nets]
    strays = estimate_strays(assembly, layout, [*summing, *pulled_up])
    simulated = None
    assert circuit.sizing.opamp is not None
    design = design.with_rules(stray_findings(circuit, circuit.sizing.opamp, totals(strays)))
    design = design.with_rules(settling_findings(build, totals(strays), np.array(design.run.x)))
    findings[:0] = [f"check: {v.rule} at {v.part}: {v.message}; {v.remedy}" for v in design.violations]
    project.write(simulation.STRAYS_FILE, simulation.strays_text(strays, names))
    project.export_spice()
    try:
        simulated = _simulate(problem, build, project.folder / SPICE, probed)
        findings += _answer_findings(simulated.run, build.plan)
    except SimulatorError as error:
        findings.append(f"simulation: {error}")
    findings += heat_findings(circuit)
    built = PrintedBoard(
        problem, build.plan, tuple(choices), design, assembly, layout, strays, simulated, tuple(findings)
    )
    backward = backward_loads(simulated.run, problem.sign) if simulated else []
    return replace(built, warnings=(*design.warnings, *_worse_than_designed(built), *backward))


def assemble_board(circuit: Circuit, opamp: OpAmp, tolerance: float = USUAL_TOLERANCE) -> Assembly:
    """A standalone circuit in packages."""
    refuse_unbuildable(circuit)
    circuit = replace(circuit, groups=unbridged(circuit.groups))
    packaging = Packaging(circuit, quad_opamp(opamp), tolerance)
    blocks = [*power_blocks(circuit, opamp), *timing_blocks(circuit), *network_blocks(circuit, packaging)]
    return assemble([*blocks, *logic_blocks(circuit, packaging), *output_blocks(circuit, packaging)])


def _designed(
    problem: Problem, given: Options, choices: list[Choice], seed: int
) -> tuple[list[Choice], Build, Assembly, Check]:
    options = chosen(given, choices)
    build = prepare(problem, options, "ngspice").build(seed)
    if slower := slow_enough(options, build.circuit):
        return _designed(problem, given, [*choices, *slower], seed)
    opamp = options.technology.real_opamp
    assert opamp is not None
    return (
        choices,
        build,
        assemble_board(build.circuit, opamp, options.technology.tolerance),
        check_build(problem, build),
    )


def _test_nets(assembly: Assembly, build: Build) -> list[str]:
    """Every neuron's output, and the other nets that have a test point."""
    points = [each.pins["1"] for each in assembly.components if each.product == TEST_POINT]
    return [net for net in dict.fromkeys([*points, *OUTPUT.first(build.network.size)]) if net != GND]


def _summing_nets(assembly: Assembly) -> list[str]:
    """Where the circuit's currents meet, and its amplifiers' inputs."""
    nets = []
    for block in assembly.blocks:
        for gate in (gate for gate in block.gates if gate.name):
            if gate.product.model == QUAD_AMPLIFIER.model:
                nets += [gate.nets[1], block.summing]
            elif gate.product == OPEN_DRAIN:
                nets.append(block.summing)
    return list(dict.fromkeys(nets))


def _simulate(problem: Problem, build: Build, path: Path, probed: list[str]) -> Simulated:
    circuit = build.circuit
    vectors = [f"v({net.lower()})" for net in probed]
    text = EditedNetlist.read(path).text
    with transient(build, text, edited=True, vectors=vectors) as raw:
        trace = read_run(raw, circuit, sampled=build.plan.readout.is_sampled)
        seconds = raw.seconds
        during, final = raw.interpolated(
            vectors, np.array([LATE_IN_RESET * circuit.reset_seconds, seconds[-1]])
        ).tolist()
        running = seconds > circuit.reset_seconds
        amps = abs(np.trapezoid(raw.read(["i(vvcc)", "i(vvee)"])[running], seconds[running], axis=0)).max()
    mean_amps = float(amps / np.ptp(seconds[running]))
    return Simulated(
        read_out(problem, build, trace), trace, dict(zip(probed, during)), dict(zip(probed, final)), mean_amps
    )


def _answer_findings(run: Run, plan: Plan) -> list[str]:
    findings = []
    if not run.succeeded:
        findings.append(f"simulation: the whole board gives no feasible answer; {next_to_try(plan)}")
    if (run.ending.ripple or 0) > MAX_RIPPLE:
        findings.append("simulation: the whole board's outputs do not come to rest; raise --rc")
    return findings


def _worse_than_designed(board: PrintedBoard) -> list[str]:
    built = board.simulated.run.objective if board.simulated else None
    designed = board.design.run.objective
    if built is None or designed is None or board.problem.sign * (built - designed) <= NEGLIGIBLE * abs(designed):
        return []
    return [f"the whole board reaches {built:.10g}, and the circuit alone {designed:.10g}; another --seed may differ"]


def backward_loads(run: Run, sign: float) -> list[str]:
    """A warning if the answer register ever gave up its answer for a worse one, which a later load can hide."""
    for (_, before), (seconds, after) in pairwise(run.sampling.improvements):
        if sign * (after - before) > NEGLIGIBLE * abs(before):
            return [f"at {seconds:.3g} s, the whole board replaces its held {before:.10g} by a worse {after:.10g}"]
    return []
