"""A circuit's transient in ngspice, turned from volts and seconds into a trace."""

from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..circuit.deck import Deck
from ..circuit.edited import SAME_STOP
from ..circuit.instance import Instance
from ..circuit.model import Circuit, Sizing
from ..circuit.netlist import netlist_text, register_vectors, state_vectors
from ..circuit.nets import OUTPUT, Nets
from ..circuit.parts import Kind
from ..circuit.record import record_of
from ..devices.opamp_bench import try_makers_model
from ..network.schedule import GATE_EDGE, Schedule
from ..spice.ngspice import Progress, run_ngspice
from ..spice.rawfile import RawFile
from .trace import BenchScale, Registers, Trace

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
    edited: bool = False,
    vectors: list[str] | None = None,
    progress: Progress | None = None,
    keep_in: Path | None = None,
) -> AbstractContextManager[RawFile]:
    """Simulate a netlist that stands for the instance. It must give the `vectors`, which by default are the states."""
    circuit = instance.circuit
    stop_seconds = (edited and Deck.read(netlist).stop_seconds) or circuit.stop_seconds
    try_makers_model(circuit.sizing.opamp)
    return run_ngspice(
        netlist,
        stop_seconds,
        vectors or state_vectors(circuit),
        dialect=circuit.analysis.dialect,
        timeout=instance.limits.timeout,
        most_steps=round(MOST_STEPS_EDITED * stop_seconds / circuit.analysis.step_seconds) if edited else None,
        progress=progress,
        keep_in=keep_in,
    )


def bench_scale(sizing: Sizing) -> BenchScale:
    """What turns a trace's time and x into seconds and volts."""
    return BenchScale(sizing.rc_seconds, float(sizing.seconds(0.0)), sizing.span_volts, float(sizing.volts(0.0)))


def read_trace(raw: RawFile, circuit: Circuit, since: float = 0.0, sampled: bool = False) -> Trace:
    """An edited netlist may stop at another time, and may lack a net of the states, which are then left out."""
    sizing, network = circuit.sizing, circuit.network
    seconds, duration = raw.seconds, network.schedule.duration
    if not np.isclose(seconds[-1], circuit.stop_seconds, rtol=SAME_STOP, atol=0):
        duration = float(sizing.time(seconds[-1]))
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
    bits = registers = None
    if sampled:
        wanted = sizing.seconds(sample_times(network.schedule, sizing.reset_time, duration))
        if network.scorer:
            bits, registers = _read_registers(raw, circuit, wanted)
        else:
            bits = raw.interpolated([f"v({net})" for net in circuit.outputs], wanted) > circuit.threshold_volts
    return Trace(time, x, state, bits, bench_scale(sizing), registers, supplied_joules(raw, circuit))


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
