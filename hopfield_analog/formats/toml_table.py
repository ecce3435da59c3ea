"""TOML, read with its keys checked."""

import tomllib
from collections.abc import Iterable
from typing import Any

from ..errors import InputError, unknown_name


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        last_line = f"line {text.rstrip().count(chr(10)) + 1}, the end of the file"
        raise InputError(f"not valid TOML: {str(error).replace('end of document', last_line)}") from None


def check_keys(table: Any, where: str, allowed: Iterable[str], required: Iterable[str] = ()) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of keys and values")
    known = list(allowed)
    for key in table:
        if key not in known:
            raise unknown_name(f"key in {where}:", key, known)
    for key in required:
        if key not in table:
            raise InputError(f"{where} needs the key {key!r}")
