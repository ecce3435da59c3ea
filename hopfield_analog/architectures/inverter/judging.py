"""How `compare` judges a circuit of inverters, whose outputs are nearly square waves.

A small difference in when one output flips would soon grow without limit. So the model of the input nodes is driven by
the circuit's own outputs, for the whole run and with no restart. Each output must then follow its input.
"""

import numpy as np

from ...arrays import Array, Sparse, diagonal, interpolated, row_maxima
from ...core.trace import Trace
from ...errors import Deadline
from .terms import InverterNeurons

# A wrong synapse moves a node for as long as its source stays, whereas a step's error passes within an RC or two.
LASTING = 40.0  # in units of RC
LEAST_SHARE = 0.03  # of a node's conductance; a weaker synapse moves it by less than the model resolves
CLEARLY, DEVIATIONS = 0.003, 4.5  # an input has decided once it is this far from its threshold, and its mismatch more
LONG_ENOUGH = 6.0  # lags, after which the outputs have followed


def driven_errors(neurons: InverterNeurons, circuit: Trace, timeout: float | None, has_latches: bool = False) -> Array:
    """For each time and neuron, the largest of three errors.

    They are its capacitors' error in swings, its input's lasting error against its strongest synapse, and how far an
    output is from following that input. With latches, a variable does not follow while every row is off.
    """
    u, _, x, inverse, w = np.split(circuit.state, 5, axis=1)
    model_u, model_w = _driven(neurons, circuit, Deadline("the model", timeout))
    at_once = np.maximum(abs(model_u - u), abs(model_w - w))
    lasting = abs(_recent_mean(circuit.time, model_u - u)) / _strongest_shares(neurons)
    is_variable = neurons.parts.is_variable
    is_latched = has_latches & is_variable & (x[:, ~is_variable] < neurons.chain.threshold).all(axis=1, keepdims=True)
    followed = np.where(is_latched, 0.0, u)
    return np.asarray(np.max([at_once, lasting, _output_errors(neurons, circuit.time, followed, x, inverse)], axis=0))


def _recent_mean(times: Array, values: Array) -> Array:
    """At each time, the mean of each column over the stretch before, in which anything before the run counts as 0."""
    areas = np.cumsum(np.diff(times, prepend=times[0])[:, None] * (values + np.roll(values, 1, axis=0)) / 2, axis=0)
    earlier = interpolated(times, areas, np.arange(values.shape[1]), times - LASTING)
    return np.asarray((areas - earlier) / LASTING)


def _strongest_shares(neurons: InverterNeurons) -> Array:
    """How far each input moves, in swings, as the source of its strongest synapse flips."""
    weights = Sparse(neurons.parts.plus + neurons.parts.minus)
    from_others = Sparse(weights - diagonal(weights.diagonal()))
    return np.asarray(np.maximum(row_maxima(from_others) / neurons.parts.total, LEAST_SHARE))


def _output_errors(neurons: InverterNeurons, times: Array, u: Array, x: Array, inverse: Array) -> Array:
    """A whole swing wherever an input has long been clear of its threshold, and an output is on the wrong side."""
    chain = neurons.chain
    shifts, spreads = (
        chain.of_each(name, neurons.parts.is_variable) for name in ("threshold_shift", "threshold_spread")
    )
    clearly = CLEARLY + abs(shifts) + DEVIATIONS * spreads
    settling = LONG_ENOUGH * np.maximum(sum(neurons.lags), 1.0)
    is_wrong = np.zeros(u.shape, bool)
    for sign in (1, -1):
        undecided_at = np.maximum.accumulate(np.where(sign * u < clearly, times[:, None], 0))
        is_opposed = (sign * (x - chain.threshold) < 0) | (sign * (inverse - chain.threshold) > 0)
        is_wrong |= is_opposed & (times[:, None] - undecided_at > settling)
    return is_wrong.astype(float)


def _driven(neurons: InverterNeurons, circuit: Trace, deadline: Deadline) -> tuple[Array, Array]:
    """u and w, each from its own capacitor and the circuit's voltages at the far ends of its resistors."""
    parts = neurons.parts
    threshold = neurons.chain.threshold
    u, first, x, inverse, w = np.split(circuit.state, 5, axis=1)
    amps = (parts.plus @ x.T + parts.minus @ inverse.T).T + parts.coupling * w + neurons.rails_force
    if parts.between is not None:
        amps += (parts.between @ u.T).T
    # An input's whole charge is followed in place of u, since the first inverter cannot jolt that.
    jolt = neurons.miller / parts.farads * first
    charge = _lagged(circuit.time, amps / parts.total + jolt, parts.farads / parts.total, u[0] + jolt[0], deadline)

    slow_total = parts.drive + parts.coupling
    slow_amps = parts.drive * np.where(parts.is_variable, inverse, x) + parts.coupling * (u + threshold)
    slow = _lagged(circuit.time, slow_amps / slow_total, parts.slow_farads / slow_total, w[0], deadline)
    return charge - jolt, slow


def _lagged(times: Array, aims: Array, time_constants: Array, start: Array, deadline: Deadline) -> Array:
    """The exact solution of  time_constant * dv/dt = aim - v,  where each aim is straight between these times."""
    steps = np.diff(times)[:, None] / time_constants
    kept = np.exp(-steps)
    mean_kept = -np.expm1(-steps) / steps
    gained = aims[1:] * (1 - mean_kept) + aims[:-1] * (mean_kept - kept)
    values = np.empty_like(aims)
    values[0] = start
    for row in range(len(steps)):
        deadline.check()
        values[row + 1] = kept[row] * values[row] + gained[row]
    return values
