"""Which network `auto` stands for, and why.

Equation (8) reaches a feasible vertex only if every vertex of the rows' relaxation is 0-1 (footnote 1 of the paper).
That is hard to decide in general, so only the structures that are known to work are recognised.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Sparse, diagonal
from ..core.plane import Plane
from ..core.problem import Problem
from ..core.spectrum import curvatures
from ..core.standard_form import ROUNDING, BindingRows, Hessian, binding_rows
from ..options import Options
from ..problems.unimodular import has_whole_vertices

# These shape equation (8) or its circuit, so a value other than the default asks for that network.
PENALTY_OPTIONS = ("gamma", "tau", "activation", "anneal", "hold", "topology", "printed")


class NetworkChoice(NamedTuple):
    """A network, the reason in words, and a warning if an option keeps one that does not suit the problem."""

    network: str
    reason: str
    warnings: tuple[str, ...] = ()


def choose_network(problem: Problem, points: Sequence[Options]) -> NetworkChoice:
    """One network for all of these sets of options, so that the rows of a sweep differ only in what it varies."""
    if any(options.mapping.machine for options in points) and problem.given is None:
        return NetworkChoice("lagrange", "on the machine")
    fault = why_penalty_fails(problem)
    is_passive = all(
        each.mapping.topology == "passive" and penalty_options(problem, each) == ["topology"] for each in points
    )
    if is_passive and len(binding_rows(problem).kept) and (fault or any(each.technology.neuron for each in points)):
        return NetworkChoice("lagrange", f"since {fault or 'rows folded into W take a gain of thousands'}")
    if fault is None:
        return NetworkChoice("hopfield", "the default")
    if asking := [name for options in points for name in penalty_options(problem, options)]:
        name = asking[0]
        warning = f"{fault}, so the hopfield network often fails; without the option {name}, lagrange would run"
        return NetworkChoice("hopfield", f"since the option {name} belongs to it", (warning,))
    return NetworkChoice("lagrange", f"since {fault}")


def penalty_options(problem: Problem, options: Options) -> list[str]:
    """The options that ask for equation (8)."""
    names = [name for name in options.changed() if name in PENALTY_OPTIONS]
    if options.dynamics.start is not None and len(options.dynamics.start) != problem.size:
        names.append("start")  # it has values for slacks
    return names


# The deepest concavity against the rms curvature. A random coupling has about 2, and a dense max-cut 1.4.
MOSTLY_CONVEX = 0.9
BALANCING_PASSES = 30


def _why_slacks_fail(problem: Problem) -> str | None:
    """The first row that the penalty of (11) can meet with a variable between 0 and 1, in words; or None."""
    rows = binding_rows(problem)
    uneven = abs(rows.A).sum(axis=1) < np.diff(rows.A.indptr) * (1 - ROUNDING)
    is_faulty = uneven | ((rows.width > 0) & ~rows.two_valued)
    if is_faulty.any():
        row = is_faulty.argmax()
        fault = "has coefficients of different sizes" if uneven[row] else "allows more than two sums"
        return f"{problem.constraints[rows.kept[row]]!r} {fault}"
    return None


def why_penalty_fails(problem: Problem) -> str | None:
    """Why equation (8) does not suit this problem, in words; or None."""
    if problem.given is not None:
        return None
    if reason := _why_slacks_fail(problem):
        return reason
    rows = binding_rows(problem)
    if not len(rows.kept):
        return "the objective is mostly a penalty, which hides the rest of it" if _is_mostly_penalty(problem) else None
    if has_whole_vertices(rows.A) or has_whole_vertices(_without_openings(rows)):
        return None
    return "the constraints may have fractional vertices"


def _without_openings(rows: BindingRows) -> Sparse:
    """The rows, less those that tie each allocation to the one hub or depot that must be open for it.

    Such rows do allow fractional vertices, but the benchmarks on hubs show that these are seldom the best.
    """
    A = rows.A
    is_implication = (np.diff(A.indptr) == 2) & (abs(A.sum(axis=1)) < ROUNDING) & (rows.width > 0)
    pairs = Sparse(diagonal(np.where(rows.upper > ROUNDING, -1.0, 1.0)) @ A)[np.flatnonzero(is_implication)]
    as_allocation = (pairs > 0).sum(axis=0)
    as_hub = (pairs < 0).sum(axis=0)
    if (as_allocation > 1).any() or (as_allocation * as_hub).any():
        return A
    return A[np.flatnonzero(~is_implication)]


def _is_mostly_penalty(problem: Problem) -> bool:
    """A sum of squares curves downwards only by its missing diagonal, once every neuron is as strongly coupled."""
    H = problem.sign * problem.sparse_Q()
    H = Sparse(H + H.T - 2 * diagonal(H.diagonal()))
    coupled = np.flatnonzero(abs(H).sum(axis=1))
    if not len(coupled):
        return False
    H = H[coupled][:, coupled]
    for _ in range(BALANCING_PASSES):
        balance = diagonal(H.power(2).sum(axis=1) ** -0.25)
        H = Sparse(balance @ H @ balance)
    everywhere = Plane(Sparse((0, len(coupled))), np.zeros(0), Sparse((0, 0)), ())
    shape = curvatures(Hessian.plain(H), np.zeros(len(coupled)), everywhere)
    return -shape.lowest < MOSTLY_CONVEX * shape.rms


def advice_to_try_lagrange(options: Options) -> str:
    """What to try after equation (8) gave a poor answer. It names the options that `lagrange` would refuse."""
    refused = {
        "--topology": options.mapping.topology == "dense",
        "--activation": options.dynamics.activation != "linear",
    }
    flags = " or ".join(flag for flag, is_given in refused.items() if is_given)
    return "--network lagrange" + (f" without {flags}" if flags else "")
