"""One build's run in ngspice, with the samples that its read-out takes."""

import shutil
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..core.circuit import Circuit
from ..core.compare import read_trace
from ..core.netlist import register_vectors, state_vectors, with_libraries
from ..core.nets import HELD
from ..core.ngspice import LOG, NETLIST, RAW, Progress, run_ngspice
from ..core.parts import Libraries
from ..core.rawfile import RawFile
from ..core.schedule import Schedule
from ..core.trace import Registers, Stop, Trace, stopping_sample
from .build import Build
from .deck import Deck
from .record import saved_in

SAME_STOP = 1e-7  # a stop time that differs by more was edited
# An edited netlist may oscillate at an op-amp's own speed, and would then never reach its stop time.
MOST_STEPS_EDITED = 200
"""For each step of the longest length."""


def transient(
    build: Build,
    netlist: str,
    *,
    libraries: Libraries = (),
    edited: bool = False,
    vectors: list[str] | None = None,
    progress: Progress | None = None,
    keep_in: Path | None = None,
    stop: Stop | None = None,
) -> AbstractContextManager[RawFile]:
    """Simulate a netlist that stands for the build. It must give the `vectors`, which by default are the states.

    `libraries` are those that a user's netlist loads.
    """
    circuit = build.circuit
    stop_seconds = (edited and Deck.read(netlist).stop_seconds) or circuit.stop_seconds
    if circuit.sizing.opamp:
        from ..devices.opamp_bench import try_makers_model

        try_makers_model(circuit.sizing.opamp)
    return run_ngspice(
        with_libraries(netlist, libraries or circuit.libraries),
        stop_seconds,
        vectors or state_vectors(circuit),
        dialect=circuit.analysis.dialect,
        timeout=build.limits.timeout,
        most_steps=round(MOST_STEPS_EDITED * stop_seconds / circuit.analysis.step_seconds) if edited else None,
        progress=progress,
        public_netlist=partial(saved_in, netlist, None),
        keep=partial(keep_files, netlist, keep_in) if keep_in else None,
        is_enough=_ending(stop, circuit),
    )


def keep_files(netlist: str, folder: Path, scratch: Path) -> None:
    """Copy a run's files from ngspice's scratch folder into the user's."""
    from ..files.writing import replacing

    folder.mkdir(parents=True, exist_ok=True)
    (scratch / NETLIST).write_text(saved_in(netlist, folder), encoding="utf-8")
    for name in (NETLIST, RAW, LOG):
        with replacing(folder / name) as draft:
            shutil.copyfile(scratch / name, draft)


def _ending(stop: Stop | None, circuit: Circuit) -> Callable[[RawFile], bool] | None:
    """What tells from a growing raw file that the run may end."""
    if circuit.register and circuit.register.ends_run:
        return lambda raw: bool(raw.read([f"v({HELD.name})"], len(raw.table) - 1)[0, 0] > circuit.threshold_volts)
    return _looking_for(stop, circuit) if stop else None


def _looking_for(stop: Stop, circuit: Circuit) -> Callable[[RawFile], bool]:
    """Each look at a growing raw file scores only the samples that are new."""
    seen = 0

    def is_enough(raw: RawFile) -> bool:
        nonlocal seen
        wanted = _sample_seconds(circuit, circuit.network.schedule.duration)
        wanted = wanted[seen : wanted.searchsorted(raw.table[-1, 0])]
        seen += len(wanted)
        wanted = wanted[wanted > circuit.reset_seconds]
        return bool(len(wanted)) and stop(_sampled_bits(raw, circuit, wanted)) is not None

    return is_enough


def _sample_seconds(circuit: Circuit, duration: float) -> Array:
    return np.asarray(
        circuit.sizing.seconds(sample_times(circuit.network.schedule, circuit.sizing.reset_time, duration))
    )


def _sampled_bits(raw: RawFile, circuit: Circuit, seconds: Array) -> Array:
    return raw.interpolated([f"v({net})" for net in circuit.outputs], seconds) > circuit.threshold_volts


def read_run(
    raw: RawFile, circuit: Circuit, since: float = 0.0, sampled: bool = False, stop: Stop | None = None
) -> Trace:
    """A run's trace from the time `since`. `sampled` adds its samples, and it then ends at one that `stop` names."""
    sizing = circuit.sizing
    duration = circuit.network.schedule.duration
    if not np.isclose(raw.seconds[-1], circuit.stop_seconds, rtol=SAME_STOP, atol=0):  # an edit has moved the end
        duration = float(sizing.time(raw.seconds[-1]))
    if not sampled:
        return read_trace(raw, circuit, since, duration)

    instants = _sample_seconds(circuit, duration)
    if circuit.register and circuit.register.ends_run:
        return _until_held(raw, circuit, since, instants)
    if circuit.register:
        bits, registers = _read_registers(raw, circuit, instants)
    else:
        bits = _sampled_bits(raw, circuit, instants)
        registers = None
    hit = stopping_sample(stop, bits, instants > circuit.reset_seconds) if stop else None
    if hit is not None:
        # ngspice had come further by the time that it was stopped, which must not show in the result.
        raw = replace(raw, table=raw.table[: max(raw.seconds.searchsorted(instants[hit]) + 1, 2)])
        bits = bits[: hit + 1]
        duration = max(float(sizing.time(instants[hit])), 0.0)
    return replace(read_trace(raw, circuit, since, duration), bits=bits, registers=registers, stopped=hit is not None)


def _until_held(raw: RawFile, circuit: Circuit, since: float, instants: Array) -> Trace:
    """The trace up to where the flag rises, if it does. Its last sample is what the latches hold then."""
    is_held = raw.read([f"v({HELD.name})"])[:, 0] > circuit.threshold_volts
    if is_held.any():
        raw = replace(raw, table=raw.table[: max(int(is_held.argmax()) + 1, 2)])
    end = float(raw.seconds[-1])
    bits = _sampled_bits(raw, circuit, np.append(instants[instants < end * (1 - SAME_STOP)], end))
    held = is_held.any() & (np.arange(len(bits)) == len(bits) - 1)
    trace = read_trace(raw, circuit, since, max(float(circuit.sizing.time(end)), 0.0))
    return replace(trace, bits=bits, registers=Registers(bits, held), stopped=bool(is_held.any()))


def _read_registers(raw: RawFile, circuit: Circuit, rises: Array) -> tuple[Array, Registers]:
    """At the last time point before the clock's next rise, when they have loaded, and lastly at the very end."""
    from ..logic.signals import GATE_EDGE

    seconds = raw.seconds
    n = circuit.network.variables
    next_rises = rises[1:] - GATE_EDGE * circuit.sample_seconds
    instants = np.r_[seconds[(seconds.searchsorted(next_rises) - 1).clip(0)], seconds[-1]]
    high = raw.interpolated(register_vectors(circuit), instants) > circuit.threshold_volts
    return high[:, :n], Registers(high[:, n:-1], high[:, -1])


def sample_times(schedule: Schedule, reset_time: float, duration: float) -> Array:
    """Each multiple of the sample period from the netlist's time 0, in the network's time: negative in the reset."""
    count = int((reset_time + duration) / schedule.sample_period + NEGLIGIBLE) + 1
    return np.minimum(schedule.sample_period * np.arange(count) - reset_time, duration)
