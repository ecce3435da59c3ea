"""A circuit's list of parts as matrices over its nets."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Array, Sparse, diagonal
from ..core.circuit import Circuit
from ..core.nets import GROUND, Nets
from ..core.parts import Kind


class Nodal:
    """Numbers the nets, with ground as 0."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        names = [
            name for group in circuit.groups for pin in group.pins if not pin.bank.digital_of for name in pin.names()
        ]
        self.names = list(dict.fromkeys([GROUND.name, *names]))
        self._numbers = {name: number for number, name in enumerate(self.names)}

    def numbers(self, nets: Nets) -> Array:
        """Each net's row in the matrices."""
        if nets.bank.digital_of:  # it has no voltage
            return np.zeros(len(nets.indices), int)
        return np.array([self._numbers[name] for name in nets.names()], int)

    def pin(self, kind: Kind, name: str) -> Array:
        """The net on one pin of every part of a kind."""
        return np.concatenate([np.zeros(0, int), *(self.numbers(group.pin(name)) for group in self.circuit.of(kind))])

    def values(self, kind: Kind) -> Array:
        """The built values of every part of one kind, in ohms or farads."""
        return np.concatenate([np.zeros(0), *(group.values for group in self.circuit.of(kind))])

    def selecting(self, numbers: Array) -> Sparse:
        """A row for each of these nets, with a 1 in its column."""
        return Sparse(sparse.eye_array(len(self.names), format="csr")[numbers])

    def incidence(self, kind: Kind) -> Sparse:
        """A row for each resistor or capacitor, which gives the voltage across it."""
        return Sparse(self.selecting(self.pin(kind, "first end")) - self.selecting(self.pin(kind, "second end")))

    def conductance(self) -> Sparse:
        """Gives the current that leaves each net through resistors, in amperes."""
        across = self.incidence(Kind.RESISTOR)
        return Sparse(across.T @ diagonal(1 / self.values(Kind.RESISTOR)) @ across)

    def closed_switches(self) -> list[tuple[Array, Array]]:
        """The nets that switches and diodes join while the network searches."""
        return [
            (self.numbers(group.pins[first]), self.numbers(group.pins[second]))
            for group in self.circuit.groups
            for first, second in ([(0, 1)] if group.role.conducting else group.device.joins)
        ]

    def merged(self, links: list[tuple[Array, Array]]) -> Array:
        """For each net, the number of the set that the links put it in. Ground's set is 0."""
        first, second = (np.concatenate([np.zeros(0, int), *(link[end] for link in links)]) for end in (0, 1))
        graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(self.names),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1])
