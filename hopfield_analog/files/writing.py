"""Writing files so that nothing is lost: never over an input or an edit, and never half-way."""

import contextlib
import filecmp
import logging
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from .ownership import is_as_written, remember, sha256_of


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which takes the file's place once it is whole. A file that is not ours leaves a copy."""
    if os.path.exists(path) and not os.path.isfile(path):  # such as /dev/null or a pipe
        yield Path(path)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
            if not filecmp.cmp(target, draft, shallow=False):
                _keep_copy_unless_ours(target)
        remember(draft, target)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _keep_copy_unless_ours(path: Path) -> None:
    """Before a file is replaced that may hold an edit. The copy is named by its content, so it replaces no other."""
    if not is_as_written(path):
        copy = path.with_name(f"{path.name}.{sha256_of(path)[:8]}.bak")
        shutil.copy2(path, copy)
        logging.getLogger("hopfield_analog").warning(f"note: {path.name} may have been edited; it is kept as {copy}")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8, replacing any earlier file only once this one is whole."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


def refuse_overwriting(inputs: Collection[str], outputs: Iterable[str | os.PathLike[str]], option: str) -> None:
    """Raise an error that names `option` if any output is one of the inputs."""
    for output in outputs:
        for given in inputs:
            both_exist = os.path.exists(output) and os.path.exists(given)
            if os.path.samefile(output, given) if both_exist else os.path.realpath(output) == os.path.realpath(given):
                raise InputError(f"{option} would overwrite {output}, another of this command's files; choose another")
