"""Each network's dynamics and schedule. Levels are multiples of the objective's rms field."""

from dataclasses import dataclass

import numpy as np

from ..arrays import significant
from ..options import Options
from .schedule import Schedule, Waveform
from .spectrum import Spectrum

# The search takes most of the run. Then the latch rises, and the outputs rest until the end.
SEARCH_ENDS, LATCHED = 0.9, 0.95
LATCH = 1.0  # the scale, so no curvature on the plane can hold an output between 0 and 1
MAX_STEP = 0.5
NOISE_INTERVAL = 4.0
ALPHA_HOLD = 32.0
FINAL_GAIN = 10.0
SHORTEST = 0.15


@dataclass(frozen=True)
class Recipe:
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


RECIPES = {
    "hopfield": Recipe(2000, full_size=200, leak=0.1, self_feedback=(-1.1, 0.0), noise=(0.16, 0.08)),
    "enhanced": Recipe(
        2000,
        full_size=80,
        self_feedback=(-0.15, 0.6),
        noise=(0.03, 0.025),
        fatigue=0.83,
        fatigue_time=7,
        widening=(-0.5, 0.25, 0.24),
    ),
    "descent": Recipe(16000),
    "hill-climbing": Recipe(16000, hill_climbing=True),
}


def projection_schedule(gamma: float, options: Options) -> Schedule:
    """The residual decays at the rate gamma, and more slowly once outputs reach their limits."""
    duration = significant(400 * options.effort / gamma, 4)
    noise = Waveform.through([0, duration / 2], [options.noise, 0]) if options.noise else None
    return Schedule(duration, duration / 2000, noise_level=noise, noise_interval=duration / 100)


def search_schedule(recipe: Recipe, spectrum: Spectrum, neurons: int, options: Options) -> Schedule:
    field = spectrum.field
    # Where the slope outweighs the curvature there are few minima, and a short search finds the best.
    share = np.clip(min(0.6 / max(spectrum.tilt, 0.1) ** 2, neurons / recipe.full_size), SHORTEST, 1)
    duration = significant(significant(recipe.duration * share, 2) * options.effort, 4)
    times = duration * np.array([0, SEARCH_ENDS, LATCHED])
    latch = LATCH + recipe.fatigue * field
    # A few strongly concave directions, as in assignment problems, would freeze the search early.
    widened = np.clip(spectrum.concavity / field - 1.3, 0, 2) * np.array(recipe.widening)
    kappa = np.r_[field * (recipe.self_feedback + widened[:2]), latch] + recipe.leak
    first, last = field * (recipe.noise[0] + widened[2]), field * recipe.noise[1]
    if options.noise is not None:
        first, last = options.noise, options.noise * (last / first if first else 0.3)
    # k(t) = 1 - 2 exp(-t / tau) with tau half the run, and plain descent once the latch rises.
    knots = np.linspace(0, times[1], 50)
    floor = Waveform.through(np.r_[knots, times[2]], np.r_[1 - 2 * np.exp(-2 * knots / duration), 1])
    # (17) moves L and U together at a constant rate.
    widths = np.linspace(1, 1 / FINAL_GAIN, 19)
    gain = Waveform.through(np.linspace(0, times[2], len(widths)), (1 / widths).round(5))
    return Schedule(
        duration,
        min(MAX_STEP, duration / 200),
        kappa=Waveform.through(times, kappa.round(5)) if options.anneal else None,
        gain=gain if options.activation == "annealed" else None,
        noise_level=Waveform.through(times, [first, last, 0]) if first else None,
        noise_interval=min(NOISE_INTERVAL, duration / 100),
        alpha_floor=floor if recipe.hill_climbing else None,
        alpha_hold=ALPHA_HOLD,
    )
