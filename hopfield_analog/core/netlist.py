"""The ngspice back end: a circuit as a netlist that people can read and ngspice can run alone. It only prints."""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .circuit import Circuit
from .nets import GROUND, HELD, OUTPUT
from .options import ROOM_CELSIUS
from .parts import Device, Kind, Libraries, Parts, Value

# Users' text never reaches a title or a node name: ngspice would fold it, choke on it or run it.
TITLE = "hopfield-analog circuit"
WIDTH = 110
POINTS_PER_LINE = 4
MOST_PLOTTED = 8
LAST_INSTANT = 1e-9  # of a run; ngspice measures nothing at a time that rounding puts past its last row
# ngspice's tolerances on voltage and current, against full scale. Its defaults slow down signals that rest at 0 V.
RESOLUTION = 1e-4
DIGITS = 9  # of a part's value: few enough that the text is the same on every machine


def netlist_text(circuit: Circuit, label: str = "", notes: Sequence[str] = ()) -> str:
    """The whole netlist, for ngspice. `label` is a comment for its second line, and `notes` are further ones."""
    saves = wrapped(".save " + " ".join(saved_vectors(circuit)))
    return deck_text(circuit, [*analysis_lines(circuit), *saves, *final_outputs(circuit)], label, notes)


def final_outputs(circuit: Circuit) -> list[str]:
    """The lines by which `ngspice -b` prints each final output, and a comment on how to plot the outputs."""
    nets = [*circuit.outputs, *([HELD.name] if circuit.register else [])]
    just_before_the_end = circuit.stop_seconds * (1 - LAST_INSTANT)
    return [
        "* ngspice -b FILE prints the final outputs, in volts. To plot them, start ngspice FILE and type these lines:",
        "*   run",
        f"*   plot {' '.join(voltages(circuit.running_outputs[:MOST_PLOTTED]))}",
        *(f".meas tran final_{net} find v({net}) at={just_before_the_end:.12g}" for net in nets),
    ]


def deck_text(circuit: Circuit, analysis: list[str], label: str = "", notes: Sequence[str] = ()) -> str:
    """A heading, the models and the elements, followed by these lines of analysis."""
    lines = [
        TITLE,
        label,
        *summary_lines(circuit),
        *notes,
        *_equation(circuit),
        *_legend(circuit),
        *_section("Models"),
        *definitions(circuit),
    ]
    sections: dict[str, list[Parts]] = {}
    for group in circuit.groups:
        sections.setdefault(group.role.heading, []).append(group)
    for heading, groups in sections.items():
        lines += _section(heading)
        for group in groups:
            for element in elements(group, circuit):
                lines += wrapped(f"{element.name} {' '.join(element.nodes)} {element.arguments}")
    return "\n".join([*lines, *_section("Analysis"), *analysis, ".end"]) + "\n"


def definitions(circuit: Circuit) -> Iterator[str]:
    """The lines of every subcircuit and model card that a part refers to."""
    for device in circuit.devices:
        if device.figures:
            yield f"* {json.dumps(f'{device.figures.name}: {device.figures.source}')}"
        if device.library:
            yield device.library
        if device.define:
            yield from wrapped(str(device.define()))


def analysis_lines(circuit: Circuit) -> list[str]:
    """ngspice's options and its transient."""
    lines = [f".options filetype=binary {accuracy(circuit)}"]
    if circuit.analysis.solver_options:
        lines.append(f".options {circuit.analysis.solver_options}")
    if circuit.analysis.seed is not None:
        lines.append(f".options seed={circuit.analysis.seed}")
    lines += dialect_note(circuit)
    if circuit.analysis.from_operating_point:  # these hold the capacitors at their start while that point is found
        for group in (group for group in circuit.groups if group.initial_volts is not None):
            starts = zip(group.pins[0].names(), np.asarray(group.initial_volts))
            lines += wrapped(".ic " + " ".join(f"v({net})={volts:.9g}" for net, volts in starts))
    return [*lines, transient_line(circuit)]


def dialect_note(circuit: Circuit) -> list[str]:
    """How to run a circuit that holds a model for another simulator."""
    return [f"* Run ngspice with -D ngbehavior={circuit.analysis.dialect}"] if circuit.analysis.dialect else []


def accuracy(circuit: Circuit, method: str = "trap") -> str:
    """With chgtol at a full-scale charge, trtol sets each step's error as a share of the span, at any voltage."""
    sizing = circuit.sizing
    return (
        f"method={method} vntol={RESOLUTION * sizing.span_volts:.3g} abstol={RESOLUTION * sizing.unit_amps:.3g} "
        f"chgtol={sizing.unit_amps * sizing.rc_seconds:.3g} trtol={circuit.analysis.step_error:g}"
    ) + (f" temp={sizing.celsius:g}" if sizing.celsius != ROOM_CELSIUS else "")


def transient_line(circuit: Circuit) -> str:
    """The .tran line, in seconds."""
    step = circuit.analysis.step_seconds
    start = "" if circuit.analysis.from_operating_point else " uic"
    return f".tran {step:.9g} {circuit.stop_seconds:.12g} 0 {step:.9g}{start}"


def state_vectors(circuit: Circuit) -> list[str]:
    """What a trace is read from: the outputs, and the nets that hold the network's states."""
    nets = [OUTPUT[np.arange(circuit.network.size)]]
    nets += [side for probe in circuit.probes for side in (probe.plus, probe.minus) if side is not None]
    return [*voltages([name for each in nets for name in each.names()]), *register_vectors(circuit)]


def register_vectors(circuit: Circuit) -> list[str]:
    """The voltages of a read-out that holds its own answer; none for any other."""
    return voltages(circuit.register.nets) if circuit.register else []


def saved_vectors(circuit: Circuit) -> list[str]:
    """The states, every amplifier's output, and the current of each DC source."""
    outputs = voltages([name for group in circuit.of(Kind.OPAMP) for name in group.pin("output").names()])
    currents = [f"i({part.name.lower()})" for part in circuit.parts(Kind.DC_SOURCE)]
    return list(dict.fromkeys([*state_vectors(circuit), *outputs, *currents]))


def every_voltage(circuit: Circuit) -> list[str]:
    """The vector of every net but ground."""
    pins = [pin for group in circuit.groups for pin in group.pins if pin.bank != GROUND and not pin.bank.digital_of]
    return voltages([name for pin in pins for name in pin.bank[np.unique(pin.indices)].names()])


def saving(netlist: str, vectors: list[str]) -> str:
    """The netlist, made to save these vectors too."""
    line = "\n".join(wrapped(".save " + " ".join(vectors)))
    return re.sub(r"(?im)^(?=[ \t]*\.tran\b)", line + "\n", netlist, count=1)


def wrapped(text: str) -> Iterator[str]:
    """The text's lines, with long ones continued by SPICE's plus sign."""
    for line in text.splitlines():
        if len(line) > WIDTH:
            yield from textwrap.wrap(line, WIDTH, subsequent_indent="+ ", break_on_hyphens=False)
        else:
            yield line


def voltages(nets: list[str]) -> list[str]:
    """The names under which ngspice saves these nets."""
    return [f"v({net})" for net in dict.fromkeys(nets)]


def _section(heading: str) -> list[str]:
    return ["", f"* --- {heading}"]


def summary_lines(circuit: Circuit) -> list[str]:
    """The comments that say which circuit this is, and how to read its voltages."""
    network = circuit.network
    sizing = circuit.sizing
    gamma = f"gamma = {network.gamma:g}; " if network.penalty else ""
    lines = [
        "* A Hopfield network, after Smith, Palaniswami and Krishnamoorthy, IEEE Trans. Neural Networks 9(6), 1998.",
        f"* {network.kind} network, {circuit.topology}; {gamma}objective divided by {network.scale:g}",
        f"* A weight w is a resistor of {sizing.unit_ohms:g} / |w| ohms; RC = {sizing.rc_seconds:g} s.",
        f"* x runs from {sizing.volts(0.0):g} V to {sizing.volts(1.0):g} V, "
        f"and a variable is 1 above {sizing.threshold_volts:g} V.",
    ]
    if circuit.register:
        lines.append(f"* The answer is held on y0, y1, ... while held is high, above {circuit.threshold_volts:g} V.")
    if circuit.standalone:
        lines.append("* It is standalone, and needs only its supplies and the reset.")
    return lines


def _equation(circuit: Circuit) -> list[str]:
    network = circuit.network
    facts = [("x", network.activation.formula), *(fact for term in network.terms for fact in term.facts())]
    sentences = [f"{symbol}: {meaning}" for symbol, meaning in facts]
    if circuit.opamp_count:
        sentences.append("The currents into s<i> add up to minus du/dt. A node's constants are one weight, from ref0.")
        sentences.append("A resistor with a negative weight starts at its signal's inverter, whose name ends in n.")
    sentences += circuit.notes
    sentences += [f"{name} = {' '.join(f'{value:.9g}' for value in values.ravel())}" for name, values in circuit.gains]
    lines = (line for each in sentences for line in textwrap.wrap(each, WIDTH - 2, subsequent_indent="  "))
    return [*_section("Equation and weights"), f"* {network.formula}", *(f"* {line}" for line in lines)]


def _legend(circuit: Circuit) -> list[str]:
    lines = _section("Legend")
    for bank in sorted(circuit.banks, key=lambda bank: (not bank.numbered, bank.name)):
        if bank.meaning:
            lines.append(f"* {bank.name + '<k>' if bank.numbered else bank.name:<9} {bank.meaning}")
    for bank, names in ((OUTPUT, circuit.network.neurons), *circuit.legends):
        if names:
            lines += _section(f"Names of {bank.net(0)}, {bank.net(1)}, ...")
            lines += [f"* {bank.net(k)}: {json.dumps(name)}" for k, name in enumerate(names)]
    return lines


class Element(NamedTuple):
    """One element line of a netlist."""

    name: str
    nodes: tuple[str, ...]
    arguments: str
    device: Device


def elements(group: Parts, circuit: Circuit) -> Iterator[Element]:
    """An element for each part of a group."""
    digits = DIGITS + circuit.network.extra_digits
    for name, nodes, arguments in zip(group.names(), group.nodes(), _arguments(group, circuit.stop_seconds, digits)):
        yield Element(name, nodes, arguments, group.device)


def _arguments(group: Parts, stop_seconds: float, digits: int) -> list[str]:
    def short(value: float) -> float:
        return float(f"{value:.{digits}g}")

    device = group.device
    values = [short(value) for value in group.values.tolist()]
    if (waveform := group.waveform) is not None:
        if device.value is Value.RAMP:
            return [_ramp(waveform.times, column, device.kind is Kind.TIMING_AID) for column in waveform.values.T]
        if device.value is Value.PULSES:
            return [_pulses(waveform.times, column) for column in waveform.values.T]
        return _tables(waveform.times, waveform.values, stop_seconds)
    if device.value is Value.NONE:
        return [device.model] * len(values)
    if device.value is Value.OFFSET_VOLTS:
        return [f"{device.model} vos={value}" for value in values]
    if device.model:
        return [f"{device.model} {'v' if device.value is Value.VOLTS else 'r'}={value}" for value in values]
    if group.initial_volts is not None:
        return [f"{value} ic={short(volts)}" for value, volts in zip(values, group.initial_volts.tolist())]
    return [str(value) for value in values]


def _ramp(seconds: Array, volts: Array, keep_all: bool) -> str:
    # ngspice searches all of the points at every step, so those inside a level stretch are left out.
    needed = np.r_[True, (volts[1:-1] != volts[:-2]) | (volts[1:-1] != volts[2:]), True] | keep_all
    return f"PWL({' '.join(f'{t:.12g} {v:.9g}' for t, v in zip(seconds[needed], volts[needed]))})"


def _pulses(seconds: Array, volts: Array) -> str:
    delay, risen, held, fallen, again = seconds
    figures = (volts[0], volts[1], delay, risen - delay, fallen - held, held - risen, again - delay)
    return f"PULSE({' '.join(f'{figure:.9g}' for figure in figures)})"


def _tables(seconds: Array, volts: Array, stop_seconds: float) -> list[str]:
    # A V source's PWL costs time quadratic in its length. This form does not, but it extrapolates,
    # so both ends are repeated.
    times = [f"{t:.9g}" for t in np.r_[-stop_seconds, seconds, seconds[-1] + stop_seconds]]
    tables = []
    for column in np.pad(volts, ((1, 1), (0, 0)), "edge").T.tolist():
        points = [f"{t},{v:.7g}" for t, v in zip(times, column)]
        rows = (", ".join(points[at : at + POINTS_PER_LINE]) for at in range(0, len(points), POINTS_PER_LINE))
        tables.append("v=pwl(time,\n+ " + ",\n+ ".join(rows) + ")")
    return tables


def with_libraries(text: str, libraries: Libraries) -> str:
    """The text with each library as it was read, in place of the line that loads it.

    ngspice gets this, since its versions differ in where they seek a file, and a file may have changed meanwhile.
    """
    if not libraries:
        return text
    statements = dict(libraries)
    return re.sub(r'(?m)^\.(lib|include) ".*', lambda line: statements.get(line[0], line[0]), text)
