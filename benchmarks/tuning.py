"""python -m benchmarks.tuning: derives the numbers of the lagrange network's rule, by CMA-ES.

The first stage moves every number. The second moves six that a linear objective does not feel, on the quadratic
families. Each generation runs its candidates on new instances of tuned families, and on nothing else. A run is judged
by its gap from the best that any candidate found there, half way through and at its end.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from itertools import count, repeat

import numpy as np

import hopfield_analog as ha
from hopfield_analog.architectures.primal_dual.network import network_by_rule
from hopfield_analog.architectures.primal_dual.rule import Budget, Rule, parameters_by_rule
from hopfield_analog.arrays import significant
from hopfield_analog.core.options import Dynamics, Limits
from hopfield_analog.landscape.survey import survey
from hopfield_analog.landscape.traits import Traits, traits_of

from .candidates import POPULATION, best_costs
from .families import FIRST_TUNING_SEED, TUNED, common, instance, wider
from .families.model import Family

FIRST_GUESS = Rule(
    weight=2.45, slope_share=1.3, sparseness_power=0.38, scarcity_cost=2,
    low_gain=0.115, middle_gain=0.3, curved_step_power=0.36, gain_time=80,
    rho=9.3, length_power=1.55, inequality_rho=4.3, inequality_load=0.41, load_power=0.9, dual_time=0.7,
    fatigue=0.5, fatigue_by_load=2.6, fatigue_by_coupling=0.06, fatigue_by_slope=0.033,
    fatigue_time=7, time_spread=0.47,
    kappa=0.08, curved_kappa=-0.37, kappa_by_load=3.5, kappa_by_coupling=-0.13,
    quench_by_fatigue=1.6, quench_by_coupling=0.14, quench_time=5, period=20,
    noise_by_fatigue=0.1, noise_by_coupling=-1, noise_size_power=-0.75, noise_interval=11,
)  # fmt: skip
# These may have either sign, and move in steps of this size. The others move by factors.
ADDITIVE = {
    "sparseness_power": 0.7, "kappa": 0.7, "curved_kappa": 0.7,
    "kappa_by_coupling": 0.4, "quench_by_coupling": 0.7,
    "noise_by_coupling": 2.0, "noise_size_power": 1.0,
}  # fmt: skip
# Larger forces and shorter times would only be a faster clock, which ngspice and real op-amps pay for.
BOUNDS = {
    "fatigue_by_load": (0.5, 2.7), "kappa_by_load": (0.5, 3.5), "inequality_rho": (0.5, 4.5),
    "weight": (0.5, 2.6), "slope_share": (0.5, 5), "low_gain": (0.04, 0.2), "middle_gain": (0.22, 0.7),
    "gain_time": (12, 200), "dual_time": (0.7, 20), "fatigue_time": (7, 30), "time_spread": (0.1, 1.0),
    "quench_time": (1, 10), "period": (20, 60), "noise_interval": (11, 40),
}  # fmt: skip
# How many instances a generation has, which is also the family's weight. The others have one.
INSTANCES: dict[Family, int] = {
    wider.cars: 8, wider.many_cars: 2, wider.facility_layout: 3, wider.tree_layout: 5, wider.knapsack: 2,
    wider.generalised_assignment: 2, wider.bisection: 2, wider.several_knapsacks: 2, wider.timed_path: 2,
    wider.fleet: 2, common.capacitated_sites: 4, common.choice_knapsack: 3, common.bin_packing: 2,
    common.set_partition: 4, common.subset_sum: 4,
}  # fmt: skip
QUADRATIC_INSTANCES: dict[Family, int] = {
    wider.cars: 8, wider.many_cars: 4, wider.facility_layout: 2, wider.tree_layout: 5, wider.tour: 1, wider.cut: 1,
    wider.penalty_knapsack: 1, common.portfolio: 1,
}  # fmt: skip
CURVATURE_NUMBERS = (
    "curved_step_power", "fatigue_by_coupling", "curved_kappa", "kappa_by_coupling", "quench_by_coupling",
    "noise_by_coupling",
)  # fmt: skip
# These are slow to integrate, and are mostly solved within this share of their run.
SOON_SOLVED = (common.clauses, common.colouring, common.ordering, wider.satisfiability, wider.triple_cover)
SHORT_SHARE = 0.15
RUN_SHARES = np.array([1 / 2, 1])
INFEASIBLE_CHARGE = 8.0
# Two more such limits, which hold on 20 cars.
LARGEST_QUENCH, LONGEST_FATIGUE, LIMIT_CHARGE = 2.1, 18.0, 3.0
DRIFT_CHARGE = 0.004  # holds a number near its start where the runs do not care about it


@dataclass(frozen=True)
class Stage:
    """One search."""

    names: tuple[str, ...]
    instances: dict[Family, int]
    generations: int
    first_step: float
    small_gap: float
    """Larger gaps count only by their logarithm."""
    miss_charge: float


STAGES = (
    Stage(tuple(asdict(FIRST_GUESS)), {family: INSTANCES.get(family, 1) for family in TUNED}, 36, 0.1, 0.005, 1.0),
    Stage(CURVATURE_NUMBERS, QUADRATIC_INSTANCES, 12, 0.15, 0.05, 0.0),
)


def rule_at(start: Rule, stage: Stage, point: np.ndarray) -> Rule:
    """The rule that a point of the search stands for. The origin is the start."""
    numbers = {}
    for name, step in zip(stage.names, point):
        first = getattr(start, name)
        moved = first + ADDITIVE[name] * step if name in ADDITIVE else first * np.exp(step)
        numbers[name] = significant(np.clip(moved, *BOUNDS.get(name, (-np.inf, np.inf))), 3)
    return replace(start, **numbers)


def scores(stage: Stage, rules: list[Rule], family: Family, seed: int) -> np.ndarray:
    """Each rule's score on one instance; lower is better."""
    problem = instance(family, seed)
    landscape = survey(problem, Limits())
    options = Dynamics(network="lagrange", effort=SHORT_SHARE if family in SOON_SOLVED else 1.0)
    costs = best_costs(problem, [network_by_rule(problem, landscape, options, rule).drawn(seed) for rule in rules])
    costs = costs[(RUN_SHARES * (len(costs) - 1)).astype(int)]
    if np.isinf(costs).all():
        return np.full(len(rules), INFEASIBLE_CHARGE)
    gaps = (costs - costs.min()) / max(abs(costs.min()), 1)
    judged = np.log1p(np.minimum(gaps, 1) / stage.small_gap) + stage.miss_charge * (gaps > 1e-9)
    return np.where(np.isfinite(costs), judged, INFEASIBLE_CHARGE).mean(axis=0)


def excess(rule: Rule, cars: Traits) -> float:
    """How far a rule is over the limits that keep its circuit quick to simulate and to reset."""
    parameters = parameters_by_rule(cars, Budget(duration=1.0, fineness=1.0), rule)
    quench = np.sqrt(np.mean((parameters.kappa + parameters.quench) ** 2))
    return float(np.log([quench / LARGEST_QUENCH, parameters.fatigue_times.max() / LONGEST_FATIGUE]).clip(0).sum())


def tune(start: Rule, stage: Stage, jobs: int) -> Rule:
    """The rule at the end of the stage. It is printed after each generation."""
    import cma

    cars, means = traits_of(survey(ha.load("cars:n=20,class=1"), Limits())), []
    families = [family for family, instances in stage.instances.items() for _ in range(instances)]
    settings = {"popsize": POPULATION, "seed": 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.zeros(len(stage.names)), stage.first_step, settings)
    with ThreadPoolExecutor(jobs) as pool:
        for generation in range(stage.generations):
            points = search.ask()
            rules = [rule_at(start, stage, point) for point in points]
            seeds = count(FIRST_TUNING_SEED + generation * len(families))
            table = np.array(list(pool.map(scores, repeat(stage), repeat(rules), families, seeds)))
            charges = [LIMIT_CHARGE * excess(r, cars) + DRIFT_CHARGE * p @ p for r, p in zip(rules, points)]
            search.tell(points, list(table.mean(axis=0) + charges))
            means.append(search.mean.copy())
            # The scores are noisy, so the mean of the last generations is better than the last one.
            rule = rule_at(start, stage, np.mean(means[-1 - len(means) // 5 :], axis=0))
            print(f"generation {generation}: score {table.mean():.3f}\n{rule}", flush=True)
    return rule


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    rule, jobs = FIRST_GUESS, parser.parse_args().jobs
    for stage in STAGES:
        rule = tune(rule, stage, jobs)


if __name__ == "__main__":
    main()
