"""Printed boards. Needs KiCad."""

import time
from pathlib import Path
from typing import Any

import hopfield_analog as ha
from hopfield_analog.report.words import quantity

from .harness import Bench

CIRCUITS = Path(__file__).parent.parent / "circuits"
DESIGNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "breadboard": (CIRCUITS / "breadboard.toml", {}),
    "knapsack": (CIRCUITS / "knapsack.toml", {}),
    "six_items": (CIRCUITS.parent / "tests" / "data" / "faults" / "six_items.toml", {}),
    "letters": (CIRCUITS / "letters.toml", {}),
    "cars10": ("cars:n=10,class=1", {}),
    "cars10-lagrange": ("cars:n=10,class=2", {"network": "lagrange", "effort": 0.2}),
}


def boards(bench: Bench) -> None:
    """`board` on six designs: KiCad's findings, and the answer of its SPICE export"""
    _table(bench, dict(list(DESIGNS.items())[: 1 if bench.quick else None]))


def knapsack_boards(bench: Bench) -> None:
    """the same for random knapsacks, whose weights run up to 100"""
    specs = [f"knapsack:n={n},seed={seed}" for seed, n in enumerate((6, 8, 10, 12), start=1)]
    _table(bench, {f"items{k}": (spec, {}) for k, spec in enumerate(specs[: 1 if bench.quick else None], start=1)})


def car_board(bench: Bench) -> None:
    """the same for 20 cars by lagrange, at an effort of 0.15"""
    _table(bench, {"cars20-lagrange": ("cars:n=20,class=1", {"network": "lagrange", "effort": 0.15})})


def _table(bench: Bench, designs: dict[str, tuple[Any, dict[str, Any]]]) -> None:
    answers = ("optimum", "circuit alone", "whole board", "its best sample", "run")
    bench.heading("design", "neurons", "parts", "mm", "findings", "largest stray", *answers, "seconds")
    for name, (source, options) in designs.items():
        began = time.monotonic()
        board = ha.board(source, out=bench.out / "boards" / name, **options)
        seconds = time.monotonic() - began
        assert board.simulated is not None, board.findings
        run = board.simulated.run
        bench.row(
            name,
            board.design.circuit.network.size,
            board.parts,
            f"{board.width_mm:.0f} x {board.height_mm:.0f}" if board.layout else "too large",
            len(board.findings),
            quantity(max(board.stray_farads.values()), "F"),
            ha.solve(board.problem, solver="exact").objective,
            board.design.run.objective,
            run.objective if run.feasible else "infeasible",
            run.sampling.best_sample_objective,
            quantity(board.design.circuit.stop_seconds, "s"),
            round(seconds),
        )
