"""A recipe is the part of a network that a rule decides. Here it joins the problem's names, rows and start."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Sparse
from ..errors import InputError, unknown_name
from .activation import Activation
from .network import Network, Rows
from .options import Dynamics
from .plane import Plane
from .problem import Problem
from .schedule import Schedule
from .standard_form import StandardForm
from .terms import Term


@dataclass(frozen=True, eq=False)
class Recipe:
    """What drives the neurons of one problem, and for how long."""

    terms: tuple[Term, ...]
    schedule: Schedule
    activation: Activation
    scale: float
    """What the problem's objective is divided by."""


def network_of(problem: Problem, options: Dynamics, recipe: Recipe, rows: Rows | None = None) -> Network:
    """The network with one neuron for each variable. `rows` are the constraints that its terms enforce, if any."""
    n = problem.size
    return Network(
        kind=options.network,
        neurons=problem.variables,
        variables=n,
        rows=Rows((), Sparse((0, n)), np.zeros(0), np.zeros(0)) if rows is None else rows,
        scale=recipe.scale,
        terms=recipe.terms,
        activation=recipe.activation,
        schedule=recipe.schedule,
        binary=np.ones(n, bool),
        pinned=_pinned(problem, options),
        start=given_start(options, n, n),
        time_constant=np.ones(n),
        offset=np.zeros(n),
    )


def network_with_slacks(
    problem: Problem, options: Dynamics, recipe: Recipe, form: StandardForm, plane: Plane
) -> Network:
    """The network with a neuron for each variable of the standard form, whose slacks follow the problem's own."""
    n = len(form.c)
    start = given_start(options, problem.size, n)
    if len(start) < n:
        start = np.r_[start, _slack_starts(start, form)]
    rows = Rows(plane.rows, plane.A, plane.b, plane.b, form.knapsack_rows)
    network = network_of(problem, replace(options, start=None), recipe, rows)
    return replace(
        network,
        neurons=form.neurons,
        binary=form.binary,
        pinned=np.pad(network.pinned, (0, n - problem.size)),
        start=start,
        time_constant=np.ones(n),
        offset=np.zeros(n),
    )


def given_start(options: Dynamics, variables: int, neurons: int) -> Array:
    """The user's start, with a value for each variable or for each neuron. Without one, it is NaN for each neuron."""
    if options.start is None:
        return np.full(neurons, np.nan)
    if len(options.start) not in (variables, neurons):
        raise InputError(f"the start point has {len(options.start)} values, but there are {variables} variables")
    return np.array(options.start, dtype=float)


def _slack_starts(x: Array, form: StandardForm) -> Array:
    """Each slack starts where it brings its row nearest to equality."""
    slacks = form.A[:, len(x) :]
    return np.clip(slacks.T @ (form.b - form.A[:, : len(x)] @ x) / slacks.power(2).sum(axis=0), 0, 1)


def _pinned(problem: Problem, options: Dynamics) -> Array:
    """For each variable, whether the option `hold` keeps it at its start value."""
    index = {name: i for i, name in enumerate(problem.variables)}
    pinned = np.zeros(problem.size, bool)
    for name in options.hold:
        if name not in index:
            raise unknown_name("variable to hold:", name, index)
        pinned[index[name]] = True
    return pinned
