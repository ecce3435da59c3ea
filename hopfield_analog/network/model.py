"""The network equation. Everything here is dimensionless: time is in units of the integrators' RC.

    time_constant * du/dt = -alpha(t) (Hx + c) + gamma * feedback @ lambda + offset - leak * u
                            + kappa(t) * latch * (x - 1/2) - fatigue * (w - 1/2) + noise(t) - clamp(u)
    gram @ lambda = target - sense @ x
    fatigue_time * dw/dt = x - w

With sense = A, feedback = A' and gram = AA', the second term is -gamma (x - (Proj x + s)), and the first
four terms are equation (8) for the energy (11). The three matrices differ once real resistors stand for them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Sparse, as_array
from ..errors import InputError
from .activation import Activation
from .plane import solver_for
from .schedule import Schedule
from .standard_form import Hessian

MAX_DENSE_NEURONS = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    kind: str
    neurons: tuple[str, ...]
    variables: int
    """How many of the neurons are the problem's variables; the rest are slacks."""
    rows: tuple[str, ...]
    scale: float
    """The problem's objective, turned to a minimum, is this times the network's."""
    H: Hessian
    c: Array
    gamma: float
    sense: Sparse
    target: Array
    feedback: Sparse
    gram: Sparse
    activation: Activation
    time_constant: Array
    leak: Array
    offset: Array
    latch: Array
    binary: Array
    held: Array
    """True for a neuron that stays at its start value."""
    start: Array
    """NaN where each run draws its own."""
    fatigue: Array
    fatigue_time: Array
    """Both are empty for first-order networks."""
    noise_mix: Sparse
    """The weight of each noise source at each neuron."""
    schedule: Schedule
    concavity: float
    """Minus the smallest eigenvalue of H on the plane: how fast the objective can amplify a difference."""

    @property
    def size(self) -> int:
        return len(self.c)

    def normal(self, residual: Array) -> Array:
        """A'(AA')^-1 r."""
        return self.feedback @ self._solve_gram(residual)

    def residual(self, x: Array) -> Array:
        """The largest |Ax - b| at x, or at each row of x, with each constraint's largest coefficient as 1."""
        return abs((self.sense @ x.T).T - self.target).max(axis=-1, initial=0)

    def energy(self, x: Any) -> Array:
        """Equation (11), or (19) for the projection network, at x or at each row of x, in scaled units."""
        x = as_array(x, "x, with its slacks,", (self.size,) if np.ndim(x) < 2 else (None, self.size))
        off_plane = self.normal(((self.sense @ x.T).T - self.target).T)
        return x @ self.c + (x.T * (self.H @ x.T) + self.gamma * off_plane**2).sum(axis=0) / 2

    @property
    def W(self) -> Array:
        """-(Q + Q') + gamma (Proj - I), for the scaled objective, as a dense array."""
        if self.size > MAX_DENSE_NEURONS:
            raise InputError(f"W is dense, and limited to {MAX_DENSE_NEURONS:,} neurons; this has {self.size:,}")
        return -self.H.merged().toarray() - self.gamma * self.normal(self.sense.toarray())

    @property
    def i(self) -> Array:
        """gamma s - c."""
        return self.gamma * self.normal(self.target) - self.c + self.offset

    @cached_property
    def _solve_gram(self) -> Any:
        return solver_for(self.gram)

    def __getstate__(self) -> dict[str, Any]:
        # The cached factorisation cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "_solve_gram"}

    def __repr__(self) -> str:
        return f"<Network {self.kind}: {self.size} neurons, {len(self.rows)} constraints, gamma {self.gamma:g}>"
