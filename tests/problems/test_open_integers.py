"""Models whose integers have no bounds of their own, against brute force and against HiGHS without its presolve."""

import itertools
import math

import highspy
import numpy as np
import pytest
from conftest import DATA
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hopfield_analog as ha

FAULTS = DATA / "faults"
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def lp_text(costs, rows, ranges, sense="Minimize"):
    def sum_of(coefficients):
        return " ".join(f"{a:+} x{j}" for j, a in enumerate(coefficients))

    lines = [sense, f" obj: {sum_of(costs)}", "Subject To"]
    lines += [f" r{i}: {sum_of(terms)} {relation} {side}" for i, (terms, relation, side) in enumerate(rows)]
    lines += ["Bounds", *(f" {low:+} <= x{j} <= {high:+}" for j, (low, high) in enumerate(ranges))]
    return "\n".join([*lines, "General", " ".join(f"x{j}" for j in range(len(costs))), "End", ""])


def by_highs(path):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "presolve": "off", "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(highs.getInfo().objective_function_value)


@st.composite
def open_models(draw):
    """Positive costs, and rows around a point that meets them, so that there is an optimum."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.integers(3, 5))
    point = rng.integers(0, 8, n)
    rows = []
    for _ in range(draw(st.integers(2, 4))):
        terms = rng.choice([-2, -1, 0, 0, 1, 1, 2, 3, 4], n)
        relation = rng.choice(["<=", ">=", "="], p=[0.45, 0.45, 0.1])
        room = {"<=": 1, ">=": -1, "=": 0}[relation] * rng.integers(0, 6)
        rows.append((terms.tolist(), relation, int(terms @ point + room)))
    ranges = [(0, 10 if rng.random() < 0.2 else math.inf) for _ in range(n)]
    return rng.integers(1, 10, n).tolist(), rows, ranges


@SEEDED
@given(open_models())
def test_a_minimisation_of_open_integers_is_coded_and_keeps_its_optimum(tmp_path_factory, model):
    path = tmp_path_factory.getbasetemp() / "open.lp"
    path.write_text(lp_text(*model))
    result = ha.solve(ha.load(path), solver="exact")  # `load` gives the very problem that a circuit gets
    assert (result.objective, result.runs[0].proven) == (by_highs(path), True)


@SEEDED
@given(st.integers(0, 10**6))
@example(1384)  # given these rows as they are, HiGHS proves a wrong optimum
@example(739)
def test_a_proof_is_right_for_wide_integers_and_large_coefficients(tmp_path_factory, seed):
    """The last integer is too wide to enumerate, but only its least or its most can be best."""
    rng = np.random.default_rng(seed)
    size = 10 ** int(rng.integers(1, 10))
    small = [(0, int(rng.integers(1, 4))) for _ in range(4)]
    point = np.array([*(rng.integers(0, high + 1) for _, high in small), rng.integers(0, 10**6)])
    rows = []
    for _ in range(rng.integers(1, 4)):
        terms = np.r_[rng.integers(-size, size, 4) * rng.integers(0, 2, 4), rng.choice([0, 1, -1, 7])]
        rows.append((terms.tolist(), rng.choice(["<=", ">="]), int(terms @ point + rng.integers(-1, 2))))
    costs = [*rng.integers(-(10**5), 10**5, 4).tolist(), int(rng.integers(-3, 4))]
    values = []
    for head in itertools.product(*(range(high + 1) for _, high in small)):
        low, high = 0, 10**7
        for terms, relation, side in rows:
            sign = 1 if relation == "<=" else -1
            a, room = sign * terms[4], sign * (side - sum(t * v for t, v in zip(terms, head)))
            low = max(low, -(room // -a)) if a < 0 else low
            high = min(high, room // a) if a > 0 else high if a or room >= 0 else -1
        values += [sum(c * v for c, v in zip(costs, (*head, last))) for last in (low, high) if low <= high]
    path = tmp_path_factory.getbasetemp() / "wide.lp"
    path.write_text(lp_text(costs, rows, [*small, (0, 10**7)]))
    result = ha.solve(path, solver="exact", presolve=bool(seed % 2))
    assert (result.objective, result.runs[0].proven) == (min(values, default=None), True)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("open_ended", 28), ("open_rows", 8), ("roster", 30), ("wide", 981912200.89), ("millions", 62000000)],
)
def test_each_file_has_its_proven_optimum(name, optimum):
    result = ha.solve(FAULTS / f"{name}.lp", solver="exact", timeout=10)
    assert (result.objective, result.runs[0].proven) == (optimum, True)


def test_a_circuit_solves_a_model_that_only_a_feasible_points_cost_bounds():
    result = ha.solve(FAULTS / "roster.lp", effort=0.1)
    assert result.answer == {"day": 2, "night": 5}
    assert "by the cost of a feasible point" in result.problem.presolve


def test_wrong_multipliers_from_highs_cut_off_no_point(monkeypatch):
    solution = highspy.Highs.getSolution

    def scrambled(highs):
        found = solution(highs)
        found.row_dual = [3 * dual + 0.25 for dual in reversed(found.row_dual)]
        return found

    monkeypatch.setattr(highspy.Highs, "getSolution", scrambled)
    assert ha.solve(FAULTS / "open_ended.lp", solver="exact").objective == 28


def test_exact_needs_no_bounds_and_a_circuit_does(tmp_path):
    path = tmp_path / "free.lp"
    rows = [([2, -3, 1], ">=", 7), ([2, -3, 0], "<=", 4)]
    path.write_text(lp_text([0, 0, 1], rows, [(-math.inf, math.inf), (-math.inf, math.inf), (0, math.inf)]))
    result = ha.solve(path, solver="exact")
    assert (result.objective, 2 * result.answer["x0"] - 3 * result.answer["x1"]) == (3, 4)
    for problem in (path, result.problem):
        with pytest.raises(ha.InputError, match="'x0' has no lower bound"):
            ha.netlist(problem)


def test_an_objective_without_end_is_refused(tmp_path):
    path = tmp_path / "endless.lp"
    path.write_text(lp_text([1, 1], [([1, -1], "<=", 2), ([-1, 1], "<=", 2)], [(0, math.inf)] * 2, "Maximize"))
    with pytest.raises(ha.InputError, match="the objective has no optimum"):
        ha.solve(path, solver="exact")


def test_rows_that_contradict_each_other_only_together_are_proven_to(tmp_path):
    path = tmp_path / "none.lp"
    rows = [([1, -1, 0], ">=", 1), ([0, 1, -1], ">=", 1), ([-1, 0, 1], ">=", 1)]
    path.write_text(lp_text([1, -1, 1], rows, [(-math.inf, math.inf)] * 3))
    run = ha.solve(ha.load(path), solver="exact").runs[0]
    assert (run.x, run.proven) == (None, True)


def linked_pairs(count, is_chain):
    """Integers that only two rows together bound. In a chain, all of them are one block."""
    lines = ["Maximize", " obj: " + " + ".join(f"{1 + i % 9} x{i}" for i in range(count)), "Subject To"]
    for i in range(0, count - 1, 1 if is_chain else 2):
        lines += [f" a{i}: 2 x{i} - x{i + 1} <= 5", f" b{i}: 2 x{i + 1} - x{i} <= 6"]
    return "\n".join([*lines, "General", *(f" x{i}" for i in range(count)), "End", ""])


@pytest.mark.parametrize("is_chain", [False, True])
def test_the_number_of_linear_programs_does_not_grow_with_the_model(tmp_path, monkeypatch, is_chain):
    runs, run = [], highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: runs.append(1) or run(highs))
    (path := tmp_path / "pairs.lp").write_text(linked_pairs(400, is_chain))
    problem = ha.load(path)
    assert len(runs) <= 4
    assert ha.solve(problem, solver="exact").objective == 5 * sum(1 + i % 9 for i in range(400))


def test_presolve_obeys_the_timeout(cli, tmp_path):
    (path := tmp_path / "pairs.lp").write_text(linked_pairs(2000, is_chain=False))
    status, _, err = cli("solve", path, "--solver", "exact", "--timeout", "1ms")
    assert (status, "presolve timed out" in err) == (3, True)


def test_the_answer_has_the_columns_that_need_no_neuron(tmp_path):
    assert ha.solve(FAULTS / "leftover.lp", solver="exact").answer == {"a": 3, "b": 2, "leftover": 3, "rent": 250}
    path = tmp_path / "spare.lp"
    path.write_text("Maximize\n 5 a + 4 b\nSubject To\n 3 a + 4 b + 2 spare = 6\nBinary\n a b\nEnd\n")
    assert ha.solve(path, solver="exact").answer == {"ones": ["a"], "spare": 1.5}


def test_an_equality_whose_sum_is_in_the_billions_keeps_its_optimum(tmp_path):
    """CP-SAT proves this optimum. Without a shift of the variables, HiGHS calls the rows infeasible."""
    rows = [
        ([63036, 0, 13479, 42651, 0], "<=", 11884578),
        ([0, 72, 32, 72, 86], ">=", 294193342),
        ([0, 0, -4992, -5088, -5649], "<=", -3794865),
        ([0, 3821, 0, 9606, 9310], "=", 15611806290),
        ([1, 0, 0, 0, -10], "<=", 0),
    ]
    ranges = [(0, 10), (0, 10**7), (0, 10**4), (0, 100), (0, 1)]
    (path := tmp_path / "large.lp").write_text(lp_text([-370, 62, 847, 380, 5886663], rows, ranges))
    result = ha.solve(path, solver="exact")
    assert (result.objective, result.runs[0].proven) == (267481080 - 7668146, True)
