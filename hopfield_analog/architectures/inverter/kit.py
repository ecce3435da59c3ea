"""The parts of a network of inverters with one problem's own resistors."""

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
    parts_seed: int

    def for_parts_seed(self, seed: int) -> "InverterKit":
        return replace(self, parts_seed=seed)

    def wire(self, wiring: Wiring) -> None:
        neurons = neurons_of(wiring.network)
        wire_inverters(neurons, self.inverter, wiring)
        wire_conductances(neurons.parts, wiring)

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        neurons = neurons_of(circuit.network)
        deviations = Deviations(circuit)
        sizing = circuit.sizing
        parts = conductances_as_built(neurons.parts, deviations)
        parts = with_capacitors(parts, neurons, deviations)
        draws = np.random.default_rng([self.parts_seed, MISMATCH_STREAM])
        offsets = neurons.chain.threshold_spread * draws.standard_normal(neurons.size)
        built = InverterNeurons.of(parts, neurons.chain, sizing.unit_ohms, sizing.rc_seconds, offsets)
        return replace(circuit.network, terms=(built,), time_constant=parts.farads), probes(built, sizing)


def inverter_kit(build: Build, technology: Technology) -> InverterKit:
    """R0 is an input's total resistance."""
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
    return InverterKit(
        **vars(plain),
        inverter=plan.transfer.neuron if plan.transfer else None,
        parts_seed=build.parts_seed,
    )
