"""Lists of two indices and a value: graphs for max-cut and colouring, and QUBOs."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, as_count
from ..errors import InputError, check_size
from ..files.remarks import note, warn
from ..problems.colouring import graph_colouring, greedy_colours
from ..problems.general import cop2
from ..problems.maxcut import max_cut
from ..problems.model import Problem
from .cells import is_label
from .text import Numbers, Source, numbered_lines, to_number

NOT_AN_END = re.compile(r"(?i)\W*(id|index|edge|w|weight|cost|value)\W*")

Line = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Triples:
    """The entries of a sparse matrix."""

    size: int
    first: int
    """The number of the first vertex: 0 or 1."""
    rows: Array
    columns: Array
    """Both count from 0."""
    values: Array


def read_edge_list(source: Source) -> Problem:
    """The max-cut problem of a list of weighted edges."""
    edges = _read(source, "vertices", "edges", weighted=False)
    if source.format is None and re.search(r"(?i)\.col(\.gz)?$", source.name):
        warn(f"{source.name} is solved as a max-cut; give --format colouring to colour it, or --format maxcut")
    loops = (edges.rows == edges.columns) & (edges.values != 0)
    if loops.any() and source.format is None:
        raise InputError("it has entries on the diagonal, so it could be qubo or maxcut; give --format (qubo, maxcut)")
    if loops.any():
        note(f"loops are never cut, so {loops.sum():,} are left out")
    kept = _each_edge_once(edges)
    weights = sparse.csr_array((edges.values[kept], (edges.rows[kept], edges.columns[kept])), shape=(edges.size,) * 2)
    return max_cut(weights + weights.T, name=source.name, first_vertex=edges.first)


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
    return graph_colouring(joined, colours, edges.first, source.name)


def read_qubo(source: Source) -> Problem:
    """qbsolv's format, or bare triples. Each entry counts once."""
    if re.search(r"(?im)^[ \t]*p[ \t]+qubo\b", source.text) or source.format is None:
        entries = _read_qbsolv(source)
    elif declared := re.search(r"(?im)^[#%].*(vartype[ =]+SPIN|coordinate \w+ symmetric)", source.text):
        raise InputError(f"it says {declared[1]!r}, but qubo reads 0-1 variables, and counts each entry once")
    else:
        entries = _read(source, "variables", "entries", weighted=True)
    Q = sparse.csr_array((entries.values, (entries.rows, entries.columns)), shape=(entries.size,) * 2)
    names = [str(entries.first + k) for k in range(entries.size)]
    return cop2(Q.diagonal(), sparse.triu(Q, 1) + sparse.tril(Q, -1), variables=names, name=source.name)


def looks_like_triples(text: str) -> bool:
    """Whether every line after the first holds two whole numbers, and perhaps a value."""
    lines = _lines(text)[1:]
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
    rows, columns, values = numbers.triples("entries", count, (n, n), first=0)
    numbers.end()
    return Triples(n, 0, rows, columns, values)


def _lines(text: str) -> list[Line]:
    """The words of each line, without comments, DIMACS's letters or NetworkX's braces."""
    lines = []
    for number, line in numbered_lines(text, ("#", "%")):
        line = re.sub(r"\{\s*(?:['\"]weight['\"]\s*:\s*([^\s{}]+)\s*)?\}", r" \1", line.partition("#")[0])
        is_csv = ", " in line or len(line.split()) == 1
        words = line.replace(",", " ").split() if is_csv else line.split()
        if words in (["e"], ["E"]):
            raise InputError(f"line {number}: an edge needs its two ends")
        if words and words[0] not in ("c", "C"):
            lines.append((number, words[1:] if words[0] in ("e", "E") else words))
    return lines


def _read(source: Source, things: str, entries: str, weighted: bool) -> Triples:
    lines = _lines(source.text)
    if lines and lines[0][1][0] not in ("p", "P") and all(is_label(word) for word in lines[0][1]):
        number, headings = lines.pop(0)
        if any(NOT_AN_END.fullmatch(heading) for heading in headings[:2]):
            raise InputError(
                f"line {number}: the columns must be two indices and then a value, not {' '.join(headings)[:60]}"
            )
        note(f"line {number} is read as headings")
    if not lines:
        raise InputError(f"line 1: the file holds no {entries}")
    header = _header(lines, things, entries)
    body = lines[1:] if header else lines
    width = 3 if weighted or (body and len(body[0][1]) > 2) else 2
    indices, values = np.zeros((len(body), 2), int), np.ones(len(body))
    for k, (number, words) in enumerate(body):
        numbers = Numbers(iter([(number, " ".join(words))]), number)
        if len(words) != width:
            raise numbers.error(f"expected two indices{' and a value' if width == 3 else ''} on this line")
        indices[k] = [numbers.whole("an index", 0, 10**15) for _ in range(2)]
        values[k] = numbers.number("a value") if width == 3 else 1.0
    first = 0 if (indices == 0).any() else 1
    size = header[0] if header else int(indices.max()) + 1 - first
    check_size(size, source.limits.max_neurons, "neurons")
    if header:
        _check_against(header, body, indices - first, first, entries)
    layout = f"{'a' if header else 'no'} header, {'with' if width == 3 else 'without'} weights"
    note(f"{size:,} {things} numbered from {first}, and {len(body):,} {entries}; {layout}")
    return Triples(size, first, indices[:, 0] - first, indices[:, 1] - first, values)


def _header(lines: list[Line], things: str, entries: str) -> tuple[int, int] | None:
    """The size and the number of entries, if the first line gives them."""
    (number, top), body = lines[0], [words for _, words in lines[1:]]
    if top[:1] in (["p"], ["P"]):  # DIMACS
        top = top[-2:]
    elif len(top) == 3 and top[0] == top[1] and to_number(top[2]) == len(body) and _is_bound(top[0], body):
        top = top[1:]  # Matrix Market
    elif len(top) != 2:
        return None
    elif body and len(body[0]) == 2:  # without weights, the first line may just as well be an edge
        fits_size, fits_count = _is_bound(top[0], body), to_number(top[1]) in (len(body), len(body) / 2)
        # An edge list usually begins with its smallest vertices, and a header with a large number.
        begins_low = to_number(top[0]) in (0, 1)
        if fits_size != fits_count and not begins_low:
            raise InputError(
                f"line {number}: this could be an edge, or a header that the data does not fit; "
                "put the numbers of vertices and edges on the first line"
            )
        if not (fits_size and fits_count):
            return None
    numbers = Numbers(iter([(number, " ".join(top))]), number)
    return numbers.whole(f"the number of {things}", 1), numbers.whole(f"the number of {entries}")


def _is_bound(word: str, body: list[list[str]]) -> bool:
    """Whether no index is larger, as none is larger than a header's size."""
    return all((to_number(index) or 0) <= (to_number(word) or 0) for words in body for index in words[:2])


def _check_against(header: tuple[int, int], body: list[Line], indices: Array, first: int, entries: str) -> None:
    size, count = header
    for k in np.flatnonzero((indices >= size).any(axis=1))[:1]:
        raise InputError(f"line {body[k][0]}: an index must be a whole number from {first} to {size - 1 + first}")
    # A header may count an edge once though it is listed both ways.
    pairs = set(map(tuple, indices.tolist()))
    if len(body) == 2 * count and all(i != j and (j, i) in pairs for i, j in pairs):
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
        i, j = (vertex + edges.first for vertex in mirrored[0])
        raise InputError(
            f"the edge {i} {j} is listed in both directions, but not every edge is, with the same weight; "
            "list each edge once, or each one twice"
        )
    note("every edge is listed in both directions, and is counted once")
    return edges.rows < edges.columns
