"""The rule by which each weight and time of a network of inverters follows from a problem's traits.

Begin at `forces_by_rule`, which takes the steps in order. rule.toml holds the fitted numbers, and says what each means.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...core.energy import staggered
from ...landscape.traits import SCARCITY_POWER, Traits
from .traits import InverterTraits, Sides

USUAL_LENGTH = 3.0  # of a row, at which the rule's powers are 1
FEW_VARIABLES = 25  # a problem of this size counts as half small
LOW_GAIN = 600  # of two inverters; at this gain, the general numbers and those for low gain count equally
PACKING_POWER = 4  # so that a problem counts as packing or covering only if nearly all of its rows are like that
THREE_SAT_POWER = 40  # the numbers for 3-SAT fail among even a few other rows, so one in sixty halves their share


@dataclass(frozen=True)
class Numbers:
    """One whole set of the rule's fitted numbers."""

    weight: float
    slope_share: float
    sparseness_power: float
    scarcity_cost: float
    curved_cost: float
    small_weight: float
    uneven_weight: float
    packing_weight: float
    long_weight: float
    push: float
    equality_push: float
    menders_power: float
    equality_menders_power: float
    length_power: float
    size_power: float
    unevenness_power: float
    small_push: float
    packing_push: float
    allies_power: float
    rivals_power: float
    hold_power: float
    load_power: float
    hold_by_load: float
    hold_by_coupling: float
    hold_by_slope: float
    kappa: float
    curved_kappa: float
    fatigue: float
    uneven_fatigue: float
    small_fatigue: float
    packing_fatigue: float
    time: float
    time_spread: float
    fatigue_time: float
    fatigue_spread: float
    staying: float
    staying_time: float
    strictness: float
    row_coupling: float
    row_slope: float

    def towards(self, others: Mapping[str, float], share: float) -> "Numbers":
        """The set in which each number that `others` has moves by this share of the way to that value."""
        return replace(self, **{name: (1 - share) * getattr(self, name) + share * aim for name, aim in others.items()})


class InverterRule(NamedTuple):
    """The tables of rule.toml."""

    general: Mapping[str, float]
    low_gain: Mapping[str, float]
    three_sat: Mapping[str, float]
    three_sat_on_machine: Mapping[str, float]
    quick_capacitors: Mapping[str, float]


RULE = InverterRule(**tomllib.loads(Path(__file__).with_name("rule.toml").read_text(encoding="utf-8")))


class Forces(NamedTuple):
    """With outputs y from -1/2 to 1/2, each neuron weighs W y + constant + slow w. The variables' come first."""

    W: sparse.coo_array
    constant: Array
    slow: Array
    """The weight of each neuron's own slow filter."""
    times: Array
    """The time constant of each input."""
    slow_times: Array
    """The time constant of each slow filter."""
    scale: float
    """What the objective is divided by."""


class Shape(NamedTuple):
    """Four measures of a problem's kind, each from 0 to 1."""

    curvature: float
    """The share of the objective's force that comes from its curvature, and not from its slope."""
    smallness: float
    """Near 1 for a problem with an objective and few variables."""
    packing: float
    """Near 1 for packing and covering with a linear objective."""
    unevenness: Array
    """For each variable: the mean unevenness of its rows."""


def forces_by_rule(traits: InverterTraits, gain: float, rule: InverterRule = RULE) -> Forces:
    """The weights and times of a problem with these traits, for inverters of which two have this gain."""
    numbers = numbers_for(traits, gain, rule)
    shape = _shape(traits, numbers)
    scale = _objective_scale(traits, shape, numbers)
    pushes = _pushes(traits.sides, shape, numbers)
    holds = _holds(traits, pushes, scale, numbers)
    kappa, fatigue = _self_feedback(traits, holds, shape, numbers)
    trips, staying = _row_thresholds(traits.sides, numbers)
    times, slow_times = _time_constants(traits.sides, numbers)

    A = traits.sides.A
    H = traits.H
    m, n = A.shape
    mending = -np.sign(A.data) * pushes * holds[A.col] ** numbers.hold_power
    variables = np.arange(n)
    targets = np.r_[H.row, variables, A.col, n + A.row]
    sources = np.r_[H.col, variables, n + A.row, A.col]
    W = sparse.coo_array((np.r_[-H.data / scale, kappa, mending, A.data], (targets, sources)), (n + m, n + m))
    # A row pushes only while its output is high, so half of each push is a constant.
    variables_constant = np.bincount(A.col, mending, n) / 2 - traits.slopes / scale
    if numbers.row_coupling:
        couplings, slopes = _guard_of_met_rows(A, numbers)
        W = sparse.coo_array(W + sparse.block_diag([couplings, sparse.coo_array((m, m))]))
        variables_constant += slopes
    rows_constant = np.bincount(A.row, A.data, m) / 2 - trips
    return Forces(W, np.r_[variables_constant, rows_constant], np.r_[-fatigue, staying], times, slow_times, scale)


def numbers_for(traits: InverterTraits, gain: float, rule: InverterRule = RULE) -> Numbers:
    """The general numbers, but for those that inverters of low gain need, and those that 3-SAT needs."""
    low_gain_share = 1 / (1 + (gain / LOW_GAIN) ** 2)
    numbers = Numbers(**rule.general).towards(rule.low_gain, low_gain_share)
    return numbers.towards(rule.three_sat, likeness_to_three_sat(traits))


def likeness_to_three_sat(traits: InverterTraits) -> float:
    """1 if the problem has no objective and each row is a clause of three or four variables; near 0 for any other.

    A clause is an inequality that only one choice of its variables breaks.
    """
    sides = traits.sides
    if not traits.is_flat or not len(sides.b):
        return 0.0
    highest_sums = np.bincount(sides.A.row, sides.A.data.clip(0), len(sides.b))
    is_clause = np.isin(sides.lengths, (3, 4)) & (highest_sums - sides.b < 1.5 * sides.step) & ~sides.of_equality
    return float(is_clause.mean()) ** THREE_SAT_POWER


def _objective_force(traits: Traits, numbers: Numbers) -> tuple[float, float]:
    """The objective's usual force on a variable, in its own units, and the part of that which is curvature."""
    curvature = traits.curvature * traits.variance**numbers.sparseness_power
    return float(np.hypot(curvature, numbers.slope_share * traits.slope)), curvature


def _shape(traits: InverterTraits, numbers: Numbers) -> Shape:
    sides = traits.sides
    A = sides.A
    m, n = A.shape
    force, curvature = _objective_force(traits.common, numbers)
    curvature_share = float((curvature / force) ** 2)
    # In packing and covering, the objective pulls all of an inequality's variables the same way.
    pulls = np.bincount(A.row, np.sign(A.data * traits.slopes[A.col]), m)
    one_way_share = float(abs(pulls) @ ~sides.of_equality / max(A.nnz, 1))
    return Shape(
        curvature=curvature_share,
        smallness=0.0 if traits.is_flat else 1 / (1 + (n / FEW_VARIABLES) ** 2),
        packing=one_way_share**PACKING_POWER * (1 - curvature_share),
        unevenness=np.bincount(A.col, sides.unevenness[A.row], n) / np.maximum(np.bincount(A.col, minlength=n), 1),
    )


def _objective_scale(traits: InverterTraits, shape: Shape, numbers: Numbers) -> float:
    """What the objective is divided by.

    It must yield to the rows where feasible points are scarce. It may lead in packing and covering, where they are not.
    """
    force, _ = _objective_force(traits.common, numbers)
    weakening = numbers.scarcity_cost * traits.common.scarcity**SCARCITY_POWER + numbers.curved_cost * shape.curvature
    scale = float(force * np.exp(weakening) / (numbers.weight * numbers.slope_share))
    lengths = traits.sides.lengths
    log_length = np.log(np.mean(lengths) / USUAL_LENGTH) if len(lengths) else 0.0
    scale /= float(np.exp(shape.packing * (numbers.packing_weight + numbers.long_weight * log_length)))
    return scale / float(
        np.exp(numbers.small_weight * shape.smallness + numbers.uneven_weight * shape.unevenness.mean())
    )


def _pushes(sides: Sides, shape: Shape, numbers: Numbers) -> Array:
    """For each coefficient: how hard its row pushes its variable while the row is broken."""
    menders_power = np.where(sides.of_equality, numbers.equality_menders_power, numbers.menders_power)
    by_length = (sides.menders / USUAL_LENGTH) ** menders_power * (sides.lengths / USUAL_LENGTH) ** numbers.length_power
    of_row = np.where(sides.of_equality, numbers.equality_push, 1) * numbers.push * by_length
    of_row = of_row * np.exp(numbers.unevenness_power * sides.unevenness)
    pushes = of_row[sides.A.row] * abs(sides.A.data) ** numbers.size_power
    of_problem = np.exp(numbers.small_push * shape.smallness + numbers.packing_push * shape.packing)
    return np.asarray(pushes * (of_problem * _by_other_rows(sides.A, numbers)))


def _by_other_rows(A: sparse.coo_array, numbers: Numbers) -> Array:
    """For each coefficient: a factor for the other rows of its variable, which its move would help or might break."""
    is_positive = (A.data > 0).astype(int)
    counts = 1 + np.array([np.bincount(A.col, is_positive == way, A.shape[1]) for way in (0, 1)])
    allies = counts[is_positive, A.col]
    rivals = counts[1 - is_positive, A.col]
    usual = allies.mean() if len(allies) else 1.0
    return np.asarray((allies / usual) ** numbers.allies_power / (rivals / usual) ** numbers.rivals_power)


def _guard_of_met_rows(A: sparse.coo_array, numbers: Numbers) -> tuple[sparse.csr_array, Array]:
    """Weights between the variables of each row, and a constant force on each, which keep them from breaking it.

    A row's neuron says nothing while the row is met, so a variable cannot tell what its flip would break. These
    forces tell it roughly: they push each variable to meet a row, and harder the less the row's others do.
    """
    pairs = sparse.csr_array(A.T @ A)
    pairs = sparse.csr_array(pairs - sparse.diags_array(pairs.diagonal()))
    return -numbers.row_coupling * pairs, -numbers.row_slope * np.bincount(A.col, A.data, A.shape[1])


def _holds(traits: InverterTraits, pushes: Array, scale: float, numbers: Numbers) -> Array:
    """How firmly each variable keeps its state. That must grow with the forces on it, or it would only chatter."""
    A = traits.sides.A
    load = np.bincount(A.col, traits.sides.reach[A.row] * pushes**2, A.shape[1]) ** numbers.load_power
    coupling, slope = np.array([traits.common.couplings, traits.common.slopes]) * (not traits.is_flat) / scale
    parts = (numbers.hold_by_load * load, numbers.hold_by_coupling * coupling, numbers.hold_by_slope * slope)
    return np.sqrt(1 + sum(part**2 for part in parts))


def _self_feedback(traits: InverterTraits, holds: Array, shape: Shape, numbers: Numbers) -> tuple[Array, Array]:
    """Each variable's kappa, which keeps its state, and its fatigue, which slowly undoes that so that it can hop."""
    kappa = holds * (numbers.kappa + numbers.curved_kappa * shape.curvature * (not traits.is_flat))
    strengthening = (
        numbers.uneven_fatigue * shape.unevenness
        + numbers.small_fatigue * shape.smallness
        + numbers.packing_fatigue * shape.packing
    )
    return kappa, holds * numbers.fatigue * np.exp(strengthening)


def _row_thresholds(sides: Sides, numbers: Numbers) -> tuple[Array, Array]:
    """The sum at which each row comes on, about halfway to the nearest that breaks it, and its slow feedback."""
    staying = numbers.staying * np.minimum(sides.step, 1) ** 0.5
    return sides.b + sides.step / 2 - numbers.strictness * sides.unevenness - staying / 2, staying


def _time_constants(sides: Sides, numbers: Numbers) -> tuple[Array, Array]:
    """Each input's time constant, and each slow filter's. Unequal variables do not all mend one row at once."""
    m, n = sides.A.shape
    places = 2 * (np.sqrt(2) * np.arange(n) % 1) - 1  # evenly spread from -1 to 1, in another order than the filters'
    times = numbers.time * np.exp(numbers.time_spread * places)
    slow_times = staggered(numbers.fatigue_time, numbers.fatigue_spread, n)
    return np.r_[times, np.ones(m)], np.r_[slow_times, np.full(m, numbers.staying_time)]
