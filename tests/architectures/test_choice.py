"""Which network runs, and what is said of its answer."""

import json
from dataclasses import replace

import dimod
import numpy as np
import pytest
from conftest import DATA

import hopfield_analog as ha
from hopfield_analog.architectures.choice import choose_network
from hopfield_analog.readout.sampling import score
from hopfield_analog.sampler import CircuitSampler

RNG = np.random.default_rng(0)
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
    assert choose_network(problem, [ha.Options()]).network == network


def test_the_sampler_chooses_too():
    bqm = dimod.BQM.from_serializable(json.loads(PENALTIES.read_text()))
    samples = CircuitSampler().sample(bqm, solver="fast", seed=0)
    assert (samples.info["network"], samples.first.energy <= -80) == ("lagrange", True)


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
