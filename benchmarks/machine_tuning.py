"""python -m benchmarks.machine_tuning: derives a machine's numbers and capacitors for 3-SAT, by CMA-ES.

Each generation runs its candidates on newly generated 3-SAT, on dies of circuits/machines/gf180.toml. A candidate is
judged by the time until the chip's flag rises. A smaller instance runs at the slow and hot corner.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count, repeat
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog.architectures.inverter.machine.chip import CONFIRMING_TIME, RESET_TIME
from hopfield_analog.architectures.inverter.machine.network import machine_network
from hopfield_analog.architectures.inverter.network import checked_traits
from hopfield_analog.architectures.inverter.rule import RULE, InverterRule
from hopfield_analog.architectures.planning import make_plan
from hopfield_analog.circuit.build import Build
from hopfield_analog.compiled.fast import Itinerary, Samples, simulate_batch
from hopfield_analog.formats.machine_file import read_machine

from .candidates import POPULATION
from .cell_tuning import DRIFT_CHARGE, rule_at
from .families import FIRST_TUNING_SEED

MACHINE = Path(__file__).parents[1] / "circuits" / "machines" / "gf180.toml"
TABLES = ("three_sat_on_machine", "quick_capacitors")
SLOW_AND_HOT = {"corner": "ss", "temperature": 125, "supply": 1.89}
# Each generation's instances: their variables, and their conditions.
INSTANCES: list[tuple[int, dict[str, Any]]] = [(50, {})] * 5 + [(20, SLOW_AND_HOT)]
STARTS = 16
DURATION = 1500.0
BOUNDS = {
    "time": (4, 100), "staying": (0.02, 0.95), "staying_time": (1, 60), "time_spread": (0, 0.8),
    "load_power": (0.02, 1), "variable": (15, 300), "variable_filter": (15, 300), "row": (0.4, 1),
    "row_filter": (0.5, 25),
}  # fmt: skip


def candidate(point: np.ndarray) -> InverterRule:
    """The rule that a point of the search stands for. The origin is the rule as it is."""
    rule = RULE
    for table, steps in zip(TABLES, np.split(point, [len(getattr(RULE, TABLES[0]))])):
        rule = rule_at(rule, table, steps, BOUNDS)
    return rule


def scores(
    machine: ha.Machine, rules: list[InverterRule], seed: int, instance: tuple[int, dict[str, Any]]
) -> np.ndarray:
    """For each rule, the logarithm of the mean time to the flag on one instance, in units of RC."""
    variables, conditions = instance
    problem = ha.load(f"sat:n={variables},seed={seed}")
    plan = make_plan(problem, ha.Options(machine=machine, duration=DURATION, parts_seed=seed, **conditions))
    traits = checked_traits(problem, plan.options.limits)
    builds = [Build(machine_network(problem, plan, traits, rule), plan, seed) for rule in rules]
    networks = [build.with_seed(seed + start).as_built for build in builds for start in range(STARTS)]
    times = np.arange(0, DURATION, networks[0].schedule.sample_period)
    samples = Samples(times, problem, 0.0, quiet_neurons=plan.readout.quiet_neurons(builds[0]))
    spent, solved = np.zeros((2, len(rules)))
    for number, trace, _ in simulate_batch(networks, Itinerary(times, times[-1:], samples)):
        assert isinstance(trace, ha.Trace)
        spent[number // STARTS] += RESET_TIME + trace.time[-1] + CONFIRMING_TIME
        solved[number // STARTS] += trace.stopped
    return np.asarray(np.log(spent / (solved + 0.5)))


def main() -> None:
    import cma

    parser = argparse.ArgumentParser("python -m benchmarks.machine_tuning", description=__doc__)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--generations", type=int, default=40)
    parser.add_argument("--first-step", type=float, default=0.3)
    args = parser.parse_args()
    # Programming makes up for the wires, and working that out would take most of the time.
    machine = replace(read_machine(MACHINE), wire_ohms=0)
    size = sum(len(getattr(RULE, table)) for table in TABLES)
    search = cma.CMAEvolutionStrategy(
        np.zeros(size), args.first_step, {"popsize": POPULATION, "seed": 1, "verbose": -9}
    )
    means = []
    with ProcessPoolExecutor(args.jobs) as pool:
        for generation in range(args.generations):
            points = search.ask()
            rules = [candidate(point) for point in points]
            seeds = count(FIRST_TUNING_SEED + generation * len(INSTANCES))
            table = np.array(list(pool.map(scores, repeat(machine), repeat(rules), seeds, INSTANCES)))
            search.tell(points, list(table.mean(axis=0) + [DRIFT_CHARGE * point @ point for point in points]))
            means.append(search.mean.copy())
            # The scores are noisy, so the mean of the last generations is better than the last one.
            rule = candidate(np.mean(means[-1 - len(means) // 6 :], axis=0))
            print(
                f"generation {generation}: {np.exp(table.mean()):.0f} RC",
                *(getattr(rule, each) for each in TABLES),
                flush=True,
            )


if __name__ == "__main__":
    main()
