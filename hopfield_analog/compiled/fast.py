"""A compiled integrator of the network equation, for tuning and for large studies."""

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, Csr, Sparse, diagonal
from ..core.network import Network
from ..core.options import Limits
from ..core.plane import factorise
from ..core.terms import Penalty
from ..core.trace import Trace, Watch
from ..errors import Deadline, SimulatorError, check_size
from .compiling import announce_compiling
from .program import lowered

if TYPE_CHECKING:
    from .implicit_steps import StiffPenalty, Workspace

WORK_AT_ONCE = 2e7  # products of two numbers, between which Ctrl-C and the time limit are noticed
SHORTEST_BATCH = 1 / 16
STEP_OVERHEAD = 10  # what any step costs, in neurons
STEPS_PER_POINT = 30  # a step that is not stored counts this many times less against --max-steps
STEP_ROUNDING = 1e-9  # so that rounding does not add a step
FINER = 4
MOST_FINER = 64
DOMINANCE = 1e-6  # just enough to make a matrix of links positive definite


def check_fast_size(network: Network, limits: Limits) -> None:
    """Refuse a run whose forces are so strong that it would need too many steps."""
    steps = network.schedule.duration / _longest_step(network)
    what = f"steps' worth of work ({steps:.2g} short steps of fast, since the weights are large; try --solver ode)"
    check_size(round(steps * (network.size + STEP_OVERHEAD) / STEPS_PER_POINT), limits.max_steps, what, "steps")


def simulate_fast(network: Network, times: Array, timeout: float | None = None, watch: Watch | None = None) -> Trace:
    """The trace at these times in units of RC, or at the first of them if `watch` has seen enough."""
    from .implicit_steps import integrate_gaps

    equation = lowered(network, without=network.penalty)
    n = network.size
    program = equation.program
    penalty, workspace = _stiff_part(network)
    program.signals[: 2 * n + network.state_count] = np.r_[network.start, network.start - 0.5, network.start_state]
    steps_at_once = np.ceil(WORK_AT_ONCE / (len(program.nodes.weights) + len(workspace.factors) + STEP_OVERHEAD**2))
    stops, steps = _stops(times, equation.users_breakpoints, _longest_step(network), steps_at_once)
    rows = np.empty((len(steps), n + network.state_count))
    finer = 1

    announce_compiling()
    integrate_gaps(program, penalty, workspace, stops[:1], steps[:0], rows[:0])  # compiled before the clock starts
    deadline = Deadline("the fast integrator", timeout)
    batches = _batches(steps, steps_at_once)
    for gaps in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(batches)) + 1):
        first = gaps[0]
        end = gaps[-1] + 1
        before = (program.signals.copy(), penalty.multipliers.copy())
        while not integrate_gaps(
            program, penalty, workspace, stops[first : end + 1], finer * steps[first:end], rows[first:end]
        ):
            # Errors in a dense crossbar can add growth so fast that a long implicit step has no unique solution.
            finer *= FINER
            if finer > MOST_FINER:
                raise _failure("failed", stops[end])
            program.signals[:], penalty.multipliers[:] = before
        if not np.isfinite(rows[end - 1]).all():
            raise _failure("diverged", stops[end])
        deadline.check()
        if watch and watch(stops[first + 1 : end + 1], rows[first:end, :n]):
            times = times[times <= stops[end]]
            break
    rows = rows[stops[1:].searchsorted(times)]
    return Trace(times, rows[:, :n], rows[:, n:])


def _batches(steps: Array, steps_at_once: float) -> Array:
    """A number for each stretch of steps. The first stretches are short, since a run may be over soon."""
    done = np.cumsum(steps) / steps_at_once
    return np.where(done < 1, np.floor(np.log2(np.maximum(done, SHORTEST_BATCH))), np.floor(done))


def _failure(how: str, time: float) -> SimulatorError:
    return SimulatorError(f"the fast integrator {how} before t = {time:g}; try --solver ode or ngspice")


def _longest_step(network: Network) -> float:
    return min(network.schedule.max_step, network.schedule.stable_step)


def _stops(times: Array, breakpoints: Array, longest: float, most_steps: float) -> tuple[Array, Array]:
    """0, and then every time to stop at, with the number of steps that leads to each."""
    stops = np.r_[0, np.union1d(times, breakpoints[(breakpoints > 0) & (breakpoints < times[-1])])]
    long = np.flatnonzero(np.diff(stops) > most_steps * longest)
    between = [np.arange(stops[k], stops[k + 1], most_steps * longest)[1:] for k in long]
    stops = np.sort(np.concatenate([stops, *between]))
    return stops, np.ceil(np.diff(stops) / longest - STEP_ROUNDING).astype(np.int64)


def csr_arrays(matrix: Sparse) -> Csr:
    """A sparse matrix as the three arrays that compiled loops take."""
    # Unsigned indices spare numba its test for negative ones.
    matrix = Sparse(matrix)
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)


def _stiff_part(network: Network) -> "tuple[StiffPenalty, Workspace]":
    from .implicit_steps import StiffPenalty, Workspace

    n = network.size
    penalty = network.penalty or Penalty(1.0, Sparse((0, n)), np.zeros(0), Sparse((n, 0)), Sparse((0, 0)))
    order, pattern = _elimination_plan(penalty)
    sense, feedback, gram = map(
        csr_arrays, (penalty.sense[order], penalty.feedback[:, order], penalty.gram[order][:, order])
    )
    m = len(order)
    stiff = StiffPenalty(sense, feedback, gram, penalty.target[order], float(penalty.gamma), pattern, np.zeros(m))
    return stiff, Workspace(*(np.zeros(size) for size in (n, n, n, m, m, m, len(pattern[1]))))


def _elimination_plan(penalty: Penalty) -> tuple[Array, tuple[Array, Array, Array]]:
    """An order of the constraints with little fill, and the LU pattern: row starts, columns and diagonals."""
    if not len(penalty.target):
        return np.zeros(0, int), (np.zeros(1, np.uint32), np.zeros(0, np.uint32), np.zeros(0, np.uint32))
    links = abs(penalty.gram) + abs(penalty.sense) @ abs(penalty.feedback)
    links = Sparse((links + links.T) != 0, dtype=float)
    # No entry of a barely dominant M-matrix cancels, so its factors show the whole pattern.
    factors = factorise(diagonal(links.sum(axis=1) + DOMINANCE) - links)
    pattern = Sparse(abs(factors.L) + abs(factors.L).T)
    pattern.sort_indices()
    rows = np.arange(pattern.shape[0]).repeat(np.diff(pattern.indptr))
    diagonals = np.flatnonzero(pattern.indices == rows).astype(np.uint32)
    return np.argsort(factors.perm_c), (*csr_arrays(pattern)[:2], diagonals)
