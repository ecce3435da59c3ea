"""The logic around a network: a standalone circuit's timers, comparators and lamps."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.circuit import Analysis, Circuit
from ..core.kit import Surroundings
from ..core.nets import ANSWER, HELD, SAMPLE
from ..core.wiring import Wiring
from ..devices.real.compensation import compensation
from . import registers, timers
from .bridges import bridged
from .wiring import LogicWiring

LOGIC_OPTIONS = "convstep=1e9 convabsstep=1e9"  # or ngspice would iterate more, to spare its code models any jump


@dataclass(frozen=True, eq=False)
class LogicSurroundings(Surroundings):
    """A comparator on each output and, in a standalone circuit, all else that it needs besides power and a reset."""

    standalone: bool

    def wiring(self, plain: Wiring) -> Wiring:
        return LogicWiring(**vars(plain), standalone=self.standalone)

    def finished(self, wiring: Wiring, topology: str, analysis: Analysis) -> Circuit:
        assert isinstance(wiring, LogicWiring)
        registers.wire_comparators(wiring)
        self.wire_readout(wiring)
        if self.standalone:
            timers.wire(wiring)
            self.wire_lamps(wiring)
        analysis = replace(analysis, solver_options=f"{analysis.solver_options} {LOGIC_OPTIONS}".lstrip())
        circuit = super().finished(wiring, topology, analysis)
        groups = list(circuit.groups)
        if self.standalone and wiring.sizing.opamp:
            groups += compensation(groups, wiring.sizing.opamp)
        each = np.arange(wiring.network.variables)
        groups = bridged(groups, wiring.logic, watched=[SAMPLE[each], ANSWER[each], HELD[each[:1]]])
        return replace(circuit, groups=tuple(groups), standalone=self.standalone)

    def wire_readout(self, wiring: LogicWiring) -> None:
        """Add whatever follows the comparators."""

    def wire_lamps(self, wiring: LogicWiring) -> None:
        """Add the LEDs that show the answer."""
        registers.wire_lamps(registers.BIT, wiring.network.variables, wiring)
