from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS, PROBLEMS, brute_force, random_problem

import hopfield_analog as ha
from hopfield_analog.options import SOLVERS


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_conformance(solver, name):
    problem = PROBLEMS[name]
    if name == "knapsack" and solver == "sonn":
        with pytest.raises(
            ha.InputError, match="the solvers that fit problem are ngspice, ode, fast, hn, hchn, sa, local"
        ):
            ha.solve(problem, solver=solver)
        return
    effort = 0.03 if ha.compile_network(problem, network="auto").kind == "lagrange" else 0.5  # its run is far longer
    result = ha.solve(problem, solver=solver, runs=2, seed=3, jobs=1, effort=effort)
    assert [run.seed for run in result.runs] == [3, 4]
    for run in result.runs:
        x = np.array(run.x)
        activity = problem.A.toarray() @ x
        assert set(run.x) <= {0, 1}
        assert run.objective == pytest.approx(problem.offset + problem.c @ x + x @ problem.sparse_Q().toarray() @ x)
        assert run.feasible == all((problem.lower <= activity) & (activity <= problem.upper)) == (not run.violated)
        # The paper's descents can meet a row of uneven coefficients between vertices, and must then say so.
        assert run.feasible or (solver in ("hn", "hchn", "local") and run.rounded and np.ptp(abs(problem.A.data)) > 0)
    values = [run.objective for run in result.runs if run.feasible]
    assert result.objective == (max if problem.maximize else min)(values, default=None)
    assert ha.solve(problem, solver=solver, seed=4, effort=effort).runs[0].x == result.runs[1].x


@pytest.mark.parametrize("solver", ["ngspice", "hchn"])
def test_jobs_change_nothing(solver):
    alone, shared = (ha.solve("cars:n=10", solver=solver, runs=3, jobs=jobs, effort=0.3) for jobs in (1, 2))
    assert [replace(run, seconds=0) for run in alone.runs] == [replace(run, seconds=0) for run in shared.runs]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_exact_matches_brute_force(seed, maximize):
    rng = np.random.default_rng(seed)
    no_triangle_inequality = ha.hub_location(rng.random((3, 3)), 2, distances=rng.random((3, 3)) ** 4, transfer=2)
    for problem in (random_problem(seed, n=9, m=2), no_triangle_inequality):
        problem = replace(problem, maximize=maximize, offset=3.0)
        run = ha.solve(problem, solver="exact").best
        assert run.proven
        assert run.objective == pytest.approx(brute_force(problem)) == run.bound


def test_exact_says_what_it_has_not_proven(cli):
    assert ha.solve("cars:n=60", solver="exact", timeout=0.3).runs[0].proven is False
    impossible = ha.solve(ha.cop2(A=[[3, 5, 7]], b=[9]), solver="exact")
    assert (impossible.x, impossible.feasible, impossible.runs[0].proven) == (None, False, True)


def test_enhanced_and_hill_climbing_pay():
    means = {
        network: ha.solve("cars:n=20,class=2", solver="fast", network=network, runs=8, jobs=1).mean_objective
        for network in ("hopfield", "enhanced", "descent", "hill-climbing")
    }
    assert means["enhanced"] < means["hopfield"] < means["descent"]
    assert means["hill-climbing"] < means["descent"]


def test_an_infeasible_result_has_no_best_and_names_what_breaks(cli):
    status, result, _ = cli("solve", CIRCUITS / "pick_two.toml", "--gamma", 0.01, "--json")
    assert (status, result["objective"], result["x"], result["feasible"]) == (1, None, None, False)
    assert result["runs"][0]["violated"] == ["row1"]


def test_projection_converges_on_a_degenerate_polytope():
    assert ha.solve("hubs:n=9,p=3,seed=1", solver="hn", runs=3, jobs=1).feasible


def test_a_failed_knapsack_is_explained():
    result = ha.solve(ha.cop2([10, 7], A=[[4, 4.5]], upper=[7], maximize=True), network="hopfield")
    assert (result.feasible, result.runs[0].violated) == (False, ("row1",))
    assert "'row1' is knapsack-like" in result.warnings[0]
