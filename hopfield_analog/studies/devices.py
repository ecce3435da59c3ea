"""What a study must know of its devices: which die its runs are on, and whether a device's file has changed."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..circuit.record import DEVICE_OPTIONS
from ..errors import InputError
from ..formats.machine_file import bare_key, is_device_key
from ..options import Options


def first_die(
    points: Sequence[Options], varied: Collection[str], dies: int | None, seed: int, stored: Mapping[str, Any]
) -> int | None:
    """The parts' seed of a study's first die or board; None where the options alone say which parts a run has.

    A time to solution counts restarts, and a restart does not get a new chip. `stored` is the folder's header.
    """
    if "parts_seed" in varied:
        if dies:
            raise InputError("--dies varies parts_seed itself; give one of them")
        return None
    named = points[0].technology.parts_seed
    has_cells = any(options.mapping.machine or options.technology.synapse for options in points)
    if stored.get("die") is not None:
        return int(stored["die"]) if named is None else named
    if dies or (has_cells and named is None and not stored):
        return seed if named is None else named
    return None


def draws_parts(identity: Mapping[str, Any], has_mismatch: bool) -> bool:
    """Whether each run of the point with these options has its own board or die."""
    has_scatter = has_mismatch or any(identity.get(name) for name in ("tolerance", "machine", "synapse"))
    return has_scatter and "parts_seed" not in identity


def refuse_changed_devices(
    stored: Iterable[str], asked: Iterable[str], varied: Collection[str], folder: object
) -> None:
    """Refuse a device that has the name of one in the study, but other contents. Both are given as points' keys."""
    ignored = {bare_key(name) for name in varied if is_device_key(name)}
    earlier, now = (_devices(keys, ignored) for keys in (stored, asked))
    for (option, name), contents in now.items():
        if earlier.get((option, name), set()) - contents:
            raise InputError(
                f"{folder} holds runs of another {option} called {name}, so its file has changed; choose another --out"
            )


def _devices(keys: Iterable[str], ignored: set[str]) -> dict[tuple[str, str], set[str]]:
    """For each option and name, the contents that it stands for, without the keys that the study varies."""
    found: dict[tuple[str, str], set[str]] = {}
    for identity in map(json.loads, keys):
        for option in DEVICE_OPTIONS:
            if isinstance(device := identity.get(option), dict):
                found.setdefault((option, device["name"]), set()).add(json.dumps(_without(device, ignored)))
    return found


def _without(device: dict[str, Any], keys: set[str]) -> dict[str, Any]:
    kept = {key: value for key, value in device.items() if key not in keys}
    return {key: _without(value, keys) if isinstance(value, dict) else value for key, value in kept.items()}
