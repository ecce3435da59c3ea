"""TOML, read with its keys checked."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ..errors import InputError, unknown_name

MAX_DEPTH = 32
STRING_OR_COMMENT = re.compile(r'''"""(?s:.*?)"""|'{3}(?s:.*?)'{3}|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'?|#.*''')


def parse_toml(text: str) -> dict[str, Any]:
    """The tables, or an error that names the line."""
    _check_depth(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        last_line = f"line {text.rstrip().count(chr(10)) + 1}, the end of the file"
        raise InputError(f"not valid TOML: {str(error).replace('end of document', last_line)}") from None


def _check_depth(text: str) -> None:
    """tomllib takes time and memory that are quadratic in the depth of a key."""
    bare, depth = STRING_OR_COMMENT.sub("s", text), 0
    too_deep = any(run.count(".") > MAX_DEPTH for run in re.split(r"[\n,=\[\]{}]", bare) if len(run) > MAX_DEPTH)
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth += 1 if bracket in "[{" else -1
        too_deep |= depth > MAX_DEPTH
    if too_deep:
        raise InputError(f"it nests deeper than the limit of {MAX_DEPTH} levels; no design needs more than 3")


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
