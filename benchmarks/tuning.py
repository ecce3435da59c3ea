"""python -m benchmarks.tuning: derives the numbers of the lagrange network's rule, by CMA-ES.

Each generation runs its candidates on a new instance of each tuned family, and on nothing else. A run is judged by
its gap from the best that any candidate found there, at four run lengths. The first stage tunes the rule on all of the
families. The second tunes only the numbers that bear on a curved objective, on the quadratic families. The third
tunes the steps and the noise on whole runs, with the families whose equalities are hardest to meet, and those
that more noise harms.
"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from functools import partial

import numpy as np

import hopfield_analog as ha
from hopfield_analog.arrays import significant
from hopfield_analog.network.lagrange import survey
from hopfield_analog.network.lagrange_rule import Rule, Traits, levels_by_rule, traits_of
from hopfield_analog.options import Limits

from .families import COMMON, FIRST_TUNING_SEED, TUNED, common, instance, wider
from .families.model import Family
from .lanes import LANES, best_costs

FIRST_GUESS = Rule(
    weight=2.45, slope_share=2.24, sparseness_power=0.623, low_gain=0.288, middle_gain=0.648, gain_time=82,
    rho=11.5, length_power=1.44, inequality_rho=1.4, inequality_load=0.589, load_power=0.682,
    dual_time=1.46, inequality_time=1.17, memory=135.0,
    fatigue=0.495, curved_fatigue_share=1, fatigue_by_load=1.22, fatigue_by_coupling=0.2, fatigue_by_slope=0.091,
    fatigue_time=7.14, time_spread=0.555,
    kappa=0.232, curved_kappa=0, kappa_by_load=2.01, kappa_by_coupling=-0.255,
    quench_by_fatigue=1.48, quench_by_coupling=0.137, quench_time=5, period=24,
    noise_by_fatigue=0.168, noise_by_coupling=-1.8, noise_size_power=-0.458, noise_interval=11,
)  # fmt: skip
# These may have either sign, and move in steps of this size. The others move by factors.
ADDITIVE = {
    "sparseness_power": 0.7, "kappa": 0.7, "curved_kappa": 0.7,
    "kappa_by_coupling": 0.4, "quench_by_coupling": 0.7,
    "noise_by_coupling": 2.0, "noise_size_power": 1.0,
}  # fmt: skip
# Larger forces and shorter times would only be a faster clock, which ngspice and real op-amps pay for.
BOUNDS = {
    "weight": (0.5, 2.45), "low_gain": (0.05, 0.35), "middle_gain": (0.4, 0.85), "gain_time": (12, 150),
    "dual_time": (0.7, 20), "inequality_time": (0.7, 20), "memory": (20, 200), "fatigue_time": (7, 30),
    "time_spread": (0.1, 1.0), "quench_time": (1, 10), "period": (20, 60), "noise_interval": (11, 40),
}  # fmt: skip
WEIGHTS: dict[Family, float] = {
    wider.cars: 3, wider.many_cars: 2, wider.facility_layout: 3, wider.tree_layout: 5, wider.triple_cover: 1.5,
}  # fmt: skip
QUADRATIC = (wider.many_cars, wider.cars, wider.facility_layout, wider.tree_layout, wider.tour, wider.cut)
CURVED = (
    "weight", "sparseness_power", "curved_fatigue_share", "fatigue_by_coupling", "curved_kappa", "kappa_by_coupling",
    "quench_by_coupling", "noise_by_coupling", "noise_size_power",
)  # fmt: skip
RARELY_FEASIBLE = (common.set_partition, common.subset_sum)
GUARDS = (wider.cars, common.choice_knapsack, common.capacitated_sites, common.set_cover, common.auction)
ROAMING = ("low_gain", "middle_gain", "gain_time", "noise_by_fatigue", "noise_by_coupling")
COMMON_SHARE = 0.3  # of a run; the common families are mostly solved by then, and show no more afterwards
RUN_SHARES = np.array([1 / 8, 1 / 4, 1 / 2, 1])
SMALL_GAP, MISS_CHARGE, INFEASIBLE_CHARGE = 0.005, 0.5, 6.0
# Two more such limits, which hold on 20 cars.
LARGEST_QUENCH, LONGEST_FATIGUE, LIMIT_CHARGE = 2.1, 18.0, 3.0
DRIFT_CHARGE = 0.004  # holds a number near its start where the runs do not care about it


def rule_at(start: Rule, names: Sequence[str], point: np.ndarray) -> Rule:
    """The rule that a point of the search stands for. The origin is the start."""
    numbers = {}
    for name, step in zip(names, point):
        moved = (
            getattr(start, name) + ADDITIVE[name] * step if name in ADDITIVE else getattr(start, name) * np.exp(step)
        )
        numbers[name] = significant(np.clip(moved, *BOUNDS.get(name, (-np.inf, np.inf))), 3)
    if "weight" in names and "slope_share" not in names:  # so that a linear objective keeps its weight
        numbers["slope_share"] = significant(start.slope_share * numbers["weight"] / start.weight, 3)
    return replace(start, **numbers)


def scores(rules: list[Rule], seed: int, whole_runs: bool, family: Family) -> np.ndarray:
    """Each rule's score on one instance; lower is better."""
    problem = instance(family, seed)
    landscape = survey(problem, 2, Limits())
    traits = traits_of(landscape)
    traits = replace(traits, duration=traits.duration * (COMMON_SHARE if family in COMMON and not whole_runs else 1))
    costs = best_costs(problem, landscape, [levels_by_rule(traits, rule) for rule in rules], seed)
    costs = costs[(RUN_SHARES[2 * whole_runs :] * (len(costs) - 1)).astype(int)]
    gaps = (costs - costs.min()) / max(abs(costs.min()), 1)
    judged = np.log1p(np.minimum(gaps, 1) / SMALL_GAP) + MISS_CHARGE * (gaps > 1e-9)
    return np.where(np.isfinite(costs) & (costs < 1e200), judged, INFEASIBLE_CHARGE).mean(axis=0)


def excess(rule: Rule, cars: Traits) -> float:
    """How far a rule is over the limits that keep its circuit quick to simulate and to reset."""
    levels = levels_by_rule(cars, rule)
    quench = np.sqrt(np.mean((levels.kappa + levels.quench) ** 2))
    return float(np.log([quench / LARGEST_QUENCH, levels.fatigue_times.max() / LONGEST_FATIGUE]).clip(0).sum())


def tuned(
    start: Rule, names: Sequence[str], families: Sequence[Family], generations: int, jobs: int, whole_runs: bool = False
) -> Rule:
    """The rule with these of its numbers tuned."""
    import cma

    cars = traits_of(survey(ha.load("cars:n=20,class=1"), 2, Limits()))
    weights, means = [WEIGHTS.get(family, 1) for family in families], []
    if whole_runs:
        weights = [2 if family in RARELY_FEASIBLE else weight for family, weight in zip(families, weights)]
    search = cma.CMAEvolutionStrategy(np.zeros(len(names)), 0.2, {"popsize": LANES, "seed": 1, "verbose": -9})
    with ThreadPoolExecutor(jobs) as pool:
        for generation in range(generations):
            points = search.ask()
            rules = [rule_at(start, names, point) for point in points]
            table = np.array(
                list(pool.map(partial(scores, rules, FIRST_TUNING_SEED + generation, whole_runs), families))
            )
            charges = [LIMIT_CHARGE * excess(r, cars) + DRIFT_CHARGE * p @ p for r, p in zip(rules, points)]
            search.tell(points, list(np.average(table, axis=0, weights=weights) + charges))
            means.append(search.mean.copy())
            # The scores are noisy, so the mean of the last generations is better than the last one.
            rule = rule_at(start, names, np.mean(means[-1 - len(means) // 5 :], axis=0))
            print(f"generation {generation}: score {np.average(table.mean(axis=1), weights=weights):.3f}")
            print(rule, flush=True)
    return rule


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.tuning", description=__doc__)
    parser.add_argument(
        "--generations", type=int, default=50, help="of the first two stages; the third takes half as many"
    )
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    general = [name for name in asdict(FIRST_GUESS) if not name.startswith("curved")]
    rule = tuned(FIRST_GUESS, general, TUNED, args.generations, args.jobs)
    rule = tuned(rule, CURVED, QUADRATIC, args.generations, args.jobs)
    tuned(rule, ROAMING, (*RARELY_FEASIBLE, *GUARDS), args.generations // 2, args.jobs, whole_runs=True)


if __name__ == "__main__":
    main()
