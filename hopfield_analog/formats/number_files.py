"""Benchmark formats that hold only numbers: Australia Post and QAPLIB, and how to tell them from an edge list."""

import re
from itertools import islice

from ..core.problem import Problem
from ..errors import InputError, check_size
from ..problems.hubs import euclidean, hub_location, hub_neurons
from ..problems.permutations import quadratic_assignment
from .source import Source
from .text import Numbers, count_matches, numbered_lines
from .triples import looks_like_triples


def read_australia_post(source: Source) -> Problem:
    """The hub problem, with distances divided by 1,000 as its published optima have them."""
    numbers = Numbers(numbered_lines(source.text))
    n = numbers.whole("the number of nodes", 1)
    check_size(hub_neurons(n), source.limits.max_neurons, "neurons")
    coordinates = numbers.array("coordinates", n, 2)
    flows = numbers.array("flows", n, n)
    p = numbers.whole("the number of hubs", 1, n)
    collection, transfer, distribution = numbers.array("cost factors", 3)
    numbers.end()
    return hub_location(
        flows,
        p if source.hubs is None else source.hubs,
        coordinates=coordinates,
        distances=euclidean(coordinates) / 1000,  # the scale of the published optima
        collection=collection,
        transfer=transfer,
        distribution=distribution,
        name=source.name,
    )


def read_qaplib(source: Source) -> Problem:
    """The quadratic assignment problem of a size and two matrices."""
    numbers = Numbers(numbered_lines(source.text))
    n = numbers.whole("the number of facilities", 1)
    check_size(n * n, source.limits.max_neurons, "neurons")
    if _widths(source.text)[0] == 2:
        numbers.number("the optimum")
    flows = numbers.array("flows", n, n)
    distances = numbers.array("distances", n, n)
    numbers.end()
    return quadratic_assignment(flows, distances, name=source.name)


def layouts_that_fit(text: str) -> list[str]:
    """The formats that a file of bare numbers could be: by its count of numbers, or else by its first lines."""
    numbers = Numbers(numbered_lines(text))
    widths = _widths(text)
    graph = ["maxcut"] if widths[0] > 1 and looks_like_triples(text) else []
    try:
        n = numbers.whole("a size", 1)
        m = numbers.number("a second number") if widths[0] == 2 else 0
    except InputError:
        return graph
    total = count_matches(r"\S+", re.sub("#.*", "", text), most=len(text))
    fits = {
        "ap": (widths[0] == 1 and total == n * n + 2 * n + 5, widths == [1, 2]),
        "qaplib": (widths[0] <= 2 and total == widths[0] + 2 * n * n, widths[0] <= 2 and widths[-1] > 3),
        "maxcut": (widths[0] == 2 and total == 2 + 3 * m, widths == [2, 3]),
    }
    by_count = [name for name, (count, _) in fits.items() if count]
    by_lines = [name for name, (_, lines) in fits.items() if lines]
    # A damaged file can have another format's count, so its first lines overrule the count.
    if by_lines and not set(by_lines) & set(by_count):
        return by_lines
    is_square = "qaplib" in by_count and widths[-1] == n
    return by_count if is_square else list(dict.fromkeys(by_count + graph))


def _widths(text: str) -> list[int]:
    return [len(line.partition("#")[0].split()) for _, line in islice(numbered_lines(text), 2)] or [0]
