"""python -m benchmarks.cell_tuning: derives the numbers of the rule for inverter cells, by CMA-ES.

Each generation runs its candidates on new instances of tuned families, and of random 3-SAT. A run with an objective is
judged by its gap from the best that any candidate found there, and one without by the time of its first solution.
"""

import argparse
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count, cycle, repeat
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog.architectures.inverter.architecture import INVERTER
from hopfield_analog.architectures.inverter.network import network_by_rule
from hopfield_analog.architectures.inverter.rule import RULE, InverterRule
from hopfield_analog.architectures.inverter.traits import inverter_traits
from hopfield_analog.architectures.planning import make_plan
from hopfield_analog.arrays import Sparse, significant
from hopfield_analog.circuit.build import Build
from hopfield_analog.core.options import Limits
from hopfield_analog.formats.option_files import with_files_read
from hopfield_analog.landscape.survey import survey
from hopfield_analog.problems.colouring import graph_colouring

from . import generated
from .candidates import POPULATION, best_costs
from .families import FIRST_TUNING_SEED, TUNED, common, instance, wider
from .families.model import Family

# These may have either sign, and move in steps of this size. The others move by factors.
ADDITIVE = {
    "sparseness_power": 0.7, "scarcity_cost": 2, "curved_cost": 1.5, "menders_power": 0.7,
    "equality_menders_power": 0.7,
    "length_power": 0.6, "size_power": 0.8, "unevenness_power": 1.5, "hold_power": 1, "load_power": 0.5,
    "curved_kappa": 0.7, "uneven_fatigue": 0.5, "strictness": 0.2, "row_slope": 0.1, "time_spread": 0.6,
    "allies_power": 0.7, "rivals_power": 0.7, "packing_weight": 2, "packing_push": 2,
    "packing_fatigue": 1, "long_weight": 1,
    "small_weight": 2, "small_fatigue": 1, "small_push": 1.5, "uneven_weight": 1.5,
}  # fmt: skip
# A variable that is hardly slower than its rows chatters in ngspice, where the model would not show it.
BOUNDS = {
    "time": (12, 300), "load_power": (0.02, 1),
    "staying": (0.03, 0.95), "staying_time": (2, 100),
    "time_spread": (0, 0.8), "fatigue_spread": (0.1, 1.2), "size_power": (0, 2),
}  # fmt: skip
LEFT_OUT = (wider.many_cars, wider.tree_layout, wider.facility_layout, wider.tour, wider.triple_cover)  # for speed


def random_clauses(rng: np.random.Generator) -> ha.Problem:
    return ha.load(f"sat:n=50,seed={FIRST_TUNING_SEED + rng.integers(10**6)}")


def small_knapsack(rng: np.random.Generator) -> ha.Problem:
    return ha.load(f"knapsack:n={rng.integers(6, 21)},seed={FIRST_TUNING_SEED + rng.integers(10**6)}")


def small_depots(rng: np.random.Generator) -> ha.Problem:
    return generated.big_m(FIRST_TUNING_SEED + int(rng.integers(10**6)))


def small_equality(rng: np.random.Generator) -> ha.Problem:
    return generated.weighted_equality(FIRST_TUNING_SEED + int(rng.integers(10**6)))


def odd_cycles(rng: np.random.Generator) -> ha.Problem:
    """The colouring of a graph without triangles, whose fractional points tempt soft inverters."""
    joined = np.zeros((12, 12))
    for first, second in rng.permutation(np.transpose(np.triu_indices(12, 1))):
        joined[first, second] = joined[second, first] = not joined[first] @ joined[second]
    edges = Sparse(np.triu(joined))
    return graph_colouring(edges, 4, range(12), "odd cycles")


SMALL = (*[small_knapsack] * 5, small_depots, small_equality, small_equality)
WITHOUT_OBJECTIVE = (wider.satisfiability,)
WITH_OBJECTIVE = (
    *(family for family in TUNED if family not in LEFT_OUT + WITHOUT_OBJECTIVE),
    common.set_partition,
    *SMALL,
)
# The options of each kind of hardware. The transistors' gain is about that of a small GF180 inverter.
Hardware = dict[str, Any]
IDEAL_PARTS: Hardware = {"network": "lagrange", "topology": "passive", "tolerance": "0.1%"}
TRANSISTORS: Hardware = IDEAL_PARTS | {"tolerance": "1%", "gain": 11}
# Each table of rule.toml is fitted on some families, which take its kinds of hardware in turn.
STAGES = {
    "general": (WITH_OBJECTIVE, [IDEAL_PARTS]),
    "low_gain": ((*WITH_OBJECTIVE, odd_cycles, odd_cycles), [TRANSISTORS]),
    "three_sat": ((random_clauses,) * 16, [TRANSISTORS]),
}
DURATION, RUN_SHARES = 20_000, np.array([1 / 4, 1 / 2, 3 / 4, 1])
CLAUSES_DURATION, STARTS = 12_000, 3  # the mean over several starts counts the runs that get stuck
SMALL_GAP, MISS_CHARGE, INFEASIBLE_CHARGE = 0.01, 3.0, 8.0
DRIFT_CHARGE = 0.002  # holds a number near its start where the runs do not care about it


def rule_at(
    start: InverterRule, table: str, point: np.ndarray, bounds: Mapping[str, tuple[float, float]] = BOUNDS
) -> InverterRule:
    """The rule that a point of the search for one table stands for. The origin is the start."""
    numbers = {}
    for (name, first), step in zip(getattr(start, table).items(), point):
        moved = first + ADDITIVE[name] * step if name in ADDITIVE else first * np.exp(step)
        numbers[name] = significant(np.clip(moved, *bounds.get(name, (-np.inf, np.inf))), 3)
    return start._replace(**{table: numbers})


def scores(rules: list[InverterRule], family: Family, seed: int, parts: Hardware) -> np.ndarray:
    """Each rule's score on one instance; lower is better."""
    problem = instance(family, seed)
    traits = inverter_traits(survey(problem, Limits()))
    duration = CLAUSES_DURATION if family is random_clauses else DURATION
    options = with_files_read(ha.Options(**parts, duration=duration, parts_seed=seed))
    plan = replace(make_plan(problem, options), architecture=INVERTER)
    builds = [Build(network_by_rule(problem, plan, traits, rule), plan, seed) for rule in rules]
    if family is random_clauses:
        starts = [[build.with_seed(seed + k).as_built for build in builds] for k in range(STARTS)]
        misses = np.isinf([best_costs(problem, networks) for networks in starts])
        return np.asarray(np.log(misses.sum(axis=(0, 1)) / ((~misses[:, -1]).sum(axis=0) + 0.5) + 20))
    costs = best_costs(problem, [build.as_built for build in builds])
    is_feasible = np.isfinite(costs)
    if traits.is_flat:
        return np.asarray(1.5 * np.log(3 + (~is_feasible).sum(axis=0)) + ~is_feasible[-1])
    if not is_feasible.any():
        return np.full(len(rules), INFEASIBLE_CHARGE)
    at = (RUN_SHARES * (len(costs) - 1)).astype(int)
    gaps = np.minimum((costs[at] - costs.min()) / max(abs(costs.min()), 1), 1)
    judged = np.log1p(gaps / SMALL_GAP) + MISS_CHARGE * (gaps > 1e-9)
    return np.asarray(np.where(is_feasible[at], judged, INFEASIBLE_CHARGE).mean(axis=0))


def main() -> None:
    import cma

    parser = argparse.ArgumentParser("python -m benchmarks.cell_tuning", description=__doc__)
    parser.add_argument("stage", choices=STAGES, help="it starts from the rule as it is")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--generations", type=int, default=60)
    parser.add_argument("--first-step", type=float, default=0.25)
    args, means = parser.parse_args(), []
    families, hardware = STAGES[args.stage]
    settings = {"popsize": POPULATION, "seed": 1, "verbose": -9, "CMA_diagonal": 20}
    search = cma.CMAEvolutionStrategy(np.zeros(len(getattr(RULE, args.stage))), args.first_step, settings)
    with ProcessPoolExecutor(args.jobs) as pool:
        for generation in range(args.generations):
            points, seeds = search.ask(), count(FIRST_TUNING_SEED + generation * len(families))
            rules = [rule_at(RULE, args.stage, point) for point in points]
            table = np.array(list(pool.map(scores, repeat(rules), families, seeds, cycle(hardware))))
            search.tell(points, list(table.mean(axis=0) + [DRIFT_CHARGE * point @ point for point in points]))
            means.append(search.mean.copy())
            # The scores are noisy, so the mean of the last generations is better than the last one.
            rule = rule_at(RULE, args.stage, np.mean(means[-1 - len(means) // 6 :], axis=0))
            print(f"generation {generation}: score {table.mean():.3f}\n{rule}", flush=True)


if __name__ == "__main__":
    main()
