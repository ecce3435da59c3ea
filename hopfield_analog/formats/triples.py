"""Lists of two indices and a value: graphs for max-cut and colouring, and QUBOs."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_count, as_sparse, first_true
from ..core.problem import Problem
from ..errors import InputError, check_size, quoted
from ..files.remarks import note, warn
from ..problems.colouring import graph_colouring, greedy_colours
from ..problems.general import cop2
from ..problems.maxcut import cut_of
from .edge_lines import Line, edge_lines, has_names, without_headings
from .source import Source
from .text import Numbers, count_matches, numbered_lines, to_number

OTHER_PROBLEM = (
    r"(?im)^[ \t]*(p[ \t]+(?!edges?\b|max-?cut\b|mc\b)[a-z]+[ \t]+\d+[ \t]+\d.*"
    r"|c[ \t](?!.*cut).*(clique|colou?r|chromatic).*)"
)
LEAST_USED = 0.5  # of the numbers up to the largest; with fewer, they are names and not places
DETECTING_LENGTH = 2**18  # characters
DATA_LINE = r"\n[ \t]*[^\s#%cCnN]"  # to count these is far quicker than to read them


@dataclass(frozen=True, eq=False)
class Triples:
    """The entries of a sparse matrix."""

    labels: Sequence[int | str]
    """What the file calls each row and column."""
    rows: Array
    columns: Array
    """Both count from 0."""
    values: Array

    @property
    def size(self) -> int:
        """The number of rows, and of columns."""
        return len(self.labels)


def read_edge_list(source: Source) -> Problem:
    """The max-cut problem of a list of weighted edges."""
    edges = _read(source, "vertices", "edges", weighted=False)
    other = re.search(OTHER_PROBLEM, source.text)
    if other and source.format is None and not source.name.lower().endswith(".mc"):
        raise InputError(f"its line {quoted(other[0].strip())} means no max-cut; give --format (maxcut, colouring)")
    loops = (edges.rows == edges.columns) & (edges.values != 0)
    if loops.any() and source.format is None:
        raise InputError("it has entries on the diagonal, so it could be qubo or maxcut; give --format (qubo, maxcut)")
    if loops.any():
        note(f"loops are never cut, so {loops.sum():,} are left out")
    kept = _each_edge_once(edges)
    weights = sparse.csr_array((edges.values[kept], (edges.rows[kept], edges.columns[kept])), shape=(edges.size,) * 2)
    return cut_of(
        Sparse(sparse.triu(as_sparse(weights + weights.T, "weights", weights.shape), 1)), edges.labels, source.name
    )


def read_colouring(source: Source) -> Problem:
    """The problem of colouring a graph. Weights mean nothing here."""
    edges = _read(source, "vertices", "edges", weighted=False)
    if (loops := edges.rows == edges.columns).any():
        note(f"no colouring could meet a loop, so {loops.sum():,} are left out")
    joined = Sparse((np.ones((~loops).sum()), (edges.rows[~loops], edges.columns[~loops])), shape=(edges.size,) * 2)
    joined = Sparse(joined + joined.T)
    colours = greedy_colours(joined) if source.colours is None else as_count(source.colours, "colours")
    if source.colours is None:
        note(f"a greedy colouring takes {colours:,} colours, so that many are offered; --colours changes that")
    check_size((edges.size + 1) * colours, source.limits.max_neurons, "neurons")
    check_size(joined.nnz * colours, source.limits.max_resistors, "resistors")
    return graph_colouring(joined, colours, edges.labels, source.name)


def read_qubo(source: Source) -> Problem:
    """qbsolv's format, or bare triples. Each entry counts once."""
    if re.search(r"(?im)^[ \t]*p[ \t]+qubo\b", source.text) or source.format is None:
        entries = _read_qbsolv(source)
    elif declared := re.search(r"(?im)^[#%].*(vartype[ =]+SPIN|coordinate \w+ symmetric)", source.text):
        raise InputError(f"it says {declared[1]!r}, but qubo reads 0-1 variables, and counts each entry once")
    else:
        entries = _read(source, "variables", "entries", weighted=True)
    Q = sparse.csr_array((entries.values, (entries.rows, entries.columns)), shape=(entries.size,) * 2)
    names = list(map(str, entries.labels))
    return cop2(Q.diagonal(), sparse.triu(Q, 1) + sparse.tril(Q, -1), variables=names, name=source.name)


def read_beasley(source: Source) -> Problem:
    """OR-Library's bqp files list one triangle of a symmetric matrix, so each pair counts twice. It is maximised."""
    numbers = Numbers(numbered_lines(source.text))
    _, top = next(numbered_lines(source.text), (1, ""))
    count = numbers.whole("the number of problems", 1) if len(top.split()) == 1 else 1
    n = numbers.whole("the number of variables", 1)
    check_size(n, source.limits.max_neurons, "neurons")
    rows, columns, values = numbers.triples("entries", numbers.whole("the number of entries"), (n, n), source)
    if count == 1:
        numbers.end()
    else:
        warn(f"{source.name} holds {count:,} problems, and only the first is read; save another in a file of its own")
    if len(set(zip(np.minimum(rows, columns).tolist(), np.maximum(rows, columns).tolist()))) < len(rows):
        raise InputError("it lists a pair twice, so it is not one triangle; --format qubo counts each entry once")
    Q = sparse.csr_array((values, (rows, columns)), shape=(n, n))
    names = [str(k + 1) for k in range(n)]
    return cop2(
        Q.diagonal(), 2 * (sparse.triu(Q, 1) + sparse.tril(Q, -1)), maximize=True, variables=names, name=source.name
    )


def looks_like_triples(text: str) -> bool:
    """Whether the lines after the first hold two whole numbers, and perhaps a value. Only the top is looked at."""
    top = text if len(text) < DETECTING_LENGTH else text[:DETECTING_LENGTH].rpartition("\n")[0]
    lines = edge_lines(top)[1:]
    widths = {len(words) for _, words in lines}
    return widths in ({2}, {3}) and all(words[0].isdecimal() and words[1].isdecimal() for _, words in lines)


def _read_qbsolv(source: Source) -> Triples:
    numbers = Numbers(numbered_lines(source.text, ("c", "C", "#")))
    if [numbers.word("the 'p qubo' line").lower() for _ in range(2)] != ["p", "qubo"]:
        raise numbers.error("expected 'p qubo TOPOLOGY NODES DIAGONALS COUPLERS'; for bare triples give --format qubo")
    numbers.word("the topology")
    n = numbers.whole("the number of nodes", 1)
    check_size(n, source.limits.max_neurons, "neurons")
    count = numbers.whole("the number of diagonal entries") + numbers.whole("the number of couplers")
    rows, columns, values = numbers.triples("entries", count, (n, n), source, first=0)
    numbers.end()
    return Triples(range(n), rows, columns, values)


def _read(source: Source, things: str, entries: str, weighted: bool) -> Triples:
    source.allowance.check_terms(count_matches(DATA_LINE, source.text, source.allowance.terms))
    lines = edge_lines(source.text, source.allowance)
    are_named = has_names(lines)
    lines = without_headings(lines, are_named, has_weights=source.format != "colouring")
    if not lines:
        raise InputError(f"line 1: the file holds no {entries}")
    header = None if are_named else _header(lines, things, entries, source, weighted)
    body = lines[1:] if header else lines
    width = 3 if weighted or (body and len(body[0][1]) > 2) else 2
    ends = list[int | str]()
    values = np.ones(len(body))
    for k, (number, words) in enumerate(body):
        numbers = Numbers(iter([(number, " ".join(words[2:] if are_named else words))]), number)
        if len(words) != width:
            what = "two names" if are_named else "two indices"
            raise numbers.error(f"expected {what}{' and a value' if width == 3 else ''} on this line")
        ends += words[:2] if are_named else [numbers.whole("an index", 0, 10**15) for _ in range(2)]
        values[k] = numbers.number("a value") if width == 3 else 1.0
    labels, indices = _numbered(ends, header, source.limits.max_neurons)
    if header:
        _check_against(header, body, indices, int(labels[0]), entries)
    known = f"numbered from {labels[0]}" if isinstance(labels, range) else "known by their names"
    layout = f"{'a' if header else 'no'} header, {'with' if width == 3 else 'without'} weights"
    note(f"{len(labels):,} {things} {known}, and {len(body):,} {entries}; {layout}")
    return Triples(labels, indices[:, 0], indices[:, 1], values)


def _numbered(ends: list[int | str], header: tuple[int, int] | None, most: int) -> tuple[Sequence[int | str], Array]:
    """The vertices, and the places among them of each line's two ends."""
    labels: list[int | str] = list(dict.fromkeys(ends))
    if all(isinstance(label, int) for label in labels):
        first = 0 if 0 in labels else 1
        size = header[0] if header else int(max(labels)) + 1 - first
        if header or len(labels) >= LEAST_USED * size:
            check_size(size, most, "neurons")
            return range(first, first + size), np.array(ends, int).reshape(-1, 2) - first
        labels.sort()
    check_size(len(labels), most, "neurons")
    places = {label: place for place, label in enumerate(labels)}
    return labels, np.array([places[end] for end in ends]).reshape(-1, 2)


def _header(lines: list[Line], things: str, entries: str, source: Source, weighted: bool) -> tuple[int, int] | None:
    """The size and the number of entries, if the first line gives them."""
    number, top = lines[0]
    body = [words for _, words in lines[1:]]
    if top[:1] in (["p"], ["P"]):  # DIMACS
        top = top[-2:]
    elif len(top) == 3 and top[0] == top[1] and to_number(top[2]) == len(body) and _is_bound(top[0], body):
        if weighted and not re.match(r"(?i)\s*%+MatrixMarket", source.text):  # a QUBO has entries on its diagonal
            raise InputError(f"line {number}: this could be an entry, or a header; write a header as two numbers")
        top = top[1:]  # Matrix Market
    elif len(top) != 2:
        return None
    elif body and len(body[0]) == 2:  # without weights, the first line may just as well be an edge
        fits_size = _is_bound(top[0], body)
        fits_count = to_number(top[1]) in (len(body), len(body) / 2)
        # An edge list usually begins with its smallest vertices, and a header with a large number.
        begins_low = to_number(top[0]) in (0, 1)
        if fits_size != fits_count and not begins_low:
            raise InputError(
                f"line {number}: this could be an edge, or a header that the data does not fit; "
                "put the numbers of vertices and edges on the first line"
            )
        if not (fits_size and fits_count):
            return None
        if _may_be_an_edge(top, body, source.name):
            raise InputError(
                f"line {number}: this could be an edge, or a header; "
                f"write 'p edge {top[0]} {top[1]}' for a header, or move the edge down"
            )
    numbers = Numbers(iter([(number, " ".join(top))]), number)
    return numbers.whole(f"the number of {things}", 1), numbers.whole(f"the number of {entries}")


def _may_be_an_edge(top: list[str], body: list[list[str]], name: str) -> bool:
    """Whether what fits as a header would also be a new edge among the same vertices. A .mc file has a header."""
    first, second = (to_number(word) or 0 for word in top)
    last_vertex = first + (".edge" in name.lower())  # NetworkX writes these, and with no header
    is_new = first != second and top not in body and top[::-1] not in body
    return is_new and second <= last_vertex and ".mc" not in name.lower()


def _is_bound(word: str, body: list[list[str]]) -> bool:
    """Whether no index is larger, as none is larger than a header's size."""
    return all((to_number(index) or 0) <= (to_number(word) or 0) for words in body for index in words[:2])


def _check_against(header: tuple[int, int], body: list[Line], indices: Array, first: int, entries: str) -> None:
    size, count = header
    if (k := first_true(np.asarray((indices >= size).any(axis=1)))) is not None:
        raise InputError(f"line {body[k][0]}: an index must be a whole number from {first} to {size - 1 + first}")
    # A header may count an edge once though it is listed both ways.
    pairs = set(map(tuple, indices.tolist()))
    if len(body) == 2 * count and all(i != j and (j, i) in pairs for i, j in pairs):
        return
    if count == 2 * len(body) and not any((j, i) in pairs for i, j in pairs):
        note("the header counts each edge at both of its ends")
        return
    if len(body) > count:
        raise InputError(f"line {body[count][0]}: this follows the end of the data that the header announces")
    if len(body) < count:
        raise InputError(f"line {body[-1][0] if body else 1}: the data ends before all {count:,} {entries}")


def _each_edge_once(edges: Triples) -> Array:
    """Which entries to keep. A list may give every edge in both directions, but not just some."""
    distinct = edges.rows != edges.columns
    listed = Counter(
        zip(edges.rows[distinct].tolist(), edges.columns[distinct].tolist(), edges.values[distinct].tolist())
    )
    directions = {(i, j) for i, j, _ in listed}
    mirrored = sorted(pair for pair in directions if pair[::-1] in directions)
    if len(directions) < distinct.sum():
        note("an edge that is listed again in the same direction adds to its weight")
    if not mirrored:
        return distinct
    if any(listed[j, i, weight] != times for (i, j, weight), times in listed.items()):
        i, j = (edges.labels[vertex] for vertex in mirrored[0])
        raise InputError(
            f"the edge {i} {j} is listed in both directions, but not every edge is, with the same weight; "
            "list each edge once, or each one twice"
        )
    note("every edge is listed in both directions, and is counted once")
    return edges.rows < edges.columns
