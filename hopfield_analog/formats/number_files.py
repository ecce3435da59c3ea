"""Benchmark formats that hold only numbers: Australia Post, QAPLIB, edge lists and qbsolv."""

from itertools import islice

from scipy import sparse

from ..errors import InputError, check_size
from ..problems.hubs import euclidean, hub_location, hub_neurons
from ..problems.maxcut import max_cut
from ..problems.model import Problem, cop2
from ..problems.permutations import quadratic_assignment
from .text import Numbers, Source, numbered_lines


def read_australia_post(source: Source) -> Problem:
    numbers = Numbers(numbered_lines(source.text))
    n = numbers.whole("the number of nodes", 1)
    check_size(hub_neurons(n), source.max_neurons, "neurons")
    coordinates, flows = numbers.array("coordinates", n, 2), numbers.array("flows", n, n)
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
    numbers = Numbers(numbered_lines(source.text))
    n = numbers.whole("the number of facilities", 1)
    check_size(n * n, source.max_neurons, "neurons")
    if _widths(source.text)[0] == 2:
        numbers.number("the optimum")
    flows, distances = numbers.array("flows", n, n), numbers.array("distances", n, n)
    numbers.end()
    return quadratic_assignment(flows, distances, name=source.name)


def read_edge_list(source: Source) -> Problem:
    numbers = Numbers(numbered_lines(source.text))
    n = numbers.whole("the number of vertices", 1)
    check_size(n, source.max_neurons, "neurons")
    i, j, weight = numbers.triples("edges", numbers.whole("the number of edges"), (n, n))
    numbers.end()
    edges = sparse.csr_array((weight, (i, j)), shape=(n, n))
    return max_cut(edges + edges.T, name=source.name)


def read_qubo(source: Source) -> Problem:
    numbers = Numbers(numbered_lines(source.text, ("c", "C", "#")))
    if [numbers.word("the 'p qubo' line").lower() for _ in range(2)] != ["p", "qubo"]:
        raise numbers.error("expected 'p qubo TOPOLOGY NODES DIAGONALS COUPLERS'")
    numbers.word("the topology")
    n = numbers.whole("the number of nodes", 1)
    check_size(n, source.max_neurons, "neurons")
    count = numbers.whole("the number of diagonal entries") + numbers.whole("the number of couplers")
    i, j, weight = numbers.triples("entries", count, (n, n), first=0)
    numbers.end()
    Q = sparse.csr_array((weight, (i, j)), shape=(n, n))
    couplers = sparse.triu(Q, 1) + sparse.tril(Q, -1)
    return cop2(Q.diagonal(), couplers, variables=[str(k) for k in range(n)], name=source.name)


def layouts_that_fit(text: str) -> list[str]:
    """The formats that a file of bare numbers could be: by its count of numbers, or else by its first lines."""
    numbers, widths = Numbers(numbered_lines(text)), _widths(text)
    try:
        n = numbers.whole("a size", 1)
        m = numbers.number("a second number") if widths[0] == 2 else 0
    except InputError:
        return []
    total = sum(len(line.partition("#")[0].split()) for _, line in numbered_lines(text))
    fits = {
        "ap": (widths[0] == 1 and total == n * n + 2 * n + 5, widths == [1, 2]),
        "qaplib": (widths[0] <= 2 and total == widths[0] + 2 * n * n, widths[0] <= 2 and widths[-1] > 3),
        "maxcut": (widths[0] == 2 and total == 2 + 3 * m, widths == [2, 3]),
    }
    by_count = [name for name, (count, _) in fits.items() if count]
    by_lines = [name for name, (_, lines) in fits.items() if lines]
    # A damaged file can have another format's count, so its first lines overrule the count.
    return by_lines if by_lines and not set(by_lines) & set(by_count) else by_count


def _widths(text: str) -> list[int]:
    return [len(line.partition("#")[0].split()) for _, line in islice(numbered_lines(text), 2)] or [0]
