"""Seeded families of integer model, written as planners write them: balance rows, big Ms and loose bounds."""

import itertools
import math
import random
from collections.abc import Iterable

from hopfield_analog.core.written import Model, Row, Variable

BIG_M = 1000
Terms = list[tuple[int, int]]


class Writer:
    def __init__(self, name: str, seed: int) -> None:
        self.model, self.draw = Model(name), random.Random(f"{name} {seed}").randint

    def variable(self, cost: int, high: float = math.inf, whole: bool = True) -> int:
        number = len(self.model.variables)
        self.model.variables.append(Variable(f"v{number}", 0, high, whole))
        self.model.costs[number] = cost
        return number

    def row(self, terms: Iterable[tuple[int, int]], lower: float = -math.inf, upper: float = math.inf) -> None:
        self.model.rows.append(Row(f"r{len(self.model.rows)}", dict(terms), lower, upper))

    def switched(self, quantity: int, charge: int, most: int = BIG_M) -> int:
        switch = self.variable(charge, 1)
        self.row([(quantity, 1), (switch, -most)], upper=0)
        return switch


def lot_sizing(seed: int, size: int = 3, periods: int = 4) -> Model:
    """Products share a capacity in each period. Stocks are continuous."""
    w, loads = Writer("lot sizing", seed), [Terms() for _ in range(periods)]
    for _ in range(size):
        setup, holding, hours, carried = w.draw(40, 120), w.draw(1, 4), w.draw(1, 2), Terms()
        for load in loads:
            make, stock, demand = w.variable(0), w.variable(holding, whole=False), w.draw(0, 14)
            w.row([*carried, (make, 1), (stock, -1)], demand, demand)
            load += [(make, hours), (w.switched(make, setup), 3)]
            carried = [(stock, 1)]
    for load in loads:
        w.row(load, upper=28 * size)
    return w.model


def transport(seed: int, size: int = 4, plants: int = 3) -> Model:
    """Each route that is used has a fixed charge."""
    w = Writer("transport", seed)
    demands = [w.draw(4, 14) for _ in range(size)]
    flows = [[w.variable(w.draw(1, 9)) for _ in demands] for _ in range(plants)]
    for own in flows:
        w.row(((flow, 1) for flow in own), upper=sum(demands) * w.draw(45, 60) // 100)
        for flow in own:
            w.switched(flow, w.draw(10, 40))
    for demand, arriving in zip(demands, zip(*flows)):
        w.row(((flow, 1) for flow in arriving), demand, demand)
    return w.model


def staffing(seed: int, size: int = 7) -> Model:
    """Shifts of five and of two days, around a cycle, meet each day's need."""
    w, on_duty = Writer("staffing", seed), [Terms() for _ in range(size)]
    for first, days in itertools.product(range(size), (5, 2)):
        staff = w.variable(days * w.draw(10, 13) + 5)
        for day in range(first, first + days):
            on_duty[day % size].append((staff, 1))
    for terms in on_duty:
        w.row(terms, lower=w.draw(8, 20))
    return w.model


def cutting_stock(seed: int, size: int = 4) -> Model:
    """How many rolls to cut by each pattern."""
    w = Writer("cutting stock", seed)
    widths, cut = [w.draw(14, 45) for _ in range(size)], [dict[int, int]() for _ in range(size)]
    for first in list(range(size)) * 3:
        rolls, left, piece = w.variable(1), 100, first
        while widths[piece] <= left:
            cut[piece][rolls], left = cut[piece].get(rolls, 0) + 1, left - widths[piece]
            piece = w.draw(0, size - 1)
    for terms in cut:
        w.row(terms.items(), lower=w.draw(10, 40))
    return w.model


def network_design(seed: int, size: int = 5) -> Model:
    """Continuous flows from one source, on arcs that have to be built."""
    w, balances = Writer("network design", seed), [Terms() for _ in range(size)]
    for node, step in itertools.product(range(size), (1, -1, 2)):
        flow = w.variable(w.draw(1, 5), whole=False)
        w.switched(flow, w.draw(15, 50))
        balances[node].append((flow, -1))
        balances[(node + step) % size].append((flow, 1))
    demands = [w.draw(0, 6) for _ in range(size - 1)]
    for terms, demand in zip(balances, [-sum(demands), *demands]):
        w.row(terms, demand, demand)
    return w.model


def blending(seed: int, size: int = 6) -> Model:
    """Whole sacks make up a batch, whose three qualities have limits."""
    w = Writer("blending", seed)
    sacks, usual = [w.variable(w.draw(10, 40), 100) for _ in range(size)], [w.draw(2, 8) for _ in range(size)]
    w.row(((each, 1) for each in sacks), sum(usual), sum(usual))
    for _ in range(3):
        contents = [w.draw(1, 20) for _ in sacks]
        level = sum(content * count for content, count in zip(contents, usual))
        w.row(zip(sacks, contents), level * 95 // 100, level * 110 // 100)
    return w.model


def workforce(seed: int, size: int = 6) -> Model:
    """Hiring, laying off and overtime follow the months' needs."""
    w, before = Writer("workforce", seed), Terms()
    for month in range(size):
        staff, hired, let_go = w.variable(20), w.variable(w.draw(8, 15)), w.variable(w.draw(10, 20))
        first = 0 if month else 8
        w.row([(staff, 1), *before, (hired, -1), (let_go, 1)], first, first)
        w.row([(staff, 4), (w.variable(9, 6), 1)], lower=w.draw(20, 60))
        w.row([(staff, 1)], upper=20)
        w.row([(hired, 1)], upper=8)
        before = [(staff, -1)]
    return w.model


DEVELOPED_ON = (lot_sizing, transport, staffing, cutting_stock, network_design)
KEPT_OUT = (blending, workforce)
