"""From a problem to the network that minimises the energy (11), or (19). Begin at `penalty_network`.

    (11)  E(x) = c'x + x'Qx + gamma / 2 |x - (Proj x + s)|^2
    (19)  E(x) = gamma / 2 |x - (Proj x + s)|^2

Proj and s, of equations (12) and (13), project x onto the constraint plane. The levels of self-feedback, noise and
fatigue are multiples of the field, which is the rms force that the objective puts on a neuron.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, significant
from .activation import Activation
from .network import Network
from .options import Dynamics, Limits
from .plane import Plane, constraint_plane
from .problem import Problem
from .recipe import Recipe, network_with_slacks
from .schedule import DECIMALS, MAX_STEP, Schedule, Waveform, longest_step
from .spectrum import MIN_GAMMA, Spectrum, measure
from .standard_form import Hessian, StandardForm, standard_form
from .terms import Fatigue, Gaussian, Latch, Leak, Noise, Objective, Penalty, Term, shared_sources

# The search takes most of the run. Then the latch rises, and the outputs rest until the end.
SEARCH_ENDS, LATCHED = 0.9, 0.95
FINAL_KAPPA = 1.0  # the scale, so no curvature on the plane can hold an output between 0 and 1
LATCH_EXPONENT = 0.75
WEAKEST_ROW = 0.25
TOKEN_FATIGUE = 0.01  # for a continuous slack, since an RC branch needs some weight
NOISE_INTERVAL = 4.0
USUAL_TAU = 10.0
SETTLING_TAUS = 10
LONGEST_PRINTED = 2000.0  # in units of RC
MOST_PRINTED_STEPS = 5000  # ngspice shortens its steps by itself while the outputs move
FINAL_GAIN = 10.0
SHORTEST = 0.15
PROJECTION_LENGTH, PROJECTION_STEPS = 400, 2000  # its run lasts this many times 1 / gamma
USUAL_CONCAVITY, MOST_EXCESS = 1.3, 2  # against the field; a random landscape has about the first
FINAL_NOISE_SHARE = 0.3  # of --noise, for a network that has no noise of its own
FULL_LENGTH_TILT_SQUARED = 0.6  # a run shortens in proportion once the squared tilt passes this
GOLDEN_RATIO = (5**0.5 - 1) / 2
ALPHA_KNOTS, GAIN_KNOTS = 50, 19  # enough straight pieces to follow each curve


@dataclass(frozen=True)
class SearchParameters:
    """One network's levels. Times are in units of RC."""

    duration: float
    full_size: int = 1
    """Networks with fewer neurons than this run for a shorter time."""
    leak: float = 0.0
    self_feedback: tuple[float, float] = (0.0, 0.0)
    """kappa less the leak, at the start and the end of the search."""
    noise: tuple[float, float] = (0.0, 0.0)
    fatigue: float = 0.0
    fatigue_time: float = 0.0
    widening: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Added to both ends of the self-feedback, and to the first noise, for each unit of excess concavity."""
    hill_climbing: bool = False
    fineness: float = 1.0


SEARCHES = {
    "hopfield": SearchParameters(
        2000, full_size=200, leak=1 / USUAL_TAU, self_feedback=(-1.1, 0.0), noise=(0.16, 0.08)
    ),
    "enhanced": SearchParameters(
        2000,
        full_size=80,
        self_feedback=(-0.15, 0.6),
        noise=(0.03, 0.025),
        fatigue=0.83,
        fatigue_time=7,
        widening=(-0.5, 0.25, 0.24),
    ),
    "descent": SearchParameters(16000),
    "hill-climbing": SearchParameters(16000, hill_climbing=True, fineness=4),
}


def penalty_network(problem: Problem, options: Dynamics, limits: Limits) -> Network:
    """The network that `options.network` names: one of SEARCHES for the energy (11), or "projection" for (19)."""
    form = standard_form(problem, limits)
    plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
    if options.network == "projection":
        recipe = projection(plane, options)
    elif options.printed:
        recipe = as_printed(form, plane, options)
    else:
        levels = SEARCHES["hopfield" if options.network == "auto" else options.network]
        recipe = search(levels, form, problem.size, plane, options)
    return network_with_slacks(problem, options, recipe, form, plane)


def as_printed(form: StandardForm, plane: Plane, options: Dynamics) -> Recipe:
    """Equation (8) and nothing else, in the problem's own units: du/dt = W x + i - u / tau, with the sigmoid."""
    spectrum = measure(form, plane)
    tau = options.tau or USUAL_TAU
    terms = (
        Objective(form.H, form.c, spectrum.concavity * spectrum.scale),
        penalty_of(plane, options.gamma or significant(spectrum.gamma * spectrum.scale, 2)),
        Leak(np.full(len(form.c), 1 / tau)),
    )
    # The objective moves the neurons in a time of 1 / scale, and the leak settles them in a few tau.
    usual = max(
        _duration(SEARCHES["hopfield"], spectrum, len(form.c), effort=1.0) / spectrum.scale, SETTLING_TAUS * tau
    )
    duration = options.duration or significant(min(usual, LONGEST_PRINTED) * options.effort, 3)
    fastest = max(spectrum.scale, 1 / tau)
    step = min(longest_step(duration), max(MAX_STEP / fastest, duration / MOST_PRINTED_STEPS))
    return Recipe(terms, Schedule(duration, step, stable_step=1 / fastest), Activation("tanh"), scale=1.0)


def projection(plane: Plane, options: Dynamics) -> Recipe:
    """The recipe for the energy (19). Its residual decays at the rate gamma, until outputs reach their limits."""
    gamma = options.gamma or MIN_GAMMA
    duration = options.duration or significant(PROJECTION_LENGTH * options.effort / gamma, 4)
    terms: list[Term] = [penalty_of(plane, gamma)]
    if options.noise:
        fading = Waveform.through([0, duration / 2], [options.noise, 0])
        terms.append(Noise(shared_sources(np.ones(plane.A.shape[1])), Gaussian(fading, duration / 100)))
    return Recipe(
        tuple(terms), Schedule(duration, duration / PROJECTION_STEPS), Activation(options.activation), scale=1.0
    )


def search(levels: SearchParameters, form: StandardForm, variables: int, plane: Plane, options: Dynamics) -> Recipe:
    """The terms and schedule of a network that minimises the energy (11)."""
    spectrum = measure(form, plane)
    n = len(form.c)
    if levels.leak and options.tau:
        levels = replace(levels, leak=1 / options.tau)
    field = spectrum.field
    duration = options.duration or _duration(levels, spectrum, n, options.effort)
    times = duration * np.array([0, SEARCH_ENDS, LATCHED])
    strength = row_strength(form.H, variables)
    shares = (form.binary * strength**LATCH_EXPONENT).round(3)
    # A few strongly concave directions, as in assignment problems, would freeze the search early.
    widened = np.clip(spectrum.concavity / field - USUAL_CONCAVITY, 0, MOST_EXCESS) * np.array(levels.widening)

    floor = _alpha_floor(times, duration) if levels.hill_climbing else None
    terms: list[Term] = [
        Objective(form.H.scaled(1 / spectrum.scale), form.c / spectrum.scale, spectrum.concavity, floor),
        penalty_of(plane, options.gamma or spectrum.gamma),
    ]
    if levels.leak:
        # kappa cancels the leak, so both follow the same weights. Without it, tau is the same everywhere.
        terms.append(Leak(levels.leak * (shares if options.anneal else np.ones(n))))
    if options.anneal:
        kappa = np.r_[field * (levels.self_feedback + widened[:2]), FINAL_KAPPA + levels.fatigue * field] + levels.leak
        terms.append(Latch(shares, Waveform.through(times, kappa.round(DECIMALS))))
    first = field * (levels.noise[0] + widened[2])
    last = field * levels.noise[1]
    if options.noise is not None:
        first, last = options.noise, options.noise * (last / first if first else FINAL_NOISE_SHARE)
    if first:
        level = Waveform.through(times, [first, last, 0])
        terms.append(Noise(shared_sources(strength), Gaussian(level, min(NOISE_INTERVAL, duration / 100))))
    if levels.fatigue:
        weights = levels.fatigue * field * np.where(form.binary, shares, TOKEN_FATIGUE)
        terms.append(Fatigue(weights, np.full(n, float(levels.fatigue_time))))
    gain = _annealed_gain(times[2]) if options.activation == "annealed" else None
    stable_step = options.tau if levels.leak and options.tau else np.inf
    schedule = Schedule(duration, longest_step(duration), stable_step, levels.fineness)
    return Recipe(tuple(terms), schedule, Activation(options.activation, gain=gain), spectrum.scale)


def row_strength(H: Hessian, variables: int, weakest: float = WEAKEST_ROW) -> Array:
    """How strongly each neuron is coupled, against the rms. Weak ones decide later, among weaker forces."""
    norms = H.row_norms()
    if not norms.any():
        return np.ones(len(norms))
    return np.maximum(norms / np.sqrt(np.mean(norms[:variables] ** 2)), weakest)


def staggered(time: float, spread: float, n: int) -> Array:
    """Time constants from e^-spread to e^spread times this one. Unequal ones keep neurons from falling into step."""
    places = 2 * (GOLDEN_RATIO * np.arange(n) % 1) - 1
    return (time * np.exp(spread * places)).round(2)


def penalty_of(plane: Plane, gamma: float) -> Penalty:
    """The penalty of (11)."""
    return Penalty(gamma, sense=plane.A, target=plane.b, feedback=plane.A.T.tocsr(), gram=plane.gram)


def _duration(levels: SearchParameters, spectrum: Spectrum, neurons: int, effort: float) -> float:
    # Where the slope outweighs the curvature there are few minima, and a short search finds the best.
    share = np.clip(
        min(FULL_LENGTH_TILT_SQUARED / max(spectrum.tilt**2, FULL_LENGTH_TILT_SQUARED), neurons / levels.full_size),
        SHORTEST,
        1,
    )
    return significant(significant(levels.duration * share, 2) * effort, 4)


def _alpha_floor(times: Array, duration: float) -> Waveform:
    """k(t) = 1 - 2 exp(-t / tau) with tau half the run, and plain descent once the latch rises."""
    knots = np.linspace(0, times[1], ALPHA_KNOTS)
    return Waveform.through(np.r_[knots, times[2]], np.r_[1 - 2 * np.exp(-2 * knots / duration), 1])


def _annealed_gain(end: float) -> Waveform:
    """Equation (17) moves L and U together at a constant rate."""
    widths = np.linspace(1, 1 / FINAL_GAIN, GAIN_KNOTS)
    return Waveform.through(np.linspace(0, end, len(widths)), (1 / widths).round(DECIMALS))
