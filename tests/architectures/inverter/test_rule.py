"""The rule that gives a network of inverters its weights and times."""

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog.architectures.inverter.rule import RULE, likeness_to_three_sat, numbers_for
from hopfield_analog.architectures.inverter.traits import inverter_traits
from hopfield_analog.core.options import Limits
from hopfield_analog.landscape.survey import survey


def traits(problem):
    return inverter_traits(survey(ha.load(problem) if isinstance(problem, str) else problem, Limits()))


def test_only_clauses_without_an_objective_count_as_3_sat():
    clauses = ha.load("sat:n=20")
    with_objective = ha.cop2(np.ones(20), A=clauses.A, lower=clauses.lower, upper=clauses.upper)
    assert likeness_to_three_sat(traits(clauses)) == 1
    assert likeness_to_three_sat(traits(with_objective)) == 0
    assert likeness_to_three_sat(traits("queens:n=6")) == pytest.approx(0, abs=1e-9)


def test_3_sat_gets_its_own_numbers():
    numbers = numbers_for(traits("sat:n=20"), gain=8000)
    assert {name: getattr(numbers, name) for name in RULE.three_sat} == RULE.three_sat


def test_3_sat_is_solved_as_soon_as_its_own_numbers_allow():
    """The mean is 13 us of circuit time, and 55 us with the general numbers."""
    times = [
        run.found_at_seconds or run.circuit_seconds
        for seed in range(6)
        for run in ha.solve(f"sat:n=50,seed={seed}", topology="passive", solver="fast", runs=6).runs
    ]
    assert np.mean(times) < 25e-6
