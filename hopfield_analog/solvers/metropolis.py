"""The compiled loop of annealing among rows. Importing this module imports numba."""

import math

import numpy as np

from ..arrays import Array, Csr
from ..compiled.compiling import compiler

compiled = compiler()
MET_WITHIN = 1e-9


@compiled
def _excess(total: float, lower: float, upper: float) -> float:
    excess = max(lower - total, total - upper)
    return excess if excess > MET_WITHIN else 0.0


@compiled
def _add_row(matrix: Csr, row: int, factor: float, sums: Array) -> None:
    starts, columns, values = matrix
    for k in range(starts[row], starts[row + 1]):
        sums[columns[k]] += factor * values[k]


@compiled
def anneal_rows(
    c: Array, H: Csr, columns: Csr, lower: Array, upper: Array, penalty: float, heats: Array, enough: float, seed: int
) -> Array:
    """Single flips on the cost plus `penalty` times each row's excess. It stops at a feasible cost of `enough`."""
    np.random.seed(seed)
    starts, rows, values = columns
    x = np.zeros(len(c))
    slopes = c.copy()
    sums = np.zeros(len(lower))
    broken = np.count_nonzero((lower > MET_WITHIN) | (upper < -MET_WITHIN))
    cost = 0.0
    best = x.copy()
    least = math.inf if broken else 0.0
    for heat in heats:
        for i in range(len(x)):
            step = 1 - 2 * x[i]
            excess = 0.0
            newly_broken = 0
            for k in range(starts[i], starts[i + 1]):
                j = rows[k]
                before = _excess(sums[j], lower[j], upper[j])
                after = _excess(sums[j] + step * values[k], lower[j], upper[j])
                excess += after - before
                newly_broken += int(after > 0) - int(before > 0)
            rise = step * slopes[i] + penalty * excess
            if rise > 0 and np.random.random() > math.exp(-rise / heat):
                continue
            x[i], cost, broken = x[i] + step, cost + step * slopes[i], broken + newly_broken
            _add_row(H, i, step, slopes)
            _add_row(columns, i, step, sums)
            if not broken and cost < least:
                best[:], least = x, cost
        if least <= enough:
            break
    return best if least < math.inf else x
