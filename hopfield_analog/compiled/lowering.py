"""A network's equation as flat arrays, which one compiled function evaluates for solve_ivp and for `fast` alike.

To lower a term is to restate its `force` and `rate` in that form, which only makes them faster.

Every quantity is a numbered signal. Some are given: the neurons, the terms' states, the waveforms and the number 1.
The rest are nodes, each worked out from earlier signals:

    node = max(a weighted sum of signals, its floor) * its factor

where the floor and the factor are signals too, and are optional.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal
from ..core.schedule import Waveform
from ..core.terms import Fatigue, Latch, Leak, Noise, Objective, Penalty, Term

NONE = -1
Product = tuple[Sparse | Array, Array]
"""A matrix, or the diagonal of one, and the signals that it multiplies."""


class Nodes(NamedTuple):
    """A row of a sparse matrix for each node, in the order in which they are worked out."""

    starts: Array
    columns: Array
    weights: Array
    targets: Array
    """The signal that each node sets."""
    floors: Array
    """The signal that is each node's floor, or NONE."""
    factors: Array
    """The signal that is each node's factor, or NONE."""


class Waveforms(NamedTuple):
    """Every waveform's times, and its values row by row, each after those of the waveform before."""

    times: Array
    values: Array
    layout: Array
    """A row for each: where its times begin and end, where its values begin, its first signal, and its channels."""


class Lowering:
    """What the terms add themselves to. The first signals are x, then x - 1/2, then u, then the terms' states."""

    def __init__(self, neurons: int, states: int) -> None:
        self.signal_count = 0
        self.x, self.centred, self.u = (self._new(neurons) for _ in range(3))
        self._unclaimed = self._new(states - neurons)
        self.one = self._new(1)
        self.rates: list[Array] = []
        """The signals that hold the derivatives of the terms' states."""
        self.relaxations: list[Array] = []
        self.forces: list[Product] = []
        self.lags: list[Product] = []
        """What adds to the neurons' time constants."""
        self.users_breakpoints: list[Array] = []
        self._blocks: list[tuple[sparse.coo_array, Array, Array, Array]] = []
        self._waveforms: list[tuple[Waveform, Array]] = []

    def constant(self, values: Array) -> Product:
        """A part of a sum that depends on nothing."""
        return Sparse(np.asarray(values, float)[:, None]), self.one

    def waveform(self, waveform: Waveform, *, from_user: bool = False) -> Array:
        """A signal for each channel. A user's waveform may hold a pulse that is shorter than any fixed step."""
        channels = self._new(waveform.values.shape[1])
        self._waveforms.append((waveform, channels))
        if from_user:
            self.users_breakpoints.append(waveform.corners)
        return channels

    def states(self, count: int) -> Array:
        """The signals of a term's own states. The term must then give their `rate`."""
        own, self._unclaimed = np.split(self._unclaimed, [count])
        return own

    def rate(self, *products: Product, relaxation: Array | float = 0.0) -> None:
        """The derivative of those states. `relaxation` is how fast each decays by itself, if it is a plain lag."""
        self.rates.append(self.node(*products))
        self.relaxations.append(np.broadcast_to(relaxation, len(self.rates[-1])))

    def node(self, *products: Product, floor: Array | None = None, factor: Array | None = None) -> Array:
        """New signals, each the sum of its row of these products."""
        total = _side_by_side(products)
        targets = self._new(total.shape[0])
        floors, factors = (np.broadcast_to(NONE if each is None else each, len(targets)) for each in (floor, factor))
        self._blocks.append((total, targets, floors, factors))
        return targets

    def solved(self, triangle: Sparse, right_side: Array) -> Array:
        """The signals s for which a lower triangular matrix times s equals these others."""
        coming = self.signal_count + np.arange(len(right_side))
        inverse = 1 / triangle.diagonal()
        return self.node((inverse, right_side), (Sparse(diagonal(-inverse) @ sparse.tril(triangle, -1)), coming))

    def nodes(self) -> Nodes:
        """All the nodes so far."""
        sums, *others = zip(*self._blocks)
        whole = sparse.vstack([Sparse((each.data, each.coords), (each.shape[0], self.signal_count)) for each in sums])
        whole.eliminate_zeros()
        # Unsigned indices spare numba its test for negative ones.
        targets, floors, factors = (np.concatenate(each).astype(np.int32) for each in others)
        starts = whole.indptr.astype(np.uint32)
        columns = whole.indices.astype(np.uint32)
        return Nodes(starts, columns, whole.data.astype(float), targets.astype(np.uint32), floors, factors)

    def waveforms(self) -> Waveforms:
        """All the waveforms so far."""
        times = np.zeros(0)
        values = np.zeros(0)
        layout = []
        for waveform, channels in self._waveforms:
            layout.append((len(times), len(times) + len(waveform.times), len(values), channels[0], len(channels)))
            times = np.r_[times, waveform.times]
            values = np.r_[values, waveform.values.ravel()]
        return Waveforms(times, values, np.array(layout, np.int64).reshape(-1, 5))

    def _new(self, count: int) -> Array:
        self.signal_count += count
        return np.arange(self.signal_count - count, self.signal_count)


def _side_by_side(products: Sequence[Product]) -> sparse.coo_array:
    """One matrix, with a column for each signal."""
    parts = [(diagonal(matrix) if matrix.ndim == 1 else Sparse(matrix)).tocoo() for matrix, _ in products]
    rows = np.concatenate([part.row for part in parts])
    columns = np.concatenate([signals[part.col] for part, (_, signals) in zip(parts, products)])
    values = np.concatenate([part.data for part in parts])
    return sparse.coo_array((values, (rows, columns)), (parts[0].shape[0], columns.max(initial=0) + 1))


LOWERINGS: dict[type[Term], Callable[[Any, Lowering], None]] = {}
"""For each type of term that has a compiled form: the function that adds such a term to a lowering."""

Lower = TypeVar("Lower", bound=Callable[[Any, Lowering], None])


def lowers(kind: type[Term]) -> Callable[[Lower], Lower]:
    """A decorator that enters a function as the lowering of this type of term, though not of its subclasses."""

    def entered(function: Lower) -> Lower:
        LOWERINGS[kind] = function
        return function

    return entered


def lower_descent(objective: Objective, gain: Waveform | None, lowering: Lowering) -> None:
    """Add the force -gain(t) (Hx + c)."""
    H = objective.H
    layer = lowering.node((H.gather, lowering.x))
    descent = [(-H.direct, lowering.x), (-H.spread, layer), lowering.constant(-objective.c)]
    if gain:
        descent = [(np.ones(len(objective.c)), lowering.node(*descent, factor=lowering.waveform(gain)))]
    lowering.forces += descent


@lowers(Objective)
def _lower_objective(objective: Objective, lowering: Lowering) -> None:
    lower_descent(objective, objective.alpha, lowering)


@lowers(Penalty)
def _lower_penalty(penalty: Penalty, lowering: Lowering) -> None:
    """The multipliers (AA')^-1 (b - Ax) come from one triangular solve with each of the LU factors."""
    if not len(penalty.target):
        return
    factors = penalty.gram_factors()
    residual = lowering.node((-penalty.sense, lowering.x), lowering.constant(penalty.target))
    halfway = lowering.solved(Sparse(factors.L), residual[np.argsort(factors.perm_r)])
    multipliers = lowering.solved(Sparse(factors.U)[::-1, ::-1], halfway[::-1])[::-1]
    lowering.forces.append((penalty.gamma * penalty.feedback, multipliers[factors.perm_c]))


@lowers(Leak)
def _lower_leak(leak: Leak, lowering: Lowering) -> None:
    lowering.forces.append((-leak.weights, lowering.u))


@lowers(Latch)
def _lower_latch(latch: Latch, lowering: Lowering) -> None:
    kappa = (latch.shares[:, None], lowering.waveform(latch.kappa))
    lowering.forces.append((np.ones(len(latch.shares)), lowering.node(kappa, factor=lowering.centred)))


@lowers(Noise)
def _lower_noise(noise: Noise, lowering: Lowering) -> None:
    lowering.forces.append((noise.mix, lowering.waveform(noise.sources)))


@lowers(Fatigue)
def _lower_fatigue(fatigue: Fatigue, lowering: Lowering) -> None:
    w = lowering.states(len(fatigue.weights))
    rate = 1 / fatigue.times
    pulls = [(rate * fatigue.follows, lowering.x), (-rate * fatigue.loading, lowering.u), (-rate, w)]
    lowering.rate(*pulls, lowering.constant(rate * (1 - fatigue.follows) * fatigue.centre), relaxation=rate)
    lowering.forces += [(-fatigue.weights, w), lowering.constant(fatigue.weights * fatigue.centre)]
