"""The equation of a network of inverters. Voltages are in swings of an output, and conductances in units of 1 / R0.

Each neuron is an input node with a capacitor, and three inverters in a row, which give its output x and the inverse x'.
A slow RC filter, whose capacitor has the voltage w, leads from one of those back to the input. The input's voltage is
v = u + threshold.

    farads du/dt      = plus x + minus x' + up v_high + down v_low + coupling w - total v
    slow_farads dw/dt = drive (x' for a variable, x for a row) + coupling v - (drive + coupling) w

That is equation (8), in which every resistor adds to the leak.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Sparse, diagonal, range_of
from ...compiled.lowering import Lowering, lowers
from ...core.network import Network
from ...core.terms import EnergyTerm, Instant
from .chain import Chain


@dataclass(frozen=True, eq=False)
class Conductances:
    """What meets on each neuron's input. A matrix has a row for each input, and a column for each source."""

    plus: Sparse
    """From the outputs."""
    minus: Sparse
    """From the outputs' inverses."""
    up: Array
    """From the upper rail."""
    down: Array
    """From the lower rail."""
    drive: Array
    """From the neuron's own output, or its inverse, to the slow capacitor."""
    coupling: Array
    """From the slow capacitor to the input."""
    is_variable: Array
    """A variable's slow filter is fed from its inverse, which makes it tire. A row's is fed from its output."""
    farads: Array
    """The input's capacitor, in units of RC / R0."""
    slow_farads: Array
    """The slow capacitor, in units of RC / R0."""
    between: Sparse | None = None
    """From other inputs, by way of a machine's wires."""

    def __hash__(self) -> int:
        return hash(self._contents)

    def __eq__(self, other: object) -> bool:
        """By value, since each run of a study reaches its worker as a new copy."""
        return isinstance(other, Conductances) and self._contents == other._contents

    @property
    def _contents(self) -> bytes:
        pieces = [self.up, self.down, self.drive, self.coupling, self.is_variable, self.farads, self.slow_farads]
        for matrix in (self.plus, self.minus, self.between):
            if matrix is not None:
                ordered = matrix.sorted_indices()
                pieces += [ordered.indptr, ordered.indices, ordered.data]
        return b"".join(piece.tobytes() for piece in pieces)

    @cached_property
    def total(self) -> Array:
        """The sum of all the conductances on each input."""
        others = 0 if self.between is None else self.between.sum(axis=1)
        return np.asarray((self.plus + self.minus).sum(axis=1) + self.up + self.down + self.coupling + others)

    @property
    def loads(self) -> Array:
        """The conductance on each output, and on each inverse. A slow filter counts as its two resistors in series."""
        slow = self.drive * self.coupling / np.maximum(self.drive + self.coupling, np.finfo(float).tiny)
        return np.array(
            [self.plus.sum(axis=0) + slow * ~self.is_variable, self.minus.sum(axis=0) + slow * self.is_variable]
        )


@dataclass(frozen=True, eq=False)
class InverterNeurons(EnergyTerm):
    """The one term of such a network. W and i leave out the slow filters.

    Its own states are four for each neuron: the first inverter's output, turned over, then x, x' and w.
    """

    formula = "+ slow feedback - u / tau"

    parts: Conductances
    chain: Chain
    unit_ohms: float
    """R0, against which the inverters' output resistance lowers their swing."""
    lags: tuple[Array | float, ...]
    """Of each of the three inverters, in units of RC: one for all the neurons, or one for each."""
    offsets: Array
    """How far each neuron's own threshold is from the usual one."""
    miller: float
    """The capacitance from a first inverter's output to its input."""

    @classmethod
    def of(
        cls, parts: Conductances, chain: Chain, unit_ohms: float, rc_seconds: float, offsets: Array | None = None
    ) -> "InverterNeurons":
        """The neurons that these parts and these inverters make, with this R0 and this RC."""
        lags = chain.of_each("lags", parts.is_variable) if chain.rows else chain.lags
        return cls(
            parts=parts,
            chain=chain,
            unit_ohms=unit_ohms,
            lags=tuple(lag * chain.rc_seconds / rc_seconds for lag in lags),
            offsets=np.zeros(len(parts.up)) if offsets is None else offsets,
            miller=chain.coupling_farads * unit_ohms / rc_seconds,
        )

    def force(self, now: Instant) -> Array:
        """The current into each input's capacitor."""
        first, x, inverse, w = np.split(now.own, 4)
        parts = self.parts
        resistors = parts.plus @ x + parts.minus @ inverse + parts.coupling * w + self.leak @ now.u + self.rails_force
        return np.asarray(resistors - self.miller * (self._first_aim(now.u) - first) / self.lags[0])

    def rate(self, now: Instant) -> Array:
        """Each inverter is a limited gain followed by a lag, and w follows its two resistors."""
        first, x, inverse, w = np.split(now.own, 4)
        parts = self.parts
        threshold = self.chain.threshold
        gain = self.chain.gains[1]
        (low, high), (inverse_low, inverse_high) = self.levels
        second_aim = np.clip(0.5 + gain * (first - (1 - threshold)), 0, 1)
        # The third inverter follows the second's aim, with both lags, or a step of `fast` would part the polarities.
        third_aim = np.clip(0.5 - gain * (second_aim - threshold), 0, 1)
        fed = np.where(parts.is_variable, inverse, x)
        return np.r_[
            (self._first_aim(now.u) - first) / self.lags[0],
            (low + (high - low) * second_aim - x) / self.lags[1],
            (inverse_low + (inverse_high - inverse_low) * third_aim - inverse) / sum(self.lags[1:]),
            (parts.drive * (fed - w) + parts.coupling * (now.u + threshold - w)) / parts.slow_farads,
        ]

    def delayed_outputs(self, now: Instant) -> Array:
        """The second inverters' outputs."""
        return now.own[..., self.size : 2 * self.size]

    def _first_aim(self, u: Array) -> Array:
        return np.clip(1 - self.chain.threshold + self.chain.gains[0] * (u - self.offsets), 0, 1)

    @property
    def size(self) -> int:
        """The number of neurons."""
        return len(self.parts.up)

    @property
    def state_count(self) -> int:
        return 4 * self.size

    @cached_property
    def levels(self) -> Array:
        """For the outputs and for their inverses: each one's low and high level under its load."""
        return output_levels(self.parts, self.chain, self.unit_ohms)

    def moved_start(self, x: Array) -> Array:
        """An inverter's output is 0 or 1 from the start."""
        return x.round()

    def start_state(self, x: Array) -> Array:
        is_high = x > 0.5
        (low, high), (inverse_low, inverse_high) = self.levels
        outputs = np.where(is_high, high, low)
        inverses = np.where(is_high, inverse_low, inverse_high)
        return np.r_[is_high, outputs, inverses, np.full(len(x), self.chain.threshold)]

    def weights(self) -> Array:
        return (self.parts.plus - self.parts.minus).toarray()

    def bias(self) -> Array:
        parts = self.parts
        low, high = self.chain.rails
        from_rails = parts.minus.sum(axis=1) + parts.up * high + parts.down * low
        return np.asarray(from_rails - self.chain.threshold * (parts.total - parts.coupling))

    def energy(self, points: Array) -> Array:
        """-x'Wx / 2 - i'x. The network does not descend on it, since a row pushes back harder than it is pushed."""
        fields = (self.parts.plus - self.parts.minus) @ points
        return -self.bias() @ points - (points * fields).sum(axis=0) / 2

    def arrays(self) -> dict[str, Array]:
        names = ("up", "down", "drive", "coupling", "is_variable", "farads", "slow_farads")
        arrays = {"plus": self.parts.plus.toarray(), "minus": self.parts.minus.toarray()}
        return arrays | {name: getattr(self.parts, name) for name in names}

    def facts(self) -> list[tuple[str, str]]:
        return [("tau", f"{range_of(self.parts.farads / self.parts.total)} RC")]

    @property
    def leak(self) -> Sparse:
        """The force for each u."""
        own = Sparse(diagonal(-self.parts.total))
        return own if self.parts.between is None else Sparse(own + self.parts.between)

    @property
    def rails_force(self) -> Array:
        """The force while every output and w are at 0, and each input is at its threshold."""
        low, high = self.chain.rails
        threshold = np.full(self.size, self.chain.threshold)
        return np.asarray(self.parts.up * high + self.parts.down * low + self.leak @ threshold)


def neurons_of(network: Network) -> InverterNeurons:
    """The one term of a network of inverters."""
    neurons = network.term(InverterNeurons)
    assert neurons is not None
    return neurons


def output_levels(parts: Conductances, chain: Chain, unit_ohms: float) -> Array:
    """For the outputs and for their inverses: each one's low and high level, under loads at the threshold."""
    droops = parts.loads[:, None, :] * chain.of_each("output_ohms", parts.is_variable) / unit_ohms
    return np.asarray(chain.threshold + (np.array([[0.0], [1.0]]) - chain.threshold) / (1 + droops))


@lowers(InverterNeurons)
def _lower(neurons: InverterNeurons, lowering: Lowering) -> None:
    parts = neurons.parts
    chain = neurons.chain
    ones = np.ones(neurons.size)
    first, x, inverse, w = np.split(lowering.states(neurons.state_count), 4)
    (low, high), (inverse_low, inverse_high) = neurons.levels
    trips = 1 - chain.threshold
    gain, later_gain = chain.gains
    aim = _limited(lowering, gain * ones, lowering.u, trips - gain * neurons.offsets)
    # Twice the relaxation makes a step of `fast` fully implicit, so that a short lag cannot ring.
    rates = [ones / lag for lag in (*neurons.lags[:2], sum(neurons.lags[1:]))]
    lowering.rate((rates[0], aim), (-rates[0], first), relaxation=2 * rates[0])
    moving = [(-neurons.miller * rates[0], aim), (neurons.miller * rates[0], first)]
    # This comes after the first stage's rate, so that a step of `fast` adds no lag between the two.
    later = _limited(lowering, later_gain * ones, first, 0.5 - later_gain * trips * ones)
    pulls = [(rates[1] * (high - low), later), (-rates[1], x), lowering.constant(rates[1] * low)]
    lowering.rate(*pulls, relaxation=2 * rates[1])
    last = _limited(lowering, -later_gain * ones, later, (0.5 + later_gain * chain.threshold) * ones)
    pulls = [(rates[2] * (inverse_high - inverse_low), last), (-rates[2], inverse)]
    lowering.rate(*pulls, lowering.constant(rates[2] * inverse_low), relaxation=2 * rates[2])

    drive = parts.drive / parts.slow_farads
    coupling = parts.coupling / parts.slow_farads
    pulls = [
        (drive * ~parts.is_variable, x),
        (drive * parts.is_variable, inverse),
        (coupling, lowering.u),
        (-drive - coupling, w),
    ]
    lowering.rate(*pulls, lowering.constant(coupling * chain.threshold), relaxation=drive + coupling)
    lowering.forces += [(parts.plus, x), (parts.minus, inverse), (parts.coupling, w), (neurons.leak, lowering.u)]
    lowering.forces += [lowering.constant(neurons.rails_force), *moving]
    lowering.x = x
    lowering.own_leaks = lowering.node(lowering.constant(parts.total))
    lowering.uses_activation = False
    lowering.needs_double_precision = False  # the benchmark `single_precision` shows that


def _limited(lowering: Lowering, gains: Array, signals: Array, constants: Array) -> Array:
    """gains * signals + constants, kept from 0 to 1."""
    return lowering.node((gains, signals), lowering.constant(constants), limited=True)
