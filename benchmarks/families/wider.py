"""Families that widen the tuning: large ones, quadratic ones, and rows whose coefficients differ widely."""

from itertools import combinations

import numpy as np

import hopfield_analog as ha
from hopfield_analog.problems.cars import car_class

from .model import Family, Model, Random, add_planted_clauses, distances, edges


def cars(rng: Random) -> ha.Problem:
    return car_class(int(rng.integers(16, 25)), int(rng.integers(1, 5)))


def many_cars(rng: Random) -> ha.Problem:
    return car_class(int(rng.integers(36, 65)), int(rng.integers(1, 5)))


def facility_layout(rng: Random) -> ha.Problem:
    """Quadratic assignment, with flows that range from a sparse few to all."""
    n = int(rng.integers(10, 13))
    flows = np.triu(rng.integers(1, 100, (n, n)) * (rng.random((n, n)) < rng.choice([0.25, 0.6, 1])), 1)
    return ha.quadratic_assignment(flows + flows.T, distances(rng, n, 100))


def tree_layout(rng: Random) -> ha.Problem:
    """Quadratic assignment whose flows form a tree, so that some facilities are far more strongly coupled."""
    flows, lengths = np.zeros((12, 12)), np.triu(rng.integers(0, 100, (12, 12)), 1)
    for node in range(1, 12):
        flows[rng.integers(max(node - 4, 0), node), node] = rng.integers(1, 100)
    return ha.quadratic_assignment(flows + flows.T, lengths + lengths.T)


def tour(rng: Random) -> ha.Problem:
    return ha.travelling_salesman(distances(rng, 12, 1000))


def cut(rng: Random) -> ha.Problem:
    weights = np.zeros((60, 60))
    for edge in edges(rng, 60, rng.choice([0.1, 0.5])):
        weights[edge] = 1
    return ha.max_cut(weights)


def knapsack(rng: Random) -> ha.Problem:
    """Five rows. In half of the instances, values follow the weights, as in Chu and Beasley's."""
    weights = rng.integers(1, 1001, (5, 50))
    follows = rng.random() < 0.5
    values = weights.mean(axis=0).round() + rng.integers(0, 501, 50) if follows else rng.integers(1, 1001, 50)
    return ha.cop2(values, A=weights, upper=(rng.choice([0.25, 0.5]) * weights.sum(axis=1)).round(), maximize=True)


def generalised_assignment(rng: Random) -> ha.Problem:
    model, needs = Model(), rng.integers(5, 26, (15, 5))
    x = model.add(rng.integers(15, 26, (15, 5)))
    model.one_of_each(x)
    for column, need in zip(x.T, needs.T):
        model.row(column, need, most=int(0.8 * need.sum() / 5))
    return model.problem(maximize=True)


def satisfiability(rng: Random) -> ha.Problem:
    model = Model()
    add_planted_clauses(rng, model, model.add(np.zeros(60)), 255)
    return model.problem()


def production(rng: Random) -> ha.Problem:
    """Whole quantities written in bits, so that coefficients and costs range over powers of two."""
    products, places = int(rng.integers(3, 8)), 2 ** np.arange(4)
    needs, model = rng.integers(1, 13, (4, products)), Model()
    x = model.add(np.outer(rng.integers(10, 60, products), places))
    for need in needs[:3]:
        model.row(x, np.outer(need, places).ravel(), most=6 * need.sum())
    model.row(x, np.outer(needs[3], places).ravel(), least=3 * needs[3].sum())
    return model.problem(maximize=True)


def fleet(rng: Random) -> ha.Problem:
    """Capacities that differ tenfold must cover loads that share them, and some choices exclude each other."""
    model, capacities = Model(), rng.choice([50, 100, 200, 285, 300, 400, 500], 40)
    x, hidden = model.add((capacities * rng.uniform(0.6, 1.2, 40)).round()), rng.random(40) < 0.5
    for group in x.reshape(10, 4)[:5]:
        model.row(group, most=max(hidden[group].sum(), 1))
    for _ in range(10):
        some = rng.choice(40, rng.integers(4, 20), replace=False)
        signs = np.where(rng.random(len(some)) < 0.25, -1, 1)
        model.row(some, signs * capacities[some], least=(signs * capacities[some]) @ hidden[some] - 40)
    return model.problem()


def triple_cover(rng: Random) -> ha.Problem:
    """Many more rows than variables, and equal costs."""
    model = Model()
    model.add(np.ones(40))
    for _ in range(260):
        model.row(rng.choice(40, 3, replace=False), least=1)
    return model.problem()


def penalty_knapsack(rng: Random) -> ha.Problem:
    """A QUBO that holds a knapsack's row as a penalty, with its slack in bits."""
    weights, values = rng.integers(5, 30, 10), rng.integers(5, 40, 10)
    a, capacity, strength = np.r_[weights, 2 ** np.arange(6)], weights.sum() // 2, 2.0 * values.max()
    c = np.r_[-values, np.zeros(6)] - 2 * strength * capacity * a
    return ha.cop2(c, strength * np.outer(a, a), offset=strength * capacity**2)


def timed_path(rng: Random) -> ha.Problem:
    """The cheapest path that is quick enough."""
    arcs = [(i, j) for i, j in combinations(range(18), 2) if j - i == 1 or (j - i <= 5 and rng.random() < 0.8)]
    model, spans = Model(), np.diff(arcs).ravel()
    prices = rng.integers(1, 10, len(arcs))
    x = model.add(spans * prices)
    for node in range(18):
        model.exactly((node == 0) - (node == 17), x, [(i == node) - (j == node) for i, j in arcs])
    model.row(x, spans * (10 - prices) + rng.integers(0, 4, len(arcs)), most=90)
    return model.problem()


def bisection(rng: Random) -> ha.Problem:
    """Two halves of a graph, with a variable for each edge that is cut."""
    model, graph = Model(), edges(rng, 18, 0.25)
    side, is_cut = model.add(np.zeros(18)), model.add(rng.integers(1, 10, len(graph)))
    model.exactly(9, side)
    for (i, j), edge in zip(graph, is_cut):
        model.row([i, j, edge], [1, -1, -1], most=0)
        model.row([j, i, edge], [1, -1, -1], most=0)
    return model.problem()


def several_knapsacks(rng: Random) -> ha.Problem:
    """Each item goes into at most one of three bags."""
    model, weights = Model(), rng.integers(10, 50, 14)
    x = model.add(np.outer(rng.integers(10, 60, 14), np.ones(3)))
    for bag in x.T:
        model.row(bag, weights, most=int(rng.integers(50, 90)))
    for item in x:
        model.row(item, most=1)
    return model.problem(maximize=True)


FAMILIES: tuple[Family, ...] = (
    cars, many_cars, facility_layout, tree_layout, tour, cut, knapsack, generalised_assignment, satisfiability,
    production, fleet, triple_cover, penalty_knapsack, timed_path, bisection, several_knapsacks,
)  # fmt: skip
