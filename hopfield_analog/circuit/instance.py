"""One run's circuit, and the equation that it obeys."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..devices.machine import Synapse
from ..devices.neuron_bench import measure_mismatch
from ..network.model import Network
from ..options import Limits, Plan, Technology
from .cells import scorer
from .cells.scorer import BuiltScorer
from .libraries.ideal import ideal_library
from .libraries.inverters import inverter_library
from .libraries.library import CellLibrary
from .libraries.passive import passive_library
from .libraries.real import real_library
from .machine.synapses import program_synapses
from .model import Circuit, Probe
from .parts import Kind
from .scatter import limit_synapses, round_to_series, scatter
from .scoring import plan_scoring

LARGEST_SEED = 2**31 - 2


@dataclass(frozen=True, eq=False)
class Instance:
    """A network with one seed's start, waveforms and parts. The parts are wired only when something asks for them."""

    network: Network
    plan: Plan
    seed: int
    mismatch: Array | None = None
    """What ngspice's own draw adds to each neuron's curve, if that was measured; else the model draws."""
    refinement: int = 1
    """How many times shorter ngspice's steps are than usual."""

    @property
    def technology(self) -> Technology:
        """The plan's amplifiers and synapses."""
        return self.plan.technology

    @property
    def limits(self) -> Limits:
        """The plan's limits."""
        return self.plan.limits

    @cached_property
    def library(self) -> CellLibrary:
        """The parts for these options. A largest conductance sets R0, unless that is given too."""
        options, library = self.technology, self._library(self.technology)
        strongest = options.synapse.max_siemens if isinstance(options.synapse, Synapse) else options.max_conductance
        siemens = None if options.resistance else strongest
        if siemens and (synapses := library.draft(self.network, self.limits.max_resistors).synapses):
            strongest_weight = library.sizing.unit_ohms / min(group.wanted.min() for group in synapses)
            library = self._library(replace(options, resistance=strongest_weight / siemens))
        if self.network.scorer is None:
            return library
        period_seconds = library.sizing.rc_seconds * self.network.schedule.sample_period
        return replace(library, scoring=plan_scoring(self.network.scorer, options, library.sizing, period_seconds))

    def _library(self, technology: Technology) -> CellLibrary:
        plan = replace(self.plan, technology=technology)
        if plan.chain:
            return inverter_library(self.network, plan, self.parts_seed)
        if plan.is_passive:
            return passive_library(self.network, plan)
        if opamp := technology.real_opamp:
            return real_library(self.network, plan, opamp)
        return ideal_library(self.network, plan)

    @property
    def parts_seed(self) -> int:
        """The seed that scatters the parts' values."""
        return self.seed if self.technology.parts_seed is None else self.technology.parts_seed

    @property
    def sample_seconds(self) -> float:
        """As the circuit's, without wiring it."""
        return self.library.sizing.rc_seconds * self.network.schedule.sample_period

    @property
    def idle_watts(self) -> float:
        """What a machine's idle neurons draw, where the circuit leaves them out."""
        machine, chain = self.plan.machine, self.plan.chain
        return (machine.variables + machine.rows - self.network.size) * chain.rest_watts if machine and chain else 0.0

    @cached_property
    def wanted(self) -> Network:
        """The network that was asked for, drawn for this seed."""
        if self.library.has_reset:
            # Resistors set the start, so it belongs to the board. One off the constraint plane would drive the
            # constraint amplifiers deep into their rails during the reset.
            start = self.network.random_start(self.parts_seed, on_plane=True)
        else:
            start = self.network.random_start(self.seed)
        return self.library.fitted(self.network).drawn(self.parts_seed if self.library.standalone else self.seed, start)

    @cached_property
    def circuit(self) -> Circuit:
        """Every part, with this run's values, waveforms and start."""
        circuit = replace(self._parts, probes=self._as_built[1])
        circuit = replace(circuit, analysis=circuit.analysis.refined(self.refinement))
        if transfer := self.plan.transfer:
            seed = self.parts_seed % LARGEST_SEED + 1  # ngspice takes no seed of 0
            circuit = replace(circuit, analysis=replace(circuit.analysis, dialect=transfer.neuron.dialect, seed=seed))
        return circuit if self.library.has_reset else _charged(circuit)

    @property
    def is_exact(self) -> bool:
        """Whether the parts make exactly the network that was asked for."""
        options = self.technology
        if self.plan.chain or options.synapse:
            return False
        if (transfer := self.plan.transfer) and (self.plan.is_passive or transfer.samples is not None):
            return False
        return not (options.series or options.tolerance or options.limits_synapses or self.library.opamp.figures)

    @property
    def as_built(self) -> Network:
        """The equation that this board obeys, op-amps' poles aside."""
        return self.wanted if self.is_exact else self._as_built[0]

    @cached_property
    def scorer(self) -> BuiltScorer:
        """What the parts of the held read-out's scorer really add up."""
        assert self.library.scoring is not None, "only the held read-out has a scorer"
        return scorer.as_built(self.library.scoring, self._parts)

    def with_other_parts(self, number: int) -> Network:
        """The equation of a board with the same nominal values, and another draw from their tolerance."""
        if not self.technology.tolerance:
            return self.as_built
        return self.library.as_built(scatter(self._parts, self.technology.tolerance, self.parts_seed + 1 + number))[0]

    @cached_property
    def _parts(self) -> Circuit:
        circuit = self.library.wired(self.wanted, self.limits.max_resistors)
        if self.technology.limits_synapses:
            circuit = limit_synapses(circuit, self.technology)
        if isinstance(self.technology.synapse, Synapse):
            circuit = program_synapses(circuit, self.technology.synapse, self.parts_seed)
        if self.technology.series:
            circuit = round_to_series(circuit, self.technology.series)
        return scatter(circuit, self.technology.tolerance, self.parts_seed)

    @cached_property
    def _as_built(self) -> tuple[Network, tuple[Probe, ...]]:
        network, probes = self.library.as_built(self._parts)
        if not network.activation.transfer or (samples := network.activation.transfer.samples) is None:
            return network, probes
        drawn = samples[np.random.default_rng([self.parts_seed, 2]).integers(len(samples), size=network.size)]
        activation = network.activation.with_mismatch(drawn if self.mismatch is None else self.mismatch)
        start = activation.output(network.activation.state(network.start))
        return replace(network, activation=activation, start=start), probes

    def with_measured_mismatch(self) -> "Instance":
        """The instance whose model has the very neurons that ngspice draws for its netlist."""
        if self.plan.chain or not self.plan.transfer or self.plan.transfer.samples is None:
            return self
        seed, free = self.circuit.analysis.seed or 1, ~self.network.held
        mismatch = np.zeros((self.network.size, len(self.plan.transfer.inputs)))
        mismatch[free] = measure_mismatch(self.plan.transfer, self.technology.temperature, int(free.sum()), seed)
        return replace(self, mismatch=mismatch)


def _charged(circuit: Circuit) -> Circuit:
    """The circuit with each capacitor at the voltage of its start state."""
    network = circuit.network
    states = [network.activation.state(network.start)[~network.held]]
    own = network.start_state[network.size :]
    states += np.split(own, np.cumsum([len(probe.plus.indices) for probe in circuit.probes[1:]]))[:-1]
    volts = {
        probe.capacitors: circuit.sizing.span_volts * (state - probe.offset) / probe.gain
        for probe, state in zip(circuit.probes, states)
    }
    return replace(
        circuit,
        groups=tuple(
            replace(g, initial_volts=volts.get(g.role) if g.device.kind is Kind.CAPACITOR else None)
            for g in circuit.groups
        ),
    )
