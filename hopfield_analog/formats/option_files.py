"""Options that name files: a start point, and a user's own op-amp, neuron, cell or machine."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..devices.neuron_file import read_neuron
from ..devices.opamp_file import read_opamp
from ..errors import naming
from ..options import Options
from .machine_file import read_machine, read_synapse
from .tables import read_table


def with_files_read(options: Options, folder: Path = Path()) -> Options:
    """The same options with each file's content in place of its name, so that they can travel."""
    readers: dict[str, Callable[[Path], Any]] = {"start": _read_start, "opamp": read_opamp, "neuron": read_neuron}
    for name, read in (readers | {"machine": read_machine, "synapse": read_synapse}).items():
        given = getattr(options, name)
        if isinstance(given, str) and (name != "opamp" or given.lower().endswith(".toml")):
            with naming(folder / given):
                changes: dict[str, Any] = {name: read(folder / given)}
                options = options.updated(**changes)
    return options


def _read_start(path: Path) -> list[float]:
    return list(read_table(path, (None,), is_counted_later=True).values.ravel().tolist())
