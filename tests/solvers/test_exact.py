"""The exact solver against brute force in rational arithmetic, by both of its routes."""

import itertools
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from conftest import COMMAND, DATA

import hopfield_analog as ha
from hopfield_analog.solvers.exact import enumeration


@pytest.fixture(params=["enumerated", "HiGHS"])
def route(request, monkeypatch):
    if request.param == "HiGHS":
        monkeypatch.setattr(enumeration, "MOST_VARIABLES", 0)
    return request.param


def drawn(seed):
    rng, n = np.random.default_rng(seed), 7

    def numbers(*shape):
        kind, power = rng.integers(5), rng.integers(-9, 13)
        if kind == 0:  # whole, and nearly equal
            return 10.0 ** max(power, 1) + rng.integers(0, 4, shape)
        if kind == 1:  # whole, and all their digits count
            return rng.integers(1, 10 ** max(power, 1), shape).astype(float)
        if kind == 4:  # fractions that differ only in their last digits
            return 2.0 ** round(power * np.log2(10)) * (1 + rng.integers(0, 40, shape) * 2.0**-42)
        powers = power if kind == 2 else rng.integers(-9, 13, shape)
        return rng.integers(-9, 10, shape) * 2.0 ** np.round(powers * np.log2(10))

    A, Q = np.array([numbers(n) for _ in range(rng.integers(1, 3))]), np.triu(numbers(n, n), 1) * (seed % 3 == 0)
    middle = A @ rng.integers(0, 2, n) - rng.choice([0, 0, 1], len(A))
    lower = np.where(rng.random(len(A)) < 0.3, middle, -np.inf)
    return ha.cop2(numbers(n), Q, A, lower=lower, upper=middle, maximize=bool(seed % 2))


def exact_values(problem):
    """The objective to minimise at each point that is exactly feasible."""
    c, Q, A = (
        np.vectorize(Fraction, otypes=[object])(m) for m in (problem.c, problem.Q.toarray(), problem.A.toarray())
    )
    values = {}
    for bits in itertools.product((0, 1), repeat=problem.size):
        x = np.array(bits, object)
        if all(low <= total <= high for low, total, high in zip(problem.lower.tolist(), A @ x, problem.upper.tolist())):
            values[bits] = int(problem.sign) * (c @ x + x @ Q @ x)
    return values


def test_a_proof_is_right_for_coefficients_from_1e_minus_9_to_1e12(route):
    proofs = 0
    for seed in range(100):
        problem = drawn(seed)
        run, values = ha.solve(problem, solver="exact").runs[0], exact_values(problem)
        assert run.proven == (run.doubt is None)
        if run.proven:
            proofs += 1
            assert (run.x is None) == (not values), seed
            assert run.x is None or values.get(run.x) == min(values.values()), seed
    assert proofs > {"enumerated": 87, "HiGHS": 40}[route]


@pytest.mark.parametrize(
    ("name", "value"), [("large_infeasible", 25), ("large_suboptimal", 15), ("odd_total_pair", None)]
)
def test_large_coefficients_are_proven_by_either_route(route, name, value):
    result = ha.solve(DATA / "faults" / f"{name}.toml", solver="exact")
    assert (result.objective, result.runs[0].proven) == (value, True)


def test_costs_that_highs_cannot_resolve_get_no_proof(cli, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_VARIABLES", 0)
    assert "the costs span more digits" in cli("solve", DATA / "faults" / "tiny_costs.toml", "--solver", "exact")[1]


def test_a_huge_big_m_does_not_hide_its_row():
    problem = ha.cop2([-1] * 30 + [40], A=[[1] * 30 + [-1e12]], upper=[0])
    assert (ha.solve(problem, solver="exact").objective, problem.violated([1] + [0] * 30)) == (0, ("row1",))


def test_highs_writes_nothing_and_infeasible_is_status_one(tmp_path):
    (tmp_path / "d.toml").write_text(f"[problem]\nc = {list(range(24))}\nA = [{[2] * 24}]\nb = [7]\n")
    done = subprocess.run([*COMMAND, "solve", tmp_path / "d.toml", "--solver", "exact", "--json"], capture_output=True)
    assert (done.returncode, done.stdout[:1], done.stdout.count(b"\n"), done.stderr) == (1, b"{", 1, b"")
