from dataclasses import replace

import numpy as np
import pytest
from conftest import CIRCUITS, brute_force, random_problem
from scipy import stats

import hopfield_analog as ha
from hopfield_analog.options import SOLVERS
from hopfield_analog.paper_methods.relaxation import rounded_run

RNG = np.random.default_rng(0)
PROBLEMS = {
    "cars": ha.load("cars:n=6,class=2"),
    "hubs": ha.load("hubs:n=4,p=2"),
    "cop1": replace(ha.cop1([2, 0, 2], RNG.normal(size=(12, 12)), RNG.normal(size=(4, 3))), maximize=True),
    "knapsack": ha.cop2([4, 5, 6, 3], A=[[3, 4, 5, 2.5]], upper=[8.6], maximize=True, offset=1),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_conformance(solver, name):
    problem = PROBLEMS[name]
    if name == "knapsack" and solver in ("sa", "sonn"):
        with pytest.raises(ha.InputError, match="the solvers that fit problem are ngspice, ode, fast, hn, hchn, local"):
            ha.solve(problem, solver=solver)
        return
    result = ha.solve(problem, solver=solver, runs=2, seed=3, jobs=1, effort=0.5)
    assert [run.seed for run in result.runs] == [3, 4]
    for run in result.runs:
        x = np.array(run.x)
        activity = problem.A.toarray() @ x
        assert set(run.x) <= {0, 1}
        assert run.objective == pytest.approx(problem.offset + problem.c @ x + x @ problem.sparse_Q().toarray() @ x)
        assert run.feasible == all((problem.lower <= activity) & (activity <= problem.upper)) == (not run.violated)
        assert run.feasible or name == "knapsack"
    values = [run.objective for run in result.runs if run.feasible]
    assert result.objective == (max if problem.maximize else min)(values, default=None)
    assert ha.solve(problem, solver=solver, seed=4, effort=0.5).runs[0].x == result.runs[1].x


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


@pytest.mark.parametrize(("solver", "gap"), [("sa", 0.1), ("hchn", 0.15), ("hn", 0.2), ("local", 0.25), ("sonn", 0.15)])
def test_software_methods_on_twenty_cars(solver, gap):
    assert ha.solve("cars:n=20,class=1", solver=solver, runs=5, jobs=1).mean_objective < 58 * (1 + gap)


@pytest.mark.parametrize(("solver", "gap"), [("hn", 0.001), ("local", 0.01), ("sa", 0.1), ("sonn", 0.02)])
def test_software_methods_on_hubs(solver, gap):
    specs = [f"hubs:n=8,p={p},uniform={uniform}" for p in (2, 3) for uniform in (0, 1)]
    ratios = [
        ha.solve(s, solver=solver, runs=3, jobs=1).objective / ha.solve(s, solver="exact").objective for s in specs
    ]
    assert np.mean(ratios) <= 1 + gap


def test_sonn_weighs_nodes_by_their_mail_and_ends_at_a_vertex():
    rng = np.random.default_rng(11)
    mail = rng.lognormal(0, 1, 9)
    problem = ha.hub_location(np.outer(mail, mail), 3, coordinates=rng.uniform(0, 50, (9, 2)), transfer=0.3)
    run = ha.solve(problem, solver="sonn").best
    assert not run.rounded
    assert run.objective <= 1.02 * ha.solve(problem, solver="exact").objective


@pytest.mark.parametrize("solver", ["hn", "hchn", "sonn"])
@pytest.mark.parametrize("problem", ["cars:n=6", "hubs:n=3,p=2"])
def test_printed_parameters_run(solver, problem):
    assert ha.solve(problem, solver=solver, printed=True, effort=0.2).feasible


@pytest.mark.parametrize("stage", ["ode", "ngspice"])
def test_sonn_with_the_projection_network_in_the_loop(stage):
    problem = ha.cop1([1, 1], C=[[5, 1], [1, 4]])
    run = ha.solve(problem, solver="sonn", sonn_stage=stage).best
    assert run.x == (0, 1, 1, 0)
    assert not run.rounded


def test_sonn_really_needs_ngspice_for_that(stand_in):
    stand_in("exit 1")
    with pytest.raises(ha.SimulatorError):
        ha.solve(ha.cop1([1, 1], C=[[5, 1], [1, 4]]), solver="sonn", sonn_stage="ngspice")


@pytest.mark.parametrize("name", ["cars", "hubs"])
def test_rounding_keeps_the_constraints_and_is_declared(name):
    for seed in range(20):
        run = rounded_run(PROBLEMS[name], 0, np.random.default_rng(seed).random(PROBLEMS[name].size))
        assert run.feasible
        assert run.rounded
    assert not rounded_run(PROBLEMS[name], 0, np.array(run.x)).rounded


def test_fast_results_are_distributed_as_ngspice_s():
    circuit, fast = (ha.solve("cars:n=12,class=2", solver=s, runs=12, jobs=1, effort=0.4) for s in ("ngspice", "fast"))
    objectives = [[run.objective for run in result.runs] for result in (circuit, fast)]
    assert len(set(objectives[0])) > 2
    assert stats.mannwhitneyu(*objectives).pvalue > 0.05
    assert sum(a.x == b.x for a, b in zip(circuit.runs, fast.runs)) >= 6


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


def test_fast_shortens_its_step_for_a_badly_scattered_crossbar():
    result = ha.solve("cars:n=12", solver="fast", topology="dense", tolerance="5%", runs=8, jobs=1, effort=0.3)
    assert 0 < sum(run.feasible for run in result.runs) < 8
