"""What the tuners share: a generation's candidates, run side by side by `fast`."""

from collections.abc import Sequence

import numpy as np

import hopfield_analog as ha
from hopfield_analog.compiled.fast import Itinerary, Samples, simulate_batch
from hopfield_analog.runs.target import own_target

POPULATION = 32  # as many as `fast` steps at once in single precision


def best_costs(problem: ha.Problem, networks: Sequence[ha.Network]) -> np.ndarray:
    """The least feasible cost so far, with a row for each sample and a column for each network.

    A cost is the objective, turned to a minimum. It is infinite until a sample is feasible, and for a run that fails.
    """
    schedule = networks[0].schedule
    times = np.arange(0, schedule.duration, schedule.sample_period)
    target = own_target(problem)
    samples = Samples(times, problem, target.reach(problem)) if target else Samples(times, problem)
    costs = np.full((len(times), len(networks)), np.inf)
    for number, trace, _ in simulate_batch(networks, Itinerary(times, times[-1:], samples)):
        if isinstance(trace, ha.Trace) and trace.costs is not None:
            costs[: len(trace.costs), number] = trace.costs
    return np.asarray(np.minimum.accumulate(costs) + problem.sign * problem.offset)
