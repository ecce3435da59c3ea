"""A design's tables, written inline or in CSV files beside it."""

import contextlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..arrays import as_array
from ..errors import InputError
from ..files.remarks import collecting
from .source import ReadingLimits


@dataclass(frozen=True)
class Tables:
    """A problem's keys. A table is written inline, or names a CSV file beside the design."""

    values: dict[str, Any]
    folder: Path
    allowance: ReadingLimits
    names: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    """For each kind of thing, such as "variables", its names and where they were first given."""

    def get(self, key: str, *shape: int | None, axes: tuple[str, ...] = (), likely: int | None = None) -> Any:
        """`axes` says what the rows and columns stand for, so that tables' labels can be held against each other."""
        value = self.values.get(key)
        if not isinstance(value, str):
            return None if value is None else as_array(value, key, shape, infinite=True)
        from .tables import read_table

        has_row_for_each_variable = axes[:1] == ("variables",)
        table = read_table(
            self.folder / value, shape if likely is None else (likely,), self.allowance, has_row_for_each_variable
        )
        for kind, labels in zip(axes, table.labels):
            if kind and len(set(labels)) == len(labels) > 1 and all(labels):
                self._agree(kind, labels, value)
        return as_array(table.values, f"{key} ({self.folder / value})", shape, infinite=True)

    def length(self, kind: str, *places: tuple[str, int]) -> int | None:
        """How many there are of a kind of thing, as its names or else the axes of other tables suggest."""
        if isinstance(names := self.values.get(kind), list):
            return len(names)
        for key, axis in places:
            with contextlib.suppress(InputError), collecting():  # a first look, whose remarks are dropped
                if (table := replace(self, names={}).get(key, None, None)) is not None:
                    return int(table.shape[axis])
        return None

    def vector(self, key: str, kind: str, *places: tuple[str, int]) -> Any:
        """A vector, whose likely length settles what its file alone leaves open."""
        likely = self.length(kind, *places) if isinstance(self.values.get(key), str) else None
        return self.get(key, None, axes=(kind,), likely=likely)

    def plain(self, *keys: str) -> dict[str, Any]:
        """Keys as the design gives them. Names that it leaves out come from the tables read so far."""
        labelled = {kind: names for kind, (_, names) in self.names.items() if not all(map(str.isdigit, names))}
        return {key: value for key, value in (labelled | self.values).items() if key in keys}

    def _agree(self, kind: str, labels: list[str], file: str) -> None:
        given = self.values.get(kind)
        first = (f"the key {kind}", list(map(str, given))) if isinstance(given, list) else (file, labels)
        where, names = self.names.setdefault(kind, first)
        position = {name: at for at, name in enumerate(names)}
        if any(position.get(label, at) != at for at, label in enumerate(labels)):
            raise InputError(f"{file} lists the {kind} in another order than {where} does")
