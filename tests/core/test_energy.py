import itertools
import tracemalloc

import numpy as np
import pytest
from conftest import random_problem

import hopfield_analog as ha
from hopfield_analog.core.terms import Latch


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["hopfield", "projection"])
def test_weights_give_the_papers_energy(seed, kind):
    problem = random_problem(seed)
    network = ha.compile_network(problem, network=kind)
    A = problem.A.toarray()
    Proj, s = np.eye(7) - np.linalg.pinv(A) @ A, np.linalg.pinv(A) @ problem.upper
    points = np.random.default_rng(seed).random((20, 7))
    f = np.array([problem.objective(x) for x in points]) / network.scale * (kind == "hopfield")
    paper = f + network.gamma / 2 * ((points - points @ Proj - s) ** 2).sum(axis=1)
    hopfield = np.array([-x @ network.W @ x / 2 - network.i @ x for x in points])
    assert np.ptp(paper - hopfield) < 1e-8
    assert network.energy(points) == pytest.approx(paper)


@pytest.mark.parametrize("spec", ["cars:n=8", "cars:n=30,class=5", "hubs:n=7,p=2"])
def test_scale_is_the_largest_curvature_on_the_plane(spec):
    network = ha.compile_network(spec)
    A = network.rows.A.toarray()
    Proj = np.eye(network.size) - np.linalg.pinv(A) @ A
    curvatures = np.linalg.eigvalsh(Proj @ network.objective.H.merged().toarray() @ Proj)
    assert abs(curvatures).max() == pytest.approx(1, abs=0.005)
    assert network.objective.concavity == pytest.approx(-curvatures[0], abs=0.01)
    assert len(A) == np.linalg.matrix_rank(A)


def test_gamma_is_large_and_grows_with_the_rows():
    assert 100 <= ha.compile_network("cars:n=20").gamma < ha.compile_network("cars:n=80").gamma / 2


@pytest.mark.parametrize("symmetric", ["left", "right", "neither"])
def test_the_layered_objective_is_the_kronecker_product(symmetric):
    F, D = np.random.default_rng(0).random((2, 7, 7))
    F, D = F + F.T * (symmetric == "left"), D + D.T * (symmetric == "right")
    network = ha.compile_network(ha.quadratic_assignment(F, D))
    assert network.objective.H.gather.nnz > 0
    assert network.objective.H.merged().toarray() * network.scale == pytest.approx(np.kron(F, D) + np.kron(F, D).T)


@pytest.mark.parametrize("seed", range(10))
def test_slacks_admit_exactly_the_feasible_points(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (3, 5)) * np.array([[1], [2], [0.37]])
    middle = A @ rng.integers(0, 2, 5)
    problem = ha.cop2(A=A, lower=[-np.inf, middle[1] - 1, middle[2] - 1], upper=[middle[0], np.inf, middle[2] + 0.5])
    for x in itertools.product((0, 1), repeat=5):
        network = ha.compile_network(problem, network="projection", start=x)
        assert (network.residual(network.start) < 1e-9) == (not problem.violated(x))


def test_only_a_slack_with_two_values_is_latched():
    network = ha.compile_network(
        ha.cop2([-1, -1, -1], A=[[1, 1, 0], [3, 4, 5], [1, 1, 1]], upper=[1, 8, 3]), network="hopfield"
    )
    assert network.neurons[3:] == ("slack of row1", "slack of row2")
    assert (network.term(Latch).shares > 0).tolist() == [True] * 4 + [False]


@pytest.mark.parametrize(
    "constraints",
    [
        {"A": [[1, 1, 0], [0, 1, 1], [1, 2, 1]], "b": [1, 1, 3]},
        {"A": [[1, 1, 0]], "b": [3]},
        {"A": [[0, 0, 0]], "b": [1]},
        {"A": [[2, 2, 4]], "b": [3]},
        {"A": [[1, 1, 0]], "lower": [2], "upper": [1]},
    ],
)
def test_inconsistent_constraints_are_named(constraints):
    with pytest.raises(ha.InputError, match=r"inconsistent.*'row\d'"):
        ha.compile_network(ha.cop2(**constraints))


def test_memory_follows_the_non_zeros():
    tracemalloc.start()
    network = ha.compile_network("cars:n=1500")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(network.rows) == 1500 + 3
    assert peak < 8 * network.size**2 / 10


def test_a_nearly_dependent_row_is_not_dropped():
    with pytest.raises(ha.InputError, match="almost, but not quite"):
        ha.compile_network(ha.cop2(A=[[1e5, 1, 0], [1e5, 0, 1]], b=[1, 1]), network="hopfield")
