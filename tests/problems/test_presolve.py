"""Presolve keeps an optimum, maps every point back, and says what it did."""

import itertools
import json
import math
import random
import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha
from hopfield_analog.core.options import Limits
from hopfield_analog.core.written import Model, Row, Variable
from hopfield_analog.problems.encoding import encode

FAULTS, RELEASE = DATA / "faults", DATA / "stored" / "1f4c078"
DECIDED = "Minimize\n x + 2 y\nSubject To\n x + y = 7\nBounds\n x <= 5\n y <= 9\nGeneral\n x y\nEnd\n"


def drawn(seed):
    """A model around a point that meets it, with balances, big Ms, decimals and, at times, products."""
    rng = random.Random(seed)
    lows = [rng.choice([0, 0, 0, -2]) for _ in range(4)]
    variables = [Variable(f"v{j}", low, low + rng.randint(2, 5)) for j, low in enumerate(lows)] + [Variable("y")]
    point, rows = [rng.randint(each.low, each.high) for each in variables], []
    for number in range(rng.randint(1, 4)):
        sizes = rng.choice([[1, -1], [1, -1], [1, 2, -3], [Fraction(3, 2), -1, 40]])
        terms = {j: rng.choice(sizes) for j in rng.sample(range(5), rng.randint(1, 4))}
        total = sum(a * point[j] for j, a in terms.items())
        sides = [(total, total), (-math.inf, total + rng.randint(0, 2)), (total - 1, math.inf), (total - 1, total + 1)]
        rows.append(Row(f"r{number}", terms, *rng.choice(sides)))
    if point[4]:
        rows.append(Row("switch", {0: 1, 4: -1000}, upper=0))
    costs = {j: rng.randint(-1, 4) for j in range(5)}
    products = {(rng.randrange(5), rng.randrange(5)): rng.randint(-2, 2) for _ in range(rng.choice([0, 0, 2]))}
    return Model("drawn", rng.random() < 0.3, variables, rows, costs, products)


def optimum(model, steps=1):
    """By trying every point, with continuous variables in this many steps to a unit."""
    grids = [
        [each.low + Fraction(k, parts) for k in range((each.high - each.low) * parts + 1)]
        for each in model.variables
        for parts in [1 if each.is_integer else steps]
    ]
    values = [model.objective(point) for point in itertools.product(*grids) if not model.violated(point)]
    return (max if model.maximize else min)(values)


def presolved_optimum(model):
    problem = encode(model, Limits())
    points = np.array(list(itertools.product((0.0, 1.0), repeat=problem.size))).reshape(2**problem.size, -1)
    sums = (problem.A @ points.T).T
    allowed = points[((sums >= problem.lower - 1e-9) & (sums <= problem.upper + 1e-9)).all(axis=1)]
    values = problem.offset + allowed @ problem.c + ((problem.Q @ allowed.T).T * allowed).sum(axis=1)
    for x, value in list(zip(allowed, values))[:: len(allowed) // 50 + 1]:
        own = problem.source.values(x)
        assert not model.violated(own) and model.objective(own) == pytest.approx(value)
        assert all(value % 1 == 0 for value, each in zip(own, model.variables) if each.is_integer)
    return values.max() if model.maximize else values.min()


@pytest.mark.parametrize("seeds", [range(40), range(40, 80)], ids=str)
def test_an_optimum_is_kept_and_each_point_maps_back_to_a_feasible_one(seeds):
    for seed in seeds:
        model = drawn(seed)
        assert presolved_optimum(model) == pytest.approx(optimum(model)), seed


def test_a_continuous_variable_is_accepted_only_where_no_fraction_of_it_is_better():
    accepted = 0
    for seed in range(200, 240):
        model = drawn(seed)
        model.variables[1] = model.variables[1]._replace(is_integer=False)
        try:
            found = presolved_optimum(model)
        except ha.InputError as error:
            assert "'v1'" in str(error)
            continue
        accepted += 1
        assert (-1) ** model.maximize * (found - optimum(model, steps=2)) <= 1e-9, seed
    assert 20 < accepted < 40


def test_flows_are_whole_and_bounded_by_the_supply_unless_a_cycle_pays():
    arcs = [Variable(f"a{k}", 0, math.inf, is_integer=False) for k in range(3)]
    rows = [Row("from", {0: -1, 1: -1, 2: 1}, -5, -5), Row("to", {0: 1, 1: 1, 2: -1}, 5, 5)]
    model = Model("flow", False, arcs, [*rows, Row("pipe", {0: 1}, upper=3)], {0: 1, 1: 2, 2: 1})
    assert presolved_optimum(model) == 7
    limited = [each._replace(high=9) for each in arcs]
    assert presolved_optimum(replace(model, variables=limited, costs={0: 1, 1: 2, 2: -3})) == 3 + 18 - 21


def test_the_answer_is_in_the_users_variables_and_one_line_says_what_was_done(cli):
    _, out, _ = cli("solve", FAULTS / "one_product.lp", "--solver", "exact")
    assert "substituted 3 variables, fixed 1 variable" in out
    result = ha.solve(FAULTS / "one_product.lp", solver="exact")
    assert result.answer == {"y0": 1, "y1": 0, "y2": 0, "s0": 21, "s1": 12, "s2": 0, "m0": 27, "m1": 0, "m2": 0}
    written = ha.solve(result.problem, solver="exact", presolve=False)
    assert (written.answer, written.to_dict()["presolve"]) == (result.answer, None)
    assert written.problem.size > result.problem.size


def test_a_model_that_presolve_decides_is_no_circuits_answer(cli, tmp_path):
    (path := tmp_path / "decided.lp").write_text(DECIDED)
    status, result, err = cli("solve", path, "--json", "--out", tmp_path / "out")
    assert (status, result["solver"], result["network"], result["answer"]) == (0, "presolve", None, {"x": 5, "y": 2})
    assert "no circuit ran" in err
    for words in (["netlist", "-o", tmp_path / "a.cir"], ["compare"], ["check"], ["sweep", "--out", tmp_path / "s"]):
        status, _, err = cli(words[0], path, *words[1:])
        assert (status, "nothing for a circuit to decide" in err) == (2, True)
    assert ha.solve(path, presolve=False, solver="fast").objective == 9


def test_a_model_that_presolve_does_not_change_keeps_its_netlist():
    problem = ha.cop2([3, 4], A=[[2, 3]], upper=[9], integers={"x1": [0, 4], "x2": [0, 3]}, maximize=True)
    with_it, without = (ha.netlist(problem, presolve=each).text.splitlines() for each in (True, False))
    assert problem.presolve is None
    assert [line for line in with_it if line[:1] != "*"] == [line for line in without if line[:1] != "*"]


def test_a_netlist_without_a_record_is_of_the_model_as_written():
    assert ha.compare(FAULTS / "one_product.lp", netlist=RELEASE / "lots.cir", effort=0.02).agree


def test_a_study_from_before_presolve_goes_on_without_it(tmp_path, undrawn, in_process):
    folder = shutil.copytree(RELEASE / "lots", tmp_path / "study")
    study = ha.sweep(FAULTS / "one_product.lp", out=folder, solver="fast", network="lagrange", effort=0.05, runs=3)
    assert (study.new_runs, study.points[0].runs, study.problem.presolve) == (1, 3, None)
    sizes = {len(json.loads(line)["run"]["x"]) for line in (folder / "runs.jsonl").read_text().splitlines()}
    assert len(sizes) == 1


def test_presolve_can_be_varied(tmp_path, undrawn, in_process):
    vary = {"presolve": [True, False]}
    study = ha.sweep(FAULTS / "one_product.lp", out=tmp_path, solver="fast", effort=0.05, runs=1, vary=vary)
    assert [point.variables for point in study.points] == [16, 33]


def test_the_example_reaches_its_optimum_in_ngspice():
    path = CIRCUITS / "lots.toml"
    assert ha.solve(path, effort=0.1).objective == ha.solve(path, solver="exact", presolve=False).objective


@pytest.mark.parametrize("big", ["1e6", "1e9", "1e20"])
def test_a_bound_that_only_several_rows_give_survives_any_big_m(tmp_path, big):
    rows = f" r1: a - b <= 1\n r2: 100 b - 99 a <= 4\n on: a - {big} y <= 0"
    (tmp_path / "m.lp").write_text(f"Maximize\n a + b - 5 y\nSubject To\n{rows}\nGeneral\n a b\nBinary\n y\nEnd\n")
    assert ha.load(tmp_path / "m.lp").size <= 15
    assert ha.solve(tmp_path / "m.lp", solver="exact").objective == 104 + 103 - 5


@pytest.mark.parametrize("order", [np.arange(299), np.arange(299)[::-1], np.random.default_rng(0).permutation(299)])
def test_a_chain_of_rows_is_followed_in_a_few_passes_in_any_order(tmp_path, monkeypatch, order):
    from hopfield_analog.problems.presolve.reduction import Reduction

    n, changes = 300, []
    names = [f"x{i}" for i in range(n)]
    rows = [f" r{i}: x{i + 1} - x{i} >= 1" for i in order]
    lines = ["Minimize", " + ".join(names), "Subject To", *rows, "General", " ".join(names), "End"]
    (tmp_path / "chain.lp").write_text("\n".join(lines))
    set_bounds = Reduction.set_bounds
    monkeypatch.setattr(Reduction, "set_bounds", lambda *arguments: changes.append(set_bounds(*arguments)))
    assert ha.solve(tmp_path / "chain.lp", solver="exact").objective == n * (n - 1) / 2
    assert len(changes) < 30 * n  # passes in one fixed order make 100 for each
