"""Fatigue: delayed negative self-feedback, which makes a neuron leave a state that it has held for long.

force = -weight (w - centre),  where  time * dw/dt = follows (x - centre) - loading u - (w - centre)
"""

from dataclasses import dataclass

from ...arrays import Array
from ..lowering import Lowering
from .term import Term

SETTLED_AFTER = 8  # time constants, which leave an error of 0.03%


@dataclass(frozen=True, eq=False)
class Fatigue(Term):
    """By default the force -beta (w - 1/2), where T dw/dt = x - w. `weights` is beta, and `times` is T, in RC."""

    weights: Array
    times: Array
    centre: float = 0.5
    follows: Array | float = 1.0
    """1, until real resistors stand for it."""
    loading: Array | float = 0.0
    """How far the neuron's own input pulls on w; 0 where an op-amp holds that input still."""
    start: Array | None = None
    """w at time 0, where parts set it and the outputs do not."""

    @property
    def state_count(self) -> int:
        return len(self.weights)

    @property
    def settling_time(self) -> float:
        return SETTLED_AFTER * float(self.times.max())

    def start_state(self, x: Array) -> Array:
        return x if self.start is None else self.start

    def lower(self, lowering: Lowering) -> None:
        w, rate = lowering.states(len(self.weights)), 1 / self.times
        pulls = [(rate * self.follows, lowering.x), (-rate * self.loading, lowering.u), (-rate, w)]
        lowering.rate(*pulls, lowering.constant(rate * (1 - self.follows) * self.centre), relaxation=rate)
        lowering.forces += [(-self.weights, w), lowering.constant(self.weights * self.centre)]
