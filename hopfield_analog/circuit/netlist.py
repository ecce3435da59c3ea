"""The ngspice back end: a circuit as a netlist that people can read and ngspice can run alone. It only prints."""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..devices.neurons import ROOM_CELSIUS
from ..files.ownership import sealed
from ..options import Plan
from ..spice.loading import relocated
from .elements import elements
from .machine.loading import Loaded
from .model import Circuit
from .nets import GROUND, HELD, OUTPUT, SAMPLE
from .parts import Kind, Parts
from .record import Record, relocated_record

# Users' text never reaches a title or a node name: ngspice would fold it, choke on it or run it.
TITLE = "hopfield-analog circuit"
WIDTH = 110
# ngspice's tolerances on voltage and current, against full scale. Its defaults slow down signals that rest at 0 V.
RESOLUTION = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Netlist:
    """A circuit, and its text for ngspice."""

    text: str
    circuit: Circuit
    plan: Plan
    warnings: tuple[str, ...] = ()
    loaded: Loaded | None = None
    """For a machine: its die and its configuration."""

    @cached_property
    def pyspice(self) -> Any:
        """The same elements, as a PySpice Circuit."""
        from .pyspice_circuit import as_pyspice

        return as_pyspice(self.circuit, TITLE)

    def __repr__(self) -> str:
        return f"<Netlist of {self.circuit!r}>"


def netlist_text(circuit: Circuit, record: Record) -> str:
    """The whole netlist, for ngspice."""
    saves = wrapped(".save " + " ".join(saved_vectors(circuit)))
    return deck_text(circuit, record, [*analysis_lines(circuit), *saves])


def deck_text(circuit: Circuit, record: Record, analysis: list[str]) -> str:
    """A heading, the models and the elements, followed by these lines of analysis."""
    lines = [
        TITLE,
        record.label_line,
        *summary_lines(circuit),
        record.line,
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
    return sealed("\n".join([*lines, *_section("Analysis"), *analysis, ".end"]) + "\n")


def definitions(circuit: Circuit) -> Iterator[str]:
    """The lines of every subcircuit and model card that a part refers to."""
    for device in circuit.devices:
        if device.figures:
            yield f"* {json.dumps(f'{device.figures.name}: {device.figures.source}')}"
        if device.library:
            yield device.library
        if device.define:
            yield from wrapped(str(device.define()))


def saved_in(text: str, folder: Path | None) -> str:
    """A netlist to be saved in this folder, from which it then names its devices' files. None is any folder."""
    return sealed(relocated(relocated_record(text, folder), folder) if folder else text)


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
    step, start = circuit.analysis.step_seconds, "" if circuit.analysis.from_operating_point else " uic"
    return f".tran {step:.9g} {circuit.stop_seconds:.12g} 0 {step:.9g}{start}"


def state_vectors(circuit: Circuit) -> list[str]:
    """What a trace is read from: the outputs, and the nets that hold the network's states."""
    nets = [OUTPUT[np.arange(circuit.network.size)]]
    nets += [side for probe in circuit.probes for side in (probe.plus, probe.minus) if side is not None]
    return [*_voltages([name for each in nets for name in each.names()]), *register_vectors(circuit)]


def register_nets(circuit: Circuit) -> list[str]:
    """For the held read-out: the sample register, the answer register, and whether that holds an answer."""
    if circuit.network.scorer is None:
        return []
    return [*SAMPLE.first(circuit.network.variables), *circuit.outputs, HELD.name]


def register_vectors(circuit: Circuit) -> list[str]:
    """Their voltages."""
    return _voltages(register_nets(circuit))


def saved_vectors(circuit: Circuit) -> list[str]:
    """The states, every amplifier's output, and the current of each DC source."""
    outputs = _voltages([name for group in circuit.of(Kind.OPAMP) for name in group.pin("output").names()])
    currents = [f"i({part.name.lower()})" for part in circuit.parts(Kind.DC_SOURCE)]
    return list(dict.fromkeys([*state_vectors(circuit), *outputs, *currents]))


def every_voltage(circuit: Circuit) -> list[str]:
    """The vector of every net but ground."""
    pins = [pin for group in circuit.groups for pin in group.pins if pin.bank != GROUND and not pin.bank.digital_of]
    return _voltages([name for pin in pins for name in pin.bank[np.unique(pin.indices)].names()])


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


def _voltages(nets: list[str]) -> list[str]:
    return [f"v({net})" for net in dict.fromkeys(nets)]


def _section(heading: str) -> list[str]:
    return ["", f"* --- {heading}"]


def summary_lines(circuit: Circuit) -> list[str]:
    """The comments that say which circuit this is, and how to read its voltages."""
    network, sizing = circuit.network, circuit.sizing
    gamma = f"gamma = {network.gamma:g}; " if network.penalty else ""
    lines = [
        "* Equation (8) of Smith, Palaniswami and Krishnamoorthy, IEEE Trans. Neural Networks 9(6), 1998.",
        f"* {network.kind} network, {circuit.topology}; {gamma}objective divided by {network.scale:g}",
        f"* A weight w is a resistor of {sizing.unit_ohms:g} / |w| ohms; RC = {sizing.rc_seconds:g} s.",
        f"* x runs from {sizing.volts(0.0):g} V to {sizing.volts(1.0):g} V, "
        f"and a variable is 1 above {sizing.threshold_volts:g} V.",
    ]
    if network.scorer:
        lines.append(f"* The answer is held on y0, y1, ... while held is high, above {circuit.threshold_volts:g} V.")
    if circuit.standalone:
        lines.append("* It is standalone, and needs only its supplies and the reset.")
    return lines


def _legend(circuit: Circuit) -> list[str]:
    lines = _section("Legend")
    for bank in sorted(circuit.banks, key=lambda bank: (not bank.numbered, bank.name)):
        if bank.meaning:
            lines.append(f"* {bank.name + '<k>' if bank.numbered else bank.name:<9} {bank.meaning}")
    for bank, names in ((OUTPUT, circuit.network.neurons), *circuit.legends):
        if names:
            lines += _section(f"Names of {bank.net(0)}, {bank.net(1)}, ...")
            lines += [f"* {json.dumps(name)}" for name in names]
    return lines
