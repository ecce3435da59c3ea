"""A circuit's transient in ngspice, turned from volts and seconds into a trace."""

from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from ..circuit.as_built import fatigue_dividers
from ..circuit.build import Board
from ..circuit.model import Circuit
from ..circuit.netlist import emit_netlist, saved_vectors
from .ngspice import Progress, run_ngspice
from .rawfile import RawFile
from .trace import Trace


def netlist_label(name: str, seed: int) -> str:
    return f"{name}, seed {seed}"


def transient(
    board: Board,
    name: str,
    *,
    netlist: str | None = None,
    progress: Progress | None = None,
    keep_in: Path | None = None,
) -> AbstractContextManager[RawFile]:
    """Simulate the board, or a netlist that stands for it."""
    circuit, opamp = board.circuit, board.circuit.sizing.opamp
    return run_ngspice(
        netlist or emit_netlist(circuit, board.stimulus, netlist_label(name, board.seed)).text,
        circuit.stop_seconds,
        saved_vectors(circuit),
        pspice=bool(opamp and opamp.model_text),
        timeout=board.options.timeout,
        progress=progress,
        keep_in=keep_in,
    )


def read_trace(raw: RawFile, circuit: Circuit, since: float = 0.0) -> Trace:
    sizing, network = circuit.sizing, circuit.network
    seconds = raw.seconds
    first = min(int(seconds.searchsorted(sizing.seconds(since) * (1 - 1e-11))), len(seconds) - 2)

    def spans(bank: str, indices: object) -> np.ndarray:
        return raw.read([f"v({bank}{i})" for i in np.asarray(indices)], first) / sizing.span_volts

    x = spans("x", range(network.size)) + sizing.origin
    u, free = network.activation.state(x), circuit.capacitors[0].indices
    u[:, free] = spans(circuit.state_bank, free) + sizing.origin - 0.5
    if network.fatigue.size:
        u = np.hstack([u, spans("w", free) / fatigue_dividers(circuit) + sizing.origin])
    time = np.clip(seconds[first:] / sizing.rc_seconds - sizing.reset_time, 0, network.schedule.duration)
    return Trace(time, x, u)
