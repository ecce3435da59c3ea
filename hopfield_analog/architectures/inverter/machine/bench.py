"""A machine's neurons alone in ngspice, for the figures that its model needs.

After a reset, a source moves each neuron's input as the array would. It first crosses the threshold slowly, as a
variable's does, which shows where the neuron trips. It then steps to and fro, as a row's does, which shows its lag.
Last it lies at the lower rail, as an idle neuron's does.
"""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....arrays import Array, significant
from ....core.netlist import with_libraries
from ....core.ngspice import run_ngspice
from ....core.options import ROOM_CELSIUS
from ....core.rawfile import RawFile
from ....devices.machine import USUAL_READ_VOLTS, Machine, Synapse
from ....devices.neuron_file import neuron_at
from ....devices.neurons import Neuron
from ....devices.spice_model import without_mismatch
from ....errors import InputError, SimulatorError
from ....options import Options
from ..chain import IDEAL_CHAIN, LAG_SHARE, Chain
from .chip import CONTROL_EDGE, RESET_TIME, Chip, Conditions, Consumption, Design, Measurement, controls
from .neuron import (
    IDEAL_DRIVER_OHMS,
    IDEAL_SUPPLY,
    LEAST_SIEMENS,
    PULL_UP_OHMS,
    ROW,
    ROW_PINS,
    SELECTOR,
    SWITCH,
    VARIABLE,
    VARIABLE_PINS,
    Capacitors,
    primitives,
    row_neuron,
    variable_neuron,
)

INSTANCES = 8  # of each kind, where the models have mismatch
SLOW_REACH, STEP_REACH = 0.04, 0.08  # how far the input goes from the threshold, in swings
SLOW_TIME, STEP_TIME, STEP_EDGE = 40.0, 20.0, 1.0  # of each crossing, in units of RC
# The times at which each stage of the input begins.
RISING, FALLING, STEP_UP, STEP_DOWN, PARKED, END = np.cumsum(
    [STEP_TIME / 2, SLOW_TIME, SLOW_TIME + STEP_TIME, STEP_TIME, STEP_TIME, STEP_TIME]
).tolist()
FIRST_GUESS_SECONDS = 1e-8
SIZING_PASSES = 2  # the lag depends on how fast the input moves, and that on the RC which the lag allows
AMPLIFIERS_IN_UNIT = 30  # RC / R0 is at least so many times an amplifier's own capacitance, which then hardly counts
FIRST_STAGE_SHARE = 0.6  # of a neuron's lag
PROBE_VOLTS = 0.01
NO_CAPACITORS = Capacitors(0.0, (0.0, 0.0), (1e-15, 0.0))


def chip_of(options: Options) -> Chip:
    """The chip of these options' machine. Only its conditions depend on the corner, the supply and the temperature."""
    machine = options.mapping.loaded_machine
    assert machine is not None
    technology = options.technology
    neuron = technology.amplifier
    read_volts = technology.span or machine.read_volts or USUAL_READ_VOLTS
    low, high = neuron.supply_volts if neuron else (0.0, IDEAL_SUPPLY * read_volts)
    usual = Conditions(neuron, high - low, ROOM_CELSIUS)
    # Nothing that is measured depends on the cells' errors, which a sweep may vary.
    bare = replace(machine, synapse=Synapse(min_siemens=0, max_siemens=machine.synapse.max_siemens))
    timeout = options.limits.timeout
    rc_seconds = technology.rc or (_suitable_rc(bare, read_volts, usual, timeout) if neuron else IDEAL_CHAIN.rc_seconds)
    conditions = usual
    if neuron:
        supply_volts = technology.supply or usual.supply_volts
        conditions = Conditions(neuron_at(neuron, technology.corner), supply_volts, technology.temperature)
    measured = (measure(Design(bare, read_volts, rc_seconds), each, timeout) for each in (usual, conditions))
    return Chip(Design(machine, read_volts, rc_seconds), next(measured), conditions, next(measured))


def _suitable_rc(machine: Machine, read_volts: float, usual: Conditions, timeout: float | None) -> float:
    """The shortest RC of which a row's lag is no more than the usual share, and which its stray capacitance allows."""
    rc_seconds = FIRST_GUESS_SECONDS
    for _ in range(SIZING_PASSES):
        measured = measure(Design(machine, read_volts, rc_seconds), usual, timeout, with_mismatch=False)
        rows = measured.chain.rows
        assert rows is not None
        lag_seconds = sum(rows.lags[:2]) * rows.rc_seconds
        least_farads = max(machine.input_farads(False), AMPLIFIERS_IN_UNIT * measured.amplifier_farads)
        rc_seconds = significant(max(lag_seconds / LAG_SHARE, machine.unit_ohms * least_farads), 2)
    return rc_seconds


class _Kind(NamedTuple):
    """What was measured of one kind of neuron."""

    chain: Chain
    consumption: Consumption


@functools.cache
def measure(design: Design, conditions: Conditions, timeout: float | None, with_mismatch: bool = True) -> Measurement:
    """Both kinds of neuron, and the switches, under these conditions."""
    neuron = conditions.neuron
    count = INSTANCES if with_mismatch and neuron and neuron.model.is_random else 1
    stop_seconds = design.rc_seconds * (RESET_TIME + END)
    deck = _deck(design, conditions, count, stop_seconds)
    try:
        with run_ngspice(deck, stop_seconds, [], dialect=neuron.dialect if neuron else "", timeout=timeout) as raw:
            variable, row = (_kind(raw, kind, count, design, conditions) for kind in ("variable", "row"))
            selector_ohms = _switch_ohms(raw, "selector")
            amplifier_farads = _row_input_farads(raw, design) / count
    except SimulatorError as error:
        if error.kept is None or neuron is None:  # ngspice itself is at fault
            raise
        raise InputError(f"the neuron {neuron.name} cannot be measured: {error}") from None
    return Measurement(
        chain=replace(variable.chain, rows=row.chain),
        selector_ohms=selector_ohms,
        amplifier_farads=significant(amplifier_farads, 2),
        variable=variable.consumption,
        row=row.consumption,
        flag_watts=conditions.supply_volts**2 / PULL_UP_OHMS,
    )


def _deck(design: Design, conditions: Conditions, count: int, stop_seconds: float) -> str:
    low = conditions.low_volts
    supply = conditions.supply_volts
    machine = design.machine

    def source(net: str, times: Array, volts: Array) -> str:
        seconds = design.rc_seconds * (RESET_TIME + np.asarray(times))
        return f"V{net} {net} 0 PWL({' '.join(f'{t:.9g} {low + v:.9g}' for t, v in zip(seconds, volts))})"

    slow, step = SLOW_REACH, STEP_REACH
    corners = [
        *((-RESET_TIME, -slow), (RISING, -slow), (FALLING, slow), (FALLING + SLOW_TIME, -slow)),
        *((FALLING + SLOW_TIME + STEP_EDGE, -step), (STEP_UP, -step), (STEP_UP + STEP_EDGE, step)),
        *((STEP_DOWN, step), (STEP_DOWN + STEP_EDGE, -step), (PARKED, -step), (PARKED + STEP_EDGE, -0.5)),
    ]
    times, swings = np.transpose(corners)
    neuron = conditions.neuron
    lines = ["a machine's neurons alone", _models(neuron, count) if neuron else ""]
    lines.append(primitives(neuron, supply))
    lines.append(
        str(variable_neuron(NO_CAPACITORS, machine.output_farads(True), None if neuron else design.read_volts))
    )
    lines.append(str(row_neuron(NO_CAPACITORS, machine.output_farads(False), None if neuron else design.read_volts)))
    lines.append(source("s", times, design.read_volts * (0.5 + swings)))
    lines += [source(net, signal.times, supply * signal.values[:, 0]) for net, signal in controls().items()]
    rails = design.references() | {"vee": 0.0, "vcc": supply, "vvariable": supply, "vrow": supply}
    lines += [f"V{net} {net} 0 {low + volts:.9g}" for net, volts in rails.items()]
    for kind, pins in (("variable", VARIABLE_PINS), ("row", ROW_PINS)):
        lines += [f"V{kind}input s {kind}input 0", f".save i(v{kind}input)"]
        for k in range(count):
            nets = {pin: f"{kind}{pin}{k}" for pin in ("x", "xb", "y", "w")}
            nets |= {"s": f"{kind}input", "vcc": f"v{kind}"}
            nets |= {"start": "vee", "slow": "vee", "quiet": "vee", "follow": "vcc"}
            lines.append(f"X{kind}{k} {' '.join(nets.get(pin, pin) for pin in pins)} chip_{kind}")
            lines += [f"R{kind}{k} {nets['w']} vhalf 1meg", f".save v({nets['x']})"]
    switches = {"selector": (SELECTOR, 0.5)}
    for kind, sizes in (("variable", VARIABLE), ("row", ROW)):
        switches |= {f"{kind}down": (sizes.driver, 0.0), f"{kind}up": (sizes.driver, 1.0)}
    for name, (size, level) in switches.items():
        lines.append(f"V{name}end {name}end 0 {low + level * design.read_volts:.9g}")
        lines.append(f"V{name} {name} {name}end {PROBE_VOLTS:g}")
        lines += [f"X{name} {name} vcc {name}end vee {SWITCH} size={size:g}", f".save i(v{name})"]
    step_seconds = CONTROL_EDGE * design.rc_seconds / 2
    lines += [".save i(vvvariable) i(vvrow)", f".tran {step_seconds:.6g} {stop_seconds:.12g} 0 {step_seconds:.6g}"]
    lines.append(f".options filetype=binary method=gear gmin={LEAST_SIEMENS:g} seed=1 temp={conditions.celsius:g}")
    return "\n".join([*lines, ".end\n"])


def _models(neuron: Neuron, instances: int) -> str:
    model = neuron.model
    return with_libraries(model.text, model.libraries) if instances > 1 else without_mismatch(model.definitions)


def _switch_ohms(raw: RawFile, name: str) -> float:
    return significant(PROBE_VOLTS / abs(float(raw.read([f"i(v{name})"])[0, 0])), 3)


def _row_input_farads(raw: RawFile, design: Design) -> float:
    """The charge that all the rows' amplifiers take as their input steps up, for each volt of that step."""
    time = raw.seconds / design.rc_seconds - RESET_TIME
    in_step = abs(time - STEP_UP) < STEP_TIME / 2
    coulombs = np.trapezoid(raw.read(["i(vrowinput)"])[in_step, 0], raw.seconds[in_step])
    return abs(float(coulombs)) / (2 * STEP_REACH * design.read_volts)


def _kind(raw: RawFile, kind: str, count: int, design: Design, conditions: Conditions) -> _Kind:
    time = raw.seconds / design.rc_seconds - RESET_TIME
    lines = raw.read([f"v({kind}x{k})" for k in range(count)]) - conditions.low_volts - design.read_volts / 2
    watts = -raw.read([f"i(vv{kind})"])[:, 0] * conditions.supply_volts / count

    def crossings(since: float, sign: int, within: float) -> Array:
        """When each instance's line crosses, from the middle of its input's crossing, in units of RC."""
        inside = np.flatnonzero((time >= since) & (time <= since + within))
        past = sign * lines[inside]
        if (past[0] > 0).any() or (past[-1] < 0).any():
            raise InputError(_does_not_switch(conditions))
        after = (past > 0).argmax(axis=0)
        before_volts, after_volts = past[after - 1, np.arange(count)], past[after, np.arange(count)]
        earlier, later = time[inside][after - 1], time[inside][after]
        return np.asarray(earlier + (later - earlier) * before_volts / (before_volts - after_volts) - since)

    def joules(since: float, until: float) -> float:
        times = np.r_[since, time[(time > since) & (time < until)], until]
        return float(np.trapezoid(np.interp(times, time, watts), times)) * design.rc_seconds

    rising = crossings(RISING, 1, SLOW_TIME) - SLOW_TIME / 2
    falling = crossings(FALLING, -1, SLOW_TIME) - SLOW_TIME / 2
    slope = 2 * SLOW_REACH / SLOW_TIME
    offsets = slope * (rising - falling) / 2
    steps = (crossings(STEP_UP, 1, STEP_TIME) + crossings(STEP_DOWN, -1, STEP_TIME) - STEP_EDGE) / 2
    is_variable = kind == "variable"
    lag = max(float(np.mean((rising + falling) / 2 if is_variable else steps)), 0.02)
    drivers = (_switch_ohms(raw, f"{kind}down"), _switch_ohms(raw, f"{kind}up"))
    chain = Chain(
        gains=IDEAL_CHAIN.gains,
        lags=(round(FIRST_STAGE_SHARE * lag, 3), round((1 - FIRST_STAGE_SHARE) * lag, 3), 0.0),
        rc_seconds=design.rc_seconds,
        low_volts=conditions.low_volts,
        span_volts=design.read_volts,
        threshold_shift=round(float(offsets.mean()), 4),
        threshold_spread=round(float(offsets.std(ddof=1)), 4) if count > 1 else 0.0,
        output_ohms=drivers if conditions.neuron else (IDEAL_DRIVER_OHMS, IDEAL_DRIVER_OHMS),
    )
    resting = joules(STEP_UP - STEP_TIME / 2, STEP_UP) / (STEP_TIME / 2 * design.rc_seconds)
    crossing = joules(RISING, FALLING + SLOW_TIME) / (2 * SLOW_TIME * design.rc_seconds)
    idle = joules(PARKED + STEP_TIME / 2, PARKED + STEP_TIME) / (STEP_TIME / 2 * design.rc_seconds)
    flip = max(joules(STEP_UP, PARKED) / 2 - resting * STEP_TIME * design.rc_seconds, 0.0)
    # A variable's input is always near its threshold, and a row's seldom is.
    in_reset = joules(-RESET_TIME, 0.0) / (RESET_TIME * design.rc_seconds)
    figures = (crossing if is_variable else resting, idle, in_reset, flip)
    return _Kind(chain, Consumption(*(significant(figure, 3) for figure in figures)))


def _does_not_switch(conditions: Conditions) -> str:
    neuron: Neuron | None = conditions.neuron
    return (
        f"a machine's neuron from {neuron.name if neuron else 'ideal inverters'} does not follow its input in time, on "
        f"{conditions.supply_volts:g} V at {conditions.celsius:g} Celsius; it needs an inverter that can drive "
        "another like it, so check that, or raise the supply or --rc"
    )
