"""What every term of the network equation provides. The defaults are those of a term that does nothing."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...arrays import Array, Sparse
from ..schedule import Waveform


@dataclass(frozen=True, eq=False)
class Slopes:
    """The blocks of the Jacobian that one term adds to. `own` stands for that term's states."""

    force_by_x: Array
    force_by_u: Array
    """A vector, since a neuron feels only its own u."""
    force_by_own: Array
    rate_by_x: Array
    rate_by_own: Array


@dataclass(frozen=True, eq=False)
class LinearForm:
    """The linear terms, in the few shapes that the compiled integrator knows."""

    leaks: list[Array] = field(default_factory=list)
    """Forces of -weight * u."""
    self_feedbacks: list[tuple[Array, Waveform]] = field(default_factory=list)
    """Forces of weight * level(t) * (x - 1/2)."""
    lags: list[tuple[Array, Array]] = field(default_factory=list)
    """Forces of weight * (w - 1/2), where the state w follows x with the given time constant."""
    inputs: list[tuple[Sparse, Waveform]] = field(default_factory=list)
    """Forces of matrix @ channels(t)."""


class Term:
    """A force on the neurons, which may have states of its own."""

    @property
    def state_count(self) -> int:
        """How many states of its own it has."""
        return 0

    @property
    def full_scale(self) -> Array:
        """The range of each of its states."""
        return np.ones(self.state_count)

    @property
    def settling_time(self) -> float:
        """How long x must be held for this term's states to reach their start values."""
        return 0.0

    def drawn(self, seed: int, duration: float) -> Self:
        """The term with its random waveforms fixed for one run."""
        return self

    def start_state(self, x: Array) -> Array:
        """Its own states at the start, where the outputs are x."""
        return np.zeros(self.state_count)

    def force(self, t: float, u: Array, x: Array, own: Array) -> Array:
        """Its part of du/dt."""
        raise NotImplementedError

    def rate(self, t: float, x: Array, own: Array) -> Array:
        """The derivative of its own states."""
        return np.zeros(self.state_count)

    def lag(self, t: float) -> Array | float:
        """What it adds to the neurons' time constants at this time. Only solve_ivp follows this."""
        return 0.0

    def add_slopes(self, t: float, x: Array, own: Array, slopes: Slopes) -> None:
        """Add its part of the Jacobian."""

    def add_to(self, form: LinearForm) -> None:
        """Describe it to the compiled integrator."""

    def growth(self, times: Array) -> Array | float:
        """Its part of the fastest rate at which the network can amplify a difference."""
        return 0.0


class EnergyTerm(Term):
    """A term that is part of W and i in equation (8)."""

    def weights(self) -> Array:
        """Its part of W, as a dense array."""
        raise NotImplementedError

    def bias(self) -> Array:
        """Its part of i."""
        raise NotImplementedError

    def energy(self, points: Array) -> Array:
        """Its part of the energy, at each column of `points`."""
        raise NotImplementedError
