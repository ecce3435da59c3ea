"""Small-signal poles of the whole circuit, op-amps' poles included, with every clamp off."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..circuit.model import Circuit
from ..opamps import OUTPUT_OHMS, SECOND_POLE_RATIO

MAX_STATES = 3000
SOURCE_BANKS = ("ref", "refn", "n", "k", "a")


@dataclass(frozen=True)
class Oscillation:
    hertz: float
    growth_per_second: float
    amplifier: str
    """The one that swings most."""


def state_count(circuit: Circuit) -> int:
    return 2 * circuit.opamp_count + sum(len(bank.indices) for bank in circuit.capacitors)


def fastest_oscillation(circuit: Circuit) -> Oscillation | None:
    """The fastest-growing oscillation. Growth without oscillation is the network making its decisions."""
    matrix, names = _state_matrix(circuit)
    poles = np.linalg.eigvals(matrix)
    assert circuit.sizing.opamp is not None
    slowest = 0.05 * min(1 / circuit.sizing.rc_seconds, circuit.sizing.opamp.bandwidth_hz)
    poles = poles[(poles.real > 0) & (poles.imag > np.maximum(slowest, 0.1 * poles.real))]
    if not len(poles):
        return None
    pole = poles[poles.real.argmax()]
    # One step of inverse iteration gives the mode's shape.
    shape = np.linalg.solve(matrix - pole * (1 + 1e-7) * np.eye(len(matrix)), np.cos(np.arange(len(matrix))))
    return Oscillation(float(pole.imag / (2 * math.pi)), float(pole.real), names[abs(shape[: len(names)]).argmax()])


def _state_matrix(circuit: Circuit) -> tuple[np.ndarray, list[str]]:
    """The states are each op-amp's first pole, each one's second pole, and the capacitors' voltages."""
    opamp = circuit.sizing.opamp
    assert opamp is not None
    index: dict[str, int] = defaultdict(lambda: len(index))
    held = {f"x{i}" for i in np.flatnonzero(circuit.network.held)}

    def node(name: str) -> int:
        grounded = name == "0" or name in held or name.rstrip("0123456789") in SOURCE_BANKS
        return index["0" if grounded else "s" + name[1:] if name[0] == "m" else name]  # the switch joins m to s

    node("0")
    amplifiers = [(f"{g.input_bank}{i}", f"{g.output_bank}{i}") for g in circuit.amplifiers for i in g.indices]
    inputs, outputs = (np.array([node(name) for name in names]) for names in zip(*amplifiers))
    parts = [(part.name[0], *map(node, part.nodes), part.value) for part in circuit.parts()]

    def incidence(kind: str) -> tuple[sparse.csr_array, np.ndarray]:
        first, second, values = zip(*(part[1:] for part in parts if part[0] == kind))
        return nodes[list(first)] - nodes[list(second)], np.array(values)

    nodes = sparse.eye_array(len(index), format="csr")[:, 1:]
    (resistors, ohms), (capacitors, farads) = incidence("R"), incidence("C")
    driven = nodes[outputs].T / OUTPUT_OHMS
    conductance = resistors.T @ sparse.diags_array(1 / ohms) @ resistors + driven @ nodes[outputs]
    # With each capacitor as a voltage source, one solve gives every node's voltage and every capacitor's current.
    network = sparse.block_array([[conductance, capacitors.T], [capacitors, None]], format="csc")
    response = splu(network).solve(sparse.block_diag([driven, sparse.eye_array(len(farads))]).toarray())

    count, unity = len(amplifiers), 2 * math.pi * opamp.bandwidth_hz
    first, second = np.arange(count), count + np.arange(count)
    matrix = np.zeros((2 * count + len(farads),) * 2)
    matrix[:count, count:] = -unity * response[inputs - 1]
    matrix[first, first] = -unity / opamp.gain
    matrix[second, first], matrix[second, second] = SECOND_POLE_RATIO * unity, -SECOND_POLE_RATIO * unity
    matrix[2 * count :, count:] = response[len(index) - 1 :] / farads[:, None]
    return matrix, [f"X{output}" for _, output in amplifiers]
