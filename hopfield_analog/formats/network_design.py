"""The [network] table of a design: W and i, a weights file, or a memory's patterns."""

import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.problem import Problem
from ..errors import InputError, check_size
from ..files.remarks import note, note_file, warn
from ..files.toml_table import check_keys
from ..problems.given import network
from ..problems.memory import read_patterns
from ..version import FORMAT_VERSION
from .design_tables import Tables
from .source import Source
from .tables import read_table

MAX_WEIGHTS_BYTES = 2**30


def read_network(tables: Tables, source: Source) -> Problem:
    """The given network, as a problem."""
    plain = ("tau", "variables", "rule")
    check_keys(tables.values, "[network]", ["W", "i", "patterns", "inputs", *plain])
    keys = _weights_file(tables) or _weights(tables)
    if keys["W"] is not None:
        check_size(len(np.atleast_1d(keys["W"])), source.limits.max_neurons, "neurons")
        source.allowance.check_terms(int(np.count_nonzero(keys["W"])))
    if (patterns := _patterns(tables)) is not None:
        pixels = read_patterns(patterns).patterns.shape[1]
        check_size(pixels, source.limits.max_neurons, "neurons")
        check_size(pixels * (pixels - 1), source.limits.max_resistors, "resistors")
    keys |= tables.plain(*plain)
    problem = network(**keys, patterns=patterns, inputs=_inputs(tables), name=source.name)
    for remark in problem.origin.notes:
        note(remark)
    return problem


def _weights(tables: Tables) -> dict[str, Any]:
    i = tables.vector("i", "variables", ("W", 1))
    return {"W": tables.get("W", *[None if i is None else len(i)] * 2, axes=("variables",) * 2), "i": i}


def _weights_file(tables: Tables) -> dict[str, Any] | None:
    """An .npz file named as W gives i too, and the names, unless the design does."""
    name = tables.values.get("W")
    if not (isinstance(name, str) and name.lower().endswith(".npz")):
        return None
    stored = _arrays(tables.folder / name)
    if "W" not in stored:
        raise InputError(f"{name} has no array called W")
    if int(stored.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{name}: format version {stored['format_version']} needs a newer hopfield-analog")
    if "gamma" in stored:
        note(
            f"{name} gives only its W and i here, and no latch or constraints, so an answer is not checked against any"
        )
    own_i = tables.values.get("i", name) != name
    # The note speaks of all else that `save_weights` writes.
    unused = sorted(stored.keys() & {"i"} if "gamma" in stored else stored.keys() - {"W", "neurons", "format_version"})
    if not own_i and "i" in unused:
        unused.remove("i")
    elif not own_i and (vectors := [key for key in unused if stored[key].size == len(np.atleast_1d(stored["W"]))]):
        raise InputError(
            f"{name} has no array called i, but one called {vectors[0]!r}; if that is the bias, save it as i"
        )
    if unused:
        warn(f"{name} also holds {', '.join(map(repr, unused))}, which is not used")
    keys = {"W": stored["W"], "i": tables.get("i", None) if own_i else stored.get("i")}
    return keys | ({"variables": stored["neurons"].tolist()} if "neurons" in stored else {})


def _arrays(path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_WEIGHTS_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_WEIGHTS_BYTES >> 20:,} MB")
        with np.load(path, allow_pickle=False) as file:
            stored = dict(file)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: cannot be read as arrays: {getattr(error, 'strerror', None) or error}") from None
    note_file(path)
    return stored


def _patterns(tables: Tables) -> Any:
    given = tables.values.get("patterns")
    if not isinstance(given, str):
        return given
    table = read_table(tables.folder / given, (None, None), tables.allowance)
    names = table.labels[0]
    return dict(zip(names, table.values)) if len(set(names)) == len(table.values) else table.values


def _inputs(tables: Tables) -> Any:
    inputs = tables.values.get("inputs", {})
    check_keys(inputs, "[network.inputs]", inputs if isinstance(inputs, dict) else ())
    shapes = {"B": (None,), "table": (None, 2)}
    read = {}
    for name, keys in inputs.items():
        check_keys(keys, f"the input {name!r}", keys)  # `network` knows which keys it may have
        own = replace(tables, values=keys)
        read[name] = {key: own.get(key, *shapes[key]) if key in shapes else value for key, value in keys.items()}
    return read
