"""What `check` finds of a machine's cells."""

import numpy as np

from ....core.nets import SUMMING
from ....core.trace import Trace
from ....devices.findings import Findings, Margin
from ..terms import InverterNeurons
from .loading import ARRAYS, Loaded, places_of

MOST_LOST = 0.1  # the share of a neuron's weights that its range may lose


def range_findings(loaded: Loaded, names: tuple[str, ...]) -> Findings:
    """The rule that the cells' range holds the weights."""
    machine = loaded.die.machine
    wanted, asked = (loaded.configuration.wanted, loaded.configuration.asked)
    lost, whole = np.zeros((2, machine.variables + machine.rows))
    count = 0
    for name, (_, target) in ARRAYS.items():
        too_weak = (wanted[name] > 0) & (loaded.die.stuck[name] == 0) & (wanted[name] < machine.synapse.min_siemens)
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


def read_volts_findings(loaded: Loaded, neurons: InverterNeurons, trace: Trace) -> Findings:
    """The rule on a cell's voltage, by each line's and each input's extremes, whether or not they came together."""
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
    yield from margin.judged(message, "lower --span")
