"""Seeded families of problems with general linear constraints."""

import numpy as np

import hopfield_analog as ha


def weighted_equality(seed: int) -> ha.Problem:
    """One equality, or two for every fourth seed, that some point meets."""
    rng = np.random.default_rng([seed, 2])
    n = rng.integers(4, 11)
    A = rng.integers(1, 16, (2 if seed % 4 == 3 else 1, n))
    return ha.cop2(rng.integers(-10, 21, n), A=A, b=A @ (rng.permutation(n) < rng.integers(2, n - 1)))


def big_m(seed: int) -> ha.Problem:
    """Customers are served from depots, and a big-M row lets only an open depot serve."""
    rng = np.random.default_rng([seed, 3])
    depots, customers = int(rng.integers(2, 4)), int(rng.integers(2, 5))
    served_once = np.c_[np.zeros((customers, depots)), np.tile(np.eye(customers), depots)]
    only_if_open = np.c_[-rng.choice([100, 1000]) * np.eye(depots), np.kron(np.eye(depots), np.ones(customers))]
    return ha.cop2(
        np.r_[rng.integers(10, 41, depots), rng.integers(1, 21, depots * customers)],
        A=np.r_[served_once, only_if_open],
        lower=np.r_[np.ones(customers), np.full(depots, -np.inf)],
        upper=np.r_[np.ones(customers), np.zeros(depots)],
    )
