"""One continuous rule for a network of inverter cells, in which each variable and each side of a row is one cell.

docs/inverters.md describes it, and benchmarks/cell_tuning.py derives its numbers.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal, row_maxima
from .lagrange_parameters import Landscape
from .lagrange_rule import SCARCITY_POWER, Traits, is_flat, traits_of
from .penalty_networks import staggered
from .plain_rows import LARGEST_WHOLE, whole_multiple

FAINT = 1e-3  # against a variable's strongest coupling; a weaker one gets no resistor
USUAL_MOVERS, FEW_VARIABLES = 3.0, 25
SOFT_GAIN = 600  # under it, slow variables come to rest between 0 and 1, where their rows are met on average
OPENNESS_POWER = 4
CLAUSES_POWER = 40  # the numbers for satisfiability fail among even a few other rows


@dataclass(frozen=True)
class CellRule:
    """Forces are against a free variable's hold, and times are in units of a row's RC."""

    weight: float
    slope_share: float
    sparseness_power: float
    scarcity_cost: float
    curved_cost: float
    push: float
    equality_push: float
    movers_power: float
    equality_movers_power: float
    length_power: float
    size_power: float
    unevenness_power: float
    hold_power: float
    hold_by_load: float
    load_power: float
    hold_by_coupling: float
    hold_by_slope: float
    kappa: float
    curved_kappa: float
    fatigue: float
    uneven_fatigue: float
    time: float
    time_spread: float
    fatigue_time: float
    fatigue_spread: float
    staying: float
    staying_time: float
    strictness: float
    small_weight: float
    small_fatigue: float
    small_push: float
    uneven_weight: float
    open_weight: float
    open_push: float
    open_fatigue: float
    long_weight: float
    allies_power: float
    rivals_power: float
    soft_time: float
    soft_weight: float
    soft_push: float
    soft_kappa: float
    soft_staying: float
    flat_allies_power: float
    flat_rivals_power: float
    flat_push: float
    flat_kappa: float
    flat_fatigue: float
    flat_time: float
    flat_fatigue_time: float
    flat_load_power: float
    flat_hold_by_load: float
    flat_hold_power: float
    flat_time_spread: float
    flat_fatigue_spread: float
    flat_staying: float
    flat_staying_time: float

    def towards(self, prefix: str, share: float) -> "CellRule":
        """Each number that has a namesake with this prefix moves by this share of the way to it."""
        aims = {name.removeprefix(prefix): value for name, value in vars(self).items() if name.startswith(prefix)}
        return replace(self, **{name: (1 - share) * getattr(self, name) + share * aim for name, aim in aims.items()})


RULE = CellRule(
    weight=0.7, slope_share=3.42, sparseness_power=0.575, scarcity_cost=4.22, curved_cost=0.52, push=9.55,
    equality_push=0.679, movers_power=-0.0435, equality_movers_power=0.584, length_power=-0.0336, size_power=1.21,
    unevenness_power=-0.327, hold_power=-0.396, hold_by_load=0.159, load_power=0.469, hold_by_coupling=0.0614,
    hold_by_slope=0.298, kappa=1.1, curved_kappa=-1.05, fatigue=0.973, uneven_fatigue=0.234, time=111.0,
    time_spread=0.0, fatigue_time=138.0, fatigue_spread=0.202, staying=0.0975, staying_time=5.69, strictness=-0.0409,
    small_weight=1.07, small_fatigue=1.12, small_push=0.0168, uneven_weight=-0.508, open_weight=0.602,
    open_push=0.194, open_fatigue=-0.198, long_weight=0.39, allies_power=0.275, rivals_power=-0.0171, soft_time=42.6,
    soft_weight=0.856, soft_push=8.83, soft_kappa=1.31, soft_staying=0.155, flat_allies_power=-0.947,
    flat_rivals_power=1.04, flat_push=1.02, flat_kappa=1.27, flat_fatigue=0.483, flat_time=35.0,
    flat_fatigue_time=365.0, flat_load_power=0.644, flat_hold_by_load=0.0844, flat_hold_power=0.234,
    flat_time_spread=0.209, flat_fatigue_spread=0.224, flat_staying=0.95, flat_staying_time=16.3,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Sides:
    """Rows a'x <= b, each with 1 as its rms coefficient. An equality gives two, so that a met row never pushes."""

    names: tuple[str, ...]
    A: sparse.coo_array
    b: Array
    step: Array
    """The least by which a point can break each."""
    of_equality: Array
    reach: Array
    movers: Array
    """How many of its variables are usually free to mend it, and at least one."""


@dataclass(frozen=True, eq=False)
class CellTraits:
    """All that the rule is given."""

    sides: Sides
    H: sparse.coo_array
    """Without its diagonal, which no 0-1 point feels."""
    slopes: Array
    """At x = 1/2."""
    common: Traits
    is_flat: bool


class Forces(NamedTuple):
    """The variables' cells come first. With outputs y from -1/2 to 1/2, a cell weighs W y + constant + slow w."""

    W: sparse.coo_array
    constant: Array
    slow: Array
    times: Array
    slow_times: Array
    scale: float


def cell_traits(landscape: Landscape) -> CellTraits:
    """What the rule needs to know of a problem."""
    common, flat, whole = traits_of(landscape), is_flat(landscape), landscape.H.merged()
    H = Sparse(whole - diagonal(whole.diagonal())).tocoo()
    kept = (abs(H.data) > FAINT * row_maxima(Sparse(abs(H)))[H.row]) & (not flat)
    H = sparse.coo_array((H.data[kept], (H.row[kept], H.col[kept])), H.shape)
    slopes = (landscape.gradient + H @ (0.5 - landscape.centre)) * (not flat)
    return CellTraits(_sides(landscape, common), H, slopes, common, flat)


def _sides(landscape: Landscape, common: Traits) -> Sides:
    rows, centre = landscape.rows, landscape.centre.clip(0.02, 0.98)
    origins = np.repeat(np.arange(len(rows.b)), 2 - rows.one_sided)
    signs = np.where(np.diff(origins, prepend=-1) == 0, -1.0, 1.0)
    factors = signs * np.sqrt(np.diff(rows.A.indptr))[origins]
    A = Sparse(diagonal(factors) @ rows.A[origins])
    sizes = [abs(A.data[begin:end]) for begin, end in pairwise(A.indptr)]
    step = np.array([1 / (whole_multiple(each) or LARGEST_WHOLE) for each in sizes])
    movers = np.maximum(A.maximum(0) @ centre - A.minimum(0) @ (1 - centre), 1)
    of_equality = ~rows.one_sided[origins]
    reach = np.where(of_equality, 1.0, common.reach[origins])
    names = tuple(rows.names[j] for j in origins)
    return Sides(names, A.tocoo(), factors * rows.b[origins], step, of_equality, reach, movers)


def forces_by_rule(traits: CellTraits, gain: float, rule: CellRule = RULE) -> Forces:
    """The weights and times of a problem with these traits, for inverters of which two have this gain."""
    sides, H, flat = traits.sides, traits.H, traits.is_flat
    rule = rule.towards("soft_", 1 / (1 + (gain / SOFT_GAIN) ** 2))
    rule = rule.towards("flat_", flat * _share_of_clauses(sides) ** CLAUSES_POWER)
    A, (m, n) = sides.A, sides.A.shape
    lengths, unevenness = np.bincount(A.row, minlength=m), 1 - np.minimum(sides.step, 1)
    exposure = np.bincount(A.col, unevenness[A.row], n) / np.maximum(np.bincount(A.col, minlength=n), 1)
    smallness = (not flat) / (1 + (n / FEW_VARIABLES) ** 2)
    scale, curved = _scale(traits.common, rule)
    openness = _openness(traits) * (1 - curved)
    longness = np.log(np.mean(lengths) / USUAL_MOVERS) if m else 0.0
    scale /= float(np.exp(openness * (rule.open_weight + rule.long_weight * longness)))
    scale /= float(np.exp(rule.small_weight * smallness + rule.uneven_weight * exposure.mean()))
    push = _pushes(traits, rule, lengths, unevenness)[A.row] * abs(A.data) ** rule.size_power
    push *= np.exp(rule.small_push * smallness + rule.open_push * openness) * _by_company(A, rule)

    load = np.bincount(A.col, sides.reach[A.row] * push**2, n) ** rule.load_power
    coupling, slope = np.array([traits.common.couplings, traits.common.slopes]) * (not flat) / scale
    parts = (rule.hold_by_load * load, rule.hold_by_coupling * coupling, rule.hold_by_slope * slope)
    hold = np.sqrt(1 + sum(part**2 for part in parts))
    kappa = hold * (rule.kappa + rule.curved_kappa * curved * (not flat))
    fatigue = hold * rule.fatigue
    fatigue *= np.exp(rule.uneven_fatigue * exposure + rule.small_fatigue * smallness + rule.open_fatigue * openness)

    # A row pushes only while its output is high, so half of each push is a constant.
    push = -np.sign(A.data) * push * hold[A.col] ** rule.hold_power
    staying = rule.staying * np.minimum(sides.step, 1) ** 0.5
    trip = sides.b + sides.step / 2 - rule.strictness * unevenness - staying / 2
    own = np.arange(n)
    ends = (np.r_[H.row, own, A.col, n + A.row], np.r_[H.col, own, n + A.row, A.col])
    return Forces(
        W=sparse.coo_array((np.r_[-H.data / scale, kappa, push, A.data], ends), (n + m, n + m)),
        constant=np.r_[
            np.bincount(A.col, push, n) / 2 - traits.slopes / scale, np.bincount(A.row, A.data, m) / 2 - trip
        ],
        slow=np.r_[-fatigue, staying],
        times=np.r_[rule.time * np.exp(rule.time_spread * (2 * (np.sqrt(2) * own % 1) - 1)), np.ones(m)],
        slow_times=np.r_[staggered(rule.fatigue_time, rule.fatigue_spread, n), np.full(m, rule.staying_time)],
        scale=scale,
    )


def _openness(traits: CellTraits) -> float:
    """Near 1 for packing and covering, in whose inequalities all variables pull one way. The objective may lead."""
    A = traits.sides.A
    pulls = np.bincount(A.row, np.sign(A.data * traits.slopes[A.col]), A.shape[0])
    return float(abs(pulls) @ ~traits.sides.of_equality / max(A.nnz, 1)) ** OPENNESS_POWER


def _share_of_clauses(sides: Sides) -> float:
    """Of inequalities on three or four variables, which only one choice of those breaks."""
    highest = np.bincount(sides.A.row, sides.A.data.clip(0), len(sides.b))
    is_short = np.isin(np.bincount(sides.A.row, minlength=len(sides.b)), (3, 4))
    is_clause = is_short & (highest - sides.b < 1.5 * sides.step) & ~sides.of_equality
    return float(is_clause.mean()) if len(is_clause) else 0.0


def _scale(traits: Traits, rule: CellRule) -> tuple[float, float]:
    """What the objective is divided by, and the share of it that is curvature."""
    curvature = traits.curvature * traits.variance**rule.sparseness_power
    size = np.hypot(curvature, rule.slope_share * traits.slope)
    curved = float((curvature / size) ** 2)
    cost = rule.scarcity_cost * traits.scarcity**SCARCITY_POWER + rule.curved_cost * curved
    return float(size * np.exp(cost) / (rule.weight * rule.slope_share)), curved


def _by_company(A: sparse.coo_array, rule: CellRule) -> Array:
    """A push is weaker on a variable whose move may break many other rows, and stronger if it helps many."""
    is_up = (A.data > 0).astype(int)
    counts = 1 + np.array([np.bincount(A.col, is_up == way, A.shape[1]) for way in (0, 1)])
    allies, rivals = counts[is_up, A.col], counts[1 - is_up, A.col]
    usual = allies.mean() if len(allies) else 1.0
    return np.asarray((allies / usual) ** rule.allies_power / (rivals / usual) ** rule.rivals_power)


def _pushes(traits: CellTraits, rule: CellRule, lengths: Array, unevenness: Array) -> Array:
    sides = traits.sides
    power = np.where(sides.of_equality, rule.equality_movers_power, rule.movers_power)
    push = np.where(sides.of_equality, rule.equality_push, 1) * rule.push
    shape = (sides.movers / USUAL_MOVERS) ** power * (lengths / USUAL_MOVERS) ** rule.length_power
    return np.asarray(push * shape * np.exp(rule.unevenness_power * unevenness))
