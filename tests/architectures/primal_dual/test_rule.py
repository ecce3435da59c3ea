"""The rule of the lagrange network."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from conftest import DATA

import hopfield_analog as ha
from hopfield_analog.architectures.primal_dual.duals import Duals
from hopfield_analog.architectures.primal_dual.rule import Budget, parameters_by_rule
from hopfield_analog.core.options import Limits
from hopfield_analog.core.terms import Fatigue
from hopfield_analog.landscape.plain_rows import plain_rows, whole_multiple
from hopfield_analog.landscape.survey import survey
from hopfield_analog.landscape.traits import traits_of

CUT = ha.max_cut(np.triu(np.random.default_rng(0).random((30, 30)) < 0.5, 1))
ZOO = {
    "auction": 359, "bin_packing": 5, "capacitated_sites": 359, "choice_knapsack": 563, "clauses": 51, "colouring": 3,
    "independent_set": 19, "matching": 92, "ordering": 118, "portfolio": -245, "queens": 26, "set_cover": 107,
    "set_partition": 202, "subset_sum": 59,
}  # fmt: skip


def cut_with(rows, lower, upper):
    A = np.zeros((len(rows), CUT.size))
    for at, row in enumerate(rows):
        A[at, : len(row)] = row
    return ha.cop2(CUT.c, CUT.Q, A, lower=lower, upper=upper, maximize=True)


def values(problem):
    network = ha.compile_network(problem, network="lagrange")
    return np.r_[network.scale, network.schedule.duration, network.term(Fatigue).weights]


@pytest.mark.parametrize(("name", "optimum"), ZOO.items())
def test_each_common_family_is_solved_with_no_option(name, optimum):
    runs = 1 if name in ("auction", "clauses", "colouring", "independent_set", "ordering", "set_cover") else 2
    result = ha.solve(DATA / "zoo" / f"{name}.lp", solver="fast", runs=runs, jobs=1)
    assert (result.network, result.objective) == ("lagrange", optimum)
    assert all(run.feasible for run in result.runs)


def test_a_set_partition_has_a_lighter_objective_than_its_cover():
    partition = ha.load(DATA / "zoo" / "set_partition.lp")
    traits = traits_of(survey(partition, Limits()))
    cover = traits_of(survey(replace(partition, upper=np.full_like(partition.upper, np.inf)), Limits()))
    assert cover.scarcity == 0 and traits.scarcity > 0.7
    budget = Budget(duration=100, fineness=1)
    assert (
        parameters_by_rule(traits, budget).scale > 1.5 * parameters_by_rule(replace(traits, scarcity=0), budget).scale
    )


@pytest.mark.parametrize("seed", range(60))
def test_plain_rows_admit_exactly_the_feasible_points(seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-2, 3, (5, 7)) * (rng.random((5, 7)) < 0.6)
    A[1] += 2 * A[0]
    A[2] = rng.permutation([3, 1, 2, 0, 0, 0, 0]) * rng.choice([-1, 1], 7)
    A[4] = -A[3]
    point = rng.integers(0, 2, 7)
    if seed % 2:
        point = np.where(A[2], (A[2] > 0) == (abs(A[2]) == 3), point)
    A = A * rng.choice([1, 0.1, -7, np.pi], (5, 1))
    problem = ha.cop2(A=A, lower=A @ point - [0, 0, 0, 1, np.inf], upper=A @ point + [0, 0, 0, 2, 1])
    points = np.array(list(itertools.product((0, 1), repeat=7)), float)
    feasible = ~problem.broken(points.T).any(axis=0)
    assert feasible.any()
    assert (ha.compile_network(problem, network="lagrange").residual(points) < 1e-9).tolist() == feasible.tolist()


@pytest.mark.parametrize(
    "written",
    [
        cut_with([[2, -1, -1]], [0], [0]),
        cut_with([[0.3, -0.3], [-50, 0, 50]], [0, 0], [0, 0]),
        cut_with([[1, -1], [4, -3, -1]], [0, 0], [0, 0]),
        cut_with([[1, -1], [-1, 1], [1, 0, -1]], [-np.inf, -np.inf, 0], [0, 0, 0]),
        cut_with([[1, -1], [1, 0, -1], [0, 1, -1]], [0, 0, -np.inf], [0, 0, 0]),
        cut_with([[1, -1], [1, 0, -1], [1] * 30], [0, 0, 0], [0, 0, 29]),
    ],
    ids=["one row", "scaled", "summed", "two sides", "implied", "out of reach"],
)
def test_how_rows_are_written_does_not_change_the_values(written):
    found, plain = values(written), values(cut_with([[1, -1], [1, 0, -1]], [0, 0], [0, 0]))
    found[2:5], plain[2:5] = np.sort(found[2:5]), np.sort(plain[2:5])  # any of the three may be in both rows
    assert found == pytest.approx(plain, rel=0.02)


def test_the_values_follow_a_coefficient_without_a_jump():
    found = [values(cut_with([[weight, *[1] * 9]], [-np.inf], [4.5])) for weight in np.linspace(1.0001, 1.4, 21)]
    assert np.ptp(found, axis=0).max() > 0
    assert abs(np.diff(np.log(found), axis=0)).max() < 0.04


def test_a_neuron_follows_its_own_rows():
    beta = values(ha.cop2(A=[[1, 1, 1, 0, 0, 0], [1, 0, 0, 1, 1, 0]], b=[1, 1]))[2:]
    assert beta[0] > beta[1] == beta[4] > beta[5]


@pytest.mark.parametrize(
    ("sizes", "factor"),
    [([0.2, 0.3], 10), ([6, 9, 15], 1 / 3), ([1, np.pi], None), ([1, 1e12], None), ([7.5], 1 / 7.5)],
)
def test_whole_multiples(sizes, factor):
    assert whole_multiple(np.array(sizes, float)) == pytest.approx(factor)


def test_rows_that_contradict_each_other_are_refused():
    with pytest.raises(ha.InputError, match="inconsistent: 'row2' contradicts 'row1'"):
        plain_rows(ha.cop2(A=[[1, 1, 1], [-2, -2, -2]], upper=[1, -4]))


def test_a_dense_objective_is_projected_and_keeps_its_ranking():
    rng = np.random.default_rng(1)
    problem = ha.cop2(rng.random(12), 5 + rng.random((12, 12)), [[1] * 12], [4], maximize=True)
    network = ha.compile_network(problem, network="lagrange")
    points = np.array([rng.permutation(12) < 4 for _ in range(20)], float)
    assert np.ptp(network.scale * network.energy(points) + [problem.objective(x) for x in points]) < 1e-9
    assert network.term(Duals).rho[0] < 20


def test_the_objective_steps_in_the_circuit_as_in_the_equation():
    network = ha.compile_network(ha.cop2([1.0, -1.0]), network="lagrange", effort=0.7)
    gains = network.objective.gain.values[:, 0]
    assert (len(set(gains.round(6))), gains[0], gains[-1], gains.max()) == (
        3,
        gains.min(),
        gains.min(),
        pytest.approx(1),
    )
    assert ha.compare(
        ha.cop2([1.0, -0.01, 0.0], [[0, 1, 0], [0, 0, 0], [0, 0, 0]]), network="lagrange", effort=0.4
    ).agree


def test_a_qubo_of_penalties_and_number_partitioning():
    assert ha.solve(DATA / "faults" / "penalty_qubo.json", solver="fast").objective <= -80
    numbers = np.random.default_rng(2).integers(1, 100, 24)
    total = numbers.sum()
    result = ha.solve(ha.cop2(-4 * total * numbers, 4 * np.outer(numbers, numbers), offset=total**2), solver="fast")
    assert (result.network, result.objective) == ("lagrange", total % 2)


def test_a_constant_objective_has_no_steps():
    problem = replace(ha.load("cars:n=4"), Q=ha.cop2(np.zeros(16)).Q)
    assert ha.compile_network(problem, network="lagrange").objective.waveforms == ()
