"""The two ways a request fails. The command line exits with 2 and 3 for them."""

import contextlib
import difflib
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

LONGEST_QUOTE, MOST_CHOICES = 40, 40  # so that a message about a huge input stays readable


class InputError(ValueError):
    """A problem, file or option cannot be used. The message names the cause."""


class TooLarge(InputError):
    """The input is past a limit, so no other way of reading it can help."""


class SimulatorError(RuntimeError):
    """The simulator is missing, failed or stopped early."""

    def __init__(self, reason: str, kept: tuple[Path, Path] | None = None) -> None:
        super().__init__(reason, kept)
        self.reason = reason
        self.kept = kept

    def __str__(self) -> str:
        return self.reason + ("; the netlist and log are {} and {}".format(*self.kept) if self.kept else "")


class UnfollowableError(SimulatorError):
    """The model's equation cannot be integrated, though ngspice may still run the circuit."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """An error that suggests the nearest known name, or else lists them."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    nearest = [choice for choice in choices if choice.lower() == str(name).lower()] or nearest
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {listing(choices, MOST_CHOICES)}"
    return InputError(f"unknown {kind} {name!r}; {hint}")


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Any InputError meanwhile begins with this file's name, once."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix(f'{source}: ')}") from None


def check_size(count: int, limit: int, what: str, flag: str = "") -> None:
    """Refuse more of something than its limit, before anything that large is built."""
    if count > limit:
        raise TooLarge(f"this needs {count:,} {what}, over the limit of {limit:,}; --max-{flag or what} raises it")


def listing(items: Sequence[Any], most: int = 8, spell: Callable[[Any], str] = str) -> str:
    """The first few items, and how many more there are."""
    return ", ".join(map(spell, items[:most])) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(text: str) -> str:
    """The start of a user's text, for a message."""
    return repr(text[:LONGEST_QUOTE])


class Deadline:
    """A time limit that runs from when it is made. `task` and `remedy` are for the message when the time is up."""

    def __init__(self, task: str, timeout: float | None, remedy: str = "raise --timeout or lower --effort") -> None:
        self._task = task
        self._timeout = math.inf if timeout is None else timeout
        self._remedy = remedy
        self._began = time.monotonic()

    @property
    def seconds_left(self) -> float:
        """Infinite without a limit."""
        return self._timeout - (time.monotonic() - self._began)

    def check(self) -> None:
        """Raise an error if the time is up."""
        if self.seconds_left < 0:
            raise SimulatorError(f"{self._task} timed out after {self._timeout:g} s; {self._remedy}")


class HopfieldWarning(UserWarning):
    """A call went through, but perhaps not as its user meant. Its outcome's `warnings` hold the same text."""


def give_warnings(messages: Iterable[str]) -> None:
    """Pass these to Python's `warnings`, as from the code that called the function which calls this one."""
    for message in messages:
        warnings.warn(message, HopfieldWarning, stacklevel=3)
