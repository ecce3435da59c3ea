"""The type of a read-out, and the two that a host computer does: the final outputs, and the best sample."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..core.circuit import Sizing
from ..core.kit import Surroundings
from ..core.options import Limits
from ..core.problem import Problem
from ..core.trace import Registers, Trace

if TYPE_CHECKING:
    from ..circuit.build import Build
    from ..devices.findings import Findings
    from ..runs.result import Run
    from .held.decisions import Decisions
    from .held.scorer import Scorer


@dataclass(frozen=True)
class Readout:
    """How a run's outputs become its answer. The methods are for one that has logic of its own."""

    name: str
    is_sampled: bool
    """Whether it looks at the outputs all through the run."""
    has_logic: bool = False
    """Whether the circuit itself scores its samples, and holds the best."""
    note: str = ""
    """What the output should say of where the answer comes from."""

    @property
    def stops_at_target(self) -> bool:
        """Whether a run may end at the first sample that reaches its target."""
        return self.is_sampled and not self.has_logic

    def scorer(self, problem: Problem, limits: Limits) -> "Scorer | None":
        """What its logic must weigh for this problem."""
        return None

    def surroundings(self, build: "Build", sizing: Sizing) -> Surroundings:
        """The parts that the circuit has besides its network."""
        if not build.plan.options.periphery.standalone:
            return Surroundings()
        from ..logic.surroundings import LogicSurroundings

        return LogicSurroundings(standalone=True)

    def quiet_neurons(self, build: "Build") -> Array:
        """The neurons that must all be off before a sample can end the run."""
        return np.zeros(0, int)

    def modelled_registers(self, build: "Build", samples: Array) -> Registers | None:
        """What its registers would hold after each of these samples."""
        return None

    def answer(self, best: "Run", problem: Problem, build: "Build", trace: Trace) -> "Run":
        """The run with the read-out's own answer, where `best` has the best sample as its x."""
        return best

    def decisions(self, build: "Build", trace: Trace) -> "Decisions | None":
        """For `compare`: how its logic's decisions in this trace stand against the model of that logic."""
        return None

    def findings(self, build: "Build") -> "Findings":
        """For `check`: the rules on its own parts."""
        yield from ()


FINAL = Readout("final", is_sampled=False)
BEST = Readout("best", is_sampled=True)
