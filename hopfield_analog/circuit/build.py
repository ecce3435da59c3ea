"""One run's circuit, and the equation that it obeys."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..core.circuit import Circuit, Probe
from ..core.kit import Kit
from ..core.network import Network
from ..core.options import Limits
from ..devices.activations import MeasuredActivation
from ..options import Technology
from .plan import Plan, has_random_parts

if TYPE_CHECKING:
    from ..architectures.base import Architecture

LARGEST_SEED = 2**31 - 2  # that ngspice takes
MISMATCH_STREAM = 2


@dataclass(frozen=True, eq=False)
class Build:
    """A network with one seed's start, waveforms and parts. The parts are wired only when something asks for them."""

    network: Network
    plan: Plan
    seed: int
    mismatch: Array | None = None
    """What ngspice's own draw adds to each neuron's curve, if that was measured. Otherwise the model draws its own."""
    refinement: int = 1
    """How many times shorter ngspice's steps are than usual."""
    sibling: "Build | None" = None
    """Another seed's build, from which this one takes whatever the two have in common."""

    def with_seed(self, seed: int) -> "Build":
        """The build of another run, which is far quicker to make than this one was."""
        return Build(self.network, self.plan, seed, sibling=self)

    @property
    def has_own_parts(self) -> bool:
        """Whether each seed's parts have other values."""
        return self.technology.parts_seed is None and has_random_parts(self.plan.options)

    @cached_property
    def shares_parts(self) -> bool:
        """Whether its equation is its sibling's, with another start and other waveforms."""
        sibling = self.sibling
        return sibling is not None and sibling._can_be_restarted

    @cached_property
    def _can_be_restarted(self) -> bool:
        if self.is_exact or self.has_own_parts:
            return self.is_exact
        if self.kit.has_reset:  # resistors set its start, so that is one of its parts
            return self.technology.parts_seed is not None
        return np.array_equal(self.as_built.start, self.wanted.start)

    @property
    def architecture(self) -> "Architecture":
        """The kind of circuit that this is."""
        return self.plan.architecture

    @property
    def technology(self) -> Technology:
        """The plan's amplifiers and synapses."""
        return self.plan.options.technology

    @property
    def limits(self) -> Limits:
        """The plan's limits."""
        return self.plan.options.limits

    @property
    def parts_seed(self) -> int:
        """The seed that scatters the parts' values."""
        return self.seed if self.technology.parts_seed is None else self.technology.parts_seed

    @cached_property
    def kit(self) -> Kit:
        """The parts for these options, with their read-out. A largest conductance sets R0, unless that is given too."""
        if self.sibling:
            return self.sibling.kit.for_parts_seed(self.parts_seed)
        technology = self.technology
        kit = self.architecture.kit(self, technology)
        siemens = None if technology.resistance else technology.strongest_siemens
        if siemens and (synapses := kit.draft(self.network, self.limits.max_resistors).synapses):
            strongest_weight = kit.sizing.unit_ohms / min(group.wanted.min() for group in synapses)
            kit = self.architecture.kit(self, replace(technology, resistance=strongest_weight / siemens))
        return replace(kit, surroundings=self.plan.readout.surroundings(self, kit.sizing))

    @property
    def sample_seconds(self) -> float:
        """The time between two samples of the outputs."""
        return self.kit.sizing.rc_seconds * self.network.schedule.sample_period

    @cached_property
    def wanted(self) -> Network:
        """The network that was asked for, drawn for this seed."""
        if not self.kit.has_reset:
            return self.network.drawn(self.seed)
        # Resistors set the start, so it belongs to the board. One off the constraint plane would drive the
        # constraint amplifiers deep into their rails during the reset.
        start = self.network.random_start(self.parts_seed, on_plane=True)
        if self.plan.options.periphery.standalone:
            return self.architecture.standalone(self.network).drawn(self.parts_seed, start)
        return self.network.drawn(self.seed, start)

    @cached_property
    def parts(self) -> Circuit:
        """Every part, with the value that it is bought as and the one that it really has."""
        circuit = self.kit.wired(self.wanted, self.limits.max_resistors)
        if self.technology.has_exact_values and not self.kit.opamp.figures and not self.plan.scorer:
            return circuit
        from ..devices.scatter import with_real_values

        return with_real_values(circuit, self.technology, self.parts_seed)

    @cached_property
    def circuit(self) -> Circuit:
        """The parts as ngspice can run them, with this run's start."""
        analysis = self.parts.analysis.refined(self.refinement)
        if usual := self.network.schedule.usual_step:
            # The steps that ngspice shortens by itself must shrink in proportion to the longest.
            shortening = min(self.network.schedule.max_step / usual, 1.0)
            analysis = replace(analysis, step_error=analysis.step_error * shortening**2)
        if transfer := self.plan.transfer:
            seed = self.parts_seed % LARGEST_SEED + 1  # ngspice takes no seed of 0
            analysis = replace(analysis, dialect=transfer.neuron.dialect, seed=seed)
        return self.kit.ready(replace(self.parts, analysis=analysis), self._as_built[1])

    @property
    def is_exact(self) -> bool:
        """Whether the parts make exactly the network that was asked for."""
        return self.technology.has_exact_values and self.architecture.has_exact_neurons(self)

    @cached_property
    def as_built(self) -> Network:
        """The equation that this board obeys, op-amps' poles aside."""
        if self.is_exact:
            return self.wanted
        if self.sibling is None or not self.shares_parts:
            return self._as_built[0]
        board = self.sibling.as_built
        if self.plan.options.periphery.standalone:  # it makes its own noise
            return board
        return board.drawn(self.seed, board.start if self.kit.has_reset else self.network.random_start(self.seed))

    def with_other_parts(self, number: int) -> Network:
        """The equation of a board with the same nominal values, and another draw from their tolerance."""
        if not self.technology.tolerance:
            return self.as_built
        from ..devices.scatter import scatter

        return self.kit.as_built(scatter(self.parts, self.technology.tolerance, self.parts_seed + 1 + number))[0]

    def with_measured_mismatch(self) -> "Build":
        """The build whose model has the very neurons that ngspice draws for its netlist."""
        activation = self.network.activation
        if not isinstance(activation, MeasuredActivation) or activation.transfer.samples is None:
            return self
        from ..devices.neuron_bench import measure_mismatch

        free = ~self.network.pinned
        seed = self.circuit.analysis.seed or 1
        mismatch = np.zeros((self.network.size, len(activation.transfer.inputs)))
        mismatch[free] = measure_mismatch(activation.transfer, self.technology.temperature, int(free.sum()), seed)
        return replace(self, mismatch=mismatch)

    @cached_property
    def _as_built(self) -> tuple[Network, tuple[Probe, ...]]:
        network, probes = self.kit.as_built(self.parts)
        activation = network.activation
        if not isinstance(activation, MeasuredActivation) or (samples := activation.transfer.samples) is None:
            return network, probes
        drawn = np.random.default_rng([self.parts_seed, MISMATCH_STREAM]).integers(len(samples), size=network.size)
        mismatched = activation.with_mismatch(samples[drawn] if self.mismatch is None else self.mismatch)
        start = mismatched.output(activation.state(network.start))
        return replace(network, activation=mismatched, start=start), probes
