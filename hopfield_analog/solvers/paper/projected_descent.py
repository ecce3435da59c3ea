"""HN and HCHN in software: the algorithm of section III-C.

Each pass takes a step of -alpha(t) times the gradient, and projects onto the constraint plane within the unit
cube. That is the fast integrator's step, with a hard clip and a gamma so large that it no longer matters.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...compiled.fast import simulate_fast
from ...core.activation import Activation
from ...core.problem import Problem
from ...core.schedule import Schedule, Waveform, check_steps
from ...options import Options
from ...problems.cars import Cars
from ...runs.result import Run
from .relaxation import Relaxation, relaxed, rounded_run

# gamma times the step. The last few passes are stiffer, to land on the plane; that costs Newton iterations.
STIFFNESS, FINAL_STIFFNESS = 1e3, 1e5
EPSILON = 1e-5  # of (17), as printed
ANNEALING = 1e-4  # for the far longer default step
PRINTED_STEP = 1e-4
PRINTED_PASSES = 49_000  # just before L meets U in (17)
PASSES, CAR_PASSES, FINAL_PASSES = 1000, 4000, 10  # cars have no annealing to hurry them
GAIN_KNOTS = 200


@dataclass(frozen=True)
class Climb:
    """The hill-climbing of equation (14). `tau` is that of k(t), and counts chains."""

    step: float
    chains: int
    chain_length: int
    tau: float
    per_neuron: bool


CLIMB = Climb(step=7.0, chains=2000, chain_length=5, tau=800, per_neuron=True)


def steepest_descent(problem: Problem, options: Options, seed: int) -> Run:
    """HN: equation (14) with alpha = 1."""
    return _run(problem, options, seed, climbs=False)


def hill_climb(problem: Problem, options: Options, seed: int) -> Run:
    """HCHN: equation (14) with alpha drawn from k(t) to 1."""
    return _run(problem, options, seed, climbs=True)


def _run(problem: Problem, options: Options, seed: int, climbs: bool) -> Run:
    relaxation = relaxed(problem, options)
    network = relaxation.network
    cars = isinstance(problem.structure, Cars)
    if options.dynamics.printed:
        # The printed step is on the unscaled gradient, and (23) is twice the cars' objective.
        step = PRINTED_STEP * network.scale * (2 if cars else 1)
        climb = Climb(step, chains=200, chain_length=20 * problem.size, tau=40, per_neuron=False)
        passes = PRINTED_PASSES
    else:
        step = 1.0
        climb = CLIMB
        passes = CAR_PASSES if cars else PASSES
    x = network.random_start(seed)
    if climbs:
        chains = max(round(climb.chains * options.dynamics.effort), 1)
        check_steps(chains * climb.chain_length, network.size, options.limits)
        alpha = _alpha(replace(climb, chains=chains, tau=climb.tau * options.dynamics.effort), network.size, seed)
        x = _passes(relaxation, x, climb.step, chains * climb.chain_length, options, alpha=alpha)
    gain: Waveform | None = None
    if not cars:  # section V-B-2 leaves the annealing (17) off for cars
        k = np.linspace(0, passes, GAIN_KNOTS)
        gain = Waveform.through(k * step, 1 / (1 - 2 * (EPSILON if options.dynamics.printed else ANNEALING) * k))
    x = _passes(relaxation, x, step, passes, options, gain=gain)
    gain = gain and Waveform.through([0, 1], gain.values[[-1, -1]])
    return rounded_run(
        problem, seed, _passes(relaxation, x, step, FINAL_PASSES, options, gain=gain, stiffness=FINAL_STIFFNESS)
    )


def _alpha(climb: Climb, neurons: int, seed: int) -> Waveform:
    """random[k(t), 1], with t counting chains, and held for each."""
    t = np.arange(climb.chains)
    floor = 1 - 2 * np.exp(-t / climb.tau)
    draws = np.random.default_rng([seed, 2]).uniform(floor[:, None], 1, (len(t), neurons if climb.per_neuron else 1))
    edges = climb.step * (climb.chain_length * t[:, None] + np.array([0, climb.chain_length - 0.25]))
    return Waveform(edges.ravel(), np.broadcast_to(draws, (len(t), neurons)).repeat(2, axis=0))


def _passes(
    relaxation: Relaxation,
    x: np.ndarray,
    step: float,
    count: int,
    options: Options,
    alpha: Waveform | None = None,
    gain: Waveform | None = None,
    stiffness: float = STIFFNESS,
) -> np.ndarray:
    network = replace(
        relaxation.network,
        terms=(replace(relaxation.objective, alpha=alpha), replace(relaxation.penalty, gamma=stiffness / step)),
        activation=Activation("clipped", gain=gain),
        schedule=Schedule(step * count, step),
        start=x,
    )
    times = step * np.unique(np.linspace(0, count, 11).round())
    return simulate_fast(network, times, options.limits.timeout).x[-1]
