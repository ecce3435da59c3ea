"""How `compare` judges inverter cells, whose outputs are nearly square waves.

A small difference in when one output flips would soon grow without limit. So the model of the input nodes is driven by
the circuit's own outputs, for the whole run and with no restart. Each output must then follow its input.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, diagonal
from ..errors import UnfollowableError
from ..network.terms.cells import Cells
from ..simulation.trace import Trace
from ..spice.deadline import Deadline

TOLERANCE = 5e-4
CLEARLY, LONG_ENOUGH = 0.04, 3.0  # an input this far from its threshold, for this many lags, has decided its outputs


def driven_errors(cells: Cells, circuit: Trace, timeout: float | None) -> Array:
    """For each time and cell, its input's error in swings, or how far its outputs are from following that input."""
    u, _, x, inverse, w = np.split(circuit.state, 5, axis=1)
    model_u, model_w = _driven(cells, circuit, Deadline("solve_ivp", timeout))
    errors = np.maximum(abs(model_u - u), abs(model_w - w))
    settling = LONG_ENOUGH * max(sum(cells.lags), 1.0)
    for sign in (1, -1):
        undecided_at = np.maximum.accumulate(np.where(sign * u < CLEARLY, circuit.time[:, None], 0))
        wrong = np.maximum(0.5 - sign * (x - 0.5), 0.5 + sign * (inverse - 0.5))
        errors = np.maximum(errors, wrong * (wrong > 0.5) * (circuit.time[:, None] - undecided_at > settling))
    return np.asarray(errors)


def _driven(cells: Cells, circuit: Trace, deadline: Deadline) -> tuple[Array, Array]:
    """u and w by solve_ivp. In place of u it follows an input's whole charge, which the first inverter cannot jolt."""
    from scipy.integrate import solve_ivp

    parts, times, size = cells.parts, circuit.time, len(cells.c)
    u, first, x, inverse, w = np.split(circuit.state, 5, axis=1)
    miller = cells.miller / parts.farads
    input_rates, slow_rates = 1 / parts.farads[:, None], 1 / parts.slow_farads[:, None]
    own = sparse.block_array(
        [
            [cells.leak * input_rates, diagonal(parts.coupling) * input_rates],
            [diagonal(parts.coupling) * slow_rates, diagonal(-parts.drive - parts.coupling) * slow_rates],
        ],
        format="csr",
    )
    pushes = np.hstack(
        [
            ((parts.plus @ x.T + parts.minus @ inverse.T).T + cells.rails_force) / parts.farads,
            (parts.drive * np.where(parts.tires, inverse, x) + parts.coupling * cells.chain.threshold)
            / parts.slow_farads,
        ]
    )
    pushes -= (own[:, :size] @ (miller * first).T).T

    def derivative(t: float, state: Array) -> Array:
        deadline.check()
        row = min(max(int(times.searchsorted(t)), 1), len(times) - 1)
        share = (t - times[row - 1]) / (times[row] - times[row - 1])
        return np.asarray(own @ state + (1 - share) * pushes[row - 1] + share * pushes[row])

    start = np.r_[u[0] + miller * first[0], w[0]]
    settings: Any = {"method": "RK23", "rtol": TOLERANCE / 10, "atol": TOLERANCE / np.sqrt(size), "max_step": 1.0}
    solution = solve_ivp(derivative, times[[0, -1]], start, t_eval=times, **settings)
    if not solution.success:
        raise UnfollowableError(f"solve_ivp failed: {solution.message}")
    return solution.y[:size].T - miller * first, solution.y[size:].T
