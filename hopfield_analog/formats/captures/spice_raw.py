"""A transient in a SPICE raw file, as text or binary, and with LTspice's UTF-16 header and single precision."""

import re
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ..remarks import note_file
from .capture import Capture, checked_capture

ENCODINGS = ("latin-1", "utf-16-le")


def is_spice_raw(path: Path) -> bool:
    """Whether the file begins as a raw file does."""
    try:
        with path.open("rb") as file:
            return file.read(12).startswith(tuple("Title:".encode(encoding) for encoding in ENCODINGS))
    except (OSError, ValueError):
        return False  # the reader of text names the fault


def read_spice_raw(path: Path) -> Capture:
    """The voltages of its transient."""
    data = path.read_bytes()
    note_file(path)
    encoding = next(each for each in ENCODINGS if data.startswith("Title:".encode(each)))
    marks = {word: data.find(f"\n{word}:".encode(encoding)) for word in ("Binary", "Values")}
    form = min((word for word in marks if marks[word] >= 0), key=marks.__getitem__, default=None)
    if form is None:
        raise InputError("the raw file ends within its header")
    header, newline = data[: marks[form]].decode(encoding, "replace").lower(), "\n".encode(encoding)
    body = data[marks[form] + len(newline) :].partition(newline)[2]
    variables = re.findall(r"(?m)^\s+\d+\s+(\S+)\s+(\S+)", header)
    if not variables or variables[0][0] != "time" or re.search("flags:.*(complex|fastaccess)", header):
        raise InputError("the raw file does not begin with a plain transient")
    if form == "Values":
        table = _text_rows(body.decode(encoding, "replace"), len(variables))
    else:
        table = _binary_rows(body, len(variables), encoding != "latin-1" and not re.search("flags:.*double", header))
    if (points := re.search(r"no\. points:\s*(\d{1,12})", header)) and int(points[1]):
        table = table[: int(points[1])]
    voltages = [at for at, (_, kind) in enumerate(variables) if at and kind == "voltage"]
    names = [variables[at][0] for at in voltages]
    # LTspice keeps a flag in the sign of the time.
    return checked_capture(abs(table[:, 0]), names, table[:, voltages], [False] * len(names), simulated=True)


def _text_rows(text: str, width: int) -> Array:
    try:
        numbers = np.array(text.partition("Title:")[0].split(), float)
    except ValueError:
        raise InputError("the raw file holds a value that is not a number") from None
    return numbers[: len(numbers) - len(numbers) % (width + 1)].reshape(-1, width + 1)[:, 1:]  # rows are numbered


def _binary_rows(body: bytes, width: int, single: bool) -> Array:
    row = np.dtype([("time", "<f8"), ("rest", "<f4" if single else "<f8", (width - 1,))])
    rows = np.frombuffer(body, row, len(body) // row.itemsize)
    return np.column_stack([rows["time"], rows["rest"]])
