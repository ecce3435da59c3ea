"""Fatigue: delayed negative self-feedback, which makes a neuron leave a state that it has held for long.

force = -weight (w - 1/2),  where  time * dw/dt = x - w
"""

from dataclasses import dataclass

from ...arrays import Array
from ..lowering import Lowering
from .term import Term

SETTLED_AFTER = 8  # time constants, which leave an error of 0.03%


@dataclass(frozen=True, eq=False)
class Fatigue(Term):
    """The force -beta (w - 1/2), where T dw/dt = x - w. `weights` is beta, and `times` is T in units of RC."""

    weights: Array
    times: Array

    @property
    def state_count(self) -> int:
        return len(self.weights)

    @property
    def settling_time(self) -> float:
        return SETTLED_AFTER * float(self.times.max())

    def start_state(self, x: Array) -> Array:
        return x

    def lower(self, lowering: Lowering) -> None:
        w = lowering.states(len(self.weights))
        lowering.rate((1 / self.times, lowering.x), (-1 / self.times, w), relaxation=1 / self.times)
        lowering.forces += [(-self.weights, w), lowering.constant(self.weights / 2)]
