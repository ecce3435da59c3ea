"""The optimum of a larger 0-1 problem, from HiGHS. Its tolerances are about 1e-6, so its word alone is no proof.

Rows that are finer than that are widened until HiGHS can resolve them, which loses no feasible point. An answer
that then breaks the true rows is cut off, and HiGHS runs again.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import EXACT_WHOLES, Array, Sparse, diagonal, row_maxima
from ...core.problem import Problem
from ...core.standard_form import common_steps
from ...errors import SimulatorError
from ...problems.presolve.big_m import without_big_m
from .linearised import Linearised
from .verdict import COST_RESOLUTION, ROW_RESOLUTION, TIME_LIMIT, WIDE_COSTS, Verdict, neighbour_gaps, rounding_doubt

LARGEST_COST = 1e6  # after scaling, so that the smallest that counts is well above HiGHS's tolerances


def branch_and_bound(problem: Problem, linear: Linearised, seconds: float) -> Verdict:
    """The best point that HiGHS finds in time and that meets the true rows."""
    import highspy

    deadline = time.monotonic() + seconds
    n = problem.size
    scale = float(abs(linear.costs).max()) / LARGEST_COST or 1.0
    highs = _highs(linear, linear.costs / scale, _resolvable_rows(without_big_m(problem)))
    while True:
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 1e-3))
        highs.run()
        status = highs.getModelStatus()
        info = highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Verdict(None)
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise SimulatorError(f"HiGHS failed: {highs.modelStatusToString(status)}")
        dual = scale * info.mip_dual_bound
        bound = problem.offset + problem.sign * dual if np.isfinite(dual) else None
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Verdict(None, TIME_LIMIT, bound)
        x = np.array(highs.getSolution().col_value[:n]) > 0.5
        if not problem.violated(x):
            if status != highspy.HighsModelStatus.kOptimal:
                return Verdict(x, TIME_LIMIT, bound)
            doubt = _doubt(problem, linear, x, dual)
            return Verdict(x, doubt, None if doubt else bound)
        if time.monotonic() > deadline:
            return Verdict(None, TIME_LIMIT, bound)
        highs.addRow(-np.inf, x.sum() - 1.0, n, np.arange(n), np.where(x, 1.0, -1.0))


def _resolvable_rows(problem: Problem) -> Problem:
    """The problem with 1 as each row's largest coefficient."""
    sizes = row_maxima(problem.A)
    sizes[sizes == 0] = 1
    A = Sparse(diagonal(1 / sizes) @ problem.A)
    small = Sparse(A - A.multiply(abs(A) >= ROW_RESOLUTION))
    margin = np.where(common_steps(problem.A) / sizes >= ROW_RESOLUTION, 0, ROW_RESOLUTION)
    lower = problem.lower / sizes - margin - small.maximum(0).sum(axis=1)
    upper = problem.upper / sizes + margin - small.minimum(0).sum(axis=1)
    return replace(problem, A=Sparse(A - small), lower=lower, upper=upper)


def _highs(linear: Linearised, costs: Array, rows: Problem) -> Any:
    import highspy

    n = rows.size
    added = len(costs) - rows.size
    A = Sparse(sparse.vstack([sparse.hstack([rows.A, Sparse((len(rows.lower), added))]), linear.A]))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.addVars(len(costs), np.zeros(len(costs)), np.r_[np.ones(n), np.full(added, np.inf)])
    highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
    highs.changeColsIntegrality(n, np.arange(n), np.full(n, highspy.HighsVarType.kInteger.value, np.uint8))
    # No row's activity comes near these limits, beyond which HiGHS would take a bound for infinite.
    reach = abs(A).sum(axis=1) + 1
    lower = np.r_[rows.lower, linear.lower]
    upper = np.r_[rows.upper, linear.upper]
    highs.addRows(A.shape[0], np.minimum(lower, reach), np.maximum(upper, -reach), A.nnz, A.indptr, A.indices, A.data)
    return highs


def _doubt(problem: Problem, linear: Linearised, x: Array, dual: float) -> str | None:
    """Why HiGHS's claim that x is optimal is not to be trusted; `dual` is its bound on the objective to minimise."""
    sizes = abs(linear.costs[linear.costs != 0])
    if (doubt := rounding_doubt(problem, x)) or not len(sizes):
        return doubt
    if problem.source and sizes.sum() > EXACT_WHOLES:
        return WIDE_COSTS
    # Whole costs differ by at least their common step. For others, sums are taken to differ as the costs do.
    step = common_steps(Sparse(sizes[None, :]))[0]
    finest, own, added = step or min(sizes.min(), 1.0), *np.split(abs(linear.costs), [problem.size])
    closest = finest if step else min(finest, neighbour_gaps(own).min(), np.median(neighbour_gaps(added)))
    if closest < COST_RESOLUTION * sizes.max():
        return WIDE_COSTS
    cost = problem.costs(x[:, None].astype(float))[0]
    if cost - dual > finest / 100:
        return "HiGHS's bound falls short of the exact objective"
    return None
