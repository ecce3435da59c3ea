import csv
import json

import numpy as np
import pytest
from conftest import DATA, ROOT
from scipy import sparse

import hopfield_analog as ha
from hopfield_analog.problems.cars import apportion
from hopfield_analog.problems.grid import one_hot


def test_table_two_sequences_score_their_optima():
    rows = list(csv.DictReader((ROOT / "benchmarks/data/table2.csv").read_text().splitlines()))
    assert len(rows) == 20
    for row in rows:
        problem = ha.load(f"cars:n={row['N']},class={row['class']}")
        sequence = [int(model) for model in row["optimal_sequence"]]
        x = one_hot(np.array(sequence) - 1, 4)
        assert (problem.objective(x), problem.violated(x)) == (float(row["optimum"]), ())
        assert problem.answer(x) == {"sequence": sequence}


def test_classes_match_table_one():
    for number, expected in json.loads((DATA / "classes.json").read_text()).items():
        problem = ha.load(f"cars:n=100,class={number}")
        assert problem.structure.penalties.tolist() == expected["penalties"]
        assert (problem.demands / 100).tolist() == expected["demand_shares"]


def test_demands_round_by_largest_remainder():
    assert apportion([2, 3, 2, 3], 7).tolist() == [2, 2, 1, 2]
    assert apportion([1, 3, 2, 4], 13).tolist() == [1, 4, 3, 5]
    assert apportion([0.1, 0.2, 0.7], 10).tolist() == [1, 2, 7]


def test_hub_cost_is_the_sum_over_routes():
    rng = np.random.default_rng(0)
    V, D, hub = rng.random((5, 5)), rng.random((5, 5)), [1, 1, 4, 1, 4]
    problem = ha.hub_location(V, 2, distances=D, collection=3, transfer=0.5, distribution=2)
    routes = [V[j, i] * (3 * D[j, hub[j]] + 0.5 * D[hub[j], hub[i]] + 2 * D[hub[i], i]) for j, i in np.ndindex(5, 5)]
    assert problem.objective(one_hot(hub, 5)) == pytest.approx(sum(routes))
    assert problem.answer(one_hot(hub, 5)) == {"hubs": [2, 5], "allocation": [2, 2, 5, 2, 5]}
    assert problem.violated(one_hot([1, 1, 4, 0, 4], 5)) == ("node 4 uses 1 only if it is a hub",)


def test_a_larger_seeded_hub_instance_extends_a_smaller_one():
    small, large = (ha.load(f"hubs:n={n},p=2,seed=3").structure for n in (4, 6))
    assert (large.flows[:4, :4] == small.flows).all()
    assert (large.coordinates[:4] == small.coordinates).all()


def test_cop1_takes_the_four_index_cost():
    rng = np.random.default_rng(1)
    Q, C, X = rng.random((3, 2, 3, 2)), rng.random((3, 2)), np.array([[1, 0], [0, 1], [1, 0]])
    problem = ha.cop1([2, 1], Q, C)
    assert problem.objective(X.ravel()) == pytest.approx(np.einsum("kj,kjil,il", X, Q, X) + (C * X).sum())
    assert problem.violated([1, 0, 1, 0, 1, 0]) == ("column 1", "column 2")


def test_permutations_and_cuts_by_hand():
    tour = ha.travelling_salesman([[99, 1, 20], [30, 99, 2], [4, 50, 99]])
    assert tour.objective(one_hot([1, 2, 0], 3)) == 7
    assert tour.answer(one_hot([1, 2, 0], 3)) == {"tour": [1, 2, 3]}
    assignment = ha.quadratic_assignment([[0, 2], [3, 0]], [[0, 5], [7, 0]])
    assert assignment.objective(one_hot([1, 0], 2)) == 2 * 7 + 3 * 5
    for weights in ([[0, 1, 2], [0, 0, 4], [0, 0, 0]], [[0, 1, 2], [1, 0, 4], [2, 4, 0]]):
        assert ha.max_cut(weights).objective([1, 0, 0]) == 3


def test_sparse_and_dense_agree():
    Q, A = np.array([[0, 2], [1, 3]]), np.array([[1, 1]])
    for convert in (np.array, sparse.csr_matrix, sparse.coo_array):
        assert ha.cop2([1, 1], convert(Q), convert(A), [1], offset=5).objective([1, 1]) == 13


def test_feasibility_is_not_lost_in_large_or_small_coefficients():
    assert ha.cop2(A=[[1e10, 1]], upper=[1e10]).violated([1, 1]) == ("row1",)
    assert ha.cop2(A=[[1e-11, 1e-11]], b=[1e-11]).violated([1, 1]) == ("row1",)
    assert ha.cop2(A=[[0.1, 0.2]], b=[0.3]).violated([1, 1]) == ()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no variables"),
        ({"c": [1, np.nan]}, "c contains NaN"),
        ({"c": [1, 2], "Q": sparse.csr_array([[np.inf, 0], [0, 0]])}, "Q contains an infinite"),
        ({"c": [1, 2], "Q": np.eye(3)}, "Q has shape 3 x 3, but 2 x 2 is needed"),
        ({"c": [1, 2], "A": [[1, 1]], "b": [1, 2]}, "b has shape 2, but 1"),
        ({"c": [1, 2], "A": [[1, 1]]}, "both A and a right-hand side"),
        ({"c": [1, 2], "A": [[1, 1], [1]], "b": [1, 1]}, "rows of equal length"),
        ({"c": [1j, 2]}, "real numbers"),
        ({"c": [1, 2], "variables": ["a", "a"]}, "'a' is used 2 times"),
        ({"c": [1, 2], "fixed": {"x3": 1}}, "unknown fixed variable 'x3'"),
    ],
)
def test_bad_arrays_name_the_cause(arguments, message):
    with pytest.raises(ha.InputError, match=message):
        ha.cop2(**arguments)


def test_an_edge_has_one_weight():
    assert ha.max_cut([[0, 0.3], [0.1 + 0.2, 0]]).objective([0, 1]) == pytest.approx(0.3)
    with pytest.raises(ha.InputError, match="two different weights"):
        ha.max_cut([[0, 1], [2, 0]])
