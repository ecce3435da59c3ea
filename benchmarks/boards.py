"""Printed boards. Needs KiCad."""

import time
from pathlib import Path
from typing import Any

import hopfield_analog as ha
from hopfield_analog.report.text import quantity

from .harness import Bench

CIRCUITS = Path(__file__).parent.parent / "circuits"
DESIGNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "breadboard": (CIRCUITS / "breadboard.toml", {}),
    "knapsack": (CIRCUITS / "knapsack.toml", {}),
    "letters": (CIRCUITS / "letters.toml", {}),
    "cars10": ("cars:n=10,class=1", {}),
    "cars10-lagrange": ("cars:n=10,class=2", {"network": "lagrange", "effort": 0.2}),
}


def boards(bench: Bench) -> None:
    """`board` on five designs: KiCad's findings, and the answer of its SPICE export"""
    answers = ("optimum", "circuit alone", "whole board", "LEDs")
    bench.heading("design", "neurons", "parts", "mm", "findings", "largest stray", *answers, "seconds")
    for name, (source, options) in list(DESIGNS.items())[: 1 if bench.quick else None]:
        began = time.monotonic()
        board = ha.board(source, out=bench.out / "boards" / name, **options)
        seconds = time.monotonic() - began
        assert board.simulated is not None
        run = board.simulated.run
        bench.row(
            name,
            board.design.circuit.network.size,
            board.parts,
            f"{board.width_mm:.0f} x {board.height_mm:.0f}",
            len(board.findings),
            quantity(max(board.stray_farads.values()), "F"),
            ha.solve(board.problem, solver="exact").objective,
            board.design.run.objective,
            run.objective,
            "infeasible" if run.final_objective is None else run.final_objective,
            round(seconds),
        )
