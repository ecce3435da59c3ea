"""Instances, known optima and table printing."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha


class MissingData(Exception):
    pass


@dataclass(frozen=True)
class Bench:
    quick: bool
    circuits: bool
    jobs: int | None
    out: Path
    blocks: list[dict[str, Any]] = field(default_factory=list)
    """What the benchmark has found so far: tables, each with `heading` and `rows`, and sentences, each as `text`."""

    def say(self, text: str) -> None:
        print(text, flush=True)
        if text.strip():
            self.blocks.append({"text": text.strip()})

    def heading(self, *names: str) -> None:
        print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|", flush=True)
        self.blocks.append({"heading": names, "rows": []})

    def row(self, *cells: object) -> None:
        texts = [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells]
        print(f"| {' | '.join(texts)} |", flush=True)
        next(block for block in reversed(self.blocks) if "rows" in block)["rows"].append(texts)

    def runs(self, full: int) -> int:
        return min(full, 2) if self.quick else full

    def car_rows(self, sizes: Sequence[int] = (20, 40, 60, 80)) -> list[dict[str, str]]:
        """Table II as printed, with each row's optimum and its problem's name."""
        with (Path(__file__).parent / "data" / "table2.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if int(row["N"]) in (sizes[:1] if self.quick else sizes)]
        return [row | {"spec": f"cars:n={row['N']},class={row['class']}"} for row in rows]


def public(name: str, hubs: int | None = None, format: str | None = None) -> tuple[ha.Problem, float]:
    """A public benchmark file, and its published optimum."""
    folder = Path(os.environ.get("HOPFIELD_ANALOG_DATA", "."))
    if not (folder / "optima.csv").exists():
        raise MissingData("set HOPFIELD_ANALOG_DATA to a folder of the public benchmark files (docs/results.md)")
    with (folder / "optima.csv").open() as file:
        for row in csv.DictReader(file):
            if row["file"] == name and (hubs is None or f"p={hubs};" in row["parameters"]):
                return ha.load(folder / name, hubs=hubs, format=format), float(row["value"])
    raise MissingData(f"optima.csv does not list {name}")


def australia_post(n: int, p: int) -> tuple[ha.Problem, float]:
    return public(f"hub/ap/{n}.{p if n == 10 else 3}", p)


def gap(value: float | None, optimum: float) -> float:
    """In per cent; NaN if no run was feasible, so that a mean cannot hide it."""
    return np.nan if value is None else 100 * abs(value / optimum - 1)


def feasible(*results: ha.Result) -> str:
    runs = [run for result in results for run in result.runs]
    return f"{sum(run.feasible for run in runs)}/{len(runs)}"


def seconds(*results: ha.Result) -> float:
    return float(np.mean([run.seconds for result in results for run in result.runs]))
