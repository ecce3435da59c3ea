"""The bounds that the objective implies, where going past some value can only cost more."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from scipy.sparse.csgraph import connected_components

from ...arrays import from_entries
from ...core.written import Number, ceil, ratio
from .bounds import MOST_CHANGES
from .reduction import Extreme, Reduction


def bound_by_objective(work: Reduction, variables: Iterable[int], changes: Counter[int]) -> None:
    """Dual fixing and dual bound strengthening: a variable needs to go no further than its rows can ever need it."""
    least: dict[tuple[int, int], Extreme] = {}  # bounds only narrow meanwhile, so an earlier sum stays safe
    for j in variables:
        _, low, high, is_integer, _ = work.variables[j]
        if changes[j] > MOST_CHANGES:
            continue
        for direction in (way for way in (1, -1) if _costs_more(work, j, way)):
            start, end = (low, high) if direction > 0 else (-high, -low)
            enough = max(_needed(work, j, direction, least), start)
            enough = ceil(enough) if is_integer else enough
            if -math.inf < enough < end and (is_integer or enough == start):
                changes[j] += 1
                if 2 * (enough - start) <= end - start:
                    work.bounded_by_objective.add(j)
                work.set_bounds(j, *((low, enough) if direction > 0 else (-enough, high)))
                break


def _costs_more(work: Reduction, j: int, direction: int) -> bool:
    """Whether the objective never gains as this variable moves in this direction, wherever the others are."""
    sign = work.sign * direction
    slopes = (work.least_term(k, sign * factor * (1 + (k == j))) for k, factor in work.products[j].items())
    return bool(sign * work.costs[j] + sum(slopes) >= 0)


def _needed(work: Reduction, j: int, direction: int, least: dict[tuple[int, int], Extreme]) -> Number:
    """The value of direction * x at which every side that it helps is met, whatever the others are."""
    needed = -math.inf
    for number in work.rows_of[j]:
        row = work.rows[number]
        for side in work.sides(row):
            a = side.sign * row.terms[j]
            if a * direction > 0:
                continue
            if (number, side.sign) not in least:
                least[number, side.sign] = work.least(row, -side.sign)
            if (others := least[number, side.sign].without(work.least_term(j, -a))) is None:
                return math.inf
            needed = max(needed, ratio(-others - side.bound, abs(a)))
    return needed


def bound_flows(work: Reduction) -> None:
    """Where no flow around a cycle pays, no arc carries more than its network's whole supply."""
    nodes = [
        number
        for number, row in work.rows.items()
        if row.lower == row.upper and row.terms and all(abs(a) == 1 for a in row.terms.values())
    ]
    place = {number: i for i, number in enumerate(nodes)}
    ends = defaultdict(list)
    for number in nodes:
        for j in work.rows[number].terms:
            ends[j].append(number)
    links = {(place[own[0]], place[other]): 1.0 for own in ends.values() for other in own}
    networks = connected_components(from_entries(links.items(), (len(nodes),) * 2), directed=False)[1].tolist()
    spoilt = {networks[place[own[0]]] for j, own in ends.items() if not _is_arc(work, j, own)}
    totals: dict[tuple[int, bool], Number] = defaultdict(int)
    for number, network in zip(nodes, networks):
        totals[network, work.rows[number].upper > 0] += abs(work.rows[number].upper)
    for j, own in ends.items():
        network = networks[place[own[0]]]
        supply = ceil(max(totals[network, True], totals[network, False]))
        if network not in spoilt and supply < work.variables[j].high:
            work.set_bounds(j, 0, supply)


def _is_arc(work: Reduction, j: int, nodes: list[int]) -> bool:
    """Whether it leaves one node and enters another at most, and less of it is never worse anywhere else."""
    signs = [work.rows[number].terms[j] for number in nodes]
    others = (work.rows[number] for number in work.rows_of[j].difference(nodes))
    is_needed = any(side.sign * row.terms[j] < 0 for row in others for side in work.sides(row))
    return len(set(signs)) == len(signs) and work.variables[j].low == 0 and not is_needed and _costs_more(work, j, 1)
