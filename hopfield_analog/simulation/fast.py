"""A compiled integrator of the network equation, for tuning and for large studies."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Csr, Sparse, diagonal
from ..errors import SimulatorError
from ..network.activation import CLAMP_CONDUCTANCE, EDGE_CURRENT, TANH_T
from ..network.model import Network
from ..network.plane import factorise
from ..network.schedule import Waveform
from ..network.standard_form import Hessian
from ..network.terms.duals import Duals
from ..network.terms.objective import Objective
from ..network.terms.penalty import Penalty
from ..network.terms.term import LinearForm
from .trace import Trace

BATCHES = 50  # between which the time limit is checked
DOMINANCE = 1e-6  # just enough to make a matrix of links positive definite


def simulate_fast(network: Network, times: Array, timeout: float | None = None) -> Trace:
    """The trace at these times, which are in units of RC. `timeout` is in seconds."""
    from . import implicit_steps as kernel

    began, n, schedule = time.monotonic(), network.size, network.schedule
    objective = _objective_arrays(network.objective or Objective(Hessian.plain(Sparse((n, n))), np.zeros(n), 0.0))
    nothing = Penalty(1.0, Sparse((0, n)), np.zeros(0), Sparse((n, 0)), Sparse((0, 0)))
    penalty = _penalty_arrays(network.penalty or nothing)
    neurons, inputs = _linear_arrays(network)
    activation = {
        "tanh": (kernel.TANH, TANH_T, 0.0),
        "transistor": (kernel.TRANSISTOR, network.activation.knee, EDGE_CURRENT),
        "clipped": (kernel.CLIPPED, 0.0, 0.0),
    }.get(network.activation.name, (kernel.LINEAR, 0.0, CLAMP_CONDUCTANCE))
    u, x = network.activation.state(network.start), network.start.copy()
    own = np.concatenate([np.zeros(0), *(term.start_state(x) for term in network.terms)])
    w, lambdas = np.split(own, [len(neurons[3])])  # the duals come last among a network's terms
    state = (u, x, w, lambdas, np.zeros(len(penalty[4])))
    model = (objective, penalty, _dual_arrays(network.term(Duals), n), neurons, inputs, activation)
    rows, longest = np.empty((len(times), n + network.state_count)), min(schedule.max_step, schedule.stable_step)
    shortest, begin = longest / 100, 0.0
    for batch in np.array_split(np.arange(len(times)), min(len(times), BATCHES)):
        before, end = [values.copy() for values in state], times[batch[-1]]
        while not kernel.follow(model, state, begin, times[batch], longest, rows[batch[0] : batch[-1] + 1]):
            # Errors in a dense crossbar can add growth so fast that a long implicit step has no unique solution.
            longest /= 4
            if longest < shortest:
                raise SimulatorError(f"the fast integrator failed before t = {end:g}; try --solver ode or ngspice")
            for values, saved in zip(state, before):
                values[:] = saved
        if not np.isfinite(u).all():
            raise SimulatorError(f"the fast integrator diverged before t = {end:g}; try --solver ode or ngspice")
        if timeout is not None and time.monotonic() - began > timeout:
            raise SimulatorError(f"the fast integrator timed out after {timeout:g} s; raise --timeout")
        begin = float(end)
    return Trace(times, rows[:, :n], rows[:, n:])


def csr_arrays(matrix: Sparse) -> Csr:
    """A sparse matrix as the three arrays that compiled loops take."""
    # Unsigned indices spare numba its test for negative ones.
    matrix = Sparse(matrix)
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)


def _objective_arrays(objective: Objective) -> tuple[Any, ...]:
    H = objective.H
    alpha = _table(objective.gain, np.ones(len(objective.c)))
    return csr_arrays(H.direct), csr_arrays(H.spread), csr_arrays(H.gather), objective.c, alpha


def _penalty_arrays(penalty: Penalty) -> tuple[Any, ...]:
    order, lu = _elimination_plan(penalty)
    matrices = (penalty.sense[order], penalty.feedback[:, order], penalty.gram[order][:, order])
    return (*map(csr_arrays, matrices), lu, penalty.target[order], float(penalty.gamma))


def _dual_arrays(duals: Duals | None, n: int) -> tuple[Any, ...]:
    if duals is None:
        none = np.zeros(0)
        return csr_arrays(Sparse((0, n))), csr_arrays(Sparse((n, 0))), none, none > 0, none, none, none, none, 0.0
    matrices = csr_arrays(duals.sense), csr_arrays(duals.feedback)
    return (
        *matrices,
        duals.target,
        duals.one_sided,
        duals.rho,
        duals.time,
        duals.memory,
        duals.floor,
        float(duals.until),
    )


def _linear_arrays(network: Network) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The neurons' constants, and the waveforms with the matrices that apply them."""
    form, n = LinearForm(), network.size
    for term in network.terms:
        term.add_to(form)
    lag_weights = np.concatenate([np.zeros(0), *(weights for weights, _ in form.lags)])
    lag_times = np.concatenate([np.zeros(0), *(times for _, times in form.lags)])
    rate = ~network.held / network.time_constant
    neurons = (rate, sum(form.leaks, np.zeros(n)), network.offset, lag_weights, lag_times)
    self_feedbacks = [(Sparse(weights[:, None]), level) for weights, level in form.self_feedbacks]
    gain = _table(network.activation.gain, np.ones(1))
    return neurons, (*_side_by_side(self_feedbacks, n), *_side_by_side(form.inputs, n), gain)


def _side_by_side(inputs: list[tuple[Sparse, Waveform]], n: int) -> tuple[Csr, tuple[Array, Array]]:
    """Several matrices as one, and their waveforms as one table with all of their corners."""
    if not inputs:
        return csr_arrays(Sparse((n, 0))), _table(None, np.zeros(0))
    times = np.unique(np.concatenate([waveform.times for _, waveform in inputs]))
    channels = [np.interp(times, waveform.times, column) for _, waveform in inputs for column in waveform.values.T]
    return csr_arrays(sparse.hstack([matrix for matrix, _ in inputs])), (times, np.column_stack(channels))


def _table(waveform: Waveform | None, otherwise: Array) -> tuple[Array, Array]:
    if waveform is None:
        return np.array([0.0, 1.0]), np.array([otherwise, otherwise])
    return waveform.times, np.ascontiguousarray(waveform.values)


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
