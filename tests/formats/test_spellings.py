"""A random small problem, written in each format and spelling, must read back the same."""

import itertools

import numpy as np
import pytest

import hopfield_analog as ha

SEEDS = range(25)
AWKWARD = [
    "name",
    "objsense",
    "RHS",
    "BOUNDS",
    "ROWS",
    "bin",
    "st",
    "free",
    "max",
    "end",
    "info",
    "nancy",
    "e1",
    "x[0,1]",
]
POINTS = np.array(list(itertools.product((0, 1), repeat=4)))


class Drawn:
    """Four variables, a range, an equality and an upper bound."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.names = rng.choice(AWKWARD, 4, replace=False).tolist()
        self.c, self.offset = rng.choice([-7, -2.5, 1, 3, 12], 4), float(rng.integers(-9, 10))
        self.Q, self.A = np.triu(rng.integers(-2, 3, (4, 4))), rng.choice([-2, -1, 1, 2, 3], (3, 4))
        middle = self.A @ rng.integers(0, 2, 4)
        self.lower, self.upper = middle - [1, 0, np.inf], middle + np.array([1.0, 0, 0])
        self.maximize = bool(seed % 2)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def check(self, path, text):
        path.write_text(text)
        problem = ha.load(path)
        assert (sorted(problem.variables), problem.maximize) == (sorted(self.names), self.maximize), text
        order = [self.names.index(name) for name in problem.variables]
        for x in POINTS:
            assert problem.objective(x[order]) == pytest.approx(self.offset + self.c @ x + x @ self.Q @ x), text
            assert (not problem.violated(x[order])) == all((self.lower <= self.A @ x) & (self.A @ x <= self.upper)), (
                text
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_lp(tmp_path, seed):
    d = Drawn(seed)
    gap = d.pick(" ", "\n  ")

    def terms(row):
        return gap.join(f"{value:+g} {name}" for value, name in zip(row, d.names))

    pairs = [
        f"{2 * d.Q[i, j]:+} {d.names[i]}{d.pick('^2', ' ^ 2') if i == j else ' * ' + d.names[j]}"
        for i, j in zip(*d.Q.nonzero())
    ]
    constant, fixing = d.pick(
        (f"{d.offset:+}", ""),
        (f"{d.offset:+} ONE_VAR_CONSTANT", " 1 <= ONE_VAR_CONSTANT <= 1"),
        (f"{d.offset:+} Constant", " Constant = 1"),
    )
    low, high, row = d.lower[0], d.upper[0], terms(d.A[0])
    ranged, helper = d.pick(
        (f" r: {low} <= {row} <= {high}", ""),
        (f" r: {high} >= {row} >= {low}", ""),
        (f" r: {low + 4} <= {row} + 4 <= {high + 4}", ""),
        (f" r: {row} + Rgr = {high}", " Rgr <= 2"),
        (f" r: {row} - Rgr = 0", f" {low} <= Rgr <= {high}"),
        (f" a: {row} => {low}\n b: {row} =< {high}", ""),
    )
    lines = [
        d.pick("Maximize", "max", "MAXIMISE") if d.maximize else d.pick("Minimize", "min", "minimum"),
        f" {d.pick('obj: ', '')}{terms(d.c)} {constant} + [ {' '.join(pairs)} ]/2",
        d.pick("Subject To", "s.t.", "such that", "ST"),
        ranged,
        f" bounds: {terms(d.A[1])} = {d.upper[1]} \\ a comment",
        d.pick("", "Lazy Constraints", "LAZY CONSTRAINTS"),
        d.pick(f" {terms(d.A[2])} <= {d.upper[2]}", f" last: {d.upper[2]} >= {terms(d.A[2])}"),
        f"Bounds\n{fixing}\n{helper}",
        d.pick("Binaries", "binary", "BIN"),
        " " + d.pick(" ", "\n ").join(d.names),
        "End",
    ]
    d.check(tmp_path / "a.lp", "\n".join(lines))


@pytest.mark.parametrize("seed", SEEDS)
def test_mps(tmp_path, seed):
    d = Drawn(seed)
    word = d.pick("MAX", "MAXIMIZE", "max") if d.maximize else d.pick("MIN", "MINIMIZE")
    lines = ["NAME drawn", d.pick(f"OBJSENSE {word}", f"OBJSENSE\n    {word}", f"OBJSENSE\n{word}", f"*SENSE:{word}")]
    objective, free = d.pick(
        ("", " N cost\n N other"), ("OBJNAME cost", " N other\n N cost"), ("OBJNAME\n cost", " N other\n N cost")
    )
    lines += [objective, "ROWS", free, " L NAME", " E RANGES", d.pick("", "LAZYCONS"), " L r2", "COLUMNS"]
    indent = d.pick("    ", "")
    for k, name in enumerate(d.names):
        lines += [f"{indent}{name} cost {d.c[k]} other 9", f"{indent}{name} NAME {d.A[0, k]} RANGES {d.A[1, k]}"]
        lines += [f"{indent}{name} r2 {d.A[2, k]}"]
    column, side, bound = d.pick(("", f" cost {-d.offset}", ""), (f" one cost {d.offset}", "", " FX B one 1"))
    lines += [column, "RHS", f" RHS NAME {d.upper[0]} RANGES {d.upper[1]}", f" r2 {d.upper[2]}", side]
    lines += ["RANGES", " R NAME 2", "BOUNDS", bound]
    lines += [
        d.pick(f" BV B {name}", f" BV B {name} 1", f" UI B {name} 1", f" UP B {name} 1\n BV B {name}")
        for name in d.names
    ]
    H = d.Q + d.Q.T
    section, entries = d.pick(("QUADOBJ", np.tril(H)), ("QMATRIX", H), ("QSECTION cost", np.tril(H)))
    lines += [section, *(f" {d.names[i]} {d.names[j]} {H[i, j]}" for i, j in zip(*entries.nonzero())), "ENDATA"]
    d.check(tmp_path / "a.mps", "\n".join(lines))


def test_fixed_mps_with_spaces_in_its_names(tmp_path):
    (tmp_path / "a.mps").write_text(
        "NAME\nROWS\n N  my cost\n L  row 1\nCOLUMNS\n    item 1    my cost   -3             row 1     2\n"
        "RHS\n    rhs       row 1     1\nBOUNDS\n BV bnd       item 1\nENDATA\n"
    )
    problem = ha.load(tmp_path / "a.mps")
    assert (problem.variables, problem.objective([1]), problem.violated([1])) == (("item 1",), -3, ("row 1",))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x <= 3 y", "line 4: expected the end of the line"),
        ("x <= y", "line 4: expected a number"),
        ("x y <= 1", "line 4: expected \\+, - or a comparison"),
        ("1 <= x + y >= 0", "point the same way"),
        ("[ x * y ] <= 1", "line 4: this row is quadratic"),
        ("x = 1 -> y = 1", "line 4"),
        ("x <= 1\nSOS\n s: S1:: x:1 y:2", "line 5: the section SOS is not supported"),
    ],
)
def test_lp_rows_that_are_not_linear_or_not_whole(tmp_path, row, message):
    (tmp_path / "a.lp").write_text(f"max\n x + y\nst\n c: {row}\nbin\n x y\nend\n")
    with pytest.raises(ha.InputError, match=message):
        ha.load(tmp_path / "a.lp")


@pytest.mark.parametrize("seed", range(60))
def test_graphs(tmp_path, seed):
    d = Drawn(seed)
    style, weighted, both_ways = (
        d.pick("header", "bare", "dimacs", "networkx"),
        d.pick(True, False),
        d.pick(True, False),
    )
    first = 1 if style == "dimacs" else d.pick(0, 1)
    edges = [(0, 1), (1, 2), (2, 3), *((i, j) for i, j in ((0, 2), (0, 3), (1, 3)) if d.pick(True, False))]
    edges = [(i, j, d.pick(2, -1, 0.5, 7) if weighted else 1) for i, j in edges]
    listed = edges + [(j, i, w) for i, j, w in edges if both_ways]
    prefix, tail = "e " if style == "dimacs" else "", " {{'weight': {}}}" if style == "networkx" else " {}"
    lines = [f"{prefix}{i + first} {j + first}{tail.format(w) if weighted else ''}" for i, j, w in listed]
    count = d.pick(len(listed), len(edges))
    top = {"header": [f"4 {count}"], "dimacs": ["c a graph", f"p edge 4 {count}"]}.get(style, ["# a graph"])
    (tmp_path / "a.mc").write_text("\n".join(top + lines))
    problem = ha.load(tmp_path / "a.mc")
    assert [problem.objective(x) for x in POINTS] == [sum(w for i, j, w in edges if x[i] != x[j]) for x in POINTS]
    assert problem.answer([1, 0, 0, 0])["side_1"] == [first]


@pytest.mark.parametrize("seed", range(12))
def test_qubo_triples(tmp_path, seed):
    d = Drawn(seed)
    Q, first = np.triu(d.Q, 1) + np.diag(d.c), d.pick(0, 1)
    lines = [f"{i + first} {j + first} {Q[i, j]}" for i, j in zip(*Q.nonzero())]
    (tmp_path / "a.txt").write_text("\n".join([d.pick("", f"4 {len(lines)}"), *lines]))
    problem = ha.load(tmp_path / "a.txt", format="qubo")
    assert [problem.objective(x) for x in POINTS] == [x @ Q @ x for x in POINTS]
    with pytest.raises(ha.InputError, match="give --format"):
        ha.load(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n2 1 4\n", "both directions"),
        ("1 2\n2 1\n2 3\n", "both directions"),
        ("3 3\n1 2\n2 3\n", "could be an edge, or a header"),
        ("{}\n", "holds no edges"),
        ("e\n1 2\n", "needs its two ends"),
    ],
)
def test_doubtful_graphs(tmp_path, text, message):
    (tmp_path / "a.mc").write_text(text)
    with pytest.raises(ha.InputError, match=message):
        ha.load(tmp_path / "a.mc")


def test_an_infinite_cost_beside_a_constant_column(tmp_path):
    (tmp_path / "a.mps").write_text("ROWS\n N c\nCOLUMNS\n x c 1e30\n k c 1\nBOUNDS\n BV B x\n FX B k 1\nENDATA\n")
    with pytest.raises(ha.InputError, match="line 4: a coefficient is too large"):
        ha.load(tmp_path / "a.mps")


GLPK_HEADING = "* Problem:    p\n* Class:      MIP\n"
SHORT_MPS = "NAME t\nROWS\n N  o\nCOLUMNS\n    x o -2 $ a comment\nRHS\n    r o 5\nBOUNDS\n BV b x\nSOS\nENDATA\n"


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("a.lp", "Minimize\n obj: - 2 x\n\\* constant term = -5 *\\\nGenerals\n x\nBounds\n x <= 1\nEnd\n", -7),
        ("a.lp", "Minimize\n obj: - 2 x \\* why *\\ - 3 bin\nBinaries\nbin\nx\nEnd\n", -5),
        ("a.mps", SHORT_MPS, -7),
        ("a.mps", GLPK_HEADING + SHORT_MPS, 3),
        ("a.mc", '"from","to","weight"\n1, 2, 3\n2, 3, 4\n', 7),
    ],
)
def test_other_writers(tmp_path, name, text, value):
    (tmp_path / name).write_text(text)
    assert ha.solve(tmp_path / name, solver="exact").objective == value


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("mps", SHORT_MPS + "QMATRIX\n x x 10\nENDATA\n", "follow ENDATA"),
        ("qubo", "# vartype=SPIN\n0 0 1\n0 1 2\n", "vartype=SPIN"),
        ("maxcut", "weight source target\n5 1 2\n7 2 3\n", "two indices and then a value"),
        ("maxcut", "3 2\n1 2\n2 4\n", "could be an edge, or a header"),
        ("maxcut", ",\n{}\n", "holds no edges"),
    ],
)
def test_files_that_mean_something_else(tmp_path, format, text, message):
    (tmp_path / "input").write_text(text)
    with pytest.raises(ha.InputError, match=message):
        ha.load(tmp_path / "input", format=format)
