"""What every term of the network equation provides. The defaults are those of a term that does nothing."""

from typing import Self

import numpy as np

from ...arrays import Array
from ..lowering import Lowering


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

    def lower(self, lowering: Lowering) -> None:
        """Describe to both integrators its force, the rate of its own states, and any lag that it adds."""
        raise NotImplementedError(f"the term {type(self).__name__} has no lowering, so no integrator can follow it")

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
