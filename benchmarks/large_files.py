"""Files for every reader: ten times the usual size, and past a limit. Each function writes one into a folder."""

import itertools
import json
import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import hopfield_analog as ha

from .held import KNAPSACK, ROOT

CIRCUITS = ROOT / "circuits"
Words = list[str]
"""The problem and the flags that read the file."""


def _written(path: Path, *parts: Iterable[str]) -> Words:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in itertools.chain(*parts))
    return [path.name]


def _pairs(n: int, count: int) -> Iterable[tuple[int, int, int]]:
    """Two different indices from 1, the smaller first, and a weight. No pair comes twice."""
    offsets = itertools.product(range(1, n), range(1, n))
    pairs = ((i, i + offset, 1 + i * offset % 9) for offset, i in offsets if i + offset <= n)
    return itertools.islice(pairs, count)


def _table(n: int, separator: str = " ") -> Iterable[str]:
    values = np.random.default_rng(0).integers(1, 99, (n, n))
    return (separator.join(map(str, row)) for row in ((values + values.T) * (1 - np.eye(n, dtype=int))).tolist())


def lp(folder: Path, variables: int, rows: int, width: int, kind: str = "Binary") -> Words:
    """Covering rows."""
    costs = (f" + {1 + j % 9} x{j}" for j in range(variables))
    rng = np.random.default_rng(0)
    sums = (" + ".join(f"x{j}" for j in rng.choice(variables, width, replace=False)) for _ in range(rows))
    covers = (f" r{i}: {total} >= 1" for i, total in enumerate(sums))
    names = (f" x{j}" for j in range(variables))
    return _written(folder / "a.lp", ["Minimize", " cost:"], costs, ["Subject To"], covers, [kind], names, ["End"])


def partition(folder: Path, variables: int, rows: int, width: int) -> Words:
    """Equalities, whose AA' fills in when it is factored."""
    (name,) = lp(folder, variables, rows, width)
    (folder / name).write_text((folder / name).read_text().replace(">=", "="))
    return [name]


def quadratic_lp(folder: Path, variables: int, products: int) -> Words:
    terms = (f" - {2 * w} x{i} * x{j}" for i, j, w in _pairs(variables, products))
    names = (f" x{j + 1}" for j in range(variables))
    return _written(folder / "a.lp", ["Minimize", " x1 + ["], terms, [" ] / 2", "Binary"], names, ["End"])


def mps(folder: Path, variables: int, rows: int, height: int) -> Words:
    def column(j: int) -> Iterable[str]:
        yield f" x{j} cost {1 + j % 9}"
        yield from (f" x{j} r{(j + k) % rows} 1" for k in range(height))

    return _written(
        folder / "a.mps",
        ["NAME a", "ROWS", " N cost", *(f" G r{i}" for i in range(rows)), "COLUMNS", " m 'MARKER' 'INTORG'"],
        itertools.chain.from_iterable(map(column, range(variables))),
        [" m 'MARKER' 'INTEND'", "RHS", *(f" rhs r{i} 1" for i in range(rows)), "ENDATA"],
    )


def qplib(folder: Path, variables: int, products: int) -> Words:
    terms = (f"{j} {i} {-w}" for i, j, w in _pairs(variables, products))
    rest = ["1", "0", "0", "1e308", "0", "0", "0", "0", "0"]
    return _written(folder / "a.qplib", ["a", "QBN", "minimize", str(variables), str(products)], terms, rest, ["0"])


def qubo(folder: Path, variables: int, products: int) -> Words:
    terms = (f"{i - 1} {j - 1} {w - 5}" for i, j, w in _pairs(variables, products))
    return _written(folder / "a.qubo", [f"p qubo 0 {variables} 0 {products}"], terms)


def beasley(folder: Path, variables: int, products: int) -> Words:
    terms = (f"{i} {j} {w - 5}" for i, j, w in _pairs(variables, products))
    return [*_written(folder / "a.txt", [f"{variables} {products}"], terms), "--format", "beasley"]


def graph(folder: Path, vertices: int, edges: int, name: str = "a.txt") -> Words:
    """As the G-set has them."""
    return _written(folder / name, [f"{vertices} {edges}"], (f"{i} {j} {w}" for i, j, w in _pairs(vertices, edges)))


def named_graph(folder: Path, vertices: int, edges: int) -> Words:
    return _written(folder / "a.edgelist", (f"user{i} user{j}" for i, j, _ in _pairs(vertices, edges)))


def colouring(folder: Path, vertices: int, edges: int) -> Words:
    lines = (f"e {i} {j}" for i, j, _ in _pairs(vertices, edges))
    return _written(folder / "a.col", [f"p edge {vertices} {edges}"], lines)


def _clauses(variables: int, count: int) -> Iterable[str]:
    rng = np.random.default_rng(0)
    literals = rng.integers(1, variables + 1, (count, 3)) * rng.choice([-1, 1], (count, 3))
    return (f"{a} {b} {c} 0" for a, b, c in literals.tolist())


def cnf(folder: Path, variables: int, clauses: int) -> Words:
    return _written(folder / "a.cnf", [f"p cnf {variables} {clauses}"], _clauses(variables, clauses))


def wcnf(folder: Path, variables: int, clauses: int) -> Words:
    """The form of 2022 has no header."""
    lines = (f"{'h' if k % 4 else 3} {clause}" for k, clause in enumerate(_clauses(variables, clauses)))
    return _written(folder / "a.wcnf", lines)


def qaplib(folder: Path, n: int) -> Words:
    return _written(folder / "a.dat", [str(n)], _table(n), _table(n))


def tsplib(folder: Path, n: int) -> Words:
    top = ["TYPE: TSP", f"DIMENSION: {n}", "EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX"]
    return _written(folder / "a.tsp", top, ["EDGE_WEIGHT_SECTION"], _table(n), ["EOF"])


def postal(folder: Path, n: int) -> Words:
    places = (f"{k * 7919 % 50000} {k * 104729 % 50000}" for k in range(n))
    return _written(folder / "a.txt", [str(n)], places, _table(n), ["3", "3", "0.75", "2"])


def dimod_json(folder: Path, variables: int, products: int) -> Words:
    heads, tails, biases = zip(*((i - 1, j - 1, w - 5) for i, j, w in _pairs(variables, products)))
    model = {"type": "BinaryQuadraticModel", "variable_type": "SPIN", "offset": 0, "linear_biases": [1] * variables}
    terms = {"quadratic_head": heads, "quadratic_tail": tails, "quadratic_biases": biases}
    return _written(folder / "a.json", [json.dumps(model | terms | {"variable_labels": list(range(variables))})])


def dimod_file(folder: Path, variables: int, products: int, constrained: bool = False) -> Words:
    import dimod

    heads, tails, biases = np.array(list(_pairs(variables, products))).T
    model = dimod.BQM.from_numpy_vectors(np.ones(variables), (heads - 1, tails - 1, biases - 5), 0, "BINARY")
    with (dimod.CQM.from_bqm(model) if constrained else model).to_file() as source:
        (folder / "a.bqm").write_bytes(source.read())
    return ["a.bqm"]


def csv_table(folder: Path, n: int) -> Words:
    _written(folder / "q.csv", _table(n, ","))
    return _written(folder / "a.toml", ["[problem]", 'Q = "q.csv"', f"c = {[-1] * n}"])


def csv_column(folder: Path, n: int) -> Words:
    _written(folder / "c.csv", (f"item{k},{1 + k % 9}" for k in range(n)))
    return _written(folder / "a.toml", ["[problem]", 'c = "c.csv"'])


def toml_table(folder: Path, n: int) -> Words:
    rows = (f"[{row}]," for row in _table(n, ", "))
    return _written(folder / "a.toml", ["[problem]", f"c = {[-1] * n}", "Q = ["], rows, ["]"])


def weights(folder: Path, n: int) -> Words:
    np.savez_compressed(folder / "w.npz", W=np.eye(n) - 1, i=np.ones(n))
    return _written(folder / "a.toml", ["[network]", 'W = "w.npz"'])


def measured_cells(folder: Path, count: int) -> Words:
    shutil.copy(CIRCUITS / "machines" / "rram" / "machine.toml", folder)
    heading, *cells = (CIRCUITS / "machines" / "rram" / "cells.csv").read_text().splitlines()
    _written(folder / "cells.csv", [heading], itertools.islice(itertools.cycle(cells), count))
    return ["maxcut:n=8", "--machine", "machine.toml"]


def model_library(folder: Path, cells: int) -> Words:
    """A foundry's library, of which the neuron needs one subcircuit."""
    unused = (
        f".model n{k} nmos (level=1 vto=0.6\n+ kp=120u)\n.subckt cell{k} a b\nM1 a b 0 0 n{k} w=1u l=1u\n.ends"
        for k in range(cells)
    )
    _written(folder / "simple.cir", [(CIRCUITS / "neurons" / "simple.cir").read_text()], unused)
    shutil.copy(CIRCUITS / "neurons" / "inverter.toml", folder)
    return ["maxcut:n=8", "--neuron", "inverter.toml"]


def edited_netlist(folder: Path, strays: int) -> Words:
    """With the capacitors that a layout's extraction adds."""
    text = ha.netlist(KNAPSACK, effort=0.01).text.removesuffix(".end\n")
    _written(folder / "edited.cir", [text], (f"Cstray{k} x{k % 10} 0 1e-21" for k in range(strays)), [".end"])
    return [str(KNAPSACK), "--netlist", "edited.cir"]
