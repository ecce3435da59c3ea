"""Seeded families of problems with general linear constraints."""

import numpy as np

import hopfield_analog as ha


def tiny_knapsack(seed: int) -> ha.Problem:
    rng = np.random.default_rng([seed, 1])
    n = rng.integers(4, 13)
    weights = rng.integers(1, 31, n)
    capacity = int(rng.uniform(0.3, 0.6) * weights.sum())
    return ha.cop2(rng.integers(1, 41, n), A=[weights], upper=[capacity], maximize=True)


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


def knapsack(seed: int, items: int = 50, rows: int = 5) -> ha.Problem:
    """For even seeds, values follow the weights, as in Chu and Beasley's instances. For odd ones they do not."""
    rng = np.random.default_rng([seed, 4])
    weights = rng.integers(1, 1001, (rows, items))
    values = rng.integers(1, 1001, items) if seed % 2 else weights.mean(axis=0).round() + rng.integers(0, 501, items)
    return ha.cop2(values, A=weights, upper=(rng.choice([0.25, 0.5]) * weights.sum(axis=1)).round(), maximize=True)


def penalised_choice(seed: int, items: int = 10, chosen: int = 3, strength: float = 50.0) -> ha.Problem:
    """A QUBO that already holds its constraint as the penalty strength * (sum(x) - chosen)^2."""
    rng = np.random.default_rng([seed, 5])
    Q = strength * np.ones((items, items)) + np.triu(rng.uniform(-1, 1, (items, items)), 1)
    return ha.cop2(rng.uniform(1, 5, items) - 2 * strength * chosen, Q, offset=strength * chosen**2)
