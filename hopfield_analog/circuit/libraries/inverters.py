"""The parts of a network of inverter cells: one problem's own resistors, or a machine's programmed cells."""

from dataclasses import dataclass, replace

import numpy as np

from ...network.cells import rc_seconds
from ...network.model import Network
from ...network.terms.cells import Cells
from ...options import Plan
from ..cells import inverter_cell
from ..deviations import Deviations
from ..machine.loading import Loaded, load
from ..machine.wiring import wire_machine
from ..model import Analysis, Circuit, Probe
from ..wiring import Wiring
from .ideal import ideal_library
from .library import CellLibrary

MODEL_ERROR, STEP_ERROR = 0.03, 0.5
SOLVER_OPTIONS = "klu bypass=1"  # most transistors rest at any moment, and then need no evaluating
MISMATCH_STREAM = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class InverterLibrary(CellLibrary):
    """Its one term is the whole network."""

    plan: Plan
    parts_seed: int
    loaded: Loaded | None
    """For a machine: the die with its configuration, from which the model is made, and not from the parts."""

    def wire(self, wiring: Wiring) -> None:
        cells = cells_of(wiring.network)
        inverter_cell.wire_cells(cells, self.plan.transfer.neuron if self.plan.transfer else None, wiring)
        if self.loaded:
            wire_machine(self.loaded, self.plan.mapping.whole, wiring)
        else:
            inverter_cell.wire_conductances(cells.parts, wiring)

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        cells, deviations, sizing = cells_of(circuit.network), Deviations(circuit), circuit.sizing
        parts = (
            self.loaded.conductances if self.loaded else inverter_cell.conductances_as_built(cells.parts, deviations)
        )
        parts = inverter_cell.with_capacitors(parts, cells, deviations)
        draws = np.random.default_rng([self.parts_seed, MISMATCH_STREAM])
        offsets = cells.chain.threshold_spread * draws.standard_normal(len(cells.c))
        built = Cells.of(parts, cells.chain, sizing.unit_ohms, sizing.rc_seconds, offsets)
        return replace(circuit.network, terms=(built,), time_constant=parts.farads), inverter_cell.probes(built, sizing)


def cells_of(network: Network) -> Cells:
    """The one term of such a network."""
    cells = network.term(Cells)
    assert cells is not None
    return cells


def loaded_of(library: CellLibrary) -> Loaded | None:
    """None for any circuit but a machine."""
    return library.loaded if isinstance(library, InverterLibrary) else None


def inverter_library(network: Network, plan: Plan, parts_seed: int) -> CellLibrary:
    """R0 is an input's total resistance, or on a machine that of four whole cells."""
    library, cells = ideal_library(network, replace(plan, transfer=None)), cells_of(network)
    chain, unit_ohms = cells.chain, plan.technology.resistance or cells.unit_ohms
    sizing = replace(
        library.sizing,
        rc_seconds=rc_seconds(plan, unit_ohms),
        unit_ohms=unit_ohms,
        span_volts=chain.span_volts,
        origin=-chain.low_volts / chain.span_volts,
    )
    analysis = Analysis(
        network.schedule.max_step * sizing.rc_seconds, STEP_ERROR, SOLVER_OPTIONS, from_operating_point=True
    )
    own = vars(replace(library, sizing=sizing, analysis=analysis, model_error=MODEL_ERROR))
    loaded = load(cells.parts, plan.machine, parts_seed) if plan.machine else None
    return InverterLibrary(**own, plan=plan, parts_seed=parts_seed, loaded=loaded)
