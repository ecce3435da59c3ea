"""What `check` finds of inverter cells and of a machine, and where their energy goes."""

import numpy as np

from ..arrays import Sparse, row_maxima
from ..circuit.cells.inverter_cell import BIAS_RAIL, DRIVERS_RAIL
from ..circuit.instance import Instance
from ..circuit.libraries.inverters import cells_of, loaded_of
from ..circuit.machine.loading import ARRAYS, Loaded, cells_in
from ..circuit.nets import SUMMING, VCC
from ..network.terms.cells import Cells
from ..simulation.trace import Trace
from ..spice.rawfile import RawFile
from .rules import Findings, Margin

DEVIATIONS = 2.0  # of a threshold, that a cell's strongest signal must exceed
MOST_LOST = 0.1  # the share of a cell's weights that its range may lose


def cell_findings(instance: Instance, trace: Trace) -> Findings:
    """The rules of the nodes, and those of a machine."""
    cells, names = cells_of(instance.as_built), instance.network.neurons
    chain, parts = cells.chain, cells.parts
    signals = row_maxima(Sparse(parts.plus + parts.minus)) / parts.total / 2
    is_used = cells_of(instance.network).parts.drive > 0
    worst = int(np.where(is_used, signals, np.inf).argmin())
    needed = max(DEVIATIONS * chain.threshold_spread, 1 / np.prod(chain.gains)) * chain.span_volts
    margin = Margin("node", SUMMING.net(worst), float(signals[worst] * chain.span_volts), float(needed), "V", True)
    message = (
        f"the conductances of {names[worst]!r} do not fit on its node: the strongest moves it by only "
        f"{margin.value:.2g} V, and the inverter needs {needed:.2g} V"
    )
    yield from margin.judged(message, "use an inverter with less mismatch and more gain, or split so long a row")
    if loaded := loaded_of(instance.library):
        yield from _range(loaded, names)
        yield from _read_volts(loaded, cells, trace)


def _range(loaded: Loaded, names: tuple[str, ...]) -> Findings:
    machine, (wanted, asked) = loaded.die.machine, (loaded.configuration.wanted, loaded.configuration.asked)
    lost, whole, count = *np.zeros((2, machine.variables + machine.rows)), 0
    for name, (_, target) in ARRAYS.items():
        too_weak = (wanted[name] > 0) & (wanted[name] < machine.synapse.min_siemens)
        lost[cells_in(machine, target)] += (abs(asked[name] - wanted[name]) * too_weak).sum(axis=1)
        whole[cells_in(machine, target)] += wanted[name].sum(axis=1)
        count += int(too_weak.sum())
    shares = (lost / np.maximum(whole, np.finfo(float).tiny))[loaded.places]
    worst = int(shares.argmax())
    message = (
        f"the cells' range cannot hold {count:,} weights, which are under min_siemens; those of {names[worst]!r} are "
        f"off by {shares[worst]:.0%} of their sum"
    )
    yield from Margin("range", SUMMING.net(worst), float(shares[worst]), MOST_LOST).judged(message, "lower min_siemens")


def _read_volts(loaded: Loaded, cells: Cells, trace: Trace) -> Findings:
    """By each line's and each input's extremes in the run, whether or not they came together."""
    if (limit := loaded.die.machine.read_volts) is None:
        return
    u, _, x, inverse, _ = np.split(trace.state, 5, axis=1)
    inputs, found = u + cells.chain.threshold, list[tuple[float, int, int]]()
    for matrix, lines in ((cells.parts.plus, x), (cells.parts.minus, inverse)):
        entries = matrix.tocoo()
        volts = np.maximum(
            lines.max(axis=0)[entries.col] - inputs.min(axis=0)[entries.row],
            inputs.max(axis=0)[entries.row] - lines.min(axis=0)[entries.col],
        )
        is_cell = entries.data >= loaded.die.machine.synapse.min_siemens * cells.unit_ohms / 2
        found += zip((cells.chain.span_volts * volts[is_cell]).tolist(), entries.col[is_cell], entries.row[is_cell])
    most, source, target = max(found, default=(0.0, 0, 0))
    margin = Margin("read_volts", f"the cell from x{source} to {SUMMING.net(target)}", round(most, 4), limit, "V")
    count = sum(volts > limit for volts, *_ in found)
    message = f"{count:,} cells can have more than read_volts across them, up to {most:.2g} V"
    yield from margin.judged(message, "use a neuron on a lower supply")


def energies(instance: Instance, trace: Trace, raw: RawFile) -> dict[str, float]:
    """In joules. The drivers' share is what they and the biases draw, less what the array then dissipates."""
    cells, sizing = cells_of(instance.as_built), instance.library.sizing
    parts, (low, high) = cells.parts, cells.chain.rails
    supplies = (f"i(v{rail.name})" for rail in (VCC, DRIVERS_RAIL, BIAS_RAIL))
    charges = [-np.trapezoid(raw.read([name])[:, 0], raw.seconds) if name in raw.columns else 0.0 for name in supplies]
    sensors, drivers, biases = np.array(charges) * sizing.span_volts * (high - low)
    u, _, x, inverse, w = np.split(trace.state, 5, axis=1)
    v = u + cells.chain.threshold
    power = (high - v) ** 2 @ parts.up + (v - low) ** 2 @ parts.down + (v - w) ** 2 @ parts.coupling
    power += (np.where(parts.tires, inverse, x) - w) ** 2 @ parts.drive
    for matrix, lines in ((parts.plus, x), (parts.minus, inverse)):
        power += lines**2 @ matrix.sum(axis=0) + v**2 @ matrix.sum(axis=1) - 2 * (v * (matrix @ lines.T).T).sum(axis=1)
    array = float(np.trapezoid(power, trace.seconds)) * sizing.span_volts * sizing.unit_amps
    found = {"the neurons": float(sensors), "the drivers": max(float(drivers + biases) - array, 0.0)}
    found["the array"] = float(drivers + biases) - found["the drivers"]
    return found | (
        {"the idle neurons": instance.idle_watts * float(trace.seconds[-1])} if instance.plan.machine else {}
    )
