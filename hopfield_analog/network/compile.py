"""From a problem to the network whose energy is (11), or (19)."""

import numpy as np

from ..arrays import Array, Sparse
from ..errors import InputError, check_size, unknown_name
from ..options import Options
from ..problems.model import Problem
from .activation import Activation
from .model import Network
from .plane import constraint_plane
from .recipes import RECIPES, Recipe, projection_schedule, search_schedule
from .spectrum import MIN_GAMMA, Spectrum, measure
from .standard_form import Hessian, StandardForm, standard_form

LATCH_EXPONENT = 0.75
WEAKEST_ROW = 0.25


def compile_network(problem: Problem, options: Options) -> Network:
    _check_combination(options)
    if options.topology == "dense":
        check_size(problem.size**2, options.max_resistors, "resistors")
    form = standard_form(problem, options)
    plane = constraint_plane(form.A, form.b, form.rows, options.max_resistors)
    n = len(form.c)
    if options.network == "projection":
        recipe, spectrum = Recipe(0), Spectrum(scale=1.0, field=0.0, tilt=0.0, concavity=0.0, gamma=MIN_GAMMA)
        H, c = Hessian.plain(Sparse((n, n))), np.zeros(n)
        schedule = projection_schedule(options.gamma or spectrum.gamma, options)
    else:
        recipe, spectrum = RECIPES[options.network], measure(form, plane)
        H, c = form.H.scaled(1 / spectrum.scale), form.c / spectrum.scale
        schedule = search_schedule(recipe, spectrum, n, options)
    strength = _row_strength(form, problem.size)
    latch = (form.binary * strength**LATCH_EXPONENT).round(3)
    tires = recipe.fatigue > 0
    return Network(
        kind=options.network,
        neurons=form.neurons,
        variables=problem.size,
        rows=plane.rows,
        scale=spectrum.scale,
        H=H,
        c=c,
        gamma=options.gamma or spectrum.gamma,
        sense=plane.A,
        target=plane.b,
        feedback=Sparse(plane.A.T),
        gram=plane.gram,
        activation=Activation(options.activation),
        time_constant=np.ones(n),
        # kappa cancels the leak, so both follow the same weights. Without it, tau is the same everywhere.
        leak=recipe.leak * (latch if options.anneal else np.ones(n)),
        offset=np.zeros(n),
        latch=latch,
        binary=form.binary,
        held=_held(problem, options, n),
        start=_start(problem, options, form),
        # An RC branch needs some weight, so a continuous slack gets a token one.
        fatigue=recipe.fatigue * spectrum.field * np.where(form.binary, latch, 0.01) if tires else np.zeros(0),
        fatigue_time=np.full(n if tires else 0, float(recipe.fatigue_time)),
        noise_mix=_noise_mix(strength) if schedule.noise_level else Sparse((n, 0)),
        schedule=schedule,
        concavity=spectrum.concavity,
    )


def _check_combination(options: Options) -> None:
    if options.activation == "tanh" and options.network not in ("hopfield", "projection"):
        raise InputError(f"the {options.network} network has no leak, so tanh would wind up; use linear")
    if options.activation == "annealed" and options.network not in ("descent", "hill-climbing"):
        raise InputError("the annealed activation (17) is for the descent and hill-climbing networks")
    if options.hold and (options.network != "projection" or options.start is None):
        raise InputError("--hold needs --network projection, and --start for the values to hold")


def _row_strength(form: StandardForm, variables: int) -> Array:
    """How strongly each neuron is coupled, against the rms. Weak ones decide later, among weaker forces."""
    norms = form.H.row_norms()
    if not norms.any():
        return np.ones(len(norms))
    return np.maximum(norms / np.sqrt(np.mean(norms[:variables] ** 2)), WEAKEST_ROW)


def _noise_mix(levels: Array) -> Sparse:
    """Each neuron takes the sum of its own pair of sources, so about 3 sqrt(n) serve all n."""
    n = len(levels)
    sources = int(3 * n**0.5)
    if sources >= n:
        return Sparse(np.diag(levels.round(3)))
    pairs = np.array(np.triu_indices(sources, 1)).T
    chosen = np.random.default_rng(0).permutation(pairs)[:n]
    weights = (levels / 2**0.5).round(3).repeat(2)
    return Sparse((weights, (np.arange(n).repeat(2), chosen.ravel())), shape=(n, sources))


def _start(problem: Problem, options: Options, form: StandardForm) -> Array:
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


def _held(problem: Problem, options: Options, n: int) -> Array:
    index = {name: i for i, name in enumerate(problem.variables)}
    held = np.zeros(n, bool)
    for name in options.hold:
        if name not in index:
            raise unknown_name("variable to hold:", name, index)
        held[index[name]] = True
    return held
