"""The terms of a network of inverter cells. Voltages are in swings, and u is an input's distance from its threshold.

    farads du/dt = plus x + minus x' + up + down + coupling w - total v,    where v = u + threshold
    slow_farads dw/dt = drive (x or x') + coupling v - (drive + coupling) w

That is equation (8), in which x' is the inverse of x and every resistor adds to the leak.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Sparse, diagonal
from ...devices.chain import Chain
from ..lowering import Lowering
from ..standard_form import Hessian
from .objective import Objective


@dataclass(frozen=True, eq=False)
class Conductances:
    """What meets on each cell's input, in units of 1 / R0, with a row for each cell."""

    plus: Sparse
    minus: Sparse
    """These two come from the outputs and from their inverses."""
    up: Array
    down: Array
    """These two come from the rails."""
    drive: Array
    coupling: Array
    """These two make a slow T, from an output through a capacitor's node to the input."""
    tires: Array
    """Whether that output is the inverse."""
    farads: Array
    slow_farads: Array
    between: Sparse | None = None
    """From other inputs, by way of a machine's wires."""

    def __hash__(self) -> int:
        return hash(self._contents)

    def __eq__(self, other: object) -> bool:
        """By value, since each run of a study reaches its worker as a new copy."""
        return isinstance(other, Conductances) and self._contents == other._contents

    @property
    def _contents(self) -> bytes:
        pieces = [self.up, self.down, self.drive, self.coupling, self.tires, self.farads, self.slow_farads]
        for matrix in (self.plus, self.minus, self.between):
            if matrix is not None:
                ordered = matrix.sorted_indices()
                pieces += [ordered.indptr, ordered.indices, ordered.data]
        return b"".join(piece.tobytes() for piece in pieces)

    @cached_property
    def total(self) -> Array:
        """Each input's leak."""
        others = 0 if self.between is None else self.between.sum(axis=1)
        return np.asarray((self.plus + self.minus).sum(axis=1) + self.up + self.down + self.coupling + others)

    @property
    def loads(self) -> Array:
        """On the outputs, and on their inverses. A slow T counts as its two resistors in series."""
        slow = self.drive * self.coupling / np.maximum(self.drive + self.coupling, np.finfo(float).tiny)
        return np.array([self.plus.sum(axis=0) + slow * ~self.tires, self.minus.sum(axis=0) + slow * self.tires])


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells(Objective):
    """Its states are each first inverter's output, turned over, then x, x' and w. W and i leave out the slow T."""

    parts: Conductances
    chain: Chain
    unit_ohms: float
    lags: tuple[float, ...]
    offsets: Array
    """How far each cell's own threshold is from the usual one."""
    miller: float
    """The capacitance from a first inverter's output to its input."""

    @classmethod
    def of(
        cls, parts: Conductances, chain: Chain, unit_ohms: float, rc_seconds: float, offsets: Array | None = None
    ) -> "Cells":
        """The cells that these parts and these inverters make."""
        (low, high), threshold = chain.rails, chain.threshold
        bias = parts.minus.sum(axis=1) + parts.up * high + parts.down * low - threshold * (parts.total - parts.coupling)
        return cls(
            Hessian.plain(Sparse(parts.minus - parts.plus)),
            -bias,
            0.0,
            parts=parts,
            chain=chain,
            unit_ohms=unit_ohms,
            lags=tuple(lag * chain.rc_seconds / rc_seconds for lag in chain.lags),
            offsets=np.zeros(len(bias)) if offsets is None else offsets,
            miller=chain.coupling_farads * unit_ohms / rc_seconds,
        )

    @property
    def state_count(self) -> int:
        return 4 * len(self.c)

    @cached_property
    def levels(self) -> Array:
        """See `output_levels`."""
        return output_levels(self.parts, self.chain, self.unit_ohms)

    def start_state(self, x: Array) -> Array:
        is_high, ((low, high), (inverse_low, inverse_high)) = x > 0.5, self.levels
        outputs = np.where(is_high, high, low), np.where(is_high, inverse_low, inverse_high)
        return np.r_[is_high, *outputs, np.full(len(x), self.chain.threshold)]

    def lower(self, lowering: Lowering) -> None:
        parts, chain, ones = self.parts, self.chain, np.ones(len(self.c))
        first, x, inverse, w = np.split(lowering.states(self.state_count), 4)
        ((low, high), (inverse_low, inverse_high)), trips = self.levels, 1 - chain.threshold
        gain, later_gain = chain.gains
        aim = _limited(lowering, gain * ones, lowering.u, trips - gain * self.offsets)
        later = _limited(lowering, later_gain * ones, first, 0.5 - later_gain * trips * ones)
        # Twice the relaxation makes a step of `fast` fully implicit, so that a short lag cannot ring.
        rates = [ones / lag for lag in (*self.lags[:2], sum(self.lags[1:]))]
        lowering.rate((rates[0], aim), (-rates[0], first), relaxation=2 * rates[0])
        moving = [(-self.miller * rates[0], aim), (self.miller * rates[0], first)]
        pulls = [(rates[1] * (high - low), later), (-rates[1], x), lowering.constant(rates[1] * low)]
        lowering.rate(*pulls, relaxation=2 * rates[1])
        # The third inverter follows the second's aim, with both lags, or a step of `fast` would part the polarities.
        last = _limited(lowering, -later_gain * ones, later, (0.5 + later_gain * chain.threshold) * ones)
        pulls = [(rates[2] * (inverse_high - inverse_low), last), (-rates[2], inverse)]
        lowering.rate(*pulls, lowering.constant(rates[2] * inverse_low), relaxation=2 * rates[2])

        drive, coupling = parts.drive / parts.slow_farads, parts.coupling / parts.slow_farads
        pulls = [
            (drive * ~parts.tires, x),
            (drive * parts.tires, inverse),
            (coupling, lowering.u),
            (-drive - coupling, w),
        ]
        lowering.rate(*pulls, lowering.constant(coupling * chain.threshold), relaxation=drive + coupling)
        lowering.forces += [(parts.plus, x), (parts.minus, inverse), (parts.coupling, w), (self.leak, lowering.u)]
        lowering.forces += [lowering.constant(self.rails_force), *moving]

    @property
    def leak(self) -> Sparse:
        """The force for each u."""
        own = Sparse(diagonal(-self.parts.total))
        return own if self.parts.between is None else Sparse(own + self.parts.between)

    @property
    def rails_force(self) -> Array:
        """The force while every output and w are at 0, and each input is at its threshold."""
        (low, high), threshold = self.chain.rails, np.full(len(self.c), self.chain.threshold)
        return np.asarray(self.parts.up * high + self.parts.down * low + self.leak @ threshold)


def output_levels(parts: Conductances, chain: Chain, unit_ohms: float) -> Array:
    """For the outputs and for their inverses: each one's low and high level, under loads at the threshold."""
    droops = parts.loads[:, None, :] * np.array(chain.output_ohms)[:, None] / unit_ohms
    return np.asarray(chain.threshold + (np.array([[0.0], [1.0]]) - chain.threshold) / (1 + droops))


def _limited(lowering: Lowering, gains: Array, signals: Array, constants: Array) -> Array:
    """gains * signals + constants, kept from 0 to 1."""
    zero, ones = lowering.node(lowering.constant(np.zeros(1))), np.ones(len(signals))
    under = lowering.node((-gains, signals), lowering.constant(1 - constants), floor=zero)
    return lowering.node((-ones, under), lowering.constant(ones), floor=zero)
