"""Integers, clauses and colourings, each against brute force over its own variables."""

import gzip
import itertools
from collections import defaultdict

import dimod
import numpy as np
import pytest
from conftest import DATA

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.sampler import CircuitSampler

PLAN = DATA / "faults" / "integers.lp"


def saved(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def feasible_points(problem):
    points = np.array(list(itertools.product((0, 1), repeat=problem.size)), float)
    return points[~problem.broken(points.T).any(axis=0)]


def as_lp(c, Q, a, b, low, high):
    def linear(values):
        return " ".join(f"{value:+} v{k}" for k, value in enumerate(values))

    products = " ".join(f"{2 * Q[i, j]:+} v{i} * v{j}" for i, j in np.ndindex(Q.shape))
    bounds = "\n".join(f"{low[k]} <= v{k} <= {high[k]}" for k in range(3))
    objective = f"Minimize\n{linear(c)} + [ {products} ] / 2"
    return f"{objective}\nSubject To\n{linear(a)} <= {b}\nBounds\n{bounds}\nGeneral\nv0 v1 v2\nEnd"


def as_mps(c, Q, a, b, low, high):
    lines = [
        "ROWS",
        " N cost",
        " L r",
        "COLUMNS",
        " M 'MARKER' 'INTORG'",
        *(f" v{k} cost {c[k]} r {a[k]}" for k in range(3)),
    ]
    lines += [" M 'MARKER' 'INTEND'", "RHS", f" S r {b}", "BOUNDS"]
    lines += [f" {kind} B v{k} {ends[k]}" for kind, ends in (("LO", low), ("UP", high)) for k in range(3)]
    return "\n".join(
        [*lines, "QMATRIX", *(f" v{i} v{j} {Q[i, j] + Q[j, i]}" for i, j in np.ndindex(Q.shape)), "ENDATA"]
    )


def as_qplib(c, Q, a, b, low, high):
    def vector(values):
        return [0, len(values), *(f"{k + 1} {value}" for k, value in enumerate(values))]

    lines = ["name", "QIL", "minimize", 3, 1, 9, *(f"{i + 1} {j + 1} {2 * Q[i, j]}" for i, j in np.ndindex(Q.shape))]
    lines += [*vector(c), 0, 3, *(f"1 {k + 1} {a[k]}" for k in range(3)), 1e30, -1e30, 0, *vector([b])]
    lines += [*vector(low), *vector(high), *[0] * 6, 3, "1 v0", "2 v1", "3 v2", 0]
    return "\n".join(map(str, lines))


def as_toml(c, Q, a, b, low, high):
    ranges = ", ".join(f"v{k} = [{low[k]}, {high[k]}]" for k in range(3))
    keys = f"c = {c.tolist()}\nQ = {Q.tolist()}\nA = {[a.tolist()]}\nupper = [{b}]\nintegers = {{ {ranges} }}"
    return f'[problem]\nvariables = ["v0", "v1", "v2"]\n{keys}'


@pytest.mark.parametrize("writer", [as_lp, as_mps, as_qplib, as_toml])
@pytest.mark.parametrize("seed", range(12))
def test_bits_stand_for_exactly_the_feasible_integers(tmp_path, writer, seed):
    rng = np.random.default_rng(seed)
    c, a, Q, low = rng.integers(-5, 6, 3), rng.integers(-4, 5, 3), rng.integers(-3, 4, (3, 3)), rng.integers(-6, 3, 3)
    high = low + rng.integers(0, 7, 3) + [2, 0, 0]
    b = a @ rng.integers(low, high + 1)
    path = saved(tmp_path, "m." + writer.__name__[3:], writer(c, Q, a, b, low, high))
    problem = ha.load_design(path, presolve=False).problem
    points = (np.array(v) for v in itertools.product(*map(range, low, high + 1)))
    wanted = {(*v, c @ v + v @ Q @ v) for v in points if a @ v <= b}
    assert {(*problem.answer(x).values(), problem.objective(x)) for x in feasible_points(problem)} == wanted


def test_bounds_that_the_rows_imply():
    free = (-np.inf, np.inf)
    A, upper = [[1, 1], [1, -1], [-1, 1], [-1, -1]], [5, 3, 3, 1]  # no row bounds either variable by itself
    problem = ha.cop2([1, 0], A=A, upper=upper, integers={"x1": free, "x2": free})
    problem = ha.solve(problem, solver="exact", presolve=False).problem
    assert tuple(problem.structure.values([bit] * problem.size) for bit in (0, 1)) == ([-2, -2], [4, 4])
    assert ha.cop2([-1, -1], A=[[3, 3]], upper=[20], integers={"x1": (0, 1e15), "x2": (0, 1e15)}).size == 6
    with pytest.raises(ha.InputError, match="'x2' has no upper bound"):
        ha.cop2([1, -1], A=[[1, -1]], upper=[2], integers={"x1": (0, 5), "x2": (0, np.inf)})
    assert ha.solve(ha.cop2([1], A=[[1]], b=[4], integers={"x1": free}), solver="exact").answer == {"x1": 4}
    assert not ha.solve(ha.cop2([1], A=[[1]], upper=[-4], integers={"x1": (0, np.inf)}), solver="exact").feasible


def test_the_answer_has_the_users_variables(cli):
    status, out, _ = cli("solve", PLAN, "--effort", 0.3)
    assert (status, "objective 735" in out) == (0, True)
    assert [line.split() for line in out.splitlines()[1:4]] == [["chairs", "5"], ["desks", "5"], ["tables", "2"]]


def test_the_sampler_gives_integers_and_spins():
    k, s, b = dimod.Integer("k", lower_bound=-4), dimod.Spin("s"), dimod.Binary("b")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(k * k + 5 * k * s + b - s)
    cqm.add_constraint(k + b <= 9)
    best = CircuitSampler().sample_cqm(cqm, solver="fast", seed=0).first
    assert (best.energy, best.sample["s"], best.sample["b"], best.sample["k"] in (-2, -3)) == (-7, 1, 0, True)


@pytest.mark.parametrize("modern", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_objective_is_the_weight_of_the_unsatisfied_clauses(tmp_path, seed, modern):
    rng = np.random.default_rng(seed)
    clauses = [rng.choice([-4, -3, -2, -1, 1, 2, 3, 4], rng.integers(0, 5)).tolist() for _ in range(6)] + [[1, 4]]
    weights = [*rng.integers(0, 9, 6), 99]
    lines = [" ".join(map(str, ["h" if modern and w == 99 else w, *clause, 0])) for w, clause in zip(weights, clauses)]
    problem = ha.load(saved(tmp_path, "m.wcnf", "\n".join(["c any" if modern else "p wcnf 4 7 99", *lines])))
    found, wanted = defaultdict(list), {}
    for x in feasible_points(problem):
        found[tuple(x[:4])].append(problem.objective(x))
    for x in itertools.product((0, 1), repeat=4):
        cost = sum(w for w, clause in zip(weights, clauses) if not any(x[abs(k) - 1] == (k > 0) for k in clause))
        wanted |= {x: [cost]} if cost < 99 else {}
    assert found == wanted


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 3 3\n1 -2 0\n2 3 0\n-1 -3 0\n%\n0\n",
        "c a\r\np  cnf  3  3\r\n 1 -2\r\n0 2\t3 0\r\nc b\r\n-1 -3 0\r\n0\r\n",
        "p cnf 3 4\n1 1 -2 0\n2 3 0\n3 -3 1 0\n-1 -3\n",
        "1 -2 0\n2 3 0\n-1 -3 0\n",
    ],
)
def test_the_quirks_of_cnf(tmp_path, text):
    (tmp_path / "M.CNF.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    assert feasible_points(ha.load(tmp_path / "M.CNF.gz")).tolist() == [[0, 0, 1], [1, 1, 0]]


def test_an_empty_hard_clause_is_unsatisfiable(tmp_path):
    run = ha.solve(saved(tmp_path, "m.cnf", "p cnf 2 2\n0\n1 2 0\n"), solver="exact").runs[0]
    assert (run.feasible, run.proven) == (False, True)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.cnf", "p cnf 2 1\n1 3 0\n", "line 2: the literal 3 is beyond"),
        ("m.cnf", "p cnf 2 2\n1 2 0\n1.5 0\n", "line 3: expected a literal"),
        ("m.cnf", "p cnf 2 99999999999\n1 2 0\n", "line 2: the data ends after 1 of"),
        ("m.cnf", "p cnf 2 2\n1 2 0\nc end\n%\n0\n", "line 2: the data ends after 1 of"),
        ("m.cnf", "p cnf 99999999999 1\n1 2 0\n", "--max-neurons"),
        ("m.wcnf", "h 99999999999 0\n", "--max-neurons"),
        ("m.wcnf", "-3 1 0\n", "line 1: a clause's weight must not be negative"),
        ("m.lp", "/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;\nint x, y;\n", "line 2: this is lp_solve's dialect"),
        ("m.lp", "Maximize\n x + y\nSubject To\n x + y <= 2.5\nGeneral\n x\nEnd", "'y' is not binary or an integer"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(ha.InputError, match=message):
        ha.load(saved(tmp_path, name, text))


@pytest.mark.parametrize("seed", range(8))
def test_the_feasible_points_are_the_proper_colourings(tmp_path, seed):
    edges = [
        pair for pair in itertools.combinations(range(4), 2) if np.random.default_rng([seed, *pair]).random() < 0.6
    ]
    path = saved(tmp_path, "g.col", "\n".join([f"p edge 4 {len(edges)}", *(f"e {i + 1} {j + 1}" for i, j in edges)]))
    problem = ha.load(path, format="colouring", colours=3)
    found = [(*x[:12].reshape(4, 3).argmax(axis=1), problem.objective(x)) for x in feasible_points(problem)]
    proper = [c for c in itertools.product(range(3), repeat=4) if all(c[i] != c[j] for i, j in edges)]
    assert sorted(found) == [(*colours, len(set(colours))) for colours in proper]
    assert ha.load(path).origin.format == "colouring"


def test_the_built_ins():
    columns = ha.solve("queens:n=6", effort=0.15).answer["columns"]
    assert all(len({c + sign * row for row, c in enumerate(columns)}) == 6 for sign in (-1, 0, 1))
    assert len(feasible_points(ha.load("queens:n=4"))) == 2
    assert [ha.load(spec).size for spec in ("maxcut", "knapsack", "maxcut:n=7,seed=3")] == [60, 30, 7]
    assert ha.load("knapsack:seed=1").c.tolist() != ha.load("knapsack").c.tolist()
    with pytest.raises(ha.InputError, match="--max-resistors"):
        ha.load("maxcut:n=40000")


@pytest.mark.parametrize(
    ("source", "ticks"),
    [(PLAN, ["chairs", "desks", "tables"]), (DATA / "zoo" / "capacitated_sites.lp", list("01234"))],
    ids=["bars", "grid"],
)
def test_pictures_use_the_models_names(source, ticks):
    result = ha.solve(source, solver="exact")
    assert [label.get_text() for label in plots.plot_answer(result.problem, result.x).get_xticklabels()] == ticks


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("satlib/uf50-01.cnf", {"solver": "fast"}, 0),
        ("colouring/myciel3.col", {"solver": "fast", "format": "colouring"}, 4),
        ("qoblib/ms_03_050_005.lp", {"solver": "exact"}, 0),
    ],
)
def test_public_files(public_data, name, options, optimum):
    assert ha.solve(public_data / name, **options).objective == optimum
