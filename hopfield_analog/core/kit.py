"""A kit is all that a network needs to become a circuit: a circuit for its neurons and for each term, and sizes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .circuit import Analysis, Circuit, Probe, Sizing
from .deviations import Deviations
from .nets import SUMMING, Bank
from .network import Network
from .options import Limits
from .parts import Device, Kind, Role
from .terms import Term
from .wiring import Wiring

SomeTerm = TypeVar("SomeTerm", bound=Term)

INTEGRATORS = Role("integrator", "Neurons: op-amps")
INTEGRATOR_CAPACITORS = Role("integrator capacitor", "Neurons: capacitors")


@dataclass(frozen=True, eq=False)
class Built:
    """A term as its parts' real values make it."""

    term: Term
    offset: Array | float = 0.0
    """The constant force that appears once its weights no longer match the bias that was worked out for them."""
    probe: Probe | None = None
    """Where its own states are, if it has any."""


def as_wanted(term: Term, deviations: Deviations) -> Built:
    """The term unchanged, for a circuit whose parts' errors are not modelled."""
    return Built(term)


@dataclass(frozen=True)
class TermCircuit(Generic[SomeTerm]):
    """The circuit of one type of term."""

    wire: Callable[[SomeTerm, Wiring], None]
    """Adds the term's parts."""
    as_built: Callable[[SomeTerm, Deviations], Built] = as_wanted
    """Gives the term that those parts make, once their values are rounded or scattered.

    A term with states of its own always needs this, since its `Built` says on which nets those states are.
    """


TermCircuits = Mapping[type[Term], TermCircuit[Any]]


@dataclass(frozen=True)
class NeuronCircuit:
    """The circuit of the neurons."""

    state: Bank
    """The nets that hold u."""
    wire: Callable[[Wiring], None]
    """Adds the neurons' parts."""
    as_built: Callable[[Network, Deviations], Network]
    """Gives the network the activation, start and time constants that those parts make."""
    probe: Callable[[Network, Sizing], Probe] | None = None
    """Where u is, if it is not an integrator's output."""


class Surroundings:
    """What a circuit has besides its network. By default that is nothing, and ideal sources drive it."""

    def wiring(self, plain: Wiring) -> Wiring:
        """The empty wiring that the network is added to."""
        return plain

    def finished(self, wiring: Wiring, topology: str, analysis: Analysis) -> Circuit:
        """The circuit of a wiring that has all of the network's parts."""
        parts = wiring.finished()
        legends = tuple(wiring.legends.items())
        return Circuit(
            wiring.network,
            wiring.sizing,
            topology,
            analysis,
            parts,
            legends,
            notes=tuple(wiring.notes),
            gains=tuple(wiring.gains),
        )


@dataclass(frozen=True, eq=False)
class Kit:
    """All that a network needs to become a circuit."""

    topology: str
    term_circuits: TermCircuits
    neuron: NeuronCircuit
    opamp: Device
    multiplier: Device
    sizing: Sizing
    analysis: Analysis
    model_error: float
    """How far a correct circuit may be from the model within a window, as a share of full scale."""
    lag: float = 0.0
    """For how long after the start the amplifiers' own poles shape the run, in units of RC. The model has none."""
    surroundings: Surroundings = field(default_factory=Surroundings)

    @property
    def has_reset(self) -> bool:
        """Whether parts set the start state during a reset. Otherwise the capacitors begin charged."""
        return self.sizing.opamp is not None

    def for_parts_seed(self, seed: int) -> "Kit":
        """The kit for another draw of the parts. Usually it is the same, since values are scattered after wiring."""
        return self

    def wired(self, network: Network, max_resistors: int = Limits.max_resistors) -> Circuit:
        """The parts of a network that was drawn for a seed, with exact values."""
        plain = Wiring(network, self.sizing, self.opamp, self.multiplier, self.neuron.state, max_resistors)
        wiring = self.surroundings.wiring(plain)
        self.wire(wiring)
        return self.surroundings.finished(wiring, self.topology, self.analysis)

    def wire(self, wiring: Wiring) -> None:
        """Add the neurons' parts, and then each term's."""
        self.neuron.wire(wiring)
        for term in wiring.network.terms:
            if type(term) not in self.term_circuits:
                raise InputError(f"the kit has no circuit for the term {type(term).__name__}")
            self.term_circuits[type(term)].wire(term, wiring)

    def draft(self, network: Network, max_resistors: int) -> Circuit:
        """A circuit to size parts by, which is the same for every seed."""
        return self.wired(network.drawn(0), max_resistors)

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        """The network that a circuit's actual values make, and the nets on which its states are."""
        network = circuit.network
        deviations = Deviations(circuit)
        built = [self.term_circuits[type(term)].as_built(term, deviations) for term in network.terms]
        offset = network.offset - deviations.stray(SUMMING, INTEGRATORS, network.size)
        for each in built:
            offset += each.offset
        network = replace(
            network,
            terms=tuple(each.term for each in built),
            time_constant=network.time_constant * deviations.ratios(INTEGRATOR_CAPACITORS, network.size),
            offset=offset,
        )
        if self.neuron.probe:
            neurons = self.neuron.probe(network, self.sizing)
        else:
            integrators = self.neuron.state[np.flatnonzero(~network.pinned)]
            neurons = Probe(
                INTEGRATOR_CAPACITORS,
                integrators,
                gain=self.sizing.state_scale or 1.0,
                offset=self.sizing.resting_state,
            )
        return self.neuron.as_built(network, deviations), (neurons, *(each.probe for each in built if each.probe))

    def ready(self, circuit: Circuit, probes: tuple[Probe, ...] | None = None) -> Circuit:
        """The circuit as ngspice can run it: with its probes, and with its capacitors charged unless it has a reset."""
        circuit = replace(circuit, probes=probes or self.as_built(circuit)[1])
        return circuit if self.has_reset else _charged(circuit)


def _charged(circuit: Circuit) -> Circuit:
    """The circuit with each capacitor at the voltage of its start state."""
    network = circuit.network
    states = [network.activation.state(network.start)[~network.pinned]]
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
