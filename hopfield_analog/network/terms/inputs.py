"""Live inputs: the bias of equation (8) becomes i + B v(t), where each v is a terminal of the circuit."""

from dataclasses import dataclass

from ...arrays import Sparse
from ..lowering import Lowering
from ..schedule import Waveform
from .term import Term


@dataclass(frozen=True, eq=False)
class Inputs(Term):
    """The force B v(t), with v as a share of the span."""

    names: tuple[str, ...]
    B: Sparse
    v: Waveform
    """In spans, with a channel for each terminal."""

    def lower(self, lowering: Lowering) -> None:
        lowering.forces.append((self.B, lowering.waveform(self.v, from_user=True)))
