"""Equation (8) with exactly the W and i that the user gave."""

from dataclasses import replace

import numpy as np

from ...arrays import Sparse, significant
from ...core.activation import Activation
from ...core.energy import LATCHED, NOISE_INTERVAL, SEARCH_ENDS
from ...core.options import Dynamics
from ...core.problem import GivenNetwork, Terminal
from ...core.recipe import Recipe
from ...core.schedule import DECIMALS, Schedule, Waveform, longest_step
from ...core.standard_form import Hessian
from ...core.terms import Gaussian, Latch, Leak, Noise, Objective, Term, shared_sources
from .inputs import Inputs

DURATION = 100.0
STABLE_SHARE = 0.2  # of the shortest time constant, so that explicit steps follow an oscillation too
FINENESS = 8.0


def as_given(given: GivenNetwork, options: Dynamics) -> Recipe:
    """There is annealing or noise only if the options ask for it."""
    given = replace(given, tau=options.tau or given.tau)
    n = len(given.i)
    W = given.W
    # No eigenvalue is larger than the largest sum of a row or a column.
    strength = float(max(abs(W).sum(axis=0).max(), abs(W).sum(axis=1).max()))
    growth = float(np.linalg.eigvalsh((W + W.T).toarray() / 2)[-1])
    tables_end = max((each.times[-1] for each in given.terminals if each.times is not None), default=0.0)
    duration = options.duration or significant(tables_end + DURATION * options.effort, 6)
    times = duration * np.array([0, SEARCH_ENDS, LATCHED])
    terms: list[Term] = [Objective(Hessian.plain(-W), -given.i, max(round(growth, 2), 0.0))]
    if np.isfinite(given.tau):
        terms.append(Leak(np.full(n, 1 / given.tau)))
    if given.terminals:
        terms.append(_inputs(given.terminals, duration))
    if options.anneal:
        kappa = [-max(growth, 0), 0, max(strength, 1) + 1 / given.tau]
        terms.append(Latch(np.ones(n), Waveform.through(times, np.round(kappa, DECIMALS))))
    if options.noise:
        level = Waveform.through(times, [options.noise, options.noise / 2, 0])
        terms.append(Noise(shared_sources(np.ones(n)), Gaussian(level, min(NOISE_INTERVAL, duration / 100))))
    fastest = max(2 * strength + 1 / given.tau, 1.0)
    schedule = Schedule(duration, longest_step(duration), STABLE_SHARE / fastest, FINENESS)
    return Recipe(tuple(terms), schedule, Activation(options.activation), scale=1.0)


def _inputs(terminals: tuple[Terminal, ...], duration: float) -> Inputs:
    """A ramp lasts the whole run."""
    own_times = [np.array([0, duration]) if each.times is None else each.times for each in terminals]
    times = np.unique(np.concatenate([[0, duration], *own_times]))
    values = np.column_stack([np.interp(times, at, each.values) for at, each in zip(own_times, terminals)])
    B = Sparse(np.column_stack([each.B for each in terminals]))
    return Inputs(tuple(each.name for each in terminals), B, Waveform(times, values))
