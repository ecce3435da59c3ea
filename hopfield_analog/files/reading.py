"""Text as people save it."""

import bz2
import contextlib
import gzip
import io
import lzma
import math
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from .remarks import note_file

MAX_MEGABYTES = 256
SIZE_SETTING = "HOPFIELD_ANALOG_MAX_MEGABYTES"
PIECE = 2**22  # characters
UNPACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ|\x5d\x00\x00": lzma.open,
    rb"BZh\d1AY&SY": bz2.open,
}
PACKED_SUFFIXES = (".gz", ".xz", ".lzma", ".bz2")
OTHER_ARCHIVES = rb"PK\x03\x04|\x28\xb5\x2f\xfd|7z\xbc\xaf"
# In the order of preference, since nearly any bytes are valid in the last.
ENCODINGS = {"utf_8": "utf-8-sig", "utf_16": "utf-16", "cp1252": "cp1252"}
NOT_TEXT = "is not a text file; export it as text or CSV"


def read_text(path: Path) -> str:
    """A file's text with Unix line ends, whatever its encoding, and unpacked if need be."""
    return "".join(text_pieces(path))


def text_pieces(path: Path, limit_factor: int = 1) -> Iterator[str]:
    """A file's text in pieces of whole lines. A reader that keeps none of it may take a multiple of the limit."""
    megabytes = limit_factor * _limit_megabytes()
    size = 0
    unfinished = list[str]()
    is_empty = True
    with _opened(path) as file, _decoded(file) as text:
        while piece := text.read(PIECE):
            if (size := size + len(piece)) > megabytes << 20:
                raise InputError(
                    f"holds more than the limit of {megabytes:,} MB of text; set {SIZE_SETTING} to raise it"
                )
            if "\0" in piece:
                raise InputError(NOT_TEXT)
            is_empty = is_empty and not piece.strip(" \t\n\x1a")
            lines, end, rest = piece.rpartition("\n")
            unfinished += [lines, end]
            if end and not is_empty:
                yield "".join(unfinished)
                unfinished.clear()
            unfinished.append(rest)
    if is_empty:
        raise InputError("line 1: the file is empty")
    yield "".join(unfinished).rstrip("\x1a")  # as DOS ends a file


def read_if_binary(path: Path, magic: bytes) -> bytes | None:
    """The bytes of a file that begins with these, unpacked if need be; None for any other file, and for a pipe."""
    if not path.is_file():
        return None
    with _opened(path) as file:
        if file.read(len(magic)) != magic:
            return None
        rest = file.read(_limit_megabytes() << 20)
        if file.read(1):
            raise InputError(f"holds more than the limit of {_limit_megabytes():,} MB; set {SIZE_SETTING} to raise it")
    return bytes(magic + rest)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            note_file(path)
            start = file.peek(16)[:16]
            if re.match(OTHER_ARCHIVES, start):
                raise InputError(f"{NOT_TEXT}, or unpack it if it is compressed by other than gzip, xz or bzip2")
            yield next((unpack(file) for magic, unpack in UNPACKERS.items() if re.match(magic, start)), file)
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, lzma.LZMAError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _decoded(file: Any) -> io.TextIOWrapper:
    from charset_normalizer import from_bytes

    buffered = io.BufferedReader(file, PIECE)
    if re.match(rb"([^\0]\0){4}", buffered.peek(8)):  # LTspice writes UTF-16 without its byte order mark
        return io.TextIOWrapper(buffered, "utf-16-le", errors="replace")
    fits = from_bytes(buffered.peek(PIECE), cp_isolation=list(ENCODINGS), threshold=math.inf)
    for encoding, codec in ENCODINGS.items():
        if any(encoding in fit.could_be_from_charset for fit in fits):
            return io.TextIOWrapper(buffered, codec, errors="replace")
    raise InputError(NOT_TEXT)


def _limit_megabytes() -> int:
    setting = os.environ.get(SIZE_SETTING, str(MAX_MEGABYTES))
    if not (setting.isdecimal() and len(setting) < 30 and int(setting)):
        raise InputError(f"{SIZE_SETTING} must be a whole number of at least 1, not {setting!r}")
    return int(setting)
