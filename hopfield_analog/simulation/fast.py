"""A compiled integrator of the network equation, for tuning and for large studies."""

import time

import numpy as np

from ..arrays import Array, Csr, Sparse, diagonal
from ..errors import SimulatorError
from ..network.activation import CLAMP_CONDUCTANCE, EDGE_CURRENT, TANH_T
from ..network.model import Network
from ..network.plane import factorise
from ..network.schedule import Stimulus, Waveform
from .trace import Trace


def simulate_fast(network: Network, stimulus: Stimulus, times: Array, timeout: float | None = None) -> Trace:
    from . import implicit_steps as kernel

    began, n, schedule = time.monotonic(), network.size, network.schedule
    order, lu = _elimination_plan(network)
    objective = (*map(csr_arrays, (network.H.direct, network.H.spread, network.H.gather)), network.c)
    matrices = (network.sense[order], network.feedback[:, order], network.gram[order][:, order])
    penalty = (*map(csr_arrays, matrices), lu, network.target[order], float(network.gamma))
    rate = ~network.held / network.time_constant
    neurons = (rate, network.leak, network.offset, network.latch, network.fatigue, network.fatigue_time)
    inputs = (
        _table(schedule.kappa, np.zeros(1)),
        _table(schedule.gain, np.ones(1)),
        _table(stimulus.noise, np.zeros(0)),
        _table(stimulus.alpha, np.ones(n)),
        csr_arrays(network.noise_mix),
    )
    activation = {
        "tanh": (kernel.TANH, TANH_T, 0.0),
        "transistor": (kernel.TRANSISTOR, network.activation.knee, EDGE_CURRENT),
        "clipped": (kernel.CLIPPED, 0.0, 0.0),
    }.get(network.activation.name, (kernel.LINEAR, 0.0, CLAMP_CONDUCTANCE))
    u, x = network.activation.state(stimulus.start), stimulus.start.copy()
    w = x[: network.fatigue.size].copy()
    state = (u, x, w, np.zeros(len(order)))
    outputs, states, longest = [], [], schedule.max_step
    for begin, end in zip(np.r_[0.0, times], times):
        before = [values.copy() for values in state]
        while True:
            steps = int(np.ceil((end - begin) / longest - 1e-9))
            h = (end - begin) / max(steps, 1)
            if kernel.advance(objective, penalty, neurons, inputs, activation, state, begin, h, steps):
                break
            # Errors in a dense crossbar can add growth so fast that a long implicit step has no unique solution.
            longest /= 4
            if longest < schedule.max_step / 100:
                raise SimulatorError(f"the fast integrator failed before t = {end:g}; try --solver ode or ngspice")
            for values, saved in zip(state, before):
                values[:] = saved
        if not np.isfinite(u).all():
            raise SimulatorError(f"the fast integrator diverged before t = {end:g}; try --solver ode or ngspice")
        if timeout is not None and time.monotonic() - began > timeout:
            raise SimulatorError(f"the fast integrator timed out after {timeout:g} s; raise --timeout")
        outputs.append(x.copy())
        states.append(np.r_[u, w])
    return Trace(times, np.array(outputs), np.array(states))


def csr_arrays(matrix: Sparse) -> Csr:
    # Unsigned indices spare numba its test for negative ones.
    matrix = Sparse(matrix)
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float)


def _table(waveform: Waveform | None, otherwise: Array) -> tuple[Array, Array]:
    if waveform is None:
        return np.array([0.0, 1.0]), np.array([otherwise, otherwise])
    return waveform.times, np.ascontiguousarray(waveform.values)


def _elimination_plan(network: Network) -> tuple[Array, tuple[Array, Array, Array]]:
    """An order of the constraints with little fill, and the LU pattern: row starts, columns and diagonals."""
    if not len(network.target):
        return np.zeros(0, int), (np.zeros(1, np.uint32), np.zeros(0, np.uint32), np.zeros(0, np.uint32))
    links = abs(network.gram) + abs(network.sense) @ abs(network.feedback)
    links = Sparse((links + links.T) != 0, dtype=float)
    # No entry of a barely dominant M-matrix cancels, so its factors show the whole pattern.
    factors = factorise(diagonal(links.sum(axis=1) + 1e-6) - links)
    pattern = Sparse(abs(factors.L) + abs(factors.L).T)
    pattern.sort_indices()
    rows = np.arange(pattern.shape[0]).repeat(np.diff(pattern.indptr))
    diagonals = np.flatnonzero(pattern.indices == rows).astype(np.uint32)
    return np.argsort(factors.perm_c), (*csr_arrays(pattern)[:2], diagonals)
