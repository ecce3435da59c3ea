"""The parts of a network of inverters: one problem's own resistors, or a machine's programmed cells."""

from dataclasses import dataclass, replace

import numpy as np

from ...circuit.build import MISMATCH_STREAM, Build
from ...core.circuit import Analysis, Circuit, Probe
from ...core.deviations import Deviations
from ...core.ideal import ideal_kit
from ...core.kit import Kit
from ...core.network import Network
from ...core.wiring import Wiring
from ...devices.neurons import Neuron
from ...options import Technology
from ..base import ideal_sizing
from .machine.loading import Loaded, load
from .machine.wiring import wire_machine
from .network import rc_seconds
from .terms import InverterNeurons, neurons_of
from .wiring import conductances_as_built, probes, wire_conductances, wire_inverters, with_capacitors

MODEL_ERROR = 0.03
STEP_ERROR = 0.5
SOLVER_OPTIONS = "klu bypass=1"  # most transistors rest at any moment, and then need no evaluating


@dataclass(frozen=True, eq=False, kw_only=True)
class InverterKit(Kit):
    """A kit that wires the whole network at once, since that has only one term."""

    inverter: Neuron | None
    """The user's inverter; None for ideal ones."""
    whole: bool
    """For a machine: whether every cell and wire is in the netlist."""
    parts_seed: int
    loaded: Loaded | None
    """For a machine: the die with its configuration, from which the model is made, and not from the parts."""

    def for_parts_seed(self, seed: int) -> "InverterKit":
        if seed == self.parts_seed:
            return self
        return replace(self, parts_seed=seed, loaded=self.loaded and self.loaded.on_die(seed))

    def wire(self, wiring: Wiring) -> None:
        neurons = neurons_of(wiring.network)
        wire_inverters(neurons, self.inverter, wiring)
        if self.loaded:
            wire_machine(self.loaded, self.whole, wiring)
        else:
            wire_conductances(neurons.parts, wiring)

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        neurons = neurons_of(circuit.network)
        deviations = Deviations(circuit)
        sizing = circuit.sizing
        parts = self.loaded.conductances if self.loaded else conductances_as_built(neurons.parts, deviations)
        parts = with_capacitors(parts, neurons, deviations)
        draws = np.random.default_rng([self.parts_seed, MISMATCH_STREAM])
        offsets = neurons.chain.threshold_spread * draws.standard_normal(neurons.size)
        built = InverterNeurons.of(parts, neurons.chain, sizing.unit_ohms, sizing.rc_seconds, offsets)
        return replace(circuit.network, terms=(built,), time_constant=parts.farads), probes(built, sizing)


def inverter_kit(build: Build, technology: Technology) -> InverterKit:
    """R0 is an input's total resistance, or on a machine that of four whole cells."""
    network = build.network
    plan = build.plan
    neurons = neurons_of(network)
    chain = neurons.chain
    unit_ohms = technology.resistance or neurons.unit_ohms
    sizing = replace(
        ideal_sizing(technology),
        rc_seconds=rc_seconds(plan, unit_ohms),
        unit_ohms=unit_ohms,
        span_volts=chain.span_volts,
        origin=-chain.low_volts / chain.span_volts,
    )
    step_seconds = network.schedule.max_step * sizing.rc_seconds
    analysis = Analysis(step_seconds, STEP_ERROR, SOLVER_OPTIONS, from_operating_point=True)
    plain = replace(ideal_kit(network, sizing, "passive"), analysis=analysis, model_error=MODEL_ERROR)
    machine = plan.options.mapping.loaded_machine
    return InverterKit(
        **vars(plain),
        inverter=plan.transfer.neuron if plan.transfer else None,
        whole=plan.options.mapping.whole,
        parts_seed=build.parts_seed,
        loaded=load(neurons.parts, machine, build.parts_seed) if machine else None,
    )


def loaded_of(kit: Kit) -> Loaded | None:
    """A machine's die with its configuration; None for a circuit of fixed resistors."""
    return kit.loaded if isinstance(kit, InverterKit) else None
