"""From a problem to the network whose energy is (11), or (19)."""

import numpy as np

from ..arrays import Array
from ..errors import InputError, unknown_name
from ..options import Limits, NetworkOptions
from ..problems.model import Problem
from . import recipes
from .model import Network, Rows
from .plane import constraint_plane
from .standard_form import StandardForm, standard_form


def compile_network(problem: Problem, options: NetworkOptions, limits: Limits) -> Network:
    _check_combination(options)
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    if recipe := recipes.RECIPES.get(options.network):
        dynamics = recipes.search(recipe, form, problem.size, plane, options)
    else:
        dynamics = recipes.projection(plane, options)
    n = len(form.c)
    return Network(
        kind=options.network,
        neurons=form.neurons,
        variables=problem.size,
        rows=Rows(plane.rows, plane.A, plane.b, plane.b),
        scale=dynamics.scale,
        terms=dynamics.terms,
        activation=dynamics.activation,
        schedule=dynamics.schedule,
        binary=form.binary,
        held=_held(problem, options, n),
        start=_start(problem, options, form),
        time_constant=np.ones(n),
        offset=np.zeros(n),
    )


def _check_combination(options: NetworkOptions) -> None:
    if options.activation == "tanh" and options.network not in ("hopfield", "projection"):
        raise InputError(f"the {options.network} network has no leak, so tanh would wind up; use linear")
    if options.activation == "annealed" and options.network not in ("descent", "hill-climbing"):
        raise InputError("the annealed activation (17) is for the descent and hill-climbing networks")
    if options.hold and (options.network != "projection" or options.start is None):
        raise InputError("--hold needs --network projection, and --start for the values to hold")


def _start(problem: Problem, options: NetworkOptions, form: StandardForm) -> Array:
    n = len(form.c)
    if options.start is None:
        return np.full(n, np.nan)
    start = np.array(options.start, dtype=float)
    if len(start) not in (problem.size, n):
        raise InputError(f"the start point has {len(start)} values, but there are {problem.size} variables")
    if len(start) == n:
        return start
    # Each slack starts where it brings its row nearest to equality.
    slacks = form.A[:, problem.size :]
    wanted = slacks.T @ (form.b - form.A[:, : problem.size] @ start) / slacks.power(2).sum(axis=0)
    return np.r_[start, np.clip(wanted, 0, 1)]


def _held(problem: Problem, options: NetworkOptions, n: int) -> Array:
    index = {name: i for i, name in enumerate(problem.variables)}
    held = np.zeros(n, bool)
    for name in options.hold:
        if name not in index:
            raise unknown_name("variable to hold:", name, index)
        held[index[name]] = True
    return held
