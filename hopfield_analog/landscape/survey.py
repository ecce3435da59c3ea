"""A problem, rewritten in ways that change no feasible point and no ranking."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..core.options import Limits
from ..core.plane import Plane, constraint_plane
from ..core.problem import Problem
from ..core.spectrum import Curvatures, curvatures
from ..core.standard_form import Hessian
from .centring import centred_objective, projected
from .plain_rows import plain_rows, without_idle_rows
from .tightening import TightRows, tight_rows


@dataclass(frozen=True, eq=False)
class Landscape:
    """The centred objective, in the problem's own units, with the rows and the plane of their equalities."""

    H: Hessian
    c: Array
    rows: TightRows
    plane: Plane
    centre: Array
    """The point of the plane that is nearest to x = 1/2."""
    gradient: Array
    """The objective's gradient at the centre."""
    shape: Curvatures
    """The objective's slope and curvature along the plane, at the centre."""

    def pruned(self) -> "Landscape":
        """The landscape without the inequalities that no point of the plane can break. Finding them is slow."""
        return replace(self, rows=without_idle_rows(self.rows, self.plane))


def survey(problem: Problem, limits: Limits) -> Landscape:
    """The problem with plain, tight rows that all matter, and with its objective centred on their plane."""
    return landscape_on(tight_rows(plain_rows(problem)), problem, limits).pruned()


def landscape_on(rows: TightRows, problem: Problem, limits: Limits) -> Landscape:
    """The problem's objective, centred on the plane of the equalities among these rows."""
    equal = np.flatnonzero(~rows.one_sided)
    plane = constraint_plane(rows.A[equal], rows.b[equal], tuple(rows.names[j] for j in equal), limits.max_resistors)
    H, c = centred_objective(projected(problem, plane), plane, limits.max_resistors)
    centre = plane.project(np.full(problem.size, 0.5))
    gradient = H @ centre + c
    return Landscape(H, c, rows, plane, centre, gradient, curvatures(H, gradient, plane))
