"""The optimum, which every other solver is judged by. It claims a proof only where the numbers allow one."""

from ...core.options import Limits
from ...core.problem import Problem
from ...problems.encoding import encoding_of
from ...runs.result import Proof, Run, scored
from .enumeration import enumerate_points, is_small
from .highs_search import branch_and_bound
from .integer_search import search_integers
from .linearised import linearised
from .verdict import Verdict

DEFAULT_SECONDS = 60.0


def solve_exactly(problem: Problem, limits: Limits, seed: int) -> Run:
    """The optimum, by trying every point or by HiGHS."""
    verdict = enumerate_points(problem) if is_small(problem) else None
    if verdict is None:
        verdict = _by_highs(problem, limits)
    proven = verdict.doubt is None
    bound = verdict.bound
    doubt = verdict.doubt
    if verdict.x is None:
        return Run(
            seed=seed, x=None, objective=None, feasible=False, proof=Proof(proven=proven, bound=bound, doubt=doubt)
        )
    return scored(problem, seed, verdict.x, proven=proven, bound=bound, doubt=doubt)


def _by_highs(problem: Problem, limits: Limits) -> Verdict:
    """HiGHS takes no products, and those can be made linear only between bits."""
    seconds = limits.timeout or DEFAULT_SECONDS
    encoding = encoding_of(problem)
    if encoding and problem.has_integers and not encoding.reduced.products:
        return search_integers(problem, encoding, seconds)
    return branch_and_bound(problem, linearised(problem, limits.max_resistors), seconds)
