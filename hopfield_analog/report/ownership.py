"""Whether this program wrote a file, which it must have before it replaces it. Each kind says so in its own way."""

import base64
import csv
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..circuit.netlist import is_as_written
from ..errors import InputError
from ..files.writing import replacing

SOFTWARE = "hopfield-analog"
START = 4096  # bytes
NETLIST = rb'hopfield-analog circuit\r?\n|\* ".*, seed \d+"\r?\n\* An input of 1 is '
PARTS = rb"kind,value,quantity,references(,fed_by)?\r?\n"
REFERENCES = r"[A-Z]\S*( [A-Z]\S*)*"
SIGNATURES = {
    ".json": rb'\{"format_version": \d+, "problem"',
    "parts": PARTS,
    "configuration": rb"array,row,column,target_siemens\r?\n",
    ".csv": PARTS + rb"|time(_rc|_seconds),|(.*,)?runs,failed,feasible_rate,",
    ".raw": rb"Title: hopfield-analog circuit",
    ".log": rb"(?s).*Circuit: hopfield-analog circuit",
    ".png": rb"(?s).*Software\0" + SOFTWARE.encode(),
}
NOT_OURS = "which this program did not write, or which was edited since; move it, or choose another name"


def refuse_replacing(paths: Iterable[str | os.PathLike[str]], option: str, kind: str = "") -> list[Path]:
    """Raise an error that names `option` if any of these is someone else's. `kind` stands for their suffixes.

    A netlist of which nobody can tell whether it was edited may be replaced, once a copy of it lies beside it. This
    gives those copies.
    """
    doubtful = []
    for path in map(Path, paths):
        if path.is_dir():
            raise InputError(f"{option} would replace {path}, which is a folder; choose another name")
        if not (path.is_file() and path.stat().st_size):
            continue
        is_ours = _is_ours(path, kind or path.suffix)
        if is_ours is None:
            doubtful.append(path)
        elif not is_ours:
            raise InputError(f"{option} would replace {path}, {NOT_OURS}")
    return [_kept_copy(path) for path in doubtful]


def _kept_copy(path: Path) -> Path:
    """It is named by its content, so it replaces no other."""
    copy = path.with_name(f"{path.name}.{zlib.crc32(path.read_bytes()):08x}.bak")
    with replacing(copy) as draft:
        shutil.copy2(path, draft)
    return copy


def _is_ours(path: Path, kind: str) -> bool | None:
    if kind == ".npz":
        return zipfile.is_zipfile(path) and {"format_version.npy", "neurons.npy"} <= set(
            zipfile.ZipFile(path).namelist()
        )
    if kind == ".html":
        return b"<tr><th>hopfield-analog</th>" in path.read_bytes()
    with path.open("rb") as file:
        start = file.read(START)
    if kind == ".cir":
        return bool(re.match(NETLIST, start)) and is_as_written(path.read_text(encoding="utf-8", errors="replace"))
    if re.match(SIGNATURES[kind], start):
        return _is_whole_parts_list(path) if re.match(PARTS, start) else _has_its_twin(path, start)
    # Earlier versions did not sign their pictures, but their report holds a copy of each.
    report = path.with_name("report.html")
    return kind == ".png" and report.is_file() and base64.b64encode(path.read_bytes()) in report.read_bytes()


def _is_whole_parts_list(path: Path) -> bool:
    """Each of our rows names its parts in the netlist, which one that a user has added seldom does."""
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        csv.field_size_limit(max(csv.field_size_limit(), path.stat().st_size))
        return all(re.fullmatch(REFERENCES, row["references"] or "") for row in csv.DictReader(file))


def _has_its_twin(path: Path, start: bytes) -> bool:
    """A capture may be headed time_seconds too, but only our volts lie beside the same trace in units of RC."""
    if not start.startswith(b"time_seconds,"):
        return True
    twin, headings = path.with_name("traces.csv"), start.removeprefix(b"time_seconds").partition(b"\n")[0]
    if not twin.is_file():
        return False
    with twin.open("rb") as file:
        return file.read(START).startswith(b"time_rc" + headings)
