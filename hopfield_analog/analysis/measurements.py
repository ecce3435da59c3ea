"""What a bench would measure in a run: energy, and each amplifier's and transistor's worst moment."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse
from ..core.circuit import Circuit
from ..core.compare import supplied_joules
from ..core.parts import Kind
from ..core.rawfile import RawFile
from .nodal import Nodal

ROWS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Measurements:
    """The arrays follow the order of the circuit's op-amps, or of its transistors."""

    joules: float
    peak_volts: Array
    sourced_amps: Array
    sunk_amps: Array
    reverse_volts: Array
    """Across each base-emitter junction."""


def measure(raw: RawFile, circuit: Circuit, since_seconds: float) -> Measurements:
    """From a run that saved every net. The energy is the whole run's, and the peaks are those after `since_seconds`."""
    nodal = Nodal(circuit)
    seconds = raw.seconds
    conductance = nodal.conductance()
    outputs = nodal.pin(Kind.OPAMP, "output")
    delivered = _output_currents(nodal, conductance)
    base = nodal.pin(Kind.TRANSISTOR, "base")
    emitter = nodal.pin(Kind.TRANSISTOR, "emitter")
    polarity = np.array([part.device.polarity for part in circuit.parts(Kind.TRANSISTOR)])
    vectors = [f"v({name})" for name in nodal.names[1:]]
    since_seconds = min(since_seconds, seconds[-2])

    dissipated = []
    peaks = []
    for first in range(0, len(seconds), ROWS_AT_ONCE):
        volts = np.pad(raw.read(vectors, first, first + ROWS_AT_ONCE), ((0, 0), (1, 0))).T
        dissipated.append((volts * (conductance @ volts)).sum(axis=0))
        volts = volts[:, seconds[first : first + ROWS_AT_ONCE] >= since_seconds]
        amps = delivered @ volts
        reverse = polarity[:, None] * (volts[emitter] - volts[base])
        peaks.append([each.max(axis=1, initial=0) for each in (abs(volts[outputs]), amps, -amps, reverse)])
    joules = supplied_joules(raw, circuit) or float(np.trapezoid(np.concatenate(dissipated), seconds))
    return Measurements(joules, *(np.max(each, axis=0) for each in zip(*peaks)))


def _output_currents(nodal: Nodal, conductance: Sparse) -> Sparse:
    """Gives each op-amp's output current from the nets' voltages.

    Its capacitors, clamps and switches join it only to a few nets, and its current leaves those by their resistors.
    """
    links = nodal.closed_switches()
    for kind, first, second in (
        (Kind.CAPACITOR, "first end", "second end"),
        (Kind.TRANSISTOR, "collector", "emitter"),
        (Kind.DIODE, "anode", "cathode"),
    ):
        links.append((nodal.pin(kind, first), nodal.pin(kind, second)))
    clusters = nodal.merged(links)
    members = Sparse((np.ones(len(clusters)), (clusters, np.arange(len(clusters)))))
    return Sparse(members[clusters[nodal.pin(Kind.OPAMP, "output")]] @ conductance)
