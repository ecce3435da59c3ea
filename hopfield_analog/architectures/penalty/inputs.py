"""Live inputs: the bias of equation (8) becomes i + B v(t), where each v is a terminal of the circuit."""

from dataclasses import dataclass, replace

from ...arrays import Array, Sparse
from ...compiled.lowering import Lowering, lowers
from ...core.deviations import Deviations
from ...core.kit import Built, TermCircuit
from ...core.nets import SUMMING, TERMINAL
from ...core.parts import RAMP_SOURCE, Role
from ...core.schedule import Waveform
from ...core.terms import Instant, Term
from ...core.wiring import INPUT_SOURCES, Wiring


@dataclass(frozen=True, eq=False)
class Inputs(Term):
    """The force B v(t), with v as a share of the span."""

    formula = "+ B v(t)"

    names: tuple[str, ...]
    B: Sparse
    v: Waveform
    """In spans, with a channel for each terminal."""

    def force(self, now: Instant) -> Array:
        """B v(t)."""
        return self.B @ self.v.at(now.t)

    def arrays(self) -> dict[str, Array]:
        return {"B": self.B.toarray()} | self.v.arrays("v")

    @property
    def waveforms(self) -> tuple[Waveform, ...]:
        return (self.v,)


@lowers(Inputs)
def _lower(inputs: Inputs, lowering: Lowering) -> None:
    lowering.forces.append((inputs.B, lowering.waveform(inputs.v, from_user=True)))


WEIGHTS = Role("input", "Inputs", dispensable=True)


def wire_inputs(inputs: Inputs, wiring: Wiring) -> None:
    """Builds the force B v(t)."""
    wiring.legends[TERMINAL] = inputs.names
    wiring.sources(RAMP_SOURCE, INPUT_SOURCES, TERMINAL, inputs.v, wiring.sizing.span_volts)
    wiring.weights(WEIGHTS, TERMINAL, SUMMING, -inputs.B)


def inputs_as_built(inputs: Inputs, deviations: Deviations) -> Built:
    """The inputs with the B that the resistors really give."""
    return Built(replace(inputs, B=deviations.scaled(WEIGHTS, inputs.B)))


INPUTS = TermCircuit(wire_inputs, inputs_as_built)
