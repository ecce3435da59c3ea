import itertools
import unittest

import dimod
import dimod.testing
import pytest

import hopfield_analog as ha
from hopfield_analog.sampler import CircuitSampler


@dimod.testing.load_sampler_bqm_tests(CircuitSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(CircuitSampler())


def test_spin_models_keep_their_energies():
    bqm = dimod.BQM({"a": 1, 1: -2, "1": 0.5}, {("a", 1): 3, (1, "1"): -1}, 0.25, "SPIN")
    problem = ha.from_dimod(bqm)
    for x in itertools.product((0, 1), repeat=3):
        assert problem.objective(x) == bqm.energy({v: 2 * bit - 1 for v, bit in zip(bqm.variables, x)})
    samples = CircuitSampler().sample(bqm, num_reads=2, jobs=1, seed=0)
    assert samples.first.energy == dimod.ExactSolver().sample(bqm).first.energy


def test_constrained_models():
    a, b, c = dimod.Binaries("abc")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-2 * a - b - 3 * c + 4 * a * c)
    cqm.add_constraint(a + b + c + 1 == 3, label="two")
    assert ha.from_dimod(cqm).violated([1, 1, 1]) == ("two",)
    best = CircuitSampler().sample_cqm(cqm, seed=0).first
    assert (best.energy, best.is_feasible) == (-4, True)
    cqm.add_constraint(a * b <= 0, label="apart")
    with pytest.raises(ha.InputError, match="'apart' is quadratic"):
        ha.from_dimod(cqm)
    cqm.remove_constraint("apart")
    k = dimod.Real("k", upper_bound=2.5)
    cqm.set_objective(a - k)
    cqm.add_constraint(2 * k + a <= 3)
    with pytest.raises(ha.InputError, match="'k' is not binary or an integer"):
        ha.from_dimod(cqm)


def test_a_quadratic_model_of_binaries():
    model = dimod.QuadraticModel.from_bqm(dimod.BQM({"a": 1, "b": -2}, {("a", "b"): -3}, 0.5, "BINARY"))
    assert ha.from_dimod(model).objective([1, 1]) == -3.5
    assert CircuitSampler().sample(model, seed=0).first.energy == -3.5
    model.add_variable("INTEGER", "k")
    model.set_linear("k", -1)
    with pytest.raises(ha.InputError, match="'k' has no upper bound"):
        ha.from_dimod(model)


def test_unseeded_samples_differ_and_can_be_repeated():
    def sample(**seed):
        return CircuitSampler().sample(dimod.BQM(40, "BINARY"), solver="fast", effort=0.1, **seed)

    first, second = sample(), sample(seed=None)
    assert first.first.sample != second.first.sample == sample(seed=second.info["seed"]).first.sample
