"""TOML, read with its keys checked."""

from collections.abc import Iterable
from typing import Any

import tomli

from ..errors import InputError, unknown_name


def parse_toml(text: str) -> dict[str, Any]:
    """The tables, or an error that names the line."""
    try:
        return tomli.loads(text)  # unlike the standard library's copy, it limits a key's depth, whose cost is quadratic
    except RecursionError:
        raise InputError("it nests deeper than can be read; no design needs more than 3 levels") from None
    except ValueError as error:
        last_line = f"line {text.rstrip().count(chr(10)) + 1}, the end of the file"
        raise InputError(f"not valid TOML: {str(error).replace('end of document', last_line)}") from None


def check_keys(table: Any, where: str, allowed: Iterable[str], required: Iterable[str] = ()) -> None:
    """Refuse an unknown key or a missing one."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of keys and values")
    known = list(allowed)
    for key in table:
        if key not in known:
            raise unknown_name(f"key in {where}:", key, known)
    for key in required:
        if key not in table:
            raise InputError(f"{where} needs the key {key!r}")
