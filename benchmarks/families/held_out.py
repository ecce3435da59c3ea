"""Families that the tuner never sees, by which the rule is judged."""

from itertools import combinations, pairwise

import numpy as np

import hopfield_analog as ha

from .model import Family, Model, Random, distances, edges


def dominating_set(rng: Random) -> ha.Problem:
    model, graph = Model(), edges(rng, 50, 0.08)
    model.add(rng.integers(1, 10, 50))
    for node in range(50):
        model.row(sorted({node, *(end for edge in graph if node in edge for end in edge)}), least=1)
    return model.problem()


def coverage(rng: Random) -> ha.Problem:
    """Five sites reach as many people as they can."""
    model = Model()
    sites, reached = model.add(np.zeros(20)), model.add(rng.integers(1, 20, 35))
    model.row(sites, most=5)
    for town in reached:
        near = rng.choice(sites, 3, replace=False)
        model.row([town, *near], [1, -1, -1, -1], most=0)
    return model.problem(maximize=True)


def latin_square(rng: Random) -> ha.Problem:
    model = Model()
    x = model.add(rng.integers(1, 20, (4, 4, 4)))
    for axis in range(3):
        model.one_of_each(np.moveaxis(x, axis, 2).reshape(-1, 4))
    return model.problem()


def triple_assignment(rng: Random) -> ha.Problem:
    model = Model()
    x = model.add(rng.integers(1, 50, (5, 5, 5)))
    for axis in range(3):
        model.one_of_each(np.moveaxis(x, axis, 0))
    return model.problem()


def scheduling(rng: Random) -> ha.Problem:
    """One machine, with a variable for each job's start, and the weighted times of completion as the cost."""
    model, lengths = Model(), rng.integers(1, 4, 6)
    horizon = lengths.sum() + 1
    starts = [model.add(rng.integers(1, 10) * np.arange(length, horizon + 1)) for length in lengths]
    model.one_of_each(starts)
    for t in range(horizon):
        model.row(np.concatenate([x[max(t - length + 1, 0) : t + 1] for x, length in zip(starts, lengths)]), most=1)
    return model.problem()


def rostering(rng: Random) -> ha.Problem:
    model = Model()
    x = model.add(rng.integers(1, 10, (6, 5, 2)))  # nurse, day, and the early or the late shift
    for shift in x.reshape(6, -1).T:
        model.row(shift, least=2)
    for nurse in x:
        model.row(nurse, least=3, most=4)
        for day in nurse:
            model.row(day, most=1)
        for today, tomorrow in pairwise(nurse):
            model.row([today[1], tomorrow[0]], most=1)
    return model.problem()


def quadratic_knapsack(rng: Random) -> ha.Problem:
    model, weights = Model(), rng.integers(1, 51, 25)
    model.row(model.add(rng.integers(1, 101, 25)), weights, most=weights.sum() // 3)
    return model.problem(np.triu(rng.integers(1, 101, (25, 25)) * (rng.random((25, 25)) < 0.4), 1), maximize=True)


def project_selection(rng: Random) -> ha.Problem:
    """A budget, and projects that need earlier ones."""
    model, costs = Model(), rng.integers(5, 40, 40)
    model.row(model.add(rng.integers(-10, 50, 40)), costs, most=costs.sum() // 3)
    for earlier, later in edges(rng, 40, 0.05):
        model.row([later, earlier], [1, -1], most=0)
    return model.problem(maximize=True)


def clustering(rng: Random) -> ha.Problem:
    """Which pairs share a cluster."""
    model = Model()
    same = dict(zip(combinations(range(9), 2), model.add(rng.integers(-10, 11, 36))))
    for i, j, k in combinations(range(9), 3):
        for signs in 1 - 2 * np.eye(3):
            model.row([same[i, j], same[j, k], same[i, k]], signs, most=1)
    return model.problem(maximize=True)


def conflict_knapsack(rng: Random) -> ha.Problem:
    model, weights = Model(), rng.integers(10, 60, 40)
    model.row(model.add(rng.integers(10, 80, 40)), weights, most=weights.sum() // 4)
    for edge in edges(rng, 40, 0.08):
        model.row(edge, most=1)
    return model.problem(maximize=True)


def diet(rng: Random) -> ha.Problem:
    """The cheapest foods that give enough of each nutrient, in a limited number of dishes."""
    model, nutrients = Model(), rng.integers(0, 30, (6, 35))
    x = model.add(rng.integers(5, 50, 35))
    for amounts in nutrients:
        model.row(x, amounts, least=amounts.sum() // 4)
    model.row(x, most=10)
    return model.problem()


def medians(rng: Random) -> ha.Problem:
    """Three of eight sites serve nine towns."""
    model = Model()
    opened, serves = model.add(np.zeros(8)), model.add(distances(rng, 17, 100)[:9, 9:])
    model.exactly(3, opened)
    model.one_of_each(serves)
    for town in serves:
        for pair in zip(town, opened):
            model.row(pair, [1, -1], most=0)
    return model.problem()


def timetable(rng: Random) -> ha.Problem:
    """Each exam has a slot, which has limited seats and no two exams that share a student."""
    model, students = Model(), rng.integers(10, 60, 14)
    x = model.add(rng.integers(0, 10, (14, 5)))
    model.one_of_each(x)
    for slot in x.T:
        model.row(slot, students, most=students.sum() // 4)
    for first, second in edges(rng, 14, 0.2):
        for slot in x.T:
            model.row(slot[[first, second]], most=1)
    return model.problem()


def line_balancing(rng: Random) -> ha.Problem:
    """Tasks go to the stations of an assembly line, none before a task that it needs."""
    model, times, stations = Model(), rng.integers(3, 15, 12), np.arange(1, 6)
    x = model.add(np.outer(rng.integers(1, 6, 12), stations))
    model.one_of_each(x)
    for station in x.T:
        model.row(station, times, most=max(times.sum() // 4, times.max()) + 3)
    for earlier, later in edges(rng, 12, 0.15):
        model.row(x[[earlier, later]], [*stations, *-stations], most=0)
    return model.problem()


def unit_commitment(rng: Random) -> ha.Problem:
    """Generators cover each hour's demand, and pay for each start."""
    model, outputs = Model(), rng.integers(20, 120, 6)
    running = model.add(np.outer((outputs * rng.uniform(0.7, 1.3, 6)).round(), np.ones(6)))
    starts = model.add(np.outer(rng.integers(10, 60, 6), np.ones(5)))
    for hour in running.T:
        model.row(hour, outputs, least=int(rng.uniform(0.25, 0.8) * outputs.sum()))
    for unit, unit_starts in zip(running, starts):
        for (before, after), start in zip(pairwise(unit), unit_starts):
            model.row([after, before, start], [1, -1, -1], most=0)
    return model.problem()


def tomography(rng: Random) -> ha.Problem:
    """A picture from its sums along rows, columns and one diagonal direction, as near as can be to a blurred copy."""
    model, picture = Model(), rng.random((8, 8)) < 0.4
    x = model.add((3 - 6 * picture + rng.normal(0, 6, picture.shape)).round())
    for line in (*x, *x.T, *(x.diagonal(offset) for offset in range(-7, 8))):
        model.exactly(picture.ravel()[line].sum(), line)
    return model.problem()


FAMILIES: tuple[Family, ...] = (
    dominating_set, coverage, latin_square, triple_assignment, scheduling, rostering, quadratic_knapsack,
    project_selection, clustering, conflict_knapsack, diet, medians, timetable, line_balancing, unit_commitment,
    tomography,
)  # fmt: skip
