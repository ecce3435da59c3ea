"""Runs of the network: in ngspice, in solve_ivp or in the fast integrator."""

from pathlib import Path

import numpy as np

from ..arrays import Array
from ..circuit.build import Board
from ..problems.model import Problem
from ..simulation.fast import simulate_fast
from ..simulation.ngspice import Progress
from ..simulation.ode import simulate_ode
from ..simulation.trace import TAIL, Trace
from ..simulation.transient import board_netlist, read_trace, transient
from .result import Run, scored

MAX_RIPPLE = 0.01
MAX_VERTEX_DISTANCE = 0.05
MAX_ALLOWANCE = 0.3
SMALL_RESIDUAL = 1e-2  # what counts as lying on the constraint plane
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
        with transient(board, board_netlist(board, name), progress=progress, keep_in=keep_in) as raw:
            return read_trace(raw, board.circuit, since)
    # The fast integrator steps from sample to sample, so its answer must not depend on `whole`.
    steps = round(duration / board.network.schedule.max_step)
    marks = np.unique(np.linspace(0, steps, SAMPLES + 1).round())
    times = duration * marks / steps
    times = times[(times >= since) | (np.arange(len(times)) % 100 == 0)]
    return (simulate_ode if simulator == "ode" else simulate_fast)(board.twin, times, board.limits.timeout)


def read_out(problem: Problem, board: Board, trace: Trace) -> Run:
    """x is the final outputs against the threshold, and nothing more."""
    network, final = board.network, trace.x[-1]
    duration = network.schedule.duration
    tail = trace.x[min(trace.time.searchsorted((1 - TAIL) * duration), len(trace.time) - 2) :]
    # A continuous slack may drift along a tie without changing the answer.
    ripple = float(np.ptp(tail[:, network.binary], axis=0).max())
    distance = float((0.5 - abs(final[network.binary] - 0.5)).clip(0).max())
    residual = float(network.residual(final))
    # Without an objective, the answer is a point on the plane, which need not be a vertex.
    allowance = _allowance(board, final) if network.objective else None
    return scored(
        problem,
        board.seed,
        final[: problem.size] > 0.5,
        settled=ripple <= MAX_RIPPLE and (allowance is None or distance <= allowance),
        ripple=ripple,
        vertex_distance=distance,
        allowance=allowance,
        residual=residual,
        on_plane=None if network.objective else residual < SMALL_RESIDUAL,
        outputs=tuple(final[: problem.size].round(6).tolist()),
        circuit_seconds=float(board.kit.sizing.seconds(duration)),
    )


def row_shifts(board: Board, x: Array) -> Array:
    """How far this board's errors move each constraint at x, in units of x."""
    wanted, built = board.network.penalty, board.twin.penalty
    if board.is_exact or wanted is None or built is None:
        return np.zeros(len(board.network.rows))
    return wanted.sense @ (built.off_plane(x) - board.twin.offset / built.gamma - wanted.off_plane(x))


def _allowance(board: Board, x: Array) -> float:
    """How far from 0 or 1 a decided output may rest. One output may have to make up for every row's shift."""
    overshoot = board.network.rows.A @ (x - x.clip(0, 1))  # transistors clamp softly
    return min(MAX_VERTEX_DISTANCE + float(abs(row_shifts(board, x) + overshoot).sum()), MAX_ALLOWANCE)
