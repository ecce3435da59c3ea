"""The TOML files that describe a programmable cell and a machine."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..core.option_parsers import Parser, fraction, quantity, whole
from ..devices.machine import FEWEST_MEASURED, SAME_AGE, Machine, Measured, Synapse, is_near_age
from ..devices.neuron_file import read_neuron
from ..devices.spice_model import load_model
from ..devices.synapse_bench import check_cell
from ..errors import InputError, listing, naming
from ..files.reading import read_text
from ..files.remarks import note
from ..files.toml_table import check_keys, parse_toml
from ..options import Options
from .measured_cells import read_measured

MOST_NEURONS = 2048
MOST_SHARE = 1.0
MACHINE_NUMBERS: dict[str, Parser] = {
    "variables": whole(1, MOST_NEURONS),
    "rows": whole(0, MOST_NEURONS),
    "wire_ohms": quantity(0, 1e4, "ohms"),
    "read_volts": quantity(0.01, 100, "volts"),
    "cell_farads": quantity(0, 1e-12, "farads"),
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
LEAST_COVERED = 0.5  # the share of all the measured targets' range that those of one age must span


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
        keys["measured"] = read_measured(path.parent / str(table["measured"]))
    if table.keys() & set(OWN_CELL):
        check_keys(table, "a [synapse] with your own cell", table, OWN_CELL)
        with naming(file := path.parent / str(table["model"])):
            keys["model"] = load_model(read_text(file), file.parent, str(table["subcircuit"]), keeps_state=True)
        keys["parameter"] = str(table["parameter"])
    cell = _checked(Synapse(**keys, name=path.stem))
    if cell.model:
        check_cell(cell)
    return cell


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
    else:
        cell = replace(cell, age_seconds=_age(cell.measured.ages, cell.age_seconds))
    if cell.measured:
        low, high = cell.measured.targets[[0, -1]]
        if (count := len(cell.measured.at_age(cell.age_seconds)[0])) < FEWEST_MEASURED:
            age = "" if cell.age_seconds is None else f" at an age near {cell.age_seconds:g} s"
            raise InputError(f"measured: too few cells for a spread; it has {count}{age}, and needs {FEWEST_MEASURED}")
        _check_covers(cell.measured, cell.age_seconds)
        if cell.error:
            raise InputError("measured stands in place of error; give one of them")
        if not (cell.max_siemens < 1.5 * high and low < cell.max_siemens and high < 100 * cell.max_siemens):
            raise InputError(
                f"the measured targets, {low:.3g} to {high:.3g}, are far from max_siemens; give all in siemens"
            )
    return cell


def _check_covers(measured: Measured, age_seconds: float | None) -> None:
    """Where the levels were read one after another, one age has only some of them, whose spread is not the rest's."""
    own = measured.at_age(age_seconds)[0]
    if np.ptp(own) < LEAST_COVERED * np.ptp(measured.targets):
        raise InputError(
            f"measured: the cells at an age near {age_seconds:g} s have targets from {own[0]:.3g} to {own[-1]:.3g} S, "
            f"of the file's {measured.targets[0]:.3g} to {measured.targets[-1]:.3g} S; give each cell's own age since "
            "it was programmed, or delete that column"
        )


def _age(ages: Array, asked: float | None) -> float:
    """The age that was asked for, or else the youngest."""
    groups: list[float] = []
    for age in np.unique(ages).tolist():
        if not groups or age > SAME_AGE * groups[-1]:
            groups.append(age)
    choices = listing(groups, 12, "{:g}".format)
    if asked is None:
        if len(groups) > 1:
            note(f"the measured cells are taken at their youngest; age_seconds chooses among {choices}")
        return groups[0]
    if not is_near_age(ages, asked).any():
        raise InputError(f"age_seconds must be one of the measured ages: {choices}")
    return asked


def is_device_key(name: str) -> bool:
    """Whether a sweep's axis is a key of a machine or of its cell, with or without the name of its table."""
    return bare_key(name) in MACHINE_NUMBERS | SYNAPSE_NUMBERS


def with_key(options: Options, name: str, value: Any) -> Options:
    """The options with another value for one such key."""
    key = bare_key(name)
    machine = options.mapping.machine
    if key in MACHINE_NUMBERS and isinstance(machine, Machine):
        return options.updated(machine=replace(machine, **{key: MACHINE_NUMBERS[key](key, value)}))
    cell = machine.synapse if isinstance(machine, Machine) else options.technology.synapse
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
    return (machine | machine.get("synapse", options.get("synapse", {})))[bare_key(name)]


def bare_key(name: str) -> str:
    """A machine's or a cell's key, without the name of its table."""
    return name.removeprefix("machine.").removeprefix("synapse.")
