"""The network of inverter cells for many rules side by side, in single precision, which only the tuner needs."""

from typing import Any, NamedTuple

import numpy as np

import hopfield_analog as ha
from hopfield_analog.architectures.inverter.chain import IDEAL_CHAIN as IDEAL
from hopfield_analog.architectures.inverter.network import START_OFFSET
from hopfield_analog.architectures.inverter.rule import Forces
from hopfield_analog.arrays import csr_arrays

from .lanes import LANES, Single, compiled, score_lanes

STEP, STEPS_PER_SAMPLE = 0.4, 10


class Hardware(NamedTuple):
    """A weight's deviation against itself and against the strongest on its node, and the inverters' figures."""

    error: float = 0.0005
    cell_error: float = 0.0
    gains: tuple[float, ...] = IDEAL.gains
    threshold_error: float = 0.0005


IDEAL_PARTS, MACHINE = Hardware(), Hardware(cell_error=0.06)
TRANSISTORS = Hardware(error=0.006, gains=(11.0, 11.0), threshold_error=0.003)  # about a small GF180 inverter


def best_costs(problem: ha.Problem, lanes: list[Forces], duration: float, parts: Hardware, seed: int) -> np.ndarray:
    """The least feasible cost so far, at each sample and in each lane."""
    rng, pattern, size = np.random.default_rng(seed), lanes[0].W, len(lanes[0].slow)
    order = np.argsort(pattern.row, kind="stable")
    weights = np.array([each.W.data for each in lanes]).T[order]
    weights *= 1 + parts.error * rng.standard_normal((len(order), 1))
    constant, slow, times, slow_times = (np.array([each[k] for each in lanes]).T for k in range(1, 5))
    rows = pattern.row[order]
    starts = np.searchsorted(rows, np.arange(size + 1))
    strongest = np.maximum.reduceat(abs(weights) * (rows != pattern.col[order])[:, None], starts[:-1]) + 1e-9

    def errors(conductances: np.ndarray, whole: np.ndarray) -> np.ndarray:
        cells = np.ceil(abs(conductances) / whole - 1e-6)
        return np.asarray(parts.cell_error * whole * np.sqrt(cells) * rng.standard_normal((len(whole), 1)))

    weights = weights + errors(weights, strongest[rows])
    constant, slow = constant + errors(2 * constant, strongest) / 2, slow + errors(slow, strongest)
    total = np.add.reduceat(abs(weights), starts[:-1]) + 2 * abs(constant) + 2 * abs(slow)
    constant = constant / total + parts.threshold_error * rng.standard_normal((size, 1))
    start = np.r_[rng.choice([-1, 1], problem.size), -np.ones(size - problem.size)] * START_OFFSET
    costs = np.full((round(duration / STEP / STEPS_PER_SAMPLE), LANES), np.inf)
    cells = (constant, 2 * abs(slow) / total, np.sign(slow), STEP / times, STEP / (slow_times + STEP / 2))
    _run(
        (starts.astype(np.uint32), pattern.col[order].astype(np.uint32), (weights / total[rows]).astype(Single, "C")),
        tuple(each.astype(Single).ravel() for each in cells),
        np.array([*parts.gains, *(STEP / (lag + STEP) for lag in IDEAL.lags[:2])], Single),
        (csr_arrays(problem.A), problem.lower, problem.upper, csr_arrays(problem.sign * problem.sparse_Q())),
        problem.sign * problem.c,
        np.outer(start, np.ones(LANES)).astype(Single),
        not (problem.c.any() or problem.Q.nnz),
        costs,
    )
    return np.minimum.accumulate(costs) + problem.sign * problem.offset


@compiled
def _step_stages(stages: Any, polarity: Any, slow_rates: Any, u: Any, first: Any, y: Any, w: Any) -> None:
    (first_gain, second_gain, first_rate, second_rate), half = stages, Single(0.5)
    for k in range(len(u)):
        before, was = first[k], y[k]
        first[k] = before + first_rate * (min(max(first_gain * u[k], -half), half) - before)
        y[k] = was + second_rate * (min(max(second_gain * before, -half), half) - was)
    for k in range(len(u)):
        w[k] += slow_rates[k] * (half * (polarity[k] * y[k] + u[k]) - w[k]) + Single(1e-20)


@compiled
def _add_weighted(matrix: Any, y: Any, force: Any) -> None:
    starts, columns, weights = matrix
    for i in range(len(starts) - 1):
        for k in range(starts[i], starts[i + 1]):
            column = columns[k]
            for lane in range(y.shape[1]):
                force[i, lane] += weights[k, lane] * y[column, lane]


@compiled
def _run(matrix: Any, cells: Any, stages: Any, model: Any, c: Any, start: Any, stops: bool, costs: Any) -> None:
    constant, coupling, polarity, rates, slow_rates = cells
    half, solved = Single(0.5), np.zeros(LANES, np.bool_)
    y, force = np.sign(start) * half, np.zeros_like(start)
    u, first, w, flat_y, flat_force = start.ravel(), y.ravel().copy(), force.ravel().copy(), y.ravel(), force.ravel()
    for sample in range(len(costs)):
        for _ in range(STEPS_PER_SAMPLE):
            _step_stages(stages, polarity, slow_rates, u, first, flat_y, w)
            for k in range(len(u)):
                flat_force[k] = constant[k] + coupling[k] * w[k] - u[k]
            _add_weighted(matrix, y, force)
            for k in range(len(u)):
                u[k] += rates[k] * flat_force[k]
        score_lanes(y[: len(c)] + half, model, c, costs[sample])
        solved |= costs[sample] < 1e200
        if stops and solved.all():
            return
