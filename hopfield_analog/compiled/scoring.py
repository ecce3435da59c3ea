"""A problem in the form in which the compiled loop of `fast` scores its samples."""

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, csr_arrays
from ..core.problem import Kronecker, Problem
from .lane_arrays import WORD_BITS, LaneScorer, vector_array

SAMPLES_SIDE_BY_SIDE = 16


def lane_scorer(problem: Problem | None, width: int, reach: float = -np.inf) -> LaneScorer:
    """The scorer for this many lanes. Without a problem, it is one that no run uses."""
    if problem is None:
        nothing = np.zeros(0)
        empty = csr_arrays(Sparse((0, 0)))
        return LaneScorer(empty, nothing, nothing, nothing, empty, empty, reach, *(vector_array(1, width),) * 4)
    spread, gather = _factors(problem)
    lower, upper = problem.widest_bounds
    word_count = -(-problem.size // WORD_BITS)
    return LaneScorer(
        csr_arrays(problem.A),
        lower,
        upper,
        problem.sign * problem.c,
        csr_arrays(problem.sign * spread),
        csr_arrays(gather),
        float(reach),
        *(vector_array(count, width) for count in (problem.size, gather.shape[0], word_count, 1)),
    )


def _factors(problem: Problem) -> tuple[Sparse, Sparse]:
    """Two matrices whose product gives the same costs as Q."""
    Q = problem.Q
    if isinstance(Q, Kronecker):
        spread = sparse.kron(Q.left, sparse.eye_array(len(Q.right)), "csr")
        return Sparse(spread), Sparse(sparse.kron(sparse.eye_array(len(Q.left)), Q.right, "csr"))
    # One triangle halves the work.
    return Sparse(sparse.eye_array(problem.size)), Sparse(sparse.triu(Q) + sparse.tril(Q, -1).T)


def unpacked(words: Array, variables: int) -> Array:
    """A row of bits for each row of packed words."""
    return np.unpackbits(words.astype("<u4").view(np.uint8), axis=1, count=variables, bitorder="little").view(bool)


class CompiledCosts:
    """Scores many samples of one problem at once, as the loop does."""

    def __init__(self, problem: Problem) -> None:
        import numba

        from .lane_runs import costs_of_words

        self._scorer = lane_scorer(problem, SAMPLES_SIDE_BY_SIDE)
        self._compiled = costs_of_words.compile((numba.typeof(self._scorer), numba.uint32[:, ::1], numba.float64[::1]))

    def __call__(self, bits: Array) -> Array:
        """The cost of each row of bits, as `Trace.costs` has them."""
        packed = np.zeros((len(bits), len(self._scorer.words) * WORD_BITS // 8), np.uint8)
        packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1, bitorder="little")
        costs = np.empty(len(bits))
        self._compiled(self._scorer, packed.view("<u4"), costs)
        return costs
