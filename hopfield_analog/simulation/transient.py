"""A circuit's transient in ngspice, turned from volts and seconds into a trace."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..circuit.deck import Deck
from ..circuit.edited import SAME_STOP
from ..circuit.instance import Instance
from ..circuit.model import Circuit, Sizing
from ..circuit.netlist import netlist_text, register_vectors, saved_in, state_vectors
from ..circuit.nets import OUTPUT, Nets
from ..circuit.parts import Kind
from ..circuit.record import record_of
from ..devices.opamp_bench import try_makers_model
from ..network.schedule import GATE_EDGE, Schedule
from ..spice.loading import Libraries, with_libraries
from ..spice.ngspice import Progress, run_ngspice
from ..spice.rawfile import RawFile
from .trace import BenchScale, Registers, Stop, Trace, stopping_sample

# An edited netlist may oscillate at an op-amp's own speed, and would then never reach its stop time.
MOST_STEPS_EDITED = 200
"""For each step of the longest length."""
SAME_INSTANT = 1e-11  # the netlist gives times to twelve digits


def instance_netlist(instance: Instance) -> str:
    """An instance's netlist."""
    return netlist_text(instance.circuit, record_of(instance))


def transient(
    instance: Instance,
    netlist: str,
    *,
    libraries: Libraries = (),
    edited: bool = False,
    vectors: list[str] | None = None,
    progress: Progress | None = None,
    keep_in: Path | None = None,
    stop: Stop | None = None,
) -> AbstractContextManager[RawFile]:
    """Simulate a netlist that stands for the instance. It must give the `vectors`, which by default are the states.

    `libraries` are those that a user's netlist loads.
    """
    circuit = instance.circuit
    stop_seconds = (edited and Deck.read(netlist).stop_seconds) or circuit.stop_seconds
    try_makers_model(circuit.sizing.opamp)
    return run_ngspice(
        with_libraries(netlist, libraries or circuit.libraries),
        stop_seconds,
        vectors or state_vectors(circuit),
        dialect=circuit.analysis.dialect,
        timeout=instance.limits.timeout,
        most_steps=round(MOST_STEPS_EDITED * stop_seconds / circuit.analysis.step_seconds) if edited else None,
        progress=progress,
        keep_in=keep_in,
        as_kept=partial(saved_in, netlist),
        is_enough=_looking_for(stop, circuit) if stop else None,
    )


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


def bench_scale(sizing: Sizing) -> BenchScale:
    """What turns a trace's time and x into seconds and volts."""
    return BenchScale(sizing.rc_seconds, float(sizing.seconds(0.0)), sizing.span_volts, float(sizing.volts(0.0)))


def read_trace(
    raw: RawFile, circuit: Circuit, since: float = 0.0, sampled: bool = False, stop: Stop | None = None
) -> Trace:
    """An edited netlist may stop at another time, and may lack a net of the states, which are then left out."""
    sizing, network = circuit.sizing, circuit.network
    seconds, duration = raw.seconds, network.schedule.duration
    if not np.isclose(seconds[-1], circuit.stop_seconds, rtol=SAME_STOP, atol=0):
        duration = float(sizing.time(seconds[-1]))
    bits = registers = hit = None
    if sampled:
        wanted = _sample_seconds(circuit, duration)
        if network.scorer:
            bits, registers = _read_registers(raw, circuit, wanted)
        else:
            bits = _sampled_bits(raw, circuit, wanted)
        if stop and (hit := stopping_sample(stop, bits, wanted > circuit.reset_seconds)) is not None:
            # ngspice had come further by the time that it was stopped, which must not show in the result.
            raw = replace(raw, table=raw.table[: max(seconds.searchsorted(wanted[hit]) + 1, 2)])
            bits, seconds, duration = bits[: hit + 1], raw.seconds, max(float(sizing.time(wanted[hit])), 0.0)
    first = min(int(seconds.searchsorted(sizing.seconds(since) * (1 - SAME_INSTANT))), len(seconds) - 2)

    def spans(nets: Nets | None) -> Array | float:
        return 0.0 if nets is None else raw.read([f"v({name})" for name in nets.names()], first) / sizing.span_volts

    x = np.asarray(spans(OUTPUT[np.arange(network.size)])) + sizing.origin
    state = x[:, :0]
    if all(vector in raw.columns for vector in state_vectors(circuit)):
        free, *own = (probe.offset + probe.gain * (spans(probe.plus) - spans(probe.minus)) for probe in circuit.probes)
        u = network.activation.state(x)
        u[:, ~network.held] = free
        state = np.hstack([u, *own])
    time = np.clip(sizing.time(seconds[first:]), 0, duration)
    return Trace(time, x, state, bits, bench_scale(sizing), registers, supplied_joules(raw, circuit), hit is not None)


def supplied_joules(raw: RawFile, circuit: Circuit) -> float | None:
    """None for a circuit whose ideal op-amps drive it, and for a run that did not save the supplies' currents."""
    sources = list(circuit.parts(Kind.DC_SOURCE))
    currents = [f"i({source.name.lower()})" for source in sources]
    if not circuit.is_supplied or not set(currents) <= raw.columns.keys():
        return None
    return float(np.trapezoid(-raw.read(currents) @ [source.value for source in sources], raw.seconds))


def _read_registers(raw: RawFile, circuit: Circuit, rises: Array) -> tuple[Array, Registers]:
    """At the last time point before the clock's next rise, when they have loaded, and lastly at the very end."""
    seconds, n = raw.seconds, circuit.network.variables
    next_rises = rises[1:] - GATE_EDGE * circuit.sample_seconds
    instants = np.r_[seconds[(seconds.searchsorted(next_rises) - 1).clip(0)], seconds[-1]]
    high = raw.interpolated(register_vectors(circuit), instants) > circuit.threshold_volts
    return high[:, :n], Registers(high[:, n:-1], high[:, -1])


def sample_times(schedule: Schedule, reset_time: float, duration: float) -> Array:
    """Each multiple of the sample period from the netlist's time 0, in the network's time: negative in the reset."""
    count = int((reset_time + duration) / schedule.sample_period + NEGLIGIBLE) + 1
    return np.minimum(schedule.sample_period * np.arange(count) - reset_time, duration)
