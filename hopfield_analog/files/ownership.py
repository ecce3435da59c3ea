"""Whether a file is as this program wrote it, which its hash tells, so that an edit shows in a file of any kind.

A netlist travels alone, so it holds its own checksum. For any other file, the folder has a hidden list of hashes.
"""

import hashlib
import json
import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError

HASHES = ".hopfield-analog.sha256"
SEAL = "* checksum: "
SEAL_LINE = re.compile(rf"(?m)^{re.escape(SEAL)}.*\n")
# Netlists have begun in one of these two ways, and since version 0.3.0 have had a record and a checksum.
NETLIST_START = re.compile(rb'hopfield-analog circuit\r?\n|\* ".*, seed \d+"\r?\n')
RECORD = b"\n* record: "
STORED_RESULTS = ("study.json", "result.json", "board.json")
NOT_OURS = "which this program did not write, or which was edited since; move it, or choose another name"


def sealed(text: str) -> str:
    """A netlist with a checksum before its last line, by which a later command can tell that nobody has edited it."""
    text = SEAL_LINE.sub("", text).rstrip("\n") + "\n"
    body, _, last = text.rstrip("\n").rpartition("\n")
    return f"{body}\n{SEAL}{zlib.crc32(text.encode(errors='replace')):08x}\n{last}\n"


def sha256_of(path: Path) -> str:
    """The hash of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def remember(draft: Path, target: Path) -> None:
    """Add the hash of a file that is about to take the target's place. Commands side by side can all append."""
    if not _is_sealed(draft):
        with target.with_name(HASHES).open("a", encoding="ascii") as hashes:
            hashes.write(f"{sha256_of(draft)}  {json.dumps(target.name)}\n")


def is_as_written(path: Path) -> bool:
    """Whether replacing this file would lose nothing: it is empty, or this program wrote these very bytes."""
    path = path.resolve()
    if not path.stat().st_size or _is_sealed(path):
        return True
    hashes = path.with_name(HASHES)
    return hashes.is_file() and sha256_of(path).encode() in hashes.read_bytes()


def refuse_replacing(paths: Iterable[str | os.PathLike[str]], option: str, folder: Path | None = None) -> None:
    """Raise an error that names `option` if any of these files is not as this program wrote it.

    Earlier releases kept no hashes, so their netlists, and the files in a `folder` of their results, are let through.
    Writing then keeps a copy of each.
    """
    is_earlier_folder = folder is not None and _is_earlier_folder(folder)
    for path in map(Path, paths):
        if path.is_dir():
            raise InputError(f"{option} would replace {path}, which is a folder; choose another name")
        if not path.is_file() or is_as_written(path):
            continue
        text = _netlist_bytes(path)
        if not (is_earlier_folder if text is None else RECORD not in text and SEAL.encode() not in text):
            raise InputError(f"{option} would replace {path}, {NOT_OURS}")


def _is_earlier_folder(folder: Path) -> bool:
    stored = (folder / name for name in STORED_RESULTS)
    has_results = any(path.is_file() and b'"format_version"' in path.read_bytes() for path in stored)
    return has_results and not (folder / HASHES).exists()


def _netlist_bytes(path: Path) -> bytes | None:
    with path.open("rb") as file:
        return path.read_bytes() if NETLIST_START.match(file.read(4096)) else None


def _is_sealed(path: Path) -> bool:
    if _netlist_bytes(path) is None:
        return False
    text = path.read_text(encoding="utf-8", errors="replace")
    return sealed(text) == text
