"""The optimum, which every other solver is judged by. It claims a proof only where the numbers allow one."""

from ..options import Limits
from ..problems.model import Problem
from ..runs.result import Run, scored
from .enumeration import enumerate_points, is_small
from .highs_search import branch_and_bound
from .linearised import linearised

DEFAULT_SECONDS = 60.0


def solve_exactly(problem: Problem, limits: Limits, seed: int) -> Run:
    """The optimum, by trying every point or by HiGHS."""
    verdict = enumerate_points(problem) if is_small(problem) else None
    if verdict is None:
        linear = linearised(problem, limits.max_resistors)
        verdict = branch_and_bound(problem, linear, limits.timeout or DEFAULT_SECONDS)
    proven, bound, doubt = verdict.doubt is None, verdict.bound, verdict.doubt
    if verdict.x is None:
        return Run(seed=seed, x=None, objective=None, feasible=False, proven=proven, bound=bound, doubt=doubt)
    return scored(problem, seed, verdict.x, proven=proven, bound=bound, doubt=doubt)
