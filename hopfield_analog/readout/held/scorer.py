"""What a circuit must work out to hold its own best answer: whether a sample meets each row, and what it costs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import NEGLIGIBLE, Array, Sparse
from ...core.options import Limits
from ...core.plane import Plane, constraint_plane
from ...core.problem import SUM_ERROR, Problem
from ...core.standard_form import ROUNDING, binding_rows
from ...errors import check_size
from ...landscape.plain_rows import plain_rows, whole_multiple
from ...problems.presolve.big_m import without_big_m

MOST_FILL = 1.1  # a sum is centred only if that adds hardly any resistors
MOST_SUMS = 10**7  # additions, in the search for the sums that a row can reach
MOST_LISTED = 16  # terms of a row whose sums are all listed


@dataclass(frozen=True, eq=False)
class Scorer:
    """The tests `tests @ x <= bounds`, and the cost c'x + x'Qx, which ranks feasible points as the objective does."""

    names: tuple[str, ...]
    tests: Sparse
    bounds: Array
    steps: Array
    """The least by which a point can fail each test; 0 for a long row whose coefficients have no common measure."""
    widths: Array
    """How far below its bound each test's row may go; 0 for an equality, which is two tests."""
    c: Array
    Q: Sparse
    """Above its diagonal only."""
    cost_step: float


def scorer_of(problem: Problem, limits: Limits) -> Scorer:
    """The scorer, with the smallest sums that decide the same, since each part's error grows with its sum."""
    plain = plain_rows(without_big_m(problem))
    rows = binding_rows(plain)
    names = [plain.constraints[row] for row in rows.kept]
    equal = np.flatnonzero(rows.width == 0)
    plane = constraint_plane(rows.A[equal], rows.upper[equal], tuple(names[row] for row in equal), limits.max_resistors)
    # Only a side that some 0-1 point can break needs a test.
    rounding = SUM_ERROR * abs(rows.A).sum(axis=1)
    above = rows.upper < rows.A.maximum(0).sum(axis=1) - rounding
    below = rows.lower > rows.A.minimum(0).sum(axis=1) + rounding
    kept = np.flatnonzero(np.r_[above, below])
    tests = Sparse(sparse.vstack([rows.A, -rows.A]))[kept].tolil()
    bounds = np.r_[rows.upper, -rows.lower][kept]
    widths = np.tile(np.where((above & below) | (rows.width == 0), rows.width, np.inf), 2)[kept]
    steps = np.tile(rows.step, 2)[kept]
    has_common_step = steps > 0
    for test in np.flatnonzero(~has_common_step):
        bounds[test], steps[test] = _listed(np.array(tests.data[test]), bounds[test])
    for test in np.flatnonzero(np.isinf(widths)):
        a = np.array(tests.data[test])
        if has_common_step[test]:
            bounds[test], steps[test] = _reached(a, bounds[test], steps[test])
        tests.data[test], bounds[test] = _eased(a, bounds[test], steps[test])
    for test in np.flatnonzero((widths > 0) & (steps < 1)):
        tests[[test]], shift = _centred(tests[[test]].toarray()[0], plane)
        bounds[test] -= shift
    check_size(problem.Q.nnz, limits.max_resistors, "resistors")
    c, Q = problem.folded()
    sizes = abs(np.r_[c[c != 0], Q.data])
    multiple = whole_multiple(sizes) if len(sizes) else 1.0
    tested = tuple((names * 2)[row] for row in kept)
    return Scorer(
        tested, Sparse(tests), bounds, steps, widths, _centred(c, plane)[0], Q, 1 / multiple if multiple else 0.0
    )


def _reached(a: Array, bound: float, step: float) -> tuple[float, float]:
    """The largest sum of 0-1 values that passes, and how far above it the next lies. A short row has few sums."""
    if len(a) * abs(a).sum() / step > MOST_SUMS:
        return bound, step
    least = np.minimum(a, 0).sum()
    is_reached = np.zeros(round(abs(a).sum() / step) + 1, bool)  # in steps above the least sum
    is_reached[0] = True
    for size in np.rint(abs(a[a != 0]) / step).astype(int):
        is_reached[size:] |= is_reached[:-size]
    sums = np.flatnonzero(is_reached)
    limit = round((bound - least) / step)
    passing = sums[sums <= limit][-1]
    failing = sums[sums > limit][0]
    return bound - step * (limit - passing), step * (failing - passing)


def _listed(a: Array, bound: float) -> tuple[float, float]:
    """Where a row without a common step must trip, and its step, from a list of all its sums. A long row gets none."""
    if len(a) > MOST_LISTED:
        return bound, 0.0
    sums = np.zeros(1)
    for coefficient in a:
        sums = np.r_[sums, sums + coefficient]
    passes = sums <= bound + SUM_ERROR * abs(a).sum()
    if passes.all() or not passes.any():
        return bound, 0.0
    return sums[passes].max(), sums[~passes].min() - sums[passes].max()


def _eased(a: Array, bound: float, step: float) -> tuple[list[float], float]:
    """An equal test, without the point on its bound that a switch such as y makes in 5 x1 + 7 x2 <= 9 y.

    With the switch off, only one choice of the others passes. A scorer that trips on the safe side would refuse it.
    """
    switch = abs(a).argmax()
    others = np.delete(a, switch)
    room = bound - max(a[switch], 0) - np.minimum(others, 0).sum()
    easing = (abs(others).min() - step) / 2 - room if len(others) else 0.0
    if room < -ROUNDING or easing <= ROUNDING:
        return a.tolist(), bound
    bound += easing * (a[switch] < 0)
    a[switch] -= easing * np.sign(a[switch])
    return a.tolist(), bound


def _centred(a: Array, plane: Plane) -> tuple[Array, float]:
    """Coefficients whose sum differs from a'x by a constant wherever the equalities hold, and that constant."""
    along = plane.tangent(a)
    along[abs(along) < NEGLIGIBLE * abs(a).max(initial=0)] = 0
    if np.count_nonzero(along) > MOST_FILL * np.count_nonzero(a) or abs(along).sum() >= abs(a).sum():
        return a, 0.0
    return along, float((a - along) @ plane.project(np.zeros(len(a))))
