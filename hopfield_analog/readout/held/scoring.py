"""The scorer's conductances, and how far their errors can move each of its decisions.

Every decision is one node, on which resistors from the registers' bits meet, against half of the logic supply. At
that voltage a resistor of conductance g brings g/2 for a 1 and -g/2 for a 0, so the node is above it just if the sum
of g s is positive, where s = 2x - 1. A negative weight takes the inverted bit. No amplifier is needed.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Sparse, diagonal, row_maxima, with_values
from ...core.circuit import Sizing
from ...devices.real.models import SWITCH_FARADS
from ...logic.devices import LARGEST_OFFSET_VOLTS, OUTPUT_OHMS
from ...options import Technology
from .scorer import Scorer

# A node's strongest resistor is light on the logic's outputs, unless its weakest would then be too large to buy.
USUAL_OHMS, LEAST_OHMS, MOST_OHMS = 100e3, 10e3, 10e6
DIVIDER_RESISTORS = 8  # side by side in each half of the divider, whose errors then average out
ROUNDED_WITHIN = 0.25  # of the tolerance: a value that the series misses by more is made of two
FINEST_ROUNDING = {"E24": 5e-3, "E96": 3e-4, "E192": 1e-4}  # what two values of a series can reach
# A period in a node's time constants: the least, after which under 1% of a step is left, and what is aimed at.
LEAST_SETTLING, PLANNED_SETTLING = 5, 10
CLOSED_SHARE = 0.25  # of the products' switches, in a sparse answer
RESOLUTION = 1e-7  # of a sum's size, as the netlist writes its resistors


@dataclass(frozen=True, eq=False)
class Scoring:
    """Signed conductances, in siemens, with a column for each bit."""

    series: str | None
    rounding: float
    """The most by which a value may be missed."""
    tests: Sparse
    test_biases: Array
    linear: Sparse
    fields: Sparse
    """Bit i switches row i into the objective's node, which gives the products. The answer's are these two, negated."""
    margin: float
    """What a sample must gain to count as better."""
    divider_resistors: int
    errors_per_tolerance: Array
    fixed_errors: Array
    """Each test's worst error, in its row's units, is the tolerance times the first of these two, plus the second."""

    def node_siemens(self, answer: Array) -> Array:
        """The conductance on each test's node, and last on the objective's, while both registers hold this answer."""
        objective = 2 * (abs(self.linear).sum() + answer @ abs(self.fields).sum(axis=1)) + self.margin
        return np.r_[abs(self.tests).sum(axis=1) + abs(self.test_biases), objective]

    def time_constants_needed(self, scorer: Scorer) -> Array:
        """For the same nodes. A test is decided once what is left of its whole swing is under half of its step."""
        left = np.maximum(scorer.steps / 2 / self.errors_per_tolerance, np.exp(-LEAST_SETTLING))
        return np.r_[-np.log(left), LEAST_SETTLING]


def plan_scoring(scorer: Scorer, options: Technology, sizing: Sizing, period_seconds: float) -> Scoring:
    """The conductances for these parts, and for this time between two samples."""
    is_real = sizing.opamp is not None
    tolerance = options.tolerance
    weakest = 1 / MOST_OHMS if is_real or options.series else 0.0
    finest, within = (FINEST_ROUNDING[options.series], ROUNDED_WITHIN) if options.series else (0.0, 0.0)
    rounding = max(within * tolerance, finest)
    units = _units(scorer.tests)
    tests = _buyable(diagonal(units) @ scorer.tests, weakest)
    # The sum of q x_i x_j over j is x_i times that of q (s_j + 1) / 2, whose second half is linear.
    linear = Sparse((scorer.c + scorer.Q.sum(axis=1) / 2)[None, :])
    unit = _units(Sparse(np.r_[linear.data, scorer.Q.data][None, :]))[0]
    if is_real:
        unit = _quickened(unit, linear, scorer.Q, period_seconds)
    linear = _buyable(unit * linear, weakest)
    fields = _buyable(unit * scorer.Q, weakest)

    weights = abs(scorer.tests)
    midway = scorer.tests.sum(axis=1) - 2 * scorer.bounds - scorer.steps
    total = weights.sum(axis=1) + abs(midway)
    loads = abs(tests).sum(axis=0) + abs(linear).sum(axis=0) + abs(fields).sum(axis=0)
    droop = is_real * OUTPUT_OHMS * (weights @ loads)
    left_out = (weights.sum(axis=1) - abs(tests).sum(axis=1) / units) / 2
    offset = is_real * total / sizing.logic_volts
    # Half of each resistor's error reaches the sum, and the divider's moves it by up to as much again.
    per_tolerance = total * (1 + within / 2)
    fixed = droop + left_out + total * (finest / 2 + RESOLUTION) + LARGEST_OFFSET_VOLTS * offset
    # A test trips half of its step past its bound, or so much earlier that no error can let a failing point pass.
    guard = np.maximum(scorer.steps / 2, tolerance * per_tolerance + fixed)
    trips = scorer.bounds + scorer.steps - guard
    wanted = units * (scorer.tests.sum(axis=1) - 2 * trips)
    biases = _buyable_biases(wanted, weakest)
    margin = unit * scorer.cost_step + 4 * RESOLUTION * (abs(linear).sum() + abs(fields).sum())
    return Scoring(
        series=options.series,
        rounding=rounding,
        tests=tests,
        test_biases=biases,
        linear=linear,
        fields=fields,
        margin=max(margin, weakest),
        divider_resistors=DIVIDER_RESISTORS if tolerance else 1,
        errors_per_tolerance=per_tolerance,
        fixed_errors=fixed + abs(biases - wanted) / units / 2,
    )


def _units(weights: Sparse) -> Array:
    """The siemens that stand for a weight of 1 in each row."""
    largest = np.maximum(row_maxima(weights), np.finfo(float).tiny ** 0.5)
    inverse = with_values(weights, 1 / abs(weights.data))
    strongest = np.clip(largest * row_maxima(inverse) / MOST_OHMS, 1 / USUAL_OHMS, 1 / LEAST_OHMS)
    return np.asarray(strongest / np.where(row_maxima(weights) > 0, largest, 1))


def _quickened(unit: float, linear: Sparse, products: Sparse, period_seconds: float) -> float:
    """The objective's node has a switch for each bit with products, and must charge them all between two samples."""
    if not products.nnz:
        return unit
    farads = SWITCH_FARADS * np.count_nonzero(np.diff(products.indptr))
    weights = abs(linear).sum() + CLOSED_SHARE * abs(products).sum()
    wanted = PLANNED_SETTLING * farads / (period_seconds * weights)
    return float(max(unit, min(wanted, 1 / (LEAST_OHMS * abs(np.r_[linear.data, products.data]).max()))))


def _buyable_biases(siemens: Array, weakest: float) -> Array:
    """One that is too weak to buy is left out, or is raised where a test would otherwise trip late."""
    needed = np.where(abs(siemens) < RESOLUTION / USUAL_OHMS, 0, siemens)
    return np.where(abs(needed) < weakest, weakest * (needed > 0), needed)


def _buyable(siemens: Sparse, weakest: float) -> Sparse:
    kept = Sparse(siemens, copy=True)
    kept.data[abs(kept.data) < weakest * (1 - RESOLUTION)] = 0
    kept.eliminate_zeros()
    return kept
