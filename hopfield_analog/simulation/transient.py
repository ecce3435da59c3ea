"""A circuit's transient in ngspice, turned from volts and seconds into a trace."""

from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..circuit.build import Board
from ..circuit.model import Circuit
from ..circuit.netlist import netlist_text, state_vectors
from ..circuit.nets import OUTPUT, Nets
from ..network.schedule import Schedule
from .ngspice import Progress, run_ngspice
from .opamp_bench import try_makers_models
from .rawfile import RawFile
from .trace import Trace

# An edited netlist may oscillate at an op-amp's own speed, and would then never reach its stop time.
MOST_STEPS_EDITED = 200
"""For each step of the longest length."""


def netlist_label(name: str, seed: int) -> str:
    return f"{name}, seed {seed}"


def board_netlist(board: Board, name: str) -> str:
    return netlist_text(board.circuit, netlist_label(name, board.seed))


def transient(
    board: Board,
    netlist: str,
    *,
    edited: bool = False,
    progress: Progress | None = None,
    keep_in: Path | None = None,
) -> AbstractContextManager[RawFile]:
    """Simulate a netlist that stands for the board."""
    circuit = board.circuit
    try_makers_models(circuit)
    return run_ngspice(
        netlist,
        circuit.stop_seconds,
        state_vectors(circuit),
        pspice=circuit.analysis.pspice,
        timeout=board.limits.timeout,
        most_steps=round(MOST_STEPS_EDITED * circuit.stop_seconds / circuit.analysis.step_seconds) if edited else None,
        progress=progress,
        keep_in=keep_in,
    )


def read_trace(raw: RawFile, circuit: Circuit, since: float = 0.0, sampled: bool = False) -> Trace:
    sizing, network = circuit.sizing, circuit.network
    seconds = raw.seconds
    first = min(int(seconds.searchsorted(sizing.seconds(since) * (1 - 1e-11))), len(seconds) - 2)

    def spans(nets: Nets | None) -> Array | float:
        return 0.0 if nets is None else raw.read([f"v({name})" for name in nets.names()], first) / sizing.span_volts

    x = np.asarray(spans(OUTPUT[np.arange(network.size)])) + sizing.origin
    free, *own = (probe.offset + probe.gain * (spans(probe.plus) - spans(probe.minus)) for probe in circuit.probes)
    u = network.activation.state(x)
    u[:, ~network.held] = free
    time = np.clip(seconds[first:] / sizing.rc_seconds - sizing.reset_time, 0, network.schedule.duration)
    return Trace(time, x, np.hstack([u, *own]), _sampled_outputs(raw, circuit) if sampled else None)


def sample_times(schedule: Schedule, reset_time: float) -> Array:
    """Each multiple of the sample period from the netlist's time 0, in the network's time: negative in the reset."""
    count = int((reset_time + schedule.duration) / schedule.sample_period + 1e-9) + 1
    return np.minimum(schedule.sample_period * np.arange(count) - reset_time, schedule.duration)


def _sampled_outputs(raw: RawFile, circuit: Circuit) -> Array:
    """Interpolated linearly between the two rows around each sample time."""
    wanted = circuit.sizing.seconds(sample_times(circuit.network.schedule, circuit.sizing.reset_time))
    seconds, columns = raw.seconds, np.array([raw.columns[f"v({net})"] for net in circuit.outputs])
    after = seconds.searchsorted(wanted).clip(1, len(seconds) - 1)
    share = ((wanted - seconds[after - 1]) / (seconds[after] - seconds[after - 1])).clip(0, 1)[:, None]
    earlier, later = (raw.table[np.ix_(rows, columns)] for rows in (after - 1, after))
    return np.asarray(earlier + share * (later - earlier) > circuit.threshold_volts)
