"""An amplifier's own speed. The other neurons feel y in place of x = g(u), where  time * dy/dt = x - y."""

from dataclasses import dataclass

from ...arrays import Array
from ..lowering import Lowering
from .term import Term


@dataclass(frozen=True, eq=False)
class Lag(Term):
    """A network's first term. Its own force, -coupling dy/dt, is that of a capacitance from output to input."""

    times: Array
    coupling: Array | float = 0.0

    @property
    def state_count(self) -> int:
        return len(self.times)

    def start_state(self, x: Array) -> Array:
        return x

    def lower(self, lowering: Lowering) -> None:
        y, rate = lowering.states(len(self.times)), 1 / self.times
        # Twice the relaxation makes a step of `fast` fully implicit, so that a short lag cannot ring.
        lowering.rate((rate, lowering.x), (-rate, y), relaxation=2 * rate)
        lowering.forces += [(-self.coupling * rate, lowering.x), (self.coupling * rate, y)]
        lowering.x = y
