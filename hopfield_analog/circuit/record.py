"""What a netlist says of how it was made, so that `--netlist` needs no option again."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..core.netlist import netlist_text
from ..errors import InputError
from ..files.ownership import sealed
from ..options import Options
from ..version import FORMAT_VERSION, package_version
from .build import Build
from .plan import options_as_json

PREFIX = "* record: "
# These shape no circuit, and leaving them out keeps its text the same.
UNRECORDED = ("sonn_stage", "timeout", "max_runs", "max_points")
DEVICE_OPTIONS = ("opamp", "neuron", "machine", "synapse")


@dataclass(frozen=True)
class Record:
    """The keys of the comment."""

    problem: str
    seed: int
    options: dict[str, Any]
    reading: dict[str, Any] = field(default_factory=dict)
    """The name of the problem's file or built-in as `source`, and any keywords that said how to read it."""
    reason: str = "as the netlist says"
    """Why it is that network."""
    version: str = field(default_factory=package_version)

    @property
    def files(self) -> dict[str, str]:
        """The name of each device's file, by its option."""
        given = {name: self.options.get(name) for name in DEVICE_OPTIONS}
        names = {name: value for name, value in given.items() if isinstance(value, str)}
        return {name: file for name, file in names.items() if name != "opamp" or file.lower().endswith(".toml")}

    def found_files(self, folder: Path, overridden: Collection[str]) -> dict[str, str]:
        """Where those files are now, for a netlist in this folder. The `overridden` ones are not needed."""
        from ..files.places import named_file

        found = {}
        for name in self.files.keys() - overridden:
            path = named_file(self.files[name], folder)
            if path is None:
                raise InputError(f"its {name}'s file {self.files[name]} is not there any more; give --{name}")
            found[name] = str(path)
        return found

    @property
    def label(self) -> str:
        """What the netlist is for."""
        return f"{self.problem}, seed {self.seed}"

    @property
    def label_line(self) -> str:
        """The label as a comment. JSON keeps a user's text on its line."""
        return f"* {json.dumps(self.label)}"

    @property
    def line(self) -> str:
        """The whole record as a comment."""
        return PREFIX + json.dumps({"format_version": FORMAT_VERSION, **asdict(self)})


def record_of(build: Build) -> Record:
    """The record for a build's netlist."""
    plan = build.plan
    return Record(plan.subject.name, build.seed, _recorded(plan.given), dict(plan.subject.reading), plan.reason)


def read_record(text: str) -> Record | None:
    """The record in a netlist's text, if it has one."""
    _, found, rest = text.partition("\n" + PREFIX)
    if not found:
        return None
    try:
        keys = json.loads(rest.partition("\n")[0])
        version = keys.pop("format_version")
        record = Record(**keys)
        is_whole = isinstance(record.options, dict) and isinstance(record.reading, dict)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise InputError("its record is damaged; delete that line, and give the options that wrote it")
    if version != FORMAT_VERSION:
        raise InputError(f"format version {version!r} needs a newer hopfield-analog")
    return record


def relocated_record(text: str, folder: Path) -> str:
    """A netlist whose record names its devices' files from this folder."""
    record = read_record(text)
    if record is None:
        return text
    from ..files.places import relative_name

    files = {name: relative_name(Path(file), folder) for name, file in record.files.items() if Path(file).is_absolute()}
    return text.replace(record.line, replace(record, options=record.options | files).line, 1)


def _recorded(options: Options) -> dict[str, Any]:
    """A device with a file is recorded as the file that describes it."""
    recorded = {name: value for name, value in options_as_json(options).items() if name not in UNRECORDED}
    for name in DEVICE_OPTIONS:
        if file := getattr(getattr(options, name), "file", ""):
            recorded[name] = file
    return recorded


def netlist_of(build: Build) -> str:
    """A build's netlist, with its record."""
    record = record_of(build)
    return sealed(netlist_text(build.circuit, record.label_line, [record.line]))


def saved_in(text: str, folder: Path | None) -> str:
    """A netlist to be saved in this folder, from which it then names its devices' files. None is any folder."""
    from ..spice.loading import relocated

    return sealed(relocated(relocated_record(text, folder), folder) if folder else text)
