"""A local solver on the relaxation 0 <= x <= 1, in the role of the paper's GAMS/MINOS."""

import numpy as np

from ...arrays import Array
from ...core.problem import Problem
from ...options import Options
from ...runs.result import Run
from .relaxation import relaxed, rounded_run

PENALTY = 5.0
ROUNDS = 60
ON_PLANE, TOLERANCE = 1e-4, 1e-10  # the residual that ends the rounds, and the tolerance within one


def minimise_locally(problem: Problem, options: Options, seed: int) -> Run:
    """SciPy's L-BFGS-B within the cube, on an augmented Lagrangian, from a random point."""
    from scipy.optimize import Bounds, minimize

    relaxation = relaxed(problem, options)
    network = relaxation.network
    H = relaxation.objective.H
    off_plane = relaxation.penalty.off_plane
    x = np.where(np.isnan(network.start), np.random.default_rng(seed).uniform(size=network.size), network.start)
    cost = relaxation.objective.c.copy()

    def lagrangian(x: Array) -> tuple[Array, Array]:
        curvature = H @ x
        distance = off_plane(x)
        return x @ (cost + curvature / 2) + PENALTY * distance @ distance / 2, cost + curvature + PENALTY * distance

    for _ in range(ROUNDS):
        x = minimize(lagrangian, x, jac=True, method="L-BFGS-B", bounds=Bounds(0, 1), tol=TOLERANCE).x
        if network.residual(x) < ON_PLANE:
            break
        cost += PENALTY * off_plane(x)
    return rounded_run(problem, seed, x)
