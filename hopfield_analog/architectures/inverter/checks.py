"""What `check` finds of a circuit of inverters, and where its energy goes."""

import numpy as np

from ...arrays import Array, Sparse, row_maxima
from ...circuit.build import Build
from ...core.circuit import Sizing
from ...core.nets import SUMMING, VCC
from ...core.rawfile import RawFile
from ...core.trace import Trace
from ...devices.findings import Findings, Margin
from .terms import InverterNeurons, neurons_of
from .wiring import BIAS_RAIL, DRIVERS_RAIL

DEVIATIONS = 2.0  # of a threshold, that a neuron's strongest signal must exceed


def node_findings(build: Build, is_used: Array) -> Findings:
    """The rule that each node's signal is enough for its amplifier."""
    neurons = neurons_of(build.as_built)
    names = build.network.neurons
    chain = neurons.chain
    parts = neurons.parts
    signals = row_maxima(Sparse(parts.plus + parts.minus)) / parts.total / 2
    worst = int(np.where(is_used, signals, np.inf).argmin())
    needed = max(DEVIATIONS * chain.threshold_spread, 1 / np.prod(chain.gains)) * chain.span_volts
    margin = Margin("node", SUMMING.net(worst), float(signals[worst] * chain.span_volts), float(needed), "V", True)
    message = (
        f"the conductances of {names[worst]!r} do not fit on its node: the strongest moves it by only "
        f"{margin.value:.2g} V, and the inverter needs {needed:.2g} V"
    )
    yield from margin.judged(message, "use an inverter with less mismatch and more gain, or split so long a row")


def energies(build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
    """A run's energy in joules, by part.

    The drivers' share is what they and the biases draw, less what the array then dissipates.
    """
    neurons = neurons_of(build.as_built)
    sizing = build.kit.sizing
    low, high = neurons.chain.rails
    supplies = (f"i(v{rail.name})" for rail in (VCC, DRIVERS_RAIL, BIAS_RAIL))
    charges = [-np.trapezoid(raw.read([name])[:, 0], raw.seconds) if name in raw.columns else 0.0 for name in supplies]
    sensors, drivers, biases = np.array(charges) * sizing.span_volts * (high - low)
    array = dissipated_joules(neurons, trace, sizing)
    found = {"the neurons": float(sensors), "the drivers": max(float(drivers + biases) - array, 0.0)}
    found["the array"] = float(drivers + biases) - found["the drivers"]
    return found


def dissipated_joules(neurons: InverterNeurons, trace: Trace, sizing: Sizing) -> float:
    """What all the resistors turn into heat over a trace."""
    parts = neurons.parts
    low, high = neurons.chain.rails
    u, _, x, inverse, w = np.split(trace.state, 5, axis=1)
    v = u + neurons.chain.threshold
    power = (high - v) ** 2 @ parts.up + (v - low) ** 2 @ parts.down + (v - w) ** 2 @ parts.coupling
    power += (np.where(parts.is_variable, inverse, x) - w) ** 2 @ parts.drive
    for matrix, lines in ((parts.plus, x), (parts.minus, inverse)):
        power += lines**2 @ matrix.sum(axis=0) + v**2 @ matrix.sum(axis=1) - 2 * (v * (matrix @ lines.T).T).sum(axis=1)
    return float(np.trapezoid(power, trace.seconds)) * sizing.span_volts * sizing.unit_amps
