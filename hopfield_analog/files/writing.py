"""Writing files so that nothing is lost: never over an input, and never half-way."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..errors import InputError


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which takes the file's place once it is whole."""
    if os.path.exists(path) and not os.path.isfile(path):  # such as /dev/null or a pipe
        yield Path(path)
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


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
