"""What `board` keeps beside KiCad's files: the parts list, the table of references and the bring-up page."""

import json
import re
import shlex
import shutil
from collections.abc import Collection
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from ..core.nets import RESET
from ..errors import InputError
from ..files.ownership import sha256_of
from ..files.writing import refuse_overwriting, replacing
from ..report import captions, files, plots
from ..report.folders import BOM, Section, legible, picture, write_html
from ..report.run_text import answer_facts, objective_or, outcome
from ..report.words import Summary, counted, quantity, shown
from . import order_files
from .assembly import Component
from .build import PrintedBoard, Simulated
from .catalogue import GND, TEST_POINT

PAGE = "bringup.html"
MANIFEST = "board.json"
POSITIONS = "positions.csv"
OWN_NAMES = re.compile(
    r"board\.(cir|json|kicad_(pcb|pro|sch))|[a-z]+\d+\.kicad_sch|(bench|strays)\.cir|(bom|positions|references)\.csv"
    r"|models\.lib|bringup\.html|(fp|sym)-lib-table|gerbers\.zip|traces\.png"
)
LISTED = 12
RECORD_MARGIN = 1.2  # the timers' capacitors are 5% parts
POINTS_PER_SAMPLE = 4  # so that a capture has a point near each of the read-out's instants


def summarise_board(board: PrintedBoard) -> Summary:
    """What `board` prints."""
    size = f"{board.width_mm:.0f} x {board.height_mm:.0f} mm" if board.layout else "no layout"
    count = len(board.findings)
    verdict = f"{shown(board.problem.name)}: {board.parts:,} parts, {size}; "
    verdict += "every check passes" if board.ok else f"NOT ready to order, with {counted(count, 'finding')}"
    facts = [("finding", shown(finding)) for finding in board.findings[:LISTED]]
    facts += [("chosen", f"{shlex.join(choice.flags)}, {shown(choice.reason)}") for choice in board.choices]
    facts.append(("circuit alone", outcome(board.design.run)))
    if board.simulated:
        facts.append(("whole board", outcome(board.simulated.run)))
        facts.append(("LEDs", _final_state(board.simulated)))
    worst = max(board.stray_farads.items(), key=lambda item: item[1])
    facts.append(("largest stray", f"{quantity(worst[1], 'F')}, on {worst[0]}"))
    return Summary(board.ok, verdict, facts, warnings=list(board.warnings))


def write_board_papers(board: PrintedBoard, folder: Path, command: str, arguments: list[str]) -> None:
    """`arguments` name the problem and its options on a command line."""
    assembly = board.assembly
    files.write_csv(folder / BOM, order_files.parts_list(assembly))
    if board.layout:
        files.write_csv(folder / POSITIONS, order_files.positions(board.layout.placement))
    rows: order_files.Rows = [["Designator", "Netlist name", "Purpose", "Value", "Pins"]]
    for component in assembly.components:
        for numbers, gate in zip(component.product.gates, component.gates):
            pins = " ".join(f"{pin}={net}" for pin, net in zip(numbers, gate.nets) if net)
            rows.append([assembly.label(gate), gate.name, gate.purpose, component.product.value, pins])
    files.write_csv(folder / "references.csv", rows)
    arguments = [*arguments, *(flag for choice in board.choices for flag in choice.flags)]
    sections = [_ordering(board), _connecting(board)]
    if board.simulated:
        sections += _expecting(board, board.simulated, folder)
    write_html(folder / PAGE, summarise_board(board), [*sections, _measuring(board, arguments)], command, True)


def refuse_losing_edits(out: Path) -> None:
    """Refuse a folder with a file that a board's would replace, unless it is as this command left it."""
    written = _manifest(out)
    for path in sorted(out.iterdir()):
        # KiCad rewrites a project's settings whenever it opens them. Like an older manifest, those leave a copy.
        may_differ = bool(written) and (path.name == MANIFEST or path.suffix == ".kicad_pro")
        is_in_the_way = path.name in written or OWN_NAMES.fullmatch(path.name)
        if is_in_the_way and not may_differ and (path.is_dir() or written.get(path.name) != sha256_of(path)):
            raise InputError(f"{path} was changed or made by hand, and would be replaced; choose another --out")


def publish(board: PrintedBoard, folder: Path, out: Path, inputs: Collection[str]) -> None:
    """Move a finished project into place, and remove what is left of an earlier one."""
    made = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and path.suffix != ".kicad_prl")
    refuse_overwriting(inputs, [out / name for name in (MANIFEST, *(path.name for path in made))], "--out")
    digests = {path.name: sha256_of(path) for path in made}
    earlier = _manifest(out)
    files.write_json(folder / MANIFEST, board.to_dict() | {"files": digests})
    # Every file is copied beside its place before any takes it, so that a full disk leaves the folder as it was.
    with ExitStack() as drafts:
        for path in (folder / MANIFEST, *made):
            shutil.copyfile(path, drafts.enter_context(replacing(out / path.name)))
    for name, digest in earlier.items():
        stale = out / Path(name).name
        if name not in digests and stale.is_file() and sha256_of(stale) == digest:
            stale.unlink()


def _manifest(out: Path) -> dict[str, str]:
    try:
        return dict(json.loads((out / MANIFEST).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _final_state(simulated: Simulated) -> str:
    run = simulated.run
    final = objective_or(run.ending.final_objective, "infeasible")
    if run.sampling.held is not None:
        return f"the held answer, {final}" if run.sampling.held else "no answer is held"
    return f"the final state, {final}" + (
        "; the best sample needs a capture and a computer" if run.sampling.samples else ""
    )


def _serving(board: PrintedBoard, purpose: str) -> list[Component]:
    return [each for each in board.assembly.components if each.gates[0].purpose == purpose]


def _ordering(board: PrintedBoard) -> Section:
    facts = [
        ("status", "This board has been simulated and checked by KiCad's rules. No such board has been made."),
        (
            "board",
            "Order gerbers.zip on four layers of 1.6 mm (JLC04161H-7628), with tracks of 0.2 mm, gaps of 0.1 mm and "
            "holes of 0.2 mm.",
        ),
        ("parts", "No order code in bom.csv was checked for stock. Most were formed from the maker's scheme."),
        ("assembly", "All parts are on the front. The rotations in positions.csv are JLCPCB's; check its preview."),
    ]
    return Section("Ordering", [], facts if board.layout else [facts[0], facts[2]])


def _connecting(board: PrintedBoard) -> Section:
    circuit = board.design.circuit
    (entry,), (pin,), (button,) = (_serving(board, each) for each in ("power entry", "reset input", "reset button"))
    draw = (
        f" Expect about {quantity(board.simulated.supply_amps, 'A')}, and set the limit to twice that."
        if board.simulated
        else ""
    )
    supply = circuit.sizing.supply_volts
    reset = quantity(circuit.reset_seconds, "s")
    length = quantity(circuit.running_seconds, "s")
    shows = "its best answer, if the one marked held is lit" if circuit.register else "its final state"
    facts = [
        (
            "1. power",
            f"Connect +-{supply:g} V to {entry.reference}. Its diodes short a reversed supply.{draw}",
        ),
        ("2. reset", f"Hold {button.reference}, or 3.3 to 5 V on pin 1 of {pin.reference}, for {reset} or more."),
        ("3. run", f"Let go. The run lasts {length}, and the LEDs then show {shows}."),
    ]
    if _serving(board, "inputs"):
        facts.append(
            ("inputs", f"Drive each input from a low impedance. An input of 1 is {circuit.sizing.span_volts:g} V.")
        )
    table = [["header", "pin", "signal"]]
    for plug in (
        entry,
        pin,
        *_serving(board, "inputs"),
        *_serving(board, "logic analyser"),
        *_serving(board, "held answer"),
    ):
        table += [[plug.reference, str(at), name] for at, name in enumerate(plug.gates[0].captions, start=1)]
    return Section("What to connect", [], facts, table)


def _expecting(board: PrintedBoard, simulated: Simulated, folder: Path) -> list[Section]:
    circuit = board.design.circuit
    run = simulated.run
    variables = dict(zip(circuit.running_outputs, board.problem.variables))
    table = [["test point", "net", "variable", "during the reset", "at the end"]]
    for point in board.assembly.components:
        if point.product == TEST_POINT and (net := point.pins["1"]) in simulated.final_volts:
            volts = (f"{round(each[net], 2) + 0.0:.2f} V" for each in (simulated.reset_volts, simulated.final_volts))
            table.append([point.reference, net, variables.get(net, ""), *volts])
    lit = [name for name, bit in zip(board.problem.variables, run.ending.final_x or ()) if bit]
    facts = [("answer", outcome(run)), *(answer_facts(board.problem, run) if run.feasible else [])]
    facts += [("LEDs", _final_state(simulated)), ("lit", ", ".join(lit) or "none")]
    release = quantity(circuit.reset_seconds, "s")
    facts.append(("times", f"Times and samples count from the start of a reset that is released at {release}."))
    if run.sampling.samples:
        facts.append(("on your board", "The network amplifies small differences, so its samples will differ."))
    trace = legible(circuit.network, board.plan.architecture, simulated.trace)
    drawn = picture(
        folder / "traces.png", [partial(plots.plot_traces, trace, units="bench", names=circuit.network.neurons)]
    )
    return [
        Section("Voltages to expect", [], table=table),
        Section("The answer to expect", [drawn], facts, caption=captions.BOARD),
    ]


def _measuring(board: PrintedBoard, arguments: list[str]) -> Section:
    circuit = board.design.circuit
    names = board.problem.variables
    probes = [word for at, name in enumerate(names[:2], start=1) for word in ("--channel", f"CH{at}={name}")]
    pins = [word for at, name in enumerate(names, start=1) for word in ("--channel", f"#{at}={name}")]
    rate = quantity(POINTS_PER_SAMPLE / circuit.sample_seconds, "Hz")
    length = quantity(RECORD_MARGIN * circuit.running_seconds, "s")
    record = f"Trigger on the fall of reset, and record {length} or more after it, at {rate} or more."
    point = {each.pins["1"]: each.reference for each in _serving(board, "test point")}
    probed = " and ".join(f"{point[net]} ({name})" for net, name in zip(circuit.running_outputs[:2], names))
    plugs = " and ".join(plug.reference for plug in _serving(board, "logic analyser"))
    verdict = "A good board agrees, and a faulty one is shown where it first departs from the model."
    if circuit.network.has_hidden_states:
        verdict = (
            "This network amplifies small differences, so only the start of a run can be judged. A good board usually "
            "gets no verdict, with exit status 1. A fault that shows early is reported as a disagreement."
        )
    facts = [
        ("oscilloscope", f"Probe {probed}, with ground at {point[GND]} and reset at {point[RESET.name]}. {record}"),
        ("export", "Save the channels as scope.csv, in the instrument's own CSV layout."),
        (
            "then run",
            shlex.join(["hopfield-analog", "compare", *arguments, "--measured", "scope.csv", *probes]),
        ),
        ("expect", verdict),
        (
            "logic analyser",
            f"Connect the variables' pins of {plugs} in order, then reset. They are 5 V logic. {record}",
        ),
        ("export", "Save the channels as logic.csv."),
        ("then run", shlex.join(["hopfield-analog", "solve", *arguments, "--measured", "logic.csv", *pins])),
        ("where", "Run both where you ran the board command. In a checkout, type ./run in place of hopfield-analog."),
    ]
    return Section("Measuring it", [], facts)
