"""python -m benchmarks.tuning: derives the numbers of the lagrange network's rule, by CMA-ES.

Each generation runs its candidates on a new instance of each tuned family, and on nothing else. A run is judged by
its gap from the best that any candidate found there, at four run lengths.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import partial

import numpy as np

import hopfield_analog as ha
from hopfield_analog.arrays import significant
from hopfield_analog.network.lagrange import survey
from hopfield_analog.network.lagrange_rule import RULE, Rule, Traits, levels_by_rule, traits_of
from hopfield_analog.options import Limits

from .families import COMMON, FIRST_TUNING_SEED, TUNED, instance, wider
from .families.model import Family
from .lanes import LANES, best_costs

FIRST_GUESS = Rule(
    weight=3.0, slope_share=3.3, sparseness_power=0.1, low_gain=0.22, middle_gain=0.55, gain_time=60,
    rho=7.0, length_power=1.5, inequality_rho=2.2, inequality_load=0.5, load_power=0.6,
    dual_time=0.8, inequality_time=0.8, memory=140,
    fatigue=0.38, fatigue_by_load=1.2, fatigue_by_coupling=0.22, fatigue_by_slope=0.12, fatigue_time=6, time_spread=0.7,
    kappa=-0.13, kappa_by_load=2.0, kappa_by_coupling=-0.18,
    quench_by_fatigue=1.0, quench_by_coupling=0.2, quench_time=6, period=20,
    noise_by_fatigue=0.18, noise_by_coupling=-0.8, noise_size_power=-0.4, noise_interval=9,
)  # fmt: skip
# These may have either sign, and move in steps of this size. The others move by factors.
ADDITIVE = {
    "sparseness_power": 0.7, "kappa": 0.7, "kappa_by_coupling": 0.4, "quench_by_coupling": 0.7,
    "noise_by_coupling": 2.0, "noise_size_power": 1.0,
}  # fmt: skip
BOUNDS = {
    "low_gain": (0.05, 0.35), "middle_gain": (0.4, 0.85), "quench_time": (1, 10), "period": (14, 60),
    "noise_interval": (8, 40), "fatigue_time": (5, 30), "weight": (0.5, 3.5),
    "gain_time": (12, 150), "dual_time": (0.5, 20), "inequality_time": (0.5, 20),
    "memory": (20, 200), "time_spread": (0.1, 1.0),
}  # fmt: skip
WEIGHTS: dict[Family, float] = {wider.cars: 3, wider.many_cars: 3, wider.facility_layout: 3, wider.fleet: 1.5}
COMMON_SHARE = 0.4  # of a run; the common families are mostly solved by then, and show no more afterwards
RUN_SHARES = np.array([1 / 8, 1 / 4, 1 / 2, 1])
SMALL_GAP, MISS_CHARGE, INFEASIBLE_CHARGE = 0.005, 0.5, 6.0
# Larger forces would only be a faster clock, which ngspice and real op-amps pay for. These limits are on 20 cars.
LARGEST_QUENCH, LONGEST_FATIGUE, LIMIT_CHARGE = 2.6, 18.0, 3.0
DRIFT_CHARGE = 0.004  # holds a number near its start where the runs do not care about it


def rule_at(start: Rule, point: np.ndarray) -> Rule:
    """The rule that a point of the search stands for. The origin is the start."""
    numbers = {}
    for (name, value), step in zip(asdict(start).items(), point):
        moved = value + ADDITIVE[name] * step if name in ADDITIVE else value * np.exp(step)
        numbers[name] = significant(np.clip(moved, *BOUNDS.get(name, (-np.inf, np.inf))), 3)
    return Rule(**numbers)


def scores(rules: list[Rule], seed: int, family: Family) -> np.ndarray:
    """Each rule's score on one instance; lower is better."""
    problem = instance(family, seed)
    landscape = survey(problem, 2, Limits())
    traits = traits_of(landscape)
    traits = replace(traits, duration=traits.duration * (COMMON_SHARE if family in COMMON else 1))
    costs = best_costs(problem, landscape, [levels_by_rule(traits, rule) for rule in rules], seed)
    costs = costs[(RUN_SHARES * (len(costs) - 1)).astype(int)]
    gaps = (costs - costs.min()) / max(abs(costs.min()), 1)
    judged = np.log1p(np.minimum(gaps, 1) / SMALL_GAP) + MISS_CHARGE * (gaps > 1e-9)
    return np.where(np.isfinite(costs) & (costs < 1e200), judged, INFEASIBLE_CHARGE).mean(axis=0)


def excess(rule: Rule, cars: Traits) -> float:
    """How far a rule is over the limits that keep its circuit quick to simulate and to reset."""
    levels = levels_by_rule(cars, rule)
    quench = np.sqrt(np.mean((levels.kappa + levels.quench) ** 2))
    return float(np.log([quench / LARGEST_QUENCH, levels.fatigue_times.max() / LONGEST_FATIGUE]).clip(0).sum())


def main() -> None:
    import cma

    parser = argparse.ArgumentParser("python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("--generations", type=int, default=80)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--refine", action="store_true", help="start from the product's rule, not the first guess")
    args = parser.parse_args()
    start = RULE if args.refine else FIRST_GUESS
    cars = traits_of(survey(ha.load("cars:n=20,class=1"), 2, Limits()))
    weights = [WEIGHTS.get(family, 1) for family in TUNED]
    search = cma.CMAEvolutionStrategy(np.zeros(len(asdict(start))), 0.2, {"popsize": LANES, "seed": 1, "verbose": -9})
    means = []
    with ThreadPoolExecutor(args.jobs) as pool:
        for generation in range(args.generations):
            points = search.ask()
            rules = [rule_at(start, point) for point in points]
            table = np.array(list(pool.map(partial(scores, rules, FIRST_TUNING_SEED + generation), TUNED[::-1])))[::-1]
            charges = [LIMIT_CHARGE * excess(r, cars) + DRIFT_CHARGE * p @ p for r, p in zip(rules, points)]
            search.tell(points, list(np.average(table, axis=0, weights=weights) + charges))
            means.append(search.mean.copy())
            # The scores are noisy, so the mean of the last generations is better than the last one.
            rule = rule_at(start, np.mean(means[-1 - len(means) // 5 :], axis=0))
            print(f"generation {generation}: score {np.average(table.mean(axis=1), weights=weights):.3f}", flush=True)
            print(rule, flush=True)


if __name__ == "__main__":
    main()
