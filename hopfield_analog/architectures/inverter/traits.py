"""What the inverters' rule knows of a problem."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from ...arrays import Array, Sparse, diagonal, row_maxima
from ...landscape.plain_rows import LARGEST_WHOLE, whole_multiple
from ...landscape.survey import Landscape
from ...landscape.traits import Traits, is_flat, traits_of

FAINT = 1e-3  # against a variable's strongest coupling; a weaker one gets no resistor


@dataclass(frozen=True, eq=False)
class Sides:
    """Rows a'x <= b, each with 1 as its rms coefficient. An equality gives two, so that a met row never pushes."""

    names: tuple[str, ...]
    A: sparse.coo_array
    b: Array
    step: Array
    """The least by which a point can break each."""
    of_equality: Array
    """Whether each is one of the two sides of an equality."""
    reach: Array
    """From 0 for a side that the search will never come near, to 1."""
    menders: Array
    """How many of its variables are usually free to mend it, and at least one."""

    @property
    def lengths(self) -> Array:
        """How many variables each has."""
        return np.bincount(self.A.row, minlength=len(self.b))

    @property
    def unevenness(self) -> Array:
        """0 for a side whose coefficients have one size, and near 1 for one with a small common step, as a knapsack."""
        return 1 - np.minimum(self.step, 1)


@dataclass(frozen=True, eq=False)
class InverterTraits:
    """All that the rule is given."""

    sides: Sides
    H: sparse.coo_array
    """The objective's Q + Q' without its diagonal, which no 0-1 point feels."""
    slopes: Array
    """The objective's gradient at x = 1/2."""
    common: Traits
    is_flat: bool
    """Whether the problem has no objective that varies among its feasible points."""


def inverter_traits(landscape: Landscape) -> InverterTraits:
    """What the rule needs to know of a problem."""
    common = traits_of(landscape)
    flat = is_flat(landscape)
    whole = landscape.H.merged()
    H = Sparse(whole - diagonal(whole.diagonal())).tocoo()
    kept = (abs(H.data) > FAINT * row_maxima(Sparse(abs(H)))[H.row]) & (not flat)
    H = sparse.coo_array((H.data[kept], (H.row[kept], H.col[kept])), H.shape)
    slopes = (landscape.gradient + H @ (0.5 - landscape.centre)) * (not flat)
    return InverterTraits(_sides(landscape, common), H, slopes, common, flat)


def _sides(landscape: Landscape, common: Traits) -> Sides:
    rows = landscape.rows
    centre = landscape.centre.clip(0.02, 0.98)
    origins = np.repeat(np.arange(len(rows.b)), 2 - rows.one_sided)
    signs = np.where(np.diff(origins, prepend=-1) == 0, -1.0, 1.0)
    factors = signs * np.sqrt(np.diff(rows.A.indptr))[origins]
    A = Sparse(diagonal(factors) @ rows.A[origins])
    sizes = [abs(A.data[begin:end]) for begin, end in pairwise(A.indptr)]
    step = np.array([1 / (whole_multiple(each) or LARGEST_WHOLE) for each in sizes])
    menders = np.maximum(A.maximum(0) @ centre - A.minimum(0) @ (1 - centre), 1)
    of_equality = ~rows.one_sided[origins]
    reach = np.where(of_equality, 1.0, common.reach[origins])
    names = tuple(rows.names[j] for j in origins)
    return Sides(names, A.tocoo(), factors * rows.b[origins], step, of_equality, reach, menders)
