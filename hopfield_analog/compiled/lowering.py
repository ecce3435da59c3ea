"""A network's equation as flat arrays, which one compiled function evaluates for solve_ivp and for `fast` alike.

To lower a term is to restate its `force` and `rate` in that form, which only makes them faster.

Every quantity is a numbered signal. Some are given: the neurons, the terms' states, the waveforms and the number 1.
The rest are nodes, each worked out from earlier signals:

    node = max(a weighted sum of signals, its floor) * its factor

where the floor and the factor are signals too, and are optional. A limited node is its sum, kept from 0 to 1.
Nodes are added in blocks, such as one node for each neuron.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ..arrays import Array, Sparse, diagonal
from ..core.schedule import Waveform
from ..core.terms import Fatigue, Latch, Leak, Noise, Objective, Penalty, Term

NONE = -1
SUMS, LIMITED, RATES, BOUNDED = range(4)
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
    is_limited: Array
    block_starts: Array
    """The first node of each block, and then the number of nodes."""
    block_kinds: Array
    """For each block: SUMS, LIMITED, RATES, or BOUNDED where some of its nodes have a floor or a factor."""
    first_states: Array
    """For each block of RATES, the number among the terms' states of the first one whose derivative it gives."""
    constant_blocks: int
    """How many blocks never change during a run. They come first."""


class Block(NamedTuple):
    """Nodes that were added together. `rows`, `columns` and `weights` are the entries of their matrix."""

    rows: Array
    columns: Array
    weights: Array
    targets: Array
    floors: Array
    factors: Array
    kind: int
    is_constant: bool
    first_state: int = NONE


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
        self.own_leaks = np.zeros(0, np.int64)
        """Any signals that hold the whole leak on each u. No step of `fast` then takes a u past its rest."""
        self.uses_activation = True
        """False where a term has amplifiers of its own, so that nothing needs x = g(u)."""
        self.needs_double_precision = True
        """False where single precision has been shown to change no statistic of the runs."""
        self.waveforms: list[Waveform] = []
        self.channels: list[Array] = []
        """The signals that each of those waveforms sets."""
        self._blocks: list[Block] = []

    def constant(self, values: Array) -> Product:
        """A part of a sum that depends on nothing."""
        return np.asarray(values, float), self.one.repeat(len(values))

    def waveform(self, waveform: Waveform, *, from_user: bool = False) -> Array:
        """A signal for each channel. A user's waveform may hold a pulse that is shorter than any fixed step."""
        channels = self._new(waveform.values.shape[1])
        self.waveforms.append(waveform)
        self.channels.append(channels)
        if from_user:
            self.users_breakpoints.append(waveform.corners)
        return channels

    def states(self, count: int) -> Array:
        """The signals of a term's own states. The term must then give their `rate`."""
        own, self._unclaimed = np.split(self._unclaimed, [count])
        return own

    def rate(self, *products: Product, relaxation: Array | float = 0.0) -> None:
        """The derivative of those states. `relaxation` is how fast each decays by itself, if it is a plain lag."""
        first_state = sum(map(len, self.rates))
        self.rates.append(self.node(*products))
        self._blocks[-1] = self._blocks[-1]._replace(kind=RATES, is_constant=False, first_state=first_state)
        self.relaxations.append(np.broadcast_to(relaxation, len(self.rates[-1])))

    def node(
        self, *products: Product, floor: Array | None = None, factor: Array | None = None, limited: bool = False
    ) -> Array:
        """New signals, each the sum of its row of these products."""
        rows, columns, weights = map(np.concatenate, zip(*map(_entries, products)))
        targets = self._new(products[0][0].shape[0])
        floors, factors = (np.full(len(targets), NONE if each is None else each) for each in (floor, factor))
        is_constant = floor is None and factor is None and all((signals == self.one).all() for _, signals in products)
        kind = LIMITED if limited else SUMS if floor is None and factor is None else BOUNDED
        self._blocks.append(Block(rows, columns, weights, targets, floors, factors, kind, is_constant))
        return targets

    def solved(self, triangle: Sparse, right_side: Array) -> Array:
        """The signals s for which a lower triangular matrix times s equals these others."""
        coming = self.signal_count + np.arange(len(right_side))
        inverse = 1 / triangle.diagonal()
        return self.node((inverse, right_side), (Sparse(diagonal(-inverse) @ sparse.tril(triangle, -1)), coming))

    def nodes(self) -> Nodes:
        """All the nodes so far. Those that never change come first, except that the last block stays last."""
        *earlier, last = self._blocks
        constant = [block for block in earlier if block.is_constant and len(block.targets)]
        blocks = [*constant, *(block for block in earlier if not block.is_constant and len(block.targets)), last]
        sizes = [len(block.targets) for block in blocks]
        block_starts = np.cumsum([0, *sizes])
        rows = np.concatenate([block.rows + first for block, first in zip(blocks, block_starts)])
        columns, weights, targets, floors, factors = (
            np.concatenate([getattr(block, name) for block in blocks])
            for name in ("columns", "weights", "targets", "floors", "factors")
        )
        whole = Sparse((weights, (rows, columns)), (len(targets), self.signal_count))
        whole.eliminate_zeros()
        kinds = np.array([block.kind for block in blocks])
        # Unsigned indices spare numba its test for negative ones.
        return Nodes(
            starts=whole.indptr.astype(np.uint32),
            columns=whole.indices.astype(np.uint32),
            weights=whole.data,
            targets=targets.astype(np.uint32),
            floors=floors.astype(np.int32),
            factors=factors.astype(np.int32),
            is_limited=np.repeat(kinds == LIMITED, sizes),
            block_starts=block_starts.astype(np.uint32),
            block_kinds=kinds,
            first_states=np.array([block.first_state for block in blocks]),
            constant_blocks=len(constant),
        )

    def _new(self, count: int) -> Array:
        self.signal_count += count
        return np.arange(self.signal_count - count, self.signal_count)


def _entries(product: Product) -> tuple[Array, Array, Array]:
    """The row, the signal and the weight of each entry of a product."""
    matrix, signals = product
    if matrix.ndim == 1:
        return np.arange(len(signals)), signals, np.asarray(matrix, float)
    if isinstance(matrix, np.ndarray):
        rows, columns = matrix.nonzero()
        return rows, signals[columns], matrix[rows, columns].astype(float)
    matrix = matrix.tocsr()
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr)), signals[matrix.indices], matrix.data.astype(float)


def packed(waveforms: Sequence[Waveform], channels: Sequence[Array]) -> Waveforms:
    """These waveforms in flat arrays. `channels` are the signals that each sets."""
    layout = []
    first_time = first_value = 0
    for waveform, signals in zip(waveforms, channels):
        layout.append((first_time, first_time + len(waveform.times), first_value, signals[0], len(signals)))
        first_time += len(waveform.times)
        first_value += waveform.values.size
    times = np.concatenate([np.zeros(0), *(waveform.times for waveform in waveforms)])
    values = np.concatenate([np.zeros(0), *(waveform.values.ravel() for waveform in waveforms)])
    return Waveforms(times, values, np.array(layout, np.int64).reshape(-1, 5))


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
