"""One run's circuit, and the equation that it obeys."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ..network.model import Network
from ..options import Limits, Options, PartsOptions
from .cells import scorer
from .cells.scorer import BuiltScorer
from .ideal_kit import ideal_kit
from .kit import Kit
from .model import Circuit, Probe
from .passive_kit import passive_kit
from .real_kit import real_kit
from .scatter import limit_synapses, round_to_series, scatter
from .scoring import plan_scoring

LARGEST_SEED = 2**31 - 2


@dataclass(frozen=True, eq=False)
class Instance:
    """A network with one seed's start, waveforms and parts. The parts are wired only when something asks for them."""

    network: Network
    options: PartsOptions
    seed: int
    limits: Limits = field(default_factory=Limits)

    @classmethod
    def of(cls, network: Network, options: Options, seed: int) -> "Instance":
        """The instance that is told only the options of its parts, and the limits."""
        return cls(network, options.only(PartsOptions), seed, options.only(Limits))

    @cached_property
    def kit(self) -> Kit:
        """The parts for these options. A largest conductance sets R0, unless that is given too."""
        options, kit = self.options, self._kit(self.options)
        siemens = None if options.resistance else options.max_conductance
        if siemens and (synapses := kit.draft(self.network, self.limits.max_resistors).synapses):
            strongest_weight = kit.sizing.unit_ohms / min(group.wanted.min() for group in synapses)
            kit = self._kit(replace(options, resistance=strongest_weight / siemens))
        if self.network.scorer is None:
            return kit
        period_seconds = kit.sizing.rc_seconds * self.network.schedule.sample_period
        return replace(kit, scoring=plan_scoring(self.network.scorer, options, kit.sizing, period_seconds))

    def _kit(self, options: PartsOptions) -> Kit:
        """The one place that chooses between ideal, real and passive parts."""
        if options.topology == "passive":
            return passive_kit(self.network, options)
        if opamp := options.real_opamp:
            return real_kit(self.network, options, opamp, self.limits.max_resistors)
        return ideal_kit(self.network, options)

    @property
    def parts_seed(self) -> int:
        """The seed that scatters the parts' values."""
        return self.seed if self.options.parts_seed is None else self.options.parts_seed

    @property
    def sample_seconds(self) -> float:
        """As the circuit's, without wiring it."""
        return self.kit.sizing.rc_seconds * self.network.schedule.sample_period

    @cached_property
    def wanted(self) -> Network:
        """The network that was asked for, drawn for this seed."""
        if self.kit.has_reset:
            # Resistors set the start, so it belongs to the board. One off the constraint plane would drive the
            # constraint amplifiers deep into their rails during the reset.
            start = self.network.random_start(self.parts_seed, on_plane=True)
        else:
            start = self.network.random_start(self.seed)
        return self.kit.fitted(self.network).drawn(self.parts_seed if self.kit.standalone else self.seed, start)

    @cached_property
    def circuit(self) -> Circuit:
        """Every part, with this run's values, waveforms and start."""
        circuit = replace(self._parts, probes=self._as_built[1])
        if transfer := self.network.activation.transfer:
            seed = self.parts_seed % LARGEST_SEED + 1  # ngspice takes no seed of 0
            circuit = replace(circuit, analysis=replace(circuit.analysis, dialect=transfer.neuron.dialect, seed=seed))
        return circuit if self.kit.has_reset else _charged(circuit)

    @property
    def is_exact(self) -> bool:
        """Whether the parts make exactly the network that was asked for."""
        options = self.options
        return not (options.series or options.tolerance or options.limits_synapses or self.kit.opamp.figures)

    @property
    def twin(self) -> Network:
        """The equation that this board obeys, op-amps' poles aside."""
        return self.wanted if self.is_exact else self._as_built[0]

    @cached_property
    def scorer(self) -> BuiltScorer:
        """What the parts of the held read-out's scorer really add up."""
        assert self.kit.scoring is not None, "only the held read-out has a scorer"
        return scorer.as_built(self.kit.scoring, self._parts)

    def twin_of_other_parts(self, number: int) -> Network:
        """The equation of a board with the same nominal values, and another draw from their tolerance."""
        if not self.options.tolerance:
            return self.twin
        return self.kit.as_built(scatter(self._parts, self.options.tolerance, self.parts_seed + 1 + number))[0]

    @cached_property
    def _parts(self) -> Circuit:
        circuit = self.kit.wired(self.wanted, self.limits.max_resistors)
        if self.options.limits_synapses:
            circuit = limit_synapses(circuit, self.options)
        if self.options.series:
            circuit = round_to_series(circuit, self.options.series)
        return scatter(circuit, self.options.tolerance, self.parts_seed)

    @cached_property
    def _as_built(self) -> tuple[Network, tuple[Probe, ...]]:
        return self.kit.as_built(self._parts)


def _charged(circuit: Circuit) -> Circuit:
    """The circuit with each capacitor at the voltage of its start state."""
    network = circuit.network
    states = [network.activation.state(network.start)[~network.held]]
    states += [term.start_state(network.start) for term in network.terms if term.state_count]
    volts = {
        probe.capacitors: circuit.sizing.span_volts * (state - probe.offset) / probe.gain
        for probe, state in zip(circuit.probes, states)
    }
    return replace(circuit, groups=tuple(replace(g, initial_volts=volts.get(g.role)) for g in circuit.groups))
