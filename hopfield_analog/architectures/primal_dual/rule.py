"""The rule by which each value of the lagrange network follows from a problem's traits.

docs/lagrange.md states it as equations, and rule.toml holds its fitted numbers.
"""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Array, significant
from ...core.energy import staggered
from ...landscape.survey import Landscape
from ...landscape.traits import SCARCITY_POWER, Traits, is_flat, sum_steps
from .parameters import Parameters

USUAL_LENGTH, USUAL_SIZE = 8, 60  # of a row and of a problem, at which the rule's powers are 1
STIFFEST_RHO = 10.0  # a stiffer row would lengthen RC with real parts
MEMORY = 200.0  # a dual leaks over this many of its own times
# A run's length, in units of RC, is a budget and is not tuned.
DECIDING_TIME, USUAL_DECISIONS, DECISIONS_POWER = 1390.0, 20, 1.9
ROAMING_TIME = 3800.0
FEW_NEURONS = 40
FEW_DIMENSIONS = 8
LEAST_ROAMING = 0.6
SHORTEST_RUN = 1300.0
LONGEST_DECIDING = 15000.0
MOST_RARITY = 4.0
# As in `Schedule`. Small networks and inequalities swing hardest, and are cheap to follow closely.
FINENESS, SHARPNESS = (1.5, 6.0), 2.0


@dataclass(frozen=True)
class Rule:
    """The rule's fitted numbers. rule.toml has their values, and says what each means."""

    weight: float
    slope_share: float
    sparseness_power: float
    scarcity_cost: float
    low_gain: float
    middle_gain: float
    curved_step_power: float
    gain_time: float

    rho: float
    length_power: float
    inequality_rho: float
    inequality_load: float
    load_power: float
    dual_time: float

    fatigue: float
    fatigue_by_load: float
    fatigue_by_coupling: float
    fatigue_by_slope: float
    fatigue_time: float
    time_spread: float

    kappa: float
    curved_kappa: float
    kappa_by_load: float
    kappa_by_coupling: float
    quench_by_fatigue: float
    quench_by_coupling: float
    quench_time: float
    period: float

    noise_by_fatigue: float
    noise_by_coupling: float
    noise_size_power: float
    noise_interval: float


RULE = Rule(**tomllib.loads(Path(__file__).with_name("rule.toml").read_text(encoding="utf-8")))


class Budget(NamedTuple):
    """How much simulation a problem's run gets."""

    duration: float
    """In units of RC."""
    fineness: float
    """How many times more closely than usual a simulator must follow it."""


def budget_for(landscape: Landscape) -> Budget:
    """A circuit that is cheap to simulate runs for longer, and is followed more closely."""
    return Budget(run_length(landscape), round(float(np.interp(_cheapness(landscape) ** 3, (0, 1), FINENESS)), 1))


def parameters_by_rule(traits: Traits, budget: Budget, rule: Rule = RULE) -> Parameters:
    """The parameters of a problem with these traits."""
    n = len(traits.slopes)
    one_sided = traits.one_sided
    curvature = traits.curvature * traits.variance**rule.sparseness_power
    size = np.hypot(curvature, rule.slope_share * traits.slope)
    curved = (curvature / size) ** 2
    scale = significant(size / rule.weight * np.exp(rule.scarcity_cost * traits.scarcity**SCARCITY_POWER), 3)
    coupling = traits.couplings / scale
    slope = traits.slopes / scale

    wanted = (
        rule.rho * (traits.lengths / USUAL_LENGTH) ** rule.length_power * np.where(one_sided, rule.inequality_rho, 1)
    )
    rho = wanted / np.hypot(1, wanted / STIFFEST_RHO)
    active = np.where(one_sided, rule.inequality_load * traits.reach, 1)
    load = (traits.squares.T @ (active * rho / rule.rho)) ** rule.load_power
    dual_times = np.full(len(rho), rule.dual_time)
    narrowing = rule.curved_step_power**curved

    parts = (rule.fatigue_by_load * load, rule.fatigue_by_coupling * coupling, rule.fatigue_by_slope * slope)
    beta = np.sqrt(rule.fatigue**2 + sum(part**2 for part in parts))
    kappa = rule.kappa + rule.curved_kappa * curved + rule.kappa_by_load * load + rule.kappa_by_coupling * coupling
    quench = rule.quench_by_fatigue * beta + rule.quench_by_coupling * coupling
    noise = rule.noise_by_fatigue * beta * np.exp(rule.noise_by_coupling * coupling / beta)
    noise *= (n / USUAL_SIZE) ** rule.noise_size_power
    return Parameters(
        scale=scale,
        gains=(significant(rule.low_gain**narrowing, 2), significant(rule.middle_gain**narrowing, 2)),
        gain_time=round(rule.gain_time),
        kappa=kappa.round(2),
        quench=quench.round(2),
        quench_time=round(rule.quench_time),
        period=round(rule.period),
        fatigue=beta.round(2),
        fatigue_times=staggered(rule.fatigue_time, rule.time_spread, n),
        holding=(np.maximum(kappa + quench, 0) + beta) / 2,
        noise=significant(float(noise.mean()), 3),
        noise_shares=noise / noise.mean(),
        noise_interval=round(rule.noise_interval),
        rho=(rho + traits.concavities / scale).round(2),
        dual_times=dual_times,
        memories=MEMORY * dual_times,
        duration=budget.duration,
        fineness=budget.fineness,
        sharpness=SHARPNESS,
    )


def _cheapness(landscape: Landscape) -> float:
    """Near 1 for a circuit that is quick to simulate, since it is small or has few synapses, and otherwise near 0."""
    shape = landscape.shape
    n = len(landscape.centre)
    linear = 1.0 if is_flat(landscape) else shape.slope**2 / (shape.slope**2 + shape.rms**2)
    return 1 - (1 - linear**2) * n**4 / (n**4 + FEW_NEURONS**4)


def deciding_time(centre: Array) -> float:
    """The part of a run's length that the outputs need to leave this point. No run is shorter."""
    undecided = np.minimum(centre, 1 - centre).clip(0).sum()
    deciding = DECIDING_TIME * (undecided / USUAL_DECISIONS) ** DECISIONS_POWER
    return float(deciding / np.hypot(1, deciding / LONGEST_DECIDING))


def run_length(landscape: Landscape) -> float:
    """Longer with more decisions to make, for a circuit that is cheap to simulate, and for equalities rarely met."""
    freedom = len(landscape.centre) - len(landscape.plane.b)
    roaming = ROAMING_TIME * _cheapness(landscape) * max(freedom**2 / (freedom**2 + FEW_DIMENSIONS**2), LEAST_ROAMING)
    duration = np.hypot(deciding_time(landscape.centre), roaming)
    # The logarithm of how many sums lie within one typical coefficient of each equality's bound.
    A = landscape.plane.A
    rarity = np.log(abs(A).sum(axis=1) / np.diff(A.indptr) / sum_steps(A)).sum()
    return significant(np.hypot(duration * (1 + rarity / np.hypot(1, rarity / MOST_RARITY)), SHORTEST_RUN), 3)
