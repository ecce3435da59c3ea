"""What the software methods share: the scaled problem, and the way from a point in the cube to an answer."""

from dataclasses import dataclass, replace

import numpy as np

from ...architectures.planning import make_plan
from ...arrays import Array
from ...core.network import Network
from ...core.problem import Problem
from ...core.terms import Objective, Penalty
from ...options import Options
from ...problems.grid import one_hot
from ...problems.hubs import Hubs
from ...runs.result import Run, scored

AT_VERTEX = 0.01


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The problem with slacks, scaled as the circuit's is: a network with just these two terms."""

    network: Network
    objective: Objective
    penalty: Penalty


def relaxed(problem: Problem, options: Options) -> Relaxation:
    """The problem's relaxation. Of the circuit's options, only the start applies to it."""
    plain = Options(network="descent", anneal=False, start=options.dynamics.start, **options.limits.changed())
    problem = replace(problem, given=None)
    network = make_plan(problem, plain).network(problem)
    assert network.objective and network.penalty
    return Relaxation(network, network.objective, network.penalty)


def rounded_run(problem: Problem, seed: int, point: Array) -> Run:
    """Off a vertex, COP1 and hub problems are rounded so as to keep their constraints, and the run says so."""
    x = point[: problem.size]
    distance = float(abs(x - (x > 0.5)).max())
    vertex = x > 0.5 if distance <= AT_VERTEX else _round(problem, x)
    return scored(problem, seed, vertex, rounded=distance > AT_VERTEX, vertex_distance=distance)


def _round(problem: Problem, x: Array) -> Array:
    from scipy.optimize import linear_sum_assignment

    if problem.demands is not None:
        M = len(problem.demands)
        slots = np.arange(M).repeat(problem.demands)
        return one_hot(slots[linear_sum_assignment(x.reshape(-1, M)[:, slots], maximize=True)[1]], M)
    if isinstance(problem.structure, Hubs):
        n = len(problem.structure.flows)
        X = x.reshape(n, n)
        hubs = np.argsort(-X.diagonal(), kind="stable")[: problem.structure.p]
        # A node with no weight on any chosen hub goes to the nearest.
        nearness = -problem.structure.distances / (abs(problem.structure.distances).max() or 1)
        chosen = hubs[(X + AT_VERTEX * nearness)[:, hubs].argmax(axis=1)]
        chosen[hubs] = hubs
        return one_hot(chosen, n)
    return x > 0.5
