"""The penalty of the energies (11) and (19), whose force is -gamma (x - (Proj x + s)).

    force = gamma * feedback @ lambda,  where  gram @ lambda = target - sense @ x

sense is A, feedback is A' and gram is AA'. The three differ once real resistors stand for them.
"""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import SuperLU

from ...arrays import Array, Sparse
from ...errors import UnfollowableError
from ..lowering import Lowering
from ..plane import factorise, solver_for
from .term import EnergyTerm

SINGULAR = 1e-13  # a pivot below this share of its diagonal entry is rounding error
SINGULAR_FEEDBACK = (
    "with these conductances, the feedback AA' of the constraint amplifiers is singular, so their outputs "
    "have no defined value; give more --weight-bits, or a wider range of conductances"
)


@dataclass(frozen=True, eq=False)
class Penalty(EnergyTerm):
    """The force -gamma A'(AA')^-1 (Ax - b). By equations (12) and (13), that is -gamma (x - (Proj x + s))."""

    gamma: float
    sense: Sparse
    target: Array
    feedback: Sparse
    gram: Sparse

    def normal(self, residual: Array) -> Array:
        """A'(AA')^-1 r."""
        return self.feedback @ self._solve_gram(residual)

    def off_plane(self, points: Array) -> Array:
        """x - (Proj x + s), for x or for each column of `points`."""
        return self.normal(((self.sense @ points).T - self.target).T)

    def lower(self, lowering: Lowering) -> None:
        if not len(self.target):
            return
        lu = self._regular_factors()
        residual = lowering.node((-self.sense, lowering.x), lowering.constant(self.target))
        halfway = lowering.solved(Sparse(lu.L), residual[np.argsort(lu.perm_r)])
        multipliers = lowering.solved(Sparse(lu.U)[::-1, ::-1], halfway[::-1])[::-1]
        lowering.forces.append((self.gamma * self.feedback, multipliers[lu.perm_c]))

    def weights(self) -> Array:
        return -self.gamma * self.normal(self.sense.toarray())

    def bias(self) -> Array:
        return self.gamma * self.normal(self.target)

    def energy(self, points: Array) -> Array:
        return self.gamma * (self.off_plane(points) ** 2).sum(axis=0) / 2

    def _regular_factors(self) -> SuperLU:
        with contextlib.suppress(RuntimeError):  # SuperLU's word for a pivot of exactly 0
            lu = factorise(self.gram)
            if (abs(lu.U.diagonal())[lu.perm_c] > SINGULAR * abs(self.gram.diagonal())).all():
                return lu
        raise UnfollowableError(SINGULAR_FEEDBACK)

    @cached_property
    def _solve_gram(self) -> Any:
        try:
            return solver_for(self.gram)
        except RuntimeError:
            raise UnfollowableError(SINGULAR_FEEDBACK) from None

    def __getstate__(self) -> dict[str, Any]:
        # The cached factorisation cannot be pickled.
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}
