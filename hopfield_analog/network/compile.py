"""From a problem to the network that minimises it."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Sparse, diagonal, row_maxima
from ..errors import InputError, check_size, unknown_name
from ..neurons import Transfer
from ..options import Limits, NetworkOptions
from ..problems.model import GivenNetwork, Problem
from . import recipes
from .activation import Activation
from .given import as_given
from .lagrange import lagrange, survey
from .model import Network, Rows
from .passive import passive
from .plane import Plane, constraint_plane
from .schedule import check_steps
from .scorer import scorer_of
from .standard_form import StandardForm, standard_form


def compile_network(
    problem: Problem,
    options: NetworkOptions,
    limits: Limits,
    *,
    scored: bool = False,
    is_passive: bool = False,
    transfer: Transfer | None = None,
) -> Network:
    """The terms, schedule and start of the network that the options name.

    `scored` adds the held read-out's scorer, and `transfer` is the curve of a user's own neuron.
    """
    _check_combination(options)
    if is_passive:
        network = _passive(problem, options, transfer, limits)
    elif problem.given is not None:
        network = _as_given(problem, problem.given, options)
    elif options.network == "lagrange":
        network = _with_duals(problem, options, limits)
    else:
        network = _with_penalty(problem, options, limits)
    if not is_passive:
        network = _with_curve(network, options, transfer)
    check_steps(network.schedule.duration / network.schedule.max_step, network.size, limits)
    if not scored:
        return network
    if problem.given is not None or network.objective is None:
        raise InputError("--readout held keeps the best objective, which this network does not seek; leave it out")
    return replace(network, scorer=scorer_of(problem, limits))


def _with_curve(network: Network, options: NetworkOptions, transfer: Transfer | None) -> Network:
    """The user's neuron or gain, in place of the usual activation."""
    if transfer:
        activation = Activation.measured(transfer, passive=False)
    elif options.gain and network.activation.name == "tanh":
        activation = Activation("tanh", 1 / (2 * options.gain))
    else:
        return network
    schedule, steepest = network.schedule, max(activation.steepest, 1.0)
    schedule = replace(schedule, max_step=schedule.max_step / steepest, stable_step=schedule.stable_step / steepest)
    return replace(network, activation=activation, schedule=schedule)


def _passive(problem: Problem, options: NetworkOptions, transfer: Transfer | None, limits: Limits) -> Network:
    if problem.given is not None:
        raise InputError("a network given as W and i keeps its own leak, so it cannot be passive; leave out --topology")
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    return _with_slacks(problem, options, passive(form, plane, options, transfer, limits), form, plane)


def _as_given(problem: Problem, given: GivenNetwork, options: NetworkOptions) -> Network:
    if options.network != "hopfield" or options.gamma or problem.maximize:
        raise InputError("a network given as W and i runs as it is; leave out --network, --gamma and --maximize")
    n = problem.size
    rows = Rows((), Sparse((0, n)), np.zeros(0), np.zeros(0))
    dynamics, start = as_given(given, options), _start(options, n, n)
    return _network(problem, options, dynamics, rows, start, problem.variables, np.ones(n, bool))


def _with_penalty(problem: Problem, options: NetworkOptions, limits: Limits) -> Network:
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    if recipe := recipes.RECIPES.get(options.network):
        dynamics = recipes.search(recipe, form, problem.size, plane, options)
    else:
        dynamics = recipes.projection(plane, options)
    return _with_slacks(problem, options, dynamics, form, plane)


def _with_slacks(
    problem: Problem, options: NetworkOptions, dynamics: recipes.Dynamics, form: StandardForm, plane: Plane
) -> Network:
    start = _start(options, problem.size, len(form.c))
    if len(start) < len(form.c):
        start = np.r_[start, _slack_starts(start, form)]
    rows = Rows(plane.rows, plane.A, plane.b, plane.b, form.knapsack_rows)
    return _network(problem, options, dynamics, rows, start, form.neurons, form.binary)


def _with_duals(problem: Problem, options: NetworkOptions, limits: Limits) -> Network:
    check_size(problem.size, limits.max_neurons, "neurons")
    landscape = survey(problem, options.recipe, limits)
    tight = landscape.rows
    sizes = row_maxima(tight.A)
    upper = tight.b / sizes
    rows = Rows(tight.names, Sparse(diagonal(1 / sizes) @ tight.A), np.where(tight.one_sided, -np.inf, upper), upper)
    start, binary = _start(options, problem.size, problem.size), np.ones(problem.size, bool)
    return _network(problem, options, lagrange(landscape, options, limits), rows, start, problem.variables, binary)


def _network(
    problem: Problem,
    options: NetworkOptions,
    dynamics: recipes.Dynamics,
    rows: Rows,
    start: Array,
    neurons: tuple[str, ...],
    binary: Array,
) -> Network:
    n = len(neurons)
    return Network(
        kind=str(options.network),
        recipe=options.recipe,
        neurons=neurons,
        variables=problem.size,
        rows=rows,
        scale=dynamics.scale,
        terms=dynamics.terms,
        activation=dynamics.activation,
        schedule=dynamics.schedule,
        binary=binary,
        held=_held(problem, options, n),
        start=start,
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


def _start(options: NetworkOptions, variables: int, neurons: int) -> Array:
    """A given start has a value for each variable, or for each neuron."""
    if options.start is None:
        return np.full(neurons, np.nan)
    if len(options.start) not in (variables, neurons):
        raise InputError(f"the start point has {len(options.start)} values, but there are {variables} variables")
    return np.array(options.start, dtype=float)


def _slack_starts(x: Array, form: StandardForm) -> Array:
    """Each slack starts where it brings its row nearest to equality."""
    slacks = form.A[:, len(x) :]
    return np.clip(slacks.T @ (form.b - form.A[:, : len(x)] @ x) / slacks.power(2).sum(axis=0), 0, 1)


def _held(problem: Problem, options: NetworkOptions, n: int) -> Array:
    index = {name: i for i, name in enumerate(problem.variables)}
    held = np.zeros(n, bool)
    for name in options.hold:
        if name not in index:
            raise unknown_name("variable to hold:", name, index)
        held[index[name]] = True
    return held
