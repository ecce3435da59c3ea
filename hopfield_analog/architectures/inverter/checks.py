"""What `check` finds of a circuit of inverters and of a machine, and where their energy goes."""

import numpy as np

from ...arrays import Sparse, row_maxima
from ...circuit.build import Build
from ...core.nets import SUMMING, VCC
from ...core.rawfile import RawFile
from ...core.trace import Trace
from ...devices.findings import Findings, Margin
from .kit import loaded_of
from .machine.loading import ARRAYS, Loaded, places_of
from .terms import InverterNeurons, neurons_of
from .wiring import BIAS_RAIL, DRIVERS_RAIL

DEVIATIONS = 2.0  # of a threshold, that a neuron's strongest signal must exceed
MOST_LOST = 0.1  # the share of a neuron's weights that its range may lose


def inverter_findings(build: Build, trace: Trace) -> Findings:
    """The rules of the nodes, and those of a machine."""
    neurons = neurons_of(build.as_built)
    names = build.network.neurons
    chain = neurons.chain
    parts = neurons.parts
    signals = row_maxima(Sparse(parts.plus + parts.minus)) / parts.total / 2
    is_used = neurons_of(build.network).parts.drive > 0
    worst = int(np.where(is_used, signals, np.inf).argmin())
    needed = max(DEVIATIONS * chain.threshold_spread, 1 / np.prod(chain.gains)) * chain.span_volts
    margin = Margin("node", SUMMING.net(worst), float(signals[worst] * chain.span_volts), float(needed), "V", True)
    message = (
        f"the conductances of {names[worst]!r} do not fit on its node: the strongest moves it by only "
        f"{margin.value:.2g} V, and the inverter needs {needed:.2g} V"
    )
    yield from margin.judged(message, "use an inverter with less mismatch and more gain, or split so long a row")
    if loaded := loaded_of(build.kit):
        yield from _range(loaded, names)
        yield from _read_volts(loaded, neurons, trace)


def _range(loaded: Loaded, names: tuple[str, ...]) -> Findings:
    machine = loaded.die.machine
    wanted, asked = (loaded.configuration.wanted, loaded.configuration.asked)
    lost, whole, count = *np.zeros((2, machine.variables + machine.rows)), 0
    for name, (_, target) in ARRAYS.items():
        too_weak = (wanted[name] > 0) & (wanted[name] < machine.synapse.min_siemens)
        lost[places_of(machine, target)] += (abs(asked[name] - wanted[name]) * too_weak).sum(axis=1)
        whole[places_of(machine, target)] += wanted[name].sum(axis=1)
        count += int(too_weak.sum())
    shares = (lost / np.maximum(whole, np.finfo(float).tiny))[loaded.places]
    worst = int(shares.argmax())
    message = (
        f"the cells' range cannot hold {count:,} weights, which are under min_siemens; those of {names[worst]!r} are "
        f"off by {shares[worst]:.0%} of their sum"
    )
    yield from Margin("range", SUMMING.net(worst), float(shares[worst]), MOST_LOST).judged(message, "lower min_siemens")


def _read_volts(loaded: Loaded, neurons: InverterNeurons, trace: Trace) -> Findings:
    """By each line's and each input's extremes in the run, whether or not they came together."""
    if (limit := loaded.die.machine.read_volts) is None:
        return
    u, _, x, inverse, _ = np.split(trace.state, 5, axis=1)
    inputs = u + neurons.chain.threshold
    found = list[tuple[float, int, int]]()
    for matrix, lines in ((neurons.parts.plus, x), (neurons.parts.minus, inverse)):
        entries = matrix.tocoo()
        volts = np.maximum(
            lines.max(axis=0)[entries.col] - inputs.min(axis=0)[entries.row],
            inputs.max(axis=0)[entries.row] - lines.min(axis=0)[entries.col],
        )
        is_cell = entries.data >= loaded.die.machine.synapse.min_siemens * neurons.unit_ohms / 2
        found += zip((neurons.chain.span_volts * volts[is_cell]).tolist(), entries.col[is_cell], entries.row[is_cell])
    most, source, target = max(found, default=(0.0, 0, 0))
    margin = Margin("read_volts", f"the cell from x{source} to {SUMMING.net(target)}", round(most, 4), limit, "V")
    count = sum(volts > limit for volts, *_ in found)
    message = f"{count:,} cells can have more than read_volts across them, up to {most:.2g} V"
    yield from margin.judged(message, "use a neuron on a lower supply")


def energies(build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
    """A run's energy in joules, by part.

    The drivers' share is what they and the biases draw, less what the array then dissipates.
    """
    neurons = neurons_of(build.as_built)
    sizing = build.kit.sizing
    parts = neurons.parts
    low, high = neurons.chain.rails
    supplies = (f"i(v{rail.name})" for rail in (VCC, DRIVERS_RAIL, BIAS_RAIL))
    charges = [-np.trapezoid(raw.read([name])[:, 0], raw.seconds) if name in raw.columns else 0.0 for name in supplies]
    sensors, drivers, biases = np.array(charges) * sizing.span_volts * (high - low)
    u, _, x, inverse, w = np.split(trace.state, 5, axis=1)
    v = u + neurons.chain.threshold
    power = (high - v) ** 2 @ parts.up + (v - low) ** 2 @ parts.down + (v - w) ** 2 @ parts.coupling
    power += (np.where(parts.is_variable, inverse, x) - w) ** 2 @ parts.drive
    for matrix, lines in ((parts.plus, x), (parts.minus, inverse)):
        power += lines**2 @ matrix.sum(axis=0) + v**2 @ matrix.sum(axis=1) - 2 * (v * (matrix @ lines.T).T).sum(axis=1)
    array = float(np.trapezoid(power, trace.seconds)) * sizing.span_volts * sizing.unit_amps
    found = {"the neurons": float(sensors), "the drivers": max(float(drivers + biases) - array, 0.0)}
    found["the array"] = float(drivers + biases) - found["the drivers"]
    if loaded_of(build.kit):
        found["the idle neurons"] = build.architecture.idle_watts(build) * float(trace.seconds[-1])
    return found
