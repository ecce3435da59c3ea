"""The TOML files that describe a programmable cell and a machine."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..devices.machine import Machine, Measured, Synapse
from ..devices.neuron_file import read_neuron
from ..devices.spice_model import load_model
from ..devices.synapse_bench import check_cell
from ..errors import InputError, listing, naming
from ..files.reading import read_text
from ..files.remarks import note
from ..files.toml_table import check_keys, parse_toml
from ..options import Options
from ..options.parsers import Parser, fraction, quantity, whole
from .tables import read_columns

MOST_NEURONS, MOST_SHARE = 2048, 1.0
MOST_DRIFT = 10.0  # between the mean target and the mean reading, beyond which one of them is in another unit
MACHINE_NUMBERS: dict[str, Parser] = {
    "variables": whole(1, MOST_NEURONS),
    "rows": whole(0, MOST_NEURONS),
    "wire_ohms": quantity(0, 1e4, "ohms"),
    "read_volts": quantity(0.01, 100, "volts"),
}
SYNAPSE_NUMBERS: dict[str, Parser] = {
    "min_siemens": quantity(0, 1, "siemens"),
    "max_siemens": quantity(1e-9, 1, "siemens"),
    "levels": whole(2, 2**24),
    "error": fraction,
    "stuck_on": fraction,
    "stuck_off": fraction,
    "off_siemens": quantity(0, 1, "siemens"),
    "age_seconds": quantity(0, 1e12, "seconds"),
}
OWN_CELL = ("model", "subcircuit", "parameter")
COLUMNS = ("target_siemens", "measured_siemens", "age_seconds")


def read_machine(path: Path) -> Machine:
    """The machine, whose other files are named from this one's folder."""
    table = parse_toml(read_text(path))
    check_keys(
        table, "the machine", [*MACHINE_NUMBERS, "neuron", "synapse"], ["variables", "rows", "wire_ohms", "synapse"]
    )
    numbers = {key: parse(key, table[key]) for key, parse in MACHINE_NUMBERS.items() if key in table}
    if "neuron" in table:
        with naming(file := path.parent / str(table["neuron"])):
            numbers["neuron"] = read_neuron(file)
    return Machine(**numbers, synapse=_synapse(table["synapse"], path), name=path.stem, file=str(path.resolve()))


def read_synapse(path: Path) -> Synapse:
    """A file of the table [synapse], or of its keys alone. A machine's file will do too."""
    table = parse_toml(read_text(path))
    return replace(_synapse(table.get("synapse", table), path), file=str(path.resolve()))


def _synapse(table: Any, path: Path) -> Synapse:
    if isinstance(table, dict) and (astray := table.keys() & {*MACHINE_NUMBERS, "neuron"}):
        raise InputError(f"{min(astray)} is a key of the machine; move it above [synapse]")
    check_keys(table, "[synapse]", [*SYNAPSE_NUMBERS, "measured", *OWN_CELL], ["min_siemens", "max_siemens"])
    keys = {key: parse(key, table[key]) for key, parse in SYNAPSE_NUMBERS.items() if key in table}
    if "measured" in table:
        keys["measured"] = _measured(path.parent / str(table["measured"]))
    if table.keys() & set(OWN_CELL):
        check_keys(table, "a [synapse] with your own cell", table, OWN_CELL)
        with naming(file := path.parent / str(table["model"])):
            keys["model"] = load_model(read_text(file), file.parent, str(table["subcircuit"]), keeps_state=True)
        keys["parameter"] = str(table["parameter"])
    cell = _checked(Synapse(**keys, name=path.stem))
    if cell.model:
        check_cell(cell)
    return cell


def _measured(path: Path) -> Measured:
    values = np.array(list(read_columns(path, COLUMNS[:2], COLUMNS[2:]).values()))
    targets, readings, *ages = values[:, values[0].argsort(kind="stable")]
    if not np.isfinite(values).all() or targets.min() < 0:
        raise InputError(f"measured: {path.name} has a target under 0, or a value that is not finite")
    if not targets.mean() / MOST_DRIFT < readings.mean() < targets.mean() * MOST_DRIFT:
        means = f"{readings.mean():.3g}, and its targets {targets.mean():.3g}"
        raise InputError(f"measured: the readings of {path.name} average {means}; give both in siemens")
    digest = hashlib.sha256(np.array([targets, readings, *ages]).tobytes()).hexdigest()
    return Measured(targets, readings, ages[0] if ages else None, digest)


def _checked(cell: Synapse) -> Synapse:
    """What no one key shows by itself."""
    if cell.min_siemens >= cell.max_siemens:
        raise InputError("min_siemens must be under max_siemens")
    if cell.off_siemens >= cell.max_siemens:
        raise InputError("off_siemens must be under max_siemens")
    if cell.stuck_on + cell.stuck_off > MOST_SHARE:
        raise InputError("stuck_on and stuck_off add up to more than all cells")
    if cell.measured is None or cell.measured.ages is None:
        if cell.age_seconds is not None:
            raise InputError("age_seconds needs a measured file with a column of that name")
    elif cell.age_seconds not in (ages := np.unique(cell.measured.ages).tolist()):
        choices = listing(ages, 12, "{:g}".format)
        if cell.age_seconds is not None:
            raise InputError(f"age_seconds must be one of the measured ages: {choices}")
        if len(ages) > 1:
            note(f"the measured cells are taken at their youngest; age_seconds chooses among {choices}")
        cell = replace(cell, age_seconds=ages[0])
    if cell.measured:
        low, high = cell.measured.targets[[0, -1]]
        if cell.error:
            raise InputError("measured stands in place of error; give one of them")
        if not (cell.max_siemens < 1.5 * high and low < cell.max_siemens and high < 100 * cell.max_siemens):
            raise InputError(
                f"the measured targets, {low:.3g} to {high:.3g}, are far from max_siemens; give all in siemens"
            )
    return cell


def is_device_key(name: str) -> bool:
    """Whether a sweep's axis is a key of a machine or of its cell, with or without the name of its table."""
    return _bare(name) in MACHINE_NUMBERS | SYNAPSE_NUMBERS


def with_key(options: Options, name: str, value: Any) -> Options:
    """The options with another value for one such key."""
    key, machine = _bare(name), options.machine
    if key in MACHINE_NUMBERS and isinstance(machine, Machine):
        return options.updated(machine=replace(machine, **{key: MACHINE_NUMBERS[key](key, value)}))
    cell = machine.synapse if isinstance(machine, Machine) else options.synapse
    if key in MACHINE_NUMBERS or not isinstance(cell, Synapse):
        raise InputError(f"{name} is a key of a machine; give --machine" + " or --synapse" * (key in SYNAPSE_NUMBERS))
    cell = _checked(replace(cell, **{key: SYNAPSE_NUMBERS[key](key, value)}))
    return (
        options.updated(machine=replace(machine, synapse=cell))
        if isinstance(machine, Machine)
        else options.updated(synapse=cell)
    )


def value_of_key(options: dict[str, Any], name: str) -> Any:
    """That key's value among options as JSON."""
    machine = options.get("machine", {})
    return (machine | machine.get("synapse", options.get("synapse", {})))[_bare(name)]


def _bare(name: str) -> str:
    return name.removeprefix("machine.").removeprefix("synapse.")
