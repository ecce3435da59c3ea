"""CSV, JSON and NumPy files."""

import csv
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..circuit.bill import bill_of_materials
from ..core.circuit import Circuit
from ..core.network import Network
from ..core.trace import BenchScale, Trace
from ..files.ownership import refuse_replacing
from ..files.writing import replacing, write_text
from ..studies.results import Sweep
from ..version import FORMAT_VERSION
from .words import option_text

TRACES = "traces.csv"
TRACES_VOLTS = "traces_volts.csv"


def inert(field: Any) -> Any:
    """Spreadsheets run text that starts like a formula, unless an apostrophe leads it."""
    if isinstance(field, str) and (field.lstrip().startswith(("=", "+", "-", "@")) or field.startswith(("\t", "\r"))):
        return "'" + field
    return field


def write_csv(path: Path, rows: Iterable[Sequence[Any]], table: Array | None = None) -> None:
    """`table` follows the rows, with time to ten digits and the rest to five."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        csv.writer(file).writerows([inert(field) for field in row] for row in rows)
        if table is not None:
            np.savetxt(file, table, ["%.10g"] + ["%.5g"] * (table.shape[1] - 1), ",", "\r\n")


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write strict JSON, with no NaN."""
    write_text(path, json.dumps(content, allow_nan=False) + "\n")


def write_trace(folder: Path, network: Network, trace: Trace, name: str = TRACES) -> None:
    """Time in units of RC, then each neuron's x."""
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / name, [["time_rc", *network.neurons]], np.column_stack([trace.time, trace.x]))


def write_traces(folder: Path, network: Network, trace: Trace) -> None:
    """The trace in the network's units, and again in seconds from the netlist's time 0 and in volts."""
    write_trace(folder, network, trace)
    write_csv(
        folder / TRACES_VOLTS, [["time_seconds", *network.neurons]], np.column_stack([trace.seconds, trace.volts])
    )


def read_outputs(folder: Path, scale: BenchScale) -> Trace:
    """What write_trace wrote, which has no states."""
    with (folder / TRACES).open(newline="", encoding="utf-8") as file:
        next(csv.reader(file))
        table = np.loadtxt(file, delimiter=",", ndmin=2)
    return Trace(table[:, 0], table[:, 1:], table[:, :0], scale=scale)


def save_weights(network: Network, path: str | os.PathLike[str], circuit: Circuit | None = None) -> None:
    """Write a network as a NumPy .npz file: `W`, `i`, its `equation` in words, and the arrays of its other terms.

    Args:
        network: The network.
        path: The file to write.
        circuit: Its circuit. The file then also has the sizes and gains that lead from each weight to its resistor.

    Returns:
        Nothing.

    Examples:
        >>> import hopfield_analog as ha
        >>> import numpy as np
        >>> ha.save_weights(ha.compile_network("maxcut:n=4"), "weights.npz")
        >>> np.load("weights.npz")["W"].shape
        (4, 4)
    """
    refuse_replacing([path], "save_weights")
    arrays: dict[str, Any] = {"W": network.W, "i": network.i, "neurons": network.neurons, "network": network.kind}
    arrays |= {"equation": network.formula, "activation": network.activation.formula}
    arrays |= {"gamma": network.gamma, "scale": network.scale, "duration": network.duration}
    arrays |= {"start_state": network.start_state, "time_constant": network.time_constant}
    if network.activation.gain:
        arrays |= network.activation.gain.arrays("gain")
    for term in network.terms:
        arrays |= term.arrays()
    if circuit:
        arrays |= {name: getattr(circuit.sizing, name) for name in ("unit_ohms", "rc_seconds", "span_volts")}
        arrays |= {gain.name: gain.values for gain in circuit.gains}
    with replacing(path) as draft, draft.open("wb") as file:
        # NumPy 2.0 would store the keyword allow_pickle as one more array.
        np.savez_compressed(file, format_version=FORMAT_VERSION, **arrays)


def write_bom(circuit: Circuit, path: Path) -> None:
    """Write the parts list as CSV."""
    rows: list[list[Any]] = [["kind", "value", "quantity", "references", "fed_by"]]
    for item in bill_of_materials(circuit):
        rows.append([item.kind, item.value, item.quantity, " ".join(item.references), "; ".join(item.fed_by)])
    write_csv(path, rows)


def write_points(sweep: Sweep, path: Path) -> None:
    """A row for each point, and a column for each varied option and each statistic."""
    plain = ["runs", "failed", "feasible_rate", "target_rate", "mean_objective", "best_objective"]
    plain += ["tts99_circuit_seconds", "tts99_simulator_seconds"]
    further = ["feasible_low", "feasible_high", "target_low", "target_high", "target", "variables", "ets99_joules"]
    rows: list[list[Any]] = [[*sweep.varied, *plain, *further, "tts99_low", "tts99_high", "ets99_low", "ets99_high"]]
    own = ["network"] * ("network" not in sweep.varied)
    last = ["target_kind", "runs_needed", "dies", "die_yield"]
    rows[0] += [*own, *last]
    for p in sweep.points:
        options = [
            v if isinstance(v := p.options.get(name), float) else option_text(p.options, name) for name in sweep.varied
        ]
        row = [*options, *(getattr(p, name) for name in plain), *p.feasible_interval, *p.target_interval, p.target]
        rows.append([*row, p.variables, p.ets99_joules, *p.tts99_interval, *p.ets99_interval, *[p.network] * len(own)])
        rows[-1] += [getattr(p, name) for name in last]
    write_csv(path, rows)
