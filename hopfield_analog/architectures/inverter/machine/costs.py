"""A chip's energy and area, by part."""

import numpy as np

from ....arrays import significant
from ....circuit.build import Build
from ....core.nets import VCC
from ....core.rawfile import RawFile
from ....core.trace import Trace
from ....devices.machine import BANK
from ....devices.passive_power import resistors_watts
from ..checks import dissipated_joules
from ..terms import neurons_of
from .chip import RESET_TIME, Chip, Design
from .kit import FLAG_RAIL, NETS, kit_of
from .neuron import ROW, VARIABLE

ROW_FLIPS = 4  # for each flip of a variable: about two rows that come on, and later go off
# These estimates are for a 180 nm process, and include each part's share of the wiring.
FARADS_PER_UM2 = 2e-15  # of a capacitor between two layers of metal
CELL_UM2 = 7.8  # sky130's open cell with its selector is 2.3 by 3.4 um
VARIABLE_UM2 = 750.0  # about 450 um of transistors' width, and a flip-flop for the start
ROW_UM2 = 200.0  # about 105 um of width
FLAG_UM2 = 200.0
MM2_PER_UM2 = 1e-6


def _steady_joules(chip: Chip, is_variable: bool, busy: int, idle: int, seconds: float) -> float:
    """What so many busy and idle neurons of one kind take in a run of this length, without their flips."""
    each = chip.running.variable if is_variable else chip.running.row
    reset_seconds = min(RESET_TIME * chip.design.rc_seconds, seconds)
    running_watts = busy * each.busy_watts + idle * each.idle_watts
    return (busy + idle) * each.reset_watts * reset_seconds + running_watts * (seconds - reset_seconds)


def _flip_joules(chip: Chip, is_variable: bool) -> float:
    """What one flip takes: in the neuron, and to charge the one of its two lines that rises."""
    each = chip.running.variable if is_variable else chip.running.row
    return each.flip_joules + chip.design.machine.output_farads(is_variable) * chip.design.read_volts**2


def idle_joules(build: Build, seconds: float) -> float:
    """What the neurons that the netlist leaves out take, in a run of this length."""
    kit = kit_of(build)
    machine = kit.chip.design.machine
    joules = 0.0
    for is_variable, count in ((True, machine.variables), (False, machine.rows)):
        left_out = count - int((kit.wanted.parts.is_variable == is_variable).sum())
        joules += _steady_joules(kit.chip, is_variable, 0, left_out, seconds)
    return joules


def estimated_joules(build: Build, trace: Trace) -> float:
    """A run of the model from the beginning of its reset, by what ngspice measured of the neurons alone."""
    kit = kit_of(build)
    neurons = neurons_of(build.as_built)
    seconds = float(trace.seconds[-1])
    inputs = trace.state[-1, : neurons.size] + neurons.chain.threshold
    joules = (kit.chip.running.flag_watts + resistors_watts(neurons.parts.total, inputs, kit.sizing)) * seconds
    variable_flips = 0 if trace.bits is None else int(np.count_nonzero(trace.bits[1:] != trace.bits[:-1]))
    row_flips = ROW_FLIPS * variable_flips if len(build.network.rows) else 0
    for is_variable, flips in ((True, variable_flips), (False, row_flips)):
        is_busy = kit.wanted.parts.drive[kit.wanted.parts.is_variable == is_variable] > 0
        joules += _steady_joules(kit.chip, is_variable, int(is_busy.sum()), int((~is_busy).sum()), seconds)
        joules += flips * _flip_joules(kit.chip, is_variable)
    return joules


def energies(build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
    """A run's energy in ngspice, in joules. The drivers' is what the array's rails give and its cells do not take."""
    chip = kit_of(build).chip
    rows = raw.seconds <= trace.seconds[-1]

    def given(net: str, volts: float) -> float:
        return -volts * float(np.trapezoid(raw.read([f"i(v{net})"])[rows, 0], raw.seconds[rows]))

    to_array = sum(given(NETS[pin].name, volts) for pin, volts in chip.design.references().items())
    cells = min(dissipated_joules(neurons_of(build.as_built), trace, build.kit.sizing), to_array)
    return {
        "the neurons": given(VCC.name, chip.conditions.supply_volts),
        "the drivers": to_array - cells,
        "the array": cells,
        "the flag": given(FLAG_RAIL.name, chip.conditions.supply_volts),
        "the idle neurons": idle_joules(build, float(trace.seconds[-1])),
    }


def areas(design: Design) -> dict[str, float]:
    """An estimate in square millimetres, without the pads, the references and the circuits that program the cells."""
    machine = design.machine
    variables, rows = machine.variables, machine.rows
    farads = design.timer_farads
    for count, sizes, is_variable in ((variables, VARIABLE, True), (rows, ROW, False)):
        capacitors = design.capacitors(is_variable)
        farads += count * (sum(capacitors.input) + sum(capacitors.filter) + sizes.coupling_farads)
    cells = 2 * variables * (variables + 2 * rows) + BANK * (5 * variables + 4 * rows)
    square_microns = {
        "the capacitors": farads / FARADS_PER_UM2,
        "the cells": cells * CELL_UM2,
        "the neurons' transistors": variables * VARIABLE_UM2 + rows * ROW_UM2,
        "the flag": FLAG_UM2,
    }
    return {part: significant(MM2_PER_UM2 * area, 3) for part, area in square_microns.items()}
