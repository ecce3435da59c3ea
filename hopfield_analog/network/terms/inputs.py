"""Live inputs: the bias of equation (8) becomes i + B v(t), where each v is a terminal of the circuit."""

from dataclasses import dataclass

from ...arrays import Array, Sparse
from ..schedule import Waveform
from .term import LinearForm, Term


@dataclass(frozen=True, eq=False)
class Inputs(Term):
    """The force B v(t), with v as a share of the span."""

    names: tuple[str, ...]
    B: Sparse
    v: Waveform
    """In spans, with a channel for each terminal."""

    def force(self, t: float, u: Array, x: Array, own: Array) -> Array:
        return self.B @ self.v(t)

    def add_to(self, form: LinearForm) -> None:
        form.inputs.append((self.B, self.v))
