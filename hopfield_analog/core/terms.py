"""The terms of the network equation. Each is one force on the neurons, which its `force` states in plain NumPy.

    du/dt = objective + penalty + leak + latch + noise + fatigue

The first three are equation (8) for the energy (11). The others help it to a good vertex, and are not the paper's.
Everything here is dimensionless, and time is in units of the integrators' RC.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from scipy.sparse.linalg import SuperLU

from ..arrays import Array, Sparse, range_of
from ..errors import UnfollowableError
from .plane import factorise, solver_for
from .schedule import DECIMALS, Waveform, random_stream
from .standard_form import Hessian

ALPHA_HOLD = 32.0  # how long each random alpha of equation (14) lasts
ALPHA_EDGE = 2.0  # the part of that time in which alpha moves to its next value
NOISE_STREAM = 1
ALPHA_STREAM = 2
SETTLED_AFTER = 8  # time constants, which leave an error of 0.03%
SINGULAR = 1e-13  # a pivot below this share of its diagonal entry is rounding error
SINGULAR_FEEDBACK = (
    "with these conductances, the feedback AA' of the constraint amplifiers is singular, so their outputs "
    "have no defined value; give more --weight-bits, or a wider range of conductances"
)


class Instant(NamedTuple):
    """All that a term's force may depend on."""

    t: float
    x: Array
    """Each neuron's output, from 0 to 1."""
    u: Array
    """Each neuron's state, which is 0 where x is 1/2."""
    own: Array
    """The term's own states, if it has any."""


class Term:
    """A force on the neurons. A new term needs only `force`, since the other methods have defaults."""

    formula: ClassVar[str] = ""
    """How a report writes the force, after `du/dt = W x + i`. It is empty for a term that is all in W and i."""

    def force(self, now: Instant) -> Array:
        """What the term adds to each neuron's du/dt."""
        raise NotImplementedError

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        """The waveforms that the force follows. solve_ivp stops at their corners, so that it misses no short pulse."""
        return ()

    def growth(self, times: Array) -> Array | float:
        """The term's part of the fastest rate at which the network can amplify a difference, for `compare`."""
        return 0.0

    def drawn(self, seed: int, duration: float) -> Self:
        """The term with its random waveforms fixed for one run."""
        return self

    def moved_start(self, x: Array) -> Array:
        """A random start near x = 1/2, moved to where this term needs a run to begin."""
        return x

    def facts(self) -> list[tuple[str, str]]:
        """Each symbol of the `formula`, with its values in words."""
        return []

    def arrays(self) -> dict[str, Array]:
        """The values behind the `formula`, by their names in a file of weights."""
        return {}

    # For a term with states of its own

    @property
    def state_count(self) -> int:
        """How many states of its own the term has."""
        return 0

    def rate(self, now: Instant) -> Array:
        """The derivative of the term's own states."""
        return np.zeros(0)

    def start_state(self, x: Array) -> Array:
        """The term's own states at the start, where the outputs are x."""
        return np.zeros(self.state_count)

    @property
    def full_scale(self) -> Array:
        """The range of each of the term's own states."""
        return np.ones(self.state_count)

    @property
    def settling_time(self) -> float:
        """How long a reset must hold x for the term's own states to reach their start values."""
        return 0.0

    # For a term that stands for real parts' delays

    def added_time_constant(self, t: float) -> Array | float:
        """What the term's parts add to each neuron's time constant."""
        return 0.0

    def delayed_outputs(self, now: Instant) -> Array:
        """The outputs as the terms after this one feel them."""
        return now.x


class EnergyTerm(Term):
    """A term that is part of W and i in equation (8)."""

    def weights(self) -> Array:
        """The term's part of W, as a dense array."""
        raise NotImplementedError

    def bias(self) -> Array:
        """The term's part of i."""
        raise NotImplementedError

    def energy(self, points: Array) -> Array:
        """The term's part of the energy, at each column of `points`."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Objective(EnergyTerm):
    """Descent on the scaled objective c'x + x'Hx / 2, where H = Q + Q'.

    For hill climbing, equation (14) multiplies each neuron's force by a random alpha(t). W, i and the energy are those
    of alpha = 1.
    """

    H: Hessian
    c: Array
    concavity: float
    """Minus the smallest eigenvalue of H on the constraint plane."""
    alpha_floor: Waveform | None = None
    """k(t) of equation (14), above which alpha is drawn."""
    alpha: Waveform | None = None
    """One run's alpha(t), with a channel for each neuron."""

    def force(self, now: Instant) -> Array:
        """-alpha(t) (Hx + c)."""
        alpha = self.alpha.at(now.t) if self.alpha else 1.0
        return -alpha * self.gradient(now.x)

    def gradient(self, x: Array) -> Array:
        """Hx + c."""
        return self.H @ x + self.c

    def weights(self) -> Array:
        return -self.H.merged().toarray()

    def bias(self) -> Array:
        return -self.c

    def energy(self, points: Array) -> Array:
        return self.c @ points + (points * (self.H @ points)).sum(axis=0) / 2

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.alpha,) if self.alpha else ()

    def growth(self, times: Array) -> Array | float:
        if self.alpha_floor is None:
            return self.concavity
        # A negative alpha turns the steepest curvature, which is 1, into growth.
        return np.maximum(self.concavity, -self.alpha_floor.sample(times))

    def drawn(self, seed: int, duration: float) -> Self:
        """alpha = random[k(t), 1], which stays level between short edges."""
        if self.alpha_floor is None:
            return self
        starts = np.arange(0, duration, ALPHA_HOLD)
        floors = self.alpha_floor.sample(starts)[:, None]
        draws = random_stream(seed, ALPHA_STREAM).uniform(floors, 1, (len(starts), len(self.c))).round(3)
        times = np.column_stack([starts, starts + ALPHA_HOLD - ALPHA_EDGE]).ravel()
        return replace(self, alpha=Waveform(times, draws.repeat(2, axis=0)))

    def arrays(self) -> dict[str, Array]:
        return {"H": self.H.merged().toarray(), "c": self.c} | (self.alpha.arrays("alpha") if self.alpha else {})

    def merged(self) -> Self:
        """The objective with H as one matrix, and not as factors."""
        return replace(self, H=Hessian.plain(self.H.merged()))


@dataclass(frozen=True, eq=False)
class Penalty(EnergyTerm):
    """The pull towards the constraint plane Ax = b, in the energies (11) and (19).

    The circuit has an array of resistors for each of A, A' and AA', which real values make differ.
    """

    gamma: float
    sense: Sparse
    """A, with which the constraint amplifiers add up the outputs."""
    target: Array
    """The right-hand side b."""
    feedback: Sparse
    """A', with which those amplifiers push on the neurons."""
    gram: Sparse
    """AA', which joins those amplifiers to each other."""

    def force(self, now: Instant) -> Array:
        """-gamma A'(AA')^-1 (Ax - b). By equations (12) and (13), that is -gamma (x - (Proj x + s))."""
        return -self.gamma * self.off_plane(now.x)

    def off_plane(self, points: Array) -> Array:
        """x - (Proj x + s), for x or for each column of `points`."""
        return self.normal(((self.sense @ points).T - self.target).T)

    def normal(self, residual: Array) -> Array:
        """A'(AA')^-1 times this residual."""
        return self.feedback @ self._solve_gram(residual)

    def weights(self) -> Array:
        """gamma (Proj - I)."""
        return -self.gamma * self.normal(self.sense.toarray())

    def bias(self) -> Array:
        """gamma s."""
        return self.gamma * self.normal(self.target)

    def energy(self, points: Array) -> Array:
        return self.gamma * (self.off_plane(points) ** 2).sum(axis=0) / 2

    def arrays(self) -> dict[str, Array]:
        return {"A": self.sense.toarray(), "b": self.target}

    def gram_factors(self) -> SuperLU:
        """The LU factors of AA', or an error if real values have made it singular."""
        with contextlib.suppress(RuntimeError):  # SuperLU's word for a pivot of exactly 0
            factors = factorise(self.gram)
            if (abs(factors.U.diagonal())[factors.perm_c] > SINGULAR * abs(self.gram.diagonal())).all():
                return factors
        raise UnfollowableError(SINGULAR_FEEDBACK)

    @cached_property
    def _solve_gram(self) -> Callable[[Array], Array]:
        try:
            return solver_for(self.gram)
        except RuntimeError:
            raise UnfollowableError(SINGULAR_FEEDBACK) from None

    def __getstate__(self) -> dict[str, Any]:
        # The cached factors cannot be pickled.
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


@dataclass(frozen=True, eq=False)
class Leak(Term):
    """The leak of equation (8)."""

    formula = "- u / tau"

    weights: Array
    """1 / tau of each neuron."""

    def force(self, now: Instant) -> Array:
        """-u / tau."""
        return -self.weights * now.u

    def growth(self, times: Array) -> Array | float:
        return -float(self.weights.max())

    def facts(self) -> list[tuple[str, str]]:
        leaking = self.weights[self.weights > 0]
        return [("tau", f"{range_of(1 / leaking)} RC")] if len(leaking) else []

    def arrays(self) -> dict[str, Array]:
        return {"tau": np.divide(1, self.weights, out=np.full(len(self.weights), np.inf), where=self.weights != 0)}


@dataclass(frozen=True, eq=False)
class Latch(Term):
    """Rising self-feedback. A negative kappa smooths the landscape, and a large one holds x at 0 or 1."""

    formula = "+ kappa(t) (x - 1/2)"

    shares: Array
    """How much of kappa each neuron takes."""
    kappa: Waveform

    def force(self, now: Instant) -> Array:
        """kappa(t) (x - 1/2)."""
        return self.shares * self.kappa.at(now.t) * (now.x - 0.5)

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.kappa,)

    def growth(self, times: Array) -> Array | float:
        return self.kappa.sample(times) * self.shares.max()

    def arrays(self) -> dict[str, Array]:
        return Waveform(self.kappa.times, self.kappa.values * self.shares).arrays("kappa")


class NoiseGenerator(Protocol):
    """What makes the waveforms of a run's noise."""

    def draw(self, mix: Sparse, rng: np.random.Generator, duration: float) -> tuple[Sparse, Waveform]:
        """One run's weights of the sources at the neurons, and the sources' waveforms."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Straight lines between normal values whose rms follows `level`, one after each `interval`."""

    level: Waveform
    interval: float

    def draw(self, mix: Sparse, rng: np.random.Generator, duration: float) -> tuple[Sparse, Waveform]:
        """The weights as they are, and one run's waveforms."""
        times = np.arange(0, duration + self.interval, self.interval)
        normal = rng.standard_normal((len(times), mix.shape[1]))
        values = (self.level.sample(times)[:, None] * normal).round(DECIMALS)
        return mix, Waveform(times, values + 0.0)  # adding 0 turns -0 into 0


@dataclass(frozen=True, eq=False)
class Noise(Term):
    """Noise from a few sources that the neurons share. Each run draws their waveforms for itself."""

    formula = "+ noise(t)"

    mix: Sparse
    """The weight of each source at each neuron."""
    generator: NoiseGenerator
    draw: Waveform | None = None
    """One run's values, with a channel for each source."""

    def force(self, now: Instant) -> Array:
        """mix @ sources(t)."""
        return self.mix @ self.sources.at(now.t)

    @property
    def sources(self) -> Waveform:
        """The sources' waveforms, once they are drawn for a seed."""
        assert self.draw is not None, "only a network drawn for a seed can be run"
        return self.draw

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.sources,)

    def drawn(self, seed: int, duration: float) -> Self:
        mix, draw = self.generator.draw(self.mix, random_stream(seed, NOISE_STREAM), duration)
        return replace(self, mix=mix, draw=draw)

    def arrays(self) -> dict[str, Array]:
        return Waveform(self.sources.times, (self.mix @ self.sources.values.T).T).arrays("noise")


def shared_sources(levels: Array) -> Sparse:
    """A mix of noise in which each neuron takes the sum of its own pair of sources, so about 3 sqrt(n) serve all n."""
    n = len(levels)
    sources = int(3 * n**0.5)
    if sources >= n:
        return Sparse(np.diag(levels.round(3)))
    pairs = np.array(np.triu_indices(sources, 1)).T
    chosen = np.random.default_rng(0).permutation(pairs)[:n]
    weights = (levels / 2**0.5).round(3).repeat(2)
    return Sparse((weights, (np.arange(n).repeat(2), chosen.ravel())), shape=(n, sources))


@dataclass(frozen=True, eq=False)
class Fatigue(Term):
    """Delayed negative self-feedback, which makes a neuron leave a state that it has kept for long.

    Its own state w is the neuron's output, through a slow RC filter.
    """

    formula = "- beta (w - 1/2)"

    weights: Array
    """beta of each neuron."""
    times: Array
    """The time constant T of each neuron's filter."""
    centre: float = 0.5
    """The w that gives no force."""
    follows: Array | float = 1.0
    """The filter's gain, which only real resistors make other than 1."""
    loading: Array | float = 0.0
    """How far the neuron's own input pulls on w; 0 where an op-amp holds that input still."""
    start: Array | None = None
    """w at time 0, where parts set it and the outputs do not."""

    def force(self, now: Instant) -> Array:
        """-beta (w - 1/2)."""
        return -self.weights * (now.own - self.centre)

    def rate(self, now: Instant) -> Array:
        """dw/dt = (x - w) / T."""
        aim = self.centre + self.follows * (now.x - self.centre) - self.loading * now.u
        return (aim - now.own) / self.times

    @property
    def state_count(self) -> int:
        return len(self.weights)

    def start_state(self, x: Array) -> Array:
        return x if self.start is None else self.start

    @property
    def settling_time(self) -> float:
        return SETTLED_AFTER * float(self.times.max())

    def facts(self) -> list[tuple[str, str]]:
        return [("beta", f"{range_of(self.weights)}, where w follows x within {range_of(self.times)} RC")]

    def arrays(self) -> dict[str, Array]:
        return {"beta": self.weights, "fatigue_time": self.times}
