"""The portable back end: a netlist of only the elements that every SPICE has."""

import re
from dataclasses import replace

import numpy as np

from ..core.circuit import Circuit
from ..core.netlist import accuracy, deck_text, state_vectors, transient_line, wrapped
from ..core.parts import Kind, Parts, Value, as_plain_source
from ..core.schedule import Waveform
from ..errors import InputError
from ..files.ownership import sealed
from ..logic.bridges import unbridged
from .record import Record

BEHAVIOURAL = re.compile(r"(?im)^\s*(b|[eg]\S*\s.*\b(value|table)\b)")


def portable_text(circuit: Circuit, record: Record) -> str:
    """The whole netlist, with no line that only ngspice knows."""
    circuit = as_portable(circuit)
    prints = wrapped(".print tran " + " ".join(state_vectors(circuit)))
    # gnucap obeys each line as it reads it, so .print comes first.
    analysis = [f".options {accuracy(circuit)}", *prints, transient_line(circuit)]
    return sealed(deck_text(circuit, analysis, record.label_line, [record.line]))


def as_portable(circuit: Circuit) -> Circuit:
    """The circuit in which each part has a model that has no behavioural source."""
    if circuit.register or circuit.of(Kind.TIMER):
        raise InputError("timers and registers are ngspice's own models; leave out --standalone and --readout held")
    has_opamps = circuit.opamp_count > 0
    return replace(circuit, groups=tuple(_portable(group, has_opamps) for group in unbridged(circuit.groups)))


def _portable(group: Parts, has_opamps: bool) -> Parts:
    device = replace(group.device, define=group.device.define_portably or group.device.define)
    if BEHAVIOURAL.search(device.library) or (device.define and BEHAVIOURAL.search(str(device.define()))):
        remedy = "use a preset's model" if device.library else "choose a real --opamp, such as opa4197"
        if not has_opamps:
            remedy = "give a --neuron and cells that are made of plain elements, or leave out --portable"
        raise InputError(
            f"the {device.kind.value} {group.names()[0]} needs a B source, which not every SPICE has; {remedy}"
        )
    if device.value is Value.TABLE:
        device = as_plain_source(device)
    waveform = group.waveform
    if waveform and device.value is Value.RAMP and waveform.times[0] > 0:  # some start at 0 V without a point at 0 s
        waveform = Waveform(np.r_[0, waveform.times], np.vstack([waveform.values[0], waveform.values]))
    return replace(group, device=device, waveform=waveform)
