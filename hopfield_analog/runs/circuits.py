"""Runs of the network: in ngspice, in solve_ivp or in the fast integrator."""

from pathlib import Path

import numpy as np

from ..circuit.build import Board
from ..circuit.sizing import choose_sizing
from ..problems.model import Problem
from ..simulation.fast import simulate_fast
from ..simulation.ngspice import Progress
from ..simulation.ode import simulate_ode
from ..simulation.trace import TAIL, Trace
from ..simulation.transient import read_trace, transient
from .result import Run, scored

MAX_RIPPLE = 0.01
MAX_VERTEX_DISTANCE = 0.05
# Real parts shift the constraint plane, which leaves an output or two short of its limit.
MAX_VERTEX_DISTANCE_AS_BUILT = 0.3
SAMPLES = 1000


def simulate(
    board: Board,
    name: str,
    simulator: str,
    *,
    whole: bool,
    progress: Progress | None = None,
    keep_in: Path | None = None,
) -> Trace:
    """The whole trace, or just enough of it to read the answer."""
    duration = board.network.schedule.duration
    since = 0.0 if whole else (1 - 2 * TAIL) * duration
    if simulator == "ngspice":
        with transient(board, name, progress=progress, keep_in=keep_in) as raw:
            return read_trace(raw, board.circuit, since)
    # The fast integrator steps from sample to sample, so its answer must not depend on `whole`.
    steps = round(duration / board.network.schedule.max_step)
    marks = np.unique(np.linspace(0, steps, SAMPLES + 1).round())
    times = duration * marks / steps
    times = times[(times >= since) | (np.arange(len(times)) % 100 == 0)]
    return (simulate_ode if simulator == "ode" else simulate_fast)(*board.twin(), times, board.options.timeout)


def read_out(problem: Problem, board: Board, trace: Trace) -> Run:
    """x is the final outputs against the threshold, and nothing more."""
    network, final = board.network, trace.x[-1]
    duration = network.schedule.duration
    tail = trace.x[min(trace.time.searchsorted((1 - TAIL) * duration), len(trace.time) - 2) :]
    # A continuous slack may drift along a tie without changing the answer.
    ripple = float(np.ptp(tail[:, network.binary], axis=0).max())
    distance = float((0.5 - abs(final[network.binary] - 0.5)).clip(0).max())
    allowed = MAX_VERTEX_DISTANCE if board.is_exact else MAX_VERTEX_DISTANCE_AS_BUILT
    return scored(
        problem,
        board.seed,
        final[: problem.size] > 0.5,
        settled=ripple <= MAX_RIPPLE and (network.kind == "projection" or distance <= allowed),
        ripple=ripple,
        vertex_distance=distance,
        residual=float(network.residual(final)),
        outputs=tuple(final[: problem.size].round(6).tolist()),
        circuit_seconds=float(choose_sizing(network, board.options).seconds(duration)),
    )
