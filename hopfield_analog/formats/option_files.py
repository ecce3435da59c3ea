"""Options that name files: a start point, and a user's own op-amp, neuron, cell or machine."""

import pkgutil
from pathlib import Path
from typing import Any

from ..errors import naming
from ..options import Options

READERS = {
    "start": "hopfield_analog.formats.tables:read_start",
    "opamp": "hopfield_analog.devices.opamp_file:read_opamp",
    "neuron": "hopfield_analog.devices.neuron_file:read_neuron",
    "machine": "hopfield_analog.formats.machine_file:read_machine",
    "synapse": "hopfield_analog.formats.machine_file:read_synapse",
}
"""For each option that may name a file: the function that reads it, which is loaded on use."""


def with_files_read(options: Options, folder: Path = Path()) -> Options:
    """The options with each file's content in place of its name, so that they can travel."""
    for name, reader in READERS.items():
        given = getattr(options, name)
        if isinstance(given, str) and (name != "opamp" or given.lower().endswith(".toml")):
            with naming(folder / given):
                changes: dict[str, Any] = {name: pkgutil.resolve_name(reader)(folder / given)}
                options = options.updated(**changes)
    return options
