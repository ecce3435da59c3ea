"""Fourteen families that textbooks of integer programming share."""

from itertools import combinations

import numpy as np

import hopfield_analog as ha

from .model import Family, Model, Random, add_planted_clauses, distances, edges


def auction(rng: Random) -> ha.Problem:
    bundles = [rng.choice(25, rng.integers(2, 6), replace=False) for _ in range(70)]
    model = Model()
    bids = model.add([rng.integers(5 * len(bundle), 15 * len(bundle)) for bundle in bundles])
    for item in range(25):
        model.row(bids[[item in bundle for bundle in bundles]], most=1)
    return model.problem(maximize=True)


def bin_packing(rng: Random) -> ha.Problem:
    model, sizes = Model(), rng.integers(15, 56, 12)
    used, x = model.add(np.ones(7)), model.add(np.zeros((12, 7)))
    model.one_of_each(x)
    for column, is_used in zip(x.T, used):
        model.row([*column, is_used], [*sizes, -100], most=0)
    return model.problem()


def capacitated_sites(rng: Random) -> ha.Problem:
    model, demands = Model(), rng.integers(8, 25, 12)
    opened, x = model.add(rng.integers(60, 121, 5)), model.add(distances(rng, 17, 50)[:12, 12:])
    model.one_of_each(x)
    for column, is_open in zip(x.T, opened):
        model.row([*column, is_open], [*demands, -rng.integers(60, 101)], most=0)
    return model.problem()


def choice_knapsack(rng: Random) -> ha.Problem:
    model, weights = Model(), rng.integers(5, 61, (12, 5))
    x = model.add(weights + rng.integers(0, 26, weights.shape))
    model.one_of_each(x)
    model.row(x, weights.ravel(), most=320)
    return model.problem(maximize=True)


def clauses(rng: Random) -> ha.Problem:
    model = Model()
    add_planted_clauses(rng, model, model.add(rng.integers(1, 10, 40)), 150)
    return model.problem()


def colouring(rng: Random) -> ha.Problem:
    model = Model()
    used, x = model.add(np.ones(6)), model.add(np.zeros((14, 6)))
    model.one_of_each(x)
    for first, second in edges(rng, 14, 0.35):
        for colour in range(6):
            model.row([x[first, colour], x[second, colour], used[colour]], [1, 1, -1], most=0)
    return model.problem()


def independent_set(rng: Random) -> ha.Problem:
    model = Model()
    model.add(np.ones(50))
    for edge in edges(rng, 50, 0.12):
        model.row(edge, most=1)
    return model.problem(maximize=True)


def matching(rng: Random) -> ha.Problem:
    pairs = sorted({*edges(rng, 20, 0.38), *((k, k + 1) for k in range(0, 20, 2))})
    model = Model()
    x = model.add(rng.integers(1, 41, len(pairs)))
    model.one_of_each(x[[node in pair for pair in pairs]] for node in range(20))
    return model.problem()


def ordering(rng: Random) -> ha.Problem:
    model = Model()
    before = dict(zip(combinations(range(9), 2), model.add(rng.integers(-20, 21, 36))))
    for i, j, k in combinations(range(9), 3):
        model.row([before[i, j], before[j, k], before[i, k]], [1, 1, -1], least=0, most=1)
    return model.problem(maximize=True)


def portfolio(rng: Random) -> ha.Problem:
    model, factors = Model(), rng.integers(-3, 4, (24, 3))
    x = model.add(-rng.integers(8, 41, 24))
    model.exactly(7, x)
    for sector in x.reshape(4, 6):
        model.row(sector, most=2)
    return model.problem(np.triu(factors @ factors.T, 1))


def queens(rng: Random) -> ha.Problem:
    model = Model()
    board = model.add(rng.integers(1, 10, (8, 8)))
    model.one_of_each([*board, *board.T])
    for offset in range(-6, 7):
        model.row(board.diagonal(offset), most=1)
        model.row(board[::-1].diagonal(offset), most=1)
    return model.problem()


def set_cover(rng: Random) -> ha.Problem:
    model = Model()
    model.add(rng.integers(1, 30, 70))
    for _ in range(40):
        model.row(rng.choice(70, rng.integers(3, 9), replace=False), least=1)
    return model.problem()


def set_partition(rng: Random) -> ha.Problem:
    planted = [part for _ in range(3) for part in np.split(rng.permutation(18), [3, 7, 9, 14])]
    sets = planted + [rng.choice(18, rng.integers(2, 6), replace=False) for _ in range(70 - len(planted))]
    model = Model()
    x = model.add([10 * len(members) + rng.integers(0, 22) for members in sets])
    model.one_of_each(x[[item in members for members in sets]] for item in range(18))
    return model.problem()


def subset_sum(rng: Random) -> ha.Problem:
    model, weights = Model(), rng.integers(10, 201, 30)
    model.exactly(weights[rng.permutation(30)[:12]].sum(), model.add(rng.integers(1, 30, 30)), weights)
    return model.problem()


FAMILIES: tuple[Family, ...] = (
    auction, bin_packing, capacitated_sites, choice_knapsack, clauses, colouring, independent_set,
    matching, ordering, portfolio, queens, set_cover, set_partition, subset_sum,
)  # fmt: skip
