"""A cell library is the choice of cells, devices and sizes for one network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...network.model import Network
from ...network.terms.duals import Duals
from ...network.terms.fatigue import Fatigue
from ...network.terms.inputs import Inputs
from ...network.terms.latch import Latch
from ...network.terms.leak import Leak
from ...network.terms.noise import Noise, RandomBits, ShiftRegister
from ...network.terms.objective import Objective
from ...network.terms.penalty import Penalty
from ...network.terms.term import Term
from ...options import Plan
from ..bridges import bridged
from ..cells import (
    constraint_amplifier,
    crossbar,
    fatigue,
    inputs,
    leak,
    logic_noise,
    noise,
    objective,
    registers,
    scorer,
    shift_register,
    stepped_objective,
    switched_latch,
    timers,
)
from ..cells.cell import INTEGRATOR_CAPACITORS, INTEGRATORS, Cell, NeuronCell
from ..cells.compensation import compensation
from ..deviations import Deviations
from ..model import Analysis, Circuit, Probe, Sizing
from ..models.logic import UNEVEN_STEP
from ..nets import ANSWER, HELD, SAMPLE, SUMMING
from ..parts import Device
from ..scoring import Scoring
from ..wiring import Wiring

LOGIC_OPTIONS = "convstep=1e9 convabsstep=1e9"  # or ngspice would iterate more, to spare its code models any jump

Cells = Mapping[type[Term], Cell[Any]]

FACTORED: Cells = {
    Objective: objective.CELL,
    Penalty: constraint_amplifier.CELL,
    Inputs: inputs.CELL,
    Leak: leak.CELL,
    Noise: noise.CELL,
    Fatigue: fatigue.CELL,
}
CROSSBAR: Cells = {Objective: crossbar.OBJECTIVE_CELL, Penalty: crossbar.PENALTY_CELL}


def cells_of(plan: Plan, ramp: Cell[Latch], duals: Cell[Duals]) -> Cells:
    """The cells of a circuit of op-amps. Ideal and real parts have their own for a ramp of kappa and for the duals."""
    if plan.dynamics.network == "lagrange":  # it is built from switches and logic, with no multiplier or generator
        bits = shift_register.CELL if plan.periphery.standalone else logic_noise.CELL
        return {**FACTORED, Objective: stepped_objective.CELL, Latch: switched_latch.CELL, Noise: bits, Duals: duals}
    return {**FACTORED, Latch: ramp, **(CROSSBAR if plan.mapping.topology == "dense" else {})}


@dataclass(frozen=True, eq=False)
class CellLibrary:
    """All that a network needs to become a circuit."""

    topology: str
    cells: Cells
    neuron: NeuronCell
    opamp: Device
    multiplier: Device
    sizing: Sizing
    analysis: Analysis
    model_error: float
    """How far a correct circuit may be from the model within a window, as a share of full scale."""
    lag: float
    """How long the amplifiers' own poles shape the run. The model has none."""
    standalone: bool = False
    scoring: Scoring | None = None

    @property
    def has_reset(self) -> bool:
        """Whether parts set the start state during a reset. Otherwise the capacitors begin charged."""
        return self.sizing.opamp is not None

    def fitted(self, network: Network) -> Network:
        """The network as these parts can make it: a standalone circuit's noise comes from its own shift register."""
        noise = network.term(Noise)
        if not (self.standalone and noise and isinstance(noise.generator, RandomBits)):
            return network
        own = replace(noise, generator=ShiftRegister.standing_for(noise.generator, network.schedule.duration))
        return replace(network, terms=tuple(own if term is noise else term for term in network.terms))

    def wired(self, network: Network, max_resistors: int) -> Circuit:
        """The circuit of a network that was drawn for a seed, with exact values."""
        wiring = Wiring(
            network, self.sizing, self.opamp, self.multiplier, self.neuron.state, max_resistors, self.standalone
        )
        self.wire(wiring)
        self._wire_support(wiring)
        groups, analysis = wiring.finished(), self.analysis
        if self.standalone and self.sizing.opamp:
            groups += tuple(compensation(groups, self.sizing.opamp))
        if self.scoring or self.standalone:
            each = np.arange(network.variables)
            groups = tuple(bridged(groups, wiring.logic, [SAMPLE[each], ANSWER[each], HELD[each[:1]]]))
            analysis = replace(analysis, solver_options=f"{analysis.solver_options} {LOGIC_OPTIONS}".lstrip())
        if self.scoring:
            analysis = replace(analysis, step_seconds=UNEVEN_STEP * analysis.step_seconds)
        if self.scoring and not self.sizing.opamp:  # each of the clock's corners restarts ngspice at first order
            analysis = replace(analysis, step_error=analysis.step_error / 2)
        legends = tuple(wiring.legends.items())
        return Circuit(network, self.sizing, self.topology, analysis, groups, legends, standalone=self.standalone)

    def wire(self, wiring: Wiring) -> None:
        """The neurons, and then each term."""
        self.neuron.wire(wiring)
        for term in wiring.network.terms:
            self.cells[type(term)].wire(term, wiring)

    def draft(self, network: Network, max_resistors: int) -> Circuit:
        """A wiring to size parts by, which is the same for every seed."""
        return self.wired(self.fitted(network).drawn(0, network.random_start(0)), max_resistors)

    def _wire_support(self, wiring: Wiring) -> None:
        if self.scoring or self.standalone:
            registers.wire_comparators(wiring)
        if self.scoring:
            registers.wire_registers(wiring)
            scorer.wire(self.scoring, wiring)
        if self.standalone:
            timers.wire(wiring)
            registers.wire_lamps(ANSWER if self.scoring else registers.BIT, wiring.network.variables, wiring)
            if self.scoring:
                registers.wire_lamps(HELD, 1, wiring)

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        """The network that a circuit's actual values make, and where its states are."""
        network, deviations, n = circuit.network, Deviations(circuit), circuit.network.size
        built = [self.cells[type(term)].as_built(term, deviations) for term in network.terms]
        offset = network.offset - deviations.stray(SUMMING, INTEGRATORS, n)
        for each in built:
            offset += each.offset
        network = replace(
            network,
            terms=tuple(each.term for each in built),
            time_constant=network.time_constant * deviations.ratios(INTEGRATOR_CAPACITORS, n),
            offset=offset,
        )
        free = (~network.held).nonzero()[0]
        neurons = Probe(INTEGRATOR_CAPACITORS, self.neuron.state[free], gain=1.0, offset=self.sizing.origin - 0.5)
        if self.neuron.probe:
            neurons = self.neuron.probe(network, self.sizing)
        return self.neuron.as_built(network, deviations), (neurons, *(each.probe for each in built if each.probe))
