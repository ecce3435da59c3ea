"""Faults planted in our own wiring. The model takes only deviations from the parts, so compare must disagree."""

import inspect
from dataclasses import replace

import numpy as np
import pytest

import hopfield_analog as ha
from hopfield_analog.core.kit import Kit
from hopfield_analog.core.nets import GROUND, Bank
from hopfield_analog.core.parts import Role
from hopfield_analog.core.wiring import Wiring

RNG = np.random.default_rng(0)
SMALL = ha.cop2(RNG.normal(size=5), RNG.normal(size=(5, 5)), [[1, 1, 1, 0, 0], [0, 1, 1, 1, 1]], [1, 2])
LAYERED = ha.quadratic_assignment(*(np.triu(each) + np.triu(each).T for each in RNG.random((2, 5, 5))))
STARRED = ha.cop2(RNG.normal(size=11), A=np.c_[RNG.integers(1, 4, (9, 2)), np.eye(9)], b=np.full(9, 3))
MIXED = ha.cop2([-3, -4, -2, -5], A=[[2, 3, 4, 5], [1, 1, 0, 1]], lower=[-np.inf, 2], upper=[7, 2])
RAMPS = {"a": {"B": [0.2, -0.1], "ramp": [1, -1]}, "b": {"B": [-0.1, 0.3], "value": 0.3}}
DRIVEN = ha.network([[-1, 0.2], [0.2, -1]], [0.4, 0.4], inputs=RAMPS)
LAGRANGE = {"network": "lagrange", "effort": 0.003}
# For the neurons and for each term: circuits that between them use all of that wiring. The tests of the held read-out
# and of the passive and inverter circuits plant their own faults.
USES = {
    "ideal neuron": ("neurons", [(SMALL, {"network": "descent", "activation": "annealed", "effort": 0.01})]),
    "transistor neuron": ("neurons", [(SMALL, {"opamp": "opa4197", "noise": 0.5, "effort": 0.1})]),
    "leak": ("Leak", [(SMALL, {})]),
    "latch": ("Latch", [(SMALL, {}), (SMALL, {"opamp": "opa4197"})]),
    "noise": ("Noise", [(SMALL, {"noise": None})]),
    "fatigue": ("Fatigue", [(SMALL, {"network": "enhanced"})]),
    "objective": (
        "Objective",
        [(LAYERED, {}), (SMALL, {"network": "hill-climbing", "effort": 0.005}), (SMALL, {"opamp": "tl074"})],
    ),
    "constraint amplifiers": ("Penalty", [(SMALL, {"gamma": 10}), (STARRED, {"gamma": 1})]),
    "dense penalty": ("Penalty", [(SMALL, {"topology": "dense", "gamma": 10})]),
    "duals": ("Duals", [(MIXED, LAGRANGE), (MIXED, LAGRANGE | {"opamp": "opa4197"})]),
    "switched latch": ("SwitchedLatch", [(MIXED, LAGRANGE)]),
    "logic noise": ("Noise", [(MIXED, LAGRANGE | {"noise": None})]),
    "stepped objective": ("SteppedObjective", [(MIXED, LAGRANGE | {"effort": 0.1})]),
    "inputs": ("Inputs", [(DRIVEN, {})]),
}


def flipped(*names):
    return lambda given: {name: -given[name] for name in names}


def from_the_next_signal(given):
    return {"matrix": given["matrix"][:, np.roll(np.arange(given["matrix"].shape[1]), 1)]}


FAULTS = {
    "weights": [flipped("matrix"), from_the_next_signal],
    "bias": [flipped("currents")],
    "sources": [flipped("volts")],
    "rail": [flipped("volts")],
    "multipliers": [lambda given: {"plus": given["minus"], "minus": given["plus"]}],
    "capacitors": [lambda given: {"time_constants": 2 * given["time_constants"]}],
}


def does_nothing(given):
    """Empty weights, a load to ground and the simulator's own corners are no part of the equation."""
    if "matrix" in given:
        return given["target"] == GROUND or not given["matrix"].count_nonzero()
    if "currents" in given:
        return not given["currents"].any()
    return "device" in given and given["device"].kind.name == "TIMING_AID"


def intercept(patch, owner, act):
    """Pass each call that wires this term, or the neurons, to `act`. A call is known by its method, role and nets."""
    is_wiring = []

    def watched(wire):
        def wire_watched(*arguments):
            is_wiring.append(True)
            wire(*arguments)
            is_wiring.clear()

        return wire_watched

    def wire(kit, wiring, original=Kit.wire):
        circuits = {
            kind: replace(each, wire=watched(each.wire)) if kind.__name__ == owner else each
            for kind, each in kit.term_circuits.items()
        }
        neuron = replace(kit.neuron, wire=watched(kit.neuron.wire)) if owner == "neurons" else kit.neuron
        original(replace(kit, term_circuits=circuits, neuron=neuron), wiring)

    patch.setattr(Kit, "wire", wire)
    for method in FAULTS:
        original = getattr(Wiring, method)

        def wrapper(*arguments, method=method, original=original, **keywords):
            bound = inspect.signature(original).bind(*arguments, **keywords)
            bound.apply_defaults()
            if is_wiring and not does_nothing(bound.arguments):
                names = tuple(each.name for each in bound.arguments.values() if isinstance(each, Role | Bank))
                bound.arguments.update(act((method, names), bound.arguments) or {})
            return original(*bound.args, **bound.kwargs)

        patch.setattr(Wiring, method, wrapper)


@pytest.mark.slow
@pytest.mark.parametrize("part", USES)
def test_a_fault_in_the_wiring_does_not_agree_with_itself(part):
    owner, circuits = USES[part]
    planted, caught = set(), set()
    for problem, options in circuits:
        settings = {"network": "hopfield", "tolerance": "1%", "effort": 0.05, "timeout": 20, "noise": 0} | options
        calls = {}
        with pytest.MonkeyPatch.context() as patch:
            intercept(patch, owner, lambda call, given, calls=calls: calls.setdefault(call))
            assert ha.compare(problem, **settings).agree
        faults = {(call, fault) for call in calls for fault in FAULTS[call[0]]}
        caught |= {(call, fault) for call, fault in faults - caught if shows(problem, settings, owner, call, fault)}
        planted |= faults
    assert planted
    assert planted - caught == set()


def shows(problem, settings, owner, call, fault):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hopfield_analog.analysis.compare.REFINEMENTS", ())  # shorter steps would only take longer
        intercept(patch, owner, lambda at, given: at == call and fault(given))
        try:
            comparison = ha.compare(problem, **settings)
        except ha.SimulatorError as error:  # the fault made the circuit run away
            return "Timestep too small" in error.reason or "singular matrix" in error.reason
    return comparison.traces_agree is False and not comparison.differences
