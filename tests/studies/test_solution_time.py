"""A study's figures: the time to solution, the target, the baseline and ensembles."""

import json
import math

import numpy as np
import pytest
from conftest import CIRCUITS, DATA, brute_force

import hopfield_analog as ha
from hopfield_analog.core.rawfile import read_raw
from hopfield_analog.studies.solution_time import of_first_hits, of_whole_runs

LENGTH = 30.0
DRAWS = {
    "exponential": lambda rng, n: rng.exponential(1, n),
    "heavy-tailed": lambda rng, n: rng.lognormal(0, 1.5, n),
    "some never succeed": lambda rng, n: np.where(rng.random(n) < 0.5, rng.exponential(1, n), np.inf),
    "few succeed": lambda rng, n: rng.exponential(100, n),
}
PACK, FAST = DATA / "faults" / "pack.toml", {"solver": "fast", "effort": 0.1}
pytestmark = pytest.mark.usefixtures("in_process", "undrawn")


@pytest.mark.parametrize("runs", [10, 100])
@pytest.mark.parametrize("name", DRAWS)
def test_few_runs_do_not_flatter_and_the_interval_covers_the_truth(name, runs):
    rng = np.random.default_rng(0)
    many = DRAWS[name](rng, 10**6)
    cut_off = min(np.sort(many)[800_000], LENGTH)
    truth = cut_off * math.log(0.01) / math.log(np.mean(many > cut_off))
    draws = [DRAWS[name](rng, runs) for _ in range(600)]
    found = [of_first_hits(times[times <= LENGTH].tolist(), runs, LENGTH) for times in draws]
    assert np.median([each.seconds or np.inf for each in found]) >= 0.85 * truth
    assert np.mean([each.low <= truth <= (each.high or np.inf) for each in found]) >= 0.94
    if runs == 100:
        assert np.median([each.seconds for each in found]) == pytest.approx(truth, rel=0.08)
        assert np.median([each.high / each.low for each in found]) < 3


def test_whole_runs_never_take_a_few_successes_for_certainty():
    assert of_whole_runs(10, 10, 1.0).seconds == pytest.approx(4.605 / 2.929, rel=1e-3)
    assert of_whole_runs(500, 500, 1.0).seconds == 1.0
    assert of_whole_runs(500, 1000, 1.0).seconds == pytest.approx(math.log(0.01) / math.log(0.5), rel=1e-3)
    seconds, low, high, needed = of_whole_runs(1, 10, 1.0)
    assert (seconds, needed) == (None, 30)
    assert low < math.log(0.01) / math.log(0.9) < high


def test_the_target_is_the_optimum_where_that_is_cheap(tmp_path, cli):
    poor = ha.sweep(PACK, out=tmp_path / "poor", solver="fast", effort=0.001, runs=3).points[0]
    assert (poor.target, poor.target_kind, poor.tts99_circuit_seconds) == (47, "the proven optimum", None)
    words = ["sweep", "maxcut:n=32", "--solver", "sa", "--runs", 3, "--out"]
    assert "(the best seen)" in cli(*words, tmp_path / "large")[1]
    status, _, err = cli(*words, tmp_path / "large", "--target", "exact", "--timeout", 0.01)
    assert (status, "no optimum of maxcut:n=32,seed=0 is proven" in err) == (2, True)
    assert "finite number or exact" in cli(*words, tmp_path / "large", "--target", "best")[2]


def test_a_run_that_stopped_at_an_easier_target_is_made_again(tmp_path):
    easy = ha.sweep(PACK, out=tmp_path, target=30, runs=4, **FAST)
    hard, fresh = (ha.sweep(PACK, out=out, target="exact", runs=4, **FAST) for out in (tmp_path, tmp_path / "fresh"))
    assert easy.points[0].mean_objective < 47 and hard.new_runs > 0
    assert hard.points[0].tts99_interval == fresh.points[0].tts99_interval


@pytest.mark.parametrize("solver", ["ngspice", "fast", "ode"])
def test_a_problem_without_an_objective_stops_at_its_first_feasible_sample(tmp_path, solver):
    run = ha.solve("sat:n=12", solver=solver, out=tmp_path).runs[0]
    assert (run.feasible, run.feasible_samples, run.settled) == (True, 1, None)
    assert run.found_at_seconds == pytest.approx(run.circuit_seconds)
    assert run.circuit_seconds < run.full_seconds / 3
    if solver == "ngspice":
        path = tmp_path / "seed-0" / "circuit.raw"
        raw = read_raw(path)
        assert f"No. Points: {len(raw.table)} ".encode() in path.read_bytes()
        assert raw.seconds[-1] < run.full_seconds


@pytest.mark.parametrize("name", ["knapsack:n=12", "maxcut:n=12", "sat:n=14", "queens:n=4", CIRCUITS / "pick_two.toml"])
def test_annealing_takes_any_problem(name):
    assert ha.solve(name, solver="sa", runs=8, jobs=1).objective == brute_force(ha.load(name))


def test_random_clauses_are_satisfiable_and_at_the_threshold():
    problem = ha.load("sat:n=50,seed=3")
    assert (problem.size, len(problem.constraints), problem.A.nnz) == (50, 218, 3 * 218)
    assert all(ha.solve(f"sat:n=15,seed={seed}", solver="exact").feasible for seed in range(6))


def test_an_ensemble_with_a_baseline_grows_by_sizes_instances_and_runs(tmp_path, cli):
    def study(sizes, instances, runs, *more):
        words = ["--vary", f"n={sizes}", "solver=fast,sa", "--instances", instances, "--runs", runs, *more]
        return cli("sweep", "knapsack", *words, "--effort", 0.1, "--out", tmp_path, "--json")

    assert study("8", 2, 3)[1]["new_runs"] == 12
    result = study("6", 3, 4)[1]
    assert result["new_runs"] == 24
    shown = [(each["options"]["problem"], each["options"]["solver"], each["instances"]) for each in result["ensembles"]]
    assert shown == [(f"knapsack:n={n}", solver, k) for n, k in ((6, 3), (8, 2)) for solver in ("fast", "sa")]
    circuit, baseline = result["ensembles"][:2]
    own = [point["tts99_circuit_seconds"] for point in result["points"][:6:2]]
    assert circuit["tts99_circuit_seconds"] == np.median(own)
    assert (baseline["tts99_circuit_seconds"], baseline["tts99_simulator_seconds"] > 0) == (None, True)
    assert json.loads((tmp_path / "result.json").read_text())["ensembles"] == result["ensembles"]
    assert "48 runs, over the limit of 40" in study("6,8", 3, 4, "--max-runs", 40)[2]
    assert "has a seed" in cli("sweep", "queens", "--instances", 2, "--out", tmp_path)[2]


@pytest.mark.parametrize("name", ["sat:n=8", "sat:n=20", "knapsack:n=8"])
def test_annealing_is_a_fair_baseline_on_small_problems_with_rows(name):
    best = ha.solve(name, solver="exact").objective
    runs = ha.solve(name, solver="sa", runs=10, jobs=1).runs
    assert sum(run.feasible and run.objective == best for run in runs) >= 9
