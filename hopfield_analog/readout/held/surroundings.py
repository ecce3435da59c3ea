"""The held read-out's parts around a network: two registers, and the scorer that decides when the second loads."""

from dataclasses import dataclass, replace

from ...circuit.build import Build
from ...core.circuit import Analysis, Circuit, Register
from ...core.nets import ANSWER, HELD, SAMPLE
from ...core.wiring import Wiring
from ...logic import registers
from ...logic.models import UNEVEN_STEP
from ...logic.surroundings import LogicSurroundings
from ...logic.wiring import LogicWiring
from . import wiring as scorer_wiring
from .scoring import Scoring
from .wiring import BuiltScorer


@dataclass(frozen=True, eq=False)
class HeldSurroundings(LogicSurroundings):
    """Comparators, a sample register, a scorer and an answer register."""

    scoring: Scoring
    test_names: tuple[str, ...]

    def wire_readout(self, wiring: LogicWiring) -> None:
        registers.wire_registers(wiring)
        scorer_wiring.wire(self.scoring, wiring)

    def wire_lamps(self, wiring: LogicWiring) -> None:
        registers.wire_lamps(ANSWER, wiring.network.variables, wiring)
        registers.wire_lamps(HELD, 1, wiring)

    def finished(self, wiring: Wiring, topology: str, analysis: Analysis) -> Circuit:
        analysis = replace(analysis, step_seconds=UNEVEN_STEP * analysis.step_seconds)
        if not wiring.sizing.opamp:  # each of the clock's corners restarts ngspice at first order
            analysis = replace(analysis, step_error=analysis.step_error / 2)
        n = wiring.network.variables
        nets = [*SAMPLE.first(n), *ANSWER.first(n), HELD.name]
        register = Register(ANSWER.first(n), wiring.sizing.logic_volts / 2, nets, self.test_names)
        return replace(super().finished(wiring, topology, analysis), register=register)


def scoring_of(build: Build) -> Scoring | None:
    """The conductances that are planned for a build's scorer; None if it has another read-out."""
    surroundings = build.kit.surroundings
    return surroundings.scoring if isinstance(surroundings, HeldSurroundings) else None


def built_scorer(build: Build) -> BuiltScorer:
    """What the parts of a build's scorer really add up."""
    scoring = scoring_of(build)
    assert scoring is not None, "only the held read-out has a scorer"
    return scorer_wiring.as_built(scoring, build.parts)
