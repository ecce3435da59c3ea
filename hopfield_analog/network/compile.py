"""From a problem to the network that minimises it."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Sparse, diagonal, row_maxima
from ..devices.transfer import Transfer
from ..errors import InputError, check_size, unknown_name
from ..options import Dynamics, Limits, Plan
from ..problems.model import GivenNetwork, Problem
from . import penalty_networks
from .activation import Activation
from .cells import cell_network
from .given import as_given
from .lagrange import lagrange, survey
from .model import Network, Rows
from .passive import passive
from .plane import Plane, constraint_plane
from .schedule import check_steps
from .scorer import scorer_of
from .standard_form import StandardForm, standard_form
from .threads import one_thread


def compile_network(problem: Problem, plan: Plan) -> Network:
    """The terms, schedule and start of the plan's network."""
    options, limits = plan.dynamics, plan.limits
    with one_thread():
        if plan.chain:
            network = cell_network(problem, plan, _start(options, problem.size, problem.size))
        elif plan.is_passive:
            network = _passive(problem, options, plan.transfer, limits)
        else:
            network = _with_curve(_with_integrators(problem, options, limits), options, plan.transfer)
        check_steps(network.schedule.duration / network.schedule.max_step, network.size, limits)
        return replace(network, scorer=scorer_of(problem, limits)) if plan.periphery.readout == "held" else network


def _with_integrators(problem: Problem, options: Dynamics, limits: Limits) -> Network:
    if problem.given is not None:
        return _as_given(problem, problem.given, options)
    if options.network == "lagrange":
        return _with_duals(problem, options, limits)
    return _with_penalty(problem, options, limits)


def _with_curve(network: Network, options: Dynamics, transfer: Transfer | None) -> Network:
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


def _passive(problem: Problem, options: Dynamics, transfer: Transfer | None, limits: Limits) -> Network:
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    return _with_slacks(problem, options, passive(form, plane, options, transfer, limits), form, plane)


def _as_given(problem: Problem, given: GivenNetwork, options: Dynamics) -> Network:
    n = problem.size
    rows = Rows((), Sparse((0, n)), np.zeros(0), np.zeros(0))
    made, start = as_given(given, options), _start(options, n, n)
    return _network(problem, options, made, rows, start, problem.variables, np.ones(n, bool))


def _with_penalty(problem: Problem, options: Dynamics, limits: Limits) -> Network:
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    if search := penalty_networks.SEARCHES.get(options.network):
        made = penalty_networks.search(search, form, problem.size, plane, options)
    else:
        made = penalty_networks.projection(plane, options)
    return _with_slacks(problem, options, made, form, plane)


def _with_slacks(
    problem: Problem, options: Dynamics, made: penalty_networks.Terms, form: StandardForm, plane: Plane
) -> Network:
    start = _start(options, problem.size, len(form.c))
    if len(start) < len(form.c):
        start = np.r_[start, _slack_starts(start, form)]
    rows = Rows(plane.rows, plane.A, plane.b, plane.b, form.knapsack_rows)
    return _network(problem, options, made, rows, start, form.neurons, form.binary)


def _with_duals(problem: Problem, options: Dynamics, limits: Limits) -> Network:
    check_size(problem.size, limits.max_neurons, "neurons")
    landscape = survey(problem, limits, options.effort)
    tight = landscape.rows
    sizes = row_maxima(tight.A)
    upper = tight.b / sizes
    rows = Rows(tight.names, Sparse(diagonal(1 / sizes) @ tight.A), np.where(tight.one_sided, -np.inf, upper), upper)
    start, binary = _start(options, problem.size, problem.size), np.ones(problem.size, bool)
    return _network(problem, options, lagrange(landscape, options), rows, start, problem.variables, binary)


def _network(
    problem: Problem,
    options: Dynamics,
    made: penalty_networks.Terms,
    rows: Rows,
    start: Array,
    neurons: tuple[str, ...],
    binary: Array,
) -> Network:
    n = len(neurons)
    return Network(
        kind=options.network,
        neurons=neurons,
        variables=problem.size,
        rows=rows,
        scale=made.scale,
        terms=made.terms,
        activation=made.activation,
        schedule=made.schedule,
        binary=binary,
        held=_held(problem, options, n),
        start=start,
        time_constant=np.ones(n),
        offset=np.zeros(n),
    )


def _start(options: Dynamics, variables: int, neurons: int) -> Array:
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


def _held(problem: Problem, options: Dynamics, n: int) -> Array:
    index = {name: i for i, name in enumerate(problem.variables)}
    held = np.zeros(n, bool)
    for name in options.hold:
        if name not in index:
            raise unknown_name("variable to hold:", name, index)
        held[index[name]] = True
    return held
