"""Which network runs, by which recipe, and what is said of its answer."""

import json
import shutil
from dataclasses import replace

import dimod
import numpy as np
import pytest
from conftest import CIRCUITS, DATA

import hopfield_analog as ha
from hopfield_analog.runs.sampling import score
from hopfield_analog.sampler import CircuitSampler
from hopfield_analog.solvers.choice import choose_network

RNG = np.random.default_rng(0)
OLD = DATA / "recipe-1"
PENALTIES = DATA / "faults" / "penalty_qubo.json"


def cycle(n):
    return ha.cop2(np.ones(n), A=np.eye(n) + np.roll(np.eye(n), 1, axis=1), upper=np.ones(n), maximize=True)


@pytest.mark.parametrize(
    ("problem", "network"),
    [
        (cycle(5), "lagrange"),
        (cycle(6), "hopfield"),
        (ha.load("cars:n=10"), "hopfield"),
        (replace(ha.load("hubs:n=5"), structure=None), "hopfield"),
        (ha.cop2([1, 2, 3], A=[[1, 1, 0], [-1, 0, 1], [0, -1, -1]], b=[1, 0, -1]), "hopfield"),
        (ha.cop2([1, 2, 3], A=[[1, 1, 0], [1, 0, 1], [0, 1, 1]], lower=[1, 1, 1]), "lagrange"),
        (ha.cop2([1] * 5, A=[[1, 1, 1, 0, 0], [0, 1, 1, 1, 0], [0, 0, 1, 1, 1]], upper=[1] * 3), "hopfield"),
        (ha.max_cut(np.triu(RNG.random((60, 60)) < 0.5, 1)), "hopfield"),
        (ha.cop2(Q=RNG.normal(size=(40, 40))), "hopfield"),
        (ha.load(PENALTIES), "lagrange"),
    ],
    ids=["odd cycle", "even cycle", "cars", "hubs", "flow", "cover", "intervals", "cut", "QUBO", "penalties"],
)
def test_equation_8_is_kept_where_it_works(problem, network):
    assert choose_network(problem, ha.Options())[0].network == network


def test_noise_keeps_hopfield_only_by_the_first_recipe():
    knapsack = ha.load(CIRCUITS / "knapsack.toml")
    assert choose_network(knapsack, ha.Options(noise=0.1))[0].network == "lagrange"
    assert choose_network(knapsack, ha.Options(noise=0.1, recipe=1))[0].network == "hopfield"
    assert choose_network(cycle(5), ha.Options(recipe=1))[0].network == "hopfield"


def test_every_command_takes_auto(tmp_path, undrawn, in_process):
    settings = {"network": "auto", "effort": 0.02}
    solved = ha.solve(cycle(5), effort=0.02, out=tmp_path / "solved")
    assert solved.reason == "since the constraints may have fractional vertices"
    netlist = ha.netlist(cycle(5), **settings)
    assert (netlist.text, netlist.warnings) == ((tmp_path / "solved/seed-0/circuit.cir").read_text(), ())
    assert ha.compare(cycle(5), **settings).circuit_run.x == solved.x
    assert ha.check(cycle(5), **settings).to_dict()["readout"] == "best"
    assert ha.compile_network(cycle(6), **settings).kind == "hopfield"
    study = ha.sweep(cycle(5), out=tmp_path / "study", solver="fast", runs=1, jobs=1, **settings)
    assert study.points[0].options["network"] == "lagrange"
    assert "--network auto" in ha.netlist(cycle(5)).warnings[0]


def test_the_sampler_chooses_too():
    bqm = dimod.BQM.from_serializable(json.loads(PENALTIES.read_text()))
    samples = CircuitSampler().sample(bqm, solver="fast", seed=0)
    assert (samples.info["network"], samples.first.energy <= -80) == ("lagrange", True)


@pytest.mark.parametrize(
    ("name", "problem", "options"),
    [
        ("knapsack.cir", CIRCUITS / "knapsack.toml", {"effort": 0.02}),
        ("cars.cir", "cars:n=8", {"effort": 0.01, "opamp": "opa4197"}),
    ],
)
def test_the_first_recipe_writes_what_it_wrote(name, problem, options):
    assert ha.netlist(problem, network="lagrange", recipe=1, **options).text == (OLD / name).read_text()
    assert ha.netlist(problem, network="lagrange", **options).text != (OLD / name).read_text()


def test_a_netlist_says_its_recipe():
    comparison = ha.compare(CIRCUITS / "knapsack.toml", netlist=OLD / "knapsack.cir", effort=0.02)
    assert (comparison.agree, comparison.options.recipe) == (True, 1)


def test_a_stored_study_keeps_its_recipe(tmp_path, undrawn, in_process):
    shutil.copytree(OLD / "study", tmp_path, dirs_exist_ok=True)
    settings = {"solver": "fast", "vary": {"network": ["hopfield", "lagrange"]}, "effort": 0.05, "out": tmp_path}
    assert ha.sweep("cars:n=6", runs=2, **settings).new_runs == 0
    points = ha.sweep("cars:n=6", runs=3, jobs=1, **settings).points
    assert [(p.runs, p.options) for p in points] == [
        (3, {"network": n, "effort": 0.05}) for n in ("hopfield", "lagrange")
    ]
    assert json.loads((tmp_path / "runs.jsonl").read_text().splitlines()[-1])["recipe"] == 1
    with pytest.raises(ha.InputError, match="differs in recipe"):
        ha.sweep("cars:n=6", recipe=2, **settings)


def test_visits_to_the_best_are_counted_apart():
    bits = np.array([[0, 0], [1, 0], [1, 0], [0, 1], [1, 1], [0, 1], [0, 0], [1, 0]], bool)
    assert score(ha.cop2([-1, -1], A=[[1, 1]], upper=[1]), bits).best_visits == 3


def test_an_answer_says_how_far_to_trust_it(cli):
    out = cli("solve", DATA / "zoo" / "matching.lp", "--solver", "fast")[1]
    assert "separate times; the last half of the run found nothing better" in out
    out = cli("solve", "cars:n=8", "--solver", "fast", "--runs", 2, "--jobs", 1)[1]
    assert "of 2 runs gave this objective, and the outputs had come to rest" in out
    assert "random samples, none is feasible" in out


def test_an_answer_no_better_than_chance_draws_a_warning():
    (warning,) = ha.solve(PENALTIES, network="hopfield", solver="fast").warnings
    assert "no better than chance" in warning
    assert "--network lagrange" in warning
    assert ha.solve(DATA / "zoo" / "auction.lp", solver="fast").warnings == ()


@pytest.mark.parametrize(("network", "advised"), [("hopfield", True), ("lagrange", False)])
def test_an_infeasible_run_names_its_rows_and_another_way(network, advised):
    impossible = ha.cop2([1, 2, 3], A=[[1, 1, 0], [1, 0, 1], [0, 1, 1]], b=[1, 1, 1], constraints=["ab", "ac", "bc"])
    result = ha.solve(impossible, network=network, solver="fast", effort=0.2)
    assert repr(result.runs[0].violated[0]) in result.warnings[-1]
    assert ("--network lagrange" in result.warnings[-1], "--solver exact" in result.warnings[-1]) == (advised, True)
