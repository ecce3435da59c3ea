"""Circuits of the user's own neurons. The first two need the models that circuits/neurons/gf180.cir names."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hopfield_analog as ha
from hopfield_analog import plots
from hopfield_analog.report.folders import picture
from hopfield_analog.report.words import quantity

from .harness import Bench, MissingData, feasible, gap, public

NEURONS = Path(__file__).parent.parent / "circuits" / "neurons"
HOPPING: dict[str, Any] = {"network": "lagrange", "topology": "passive", "tolerance": "1%"}


def need_gf180() -> None:
    if not (NEURONS / "gf180").exists():
        raise MissingData("install the models, as circuits/neurons/gf180.cir says")


def inverters(bench: Bench) -> None:
    """time and energy to the optimum of g05_60 from GF180 inverters, in ngspice"""
    need_gf180()
    cases = [public(f"maxcut/g05_60.{number}") for number in range(5)]
    with tempfile.TemporaryDirectory() as folder:
        study = ha.sweep(
            [problem for problem, _ in cases],
            target=[optimum for _, optimum in cases],
            neuron=NEURONS / "gf180.toml",
            runs=bench.runs(20),
            parts_seed=0,
            jobs=bench.jobs,
            out=folder,
            **HOPPING,
        )
    bench.heading("graph", "optimal runs", "time to solution", "energy to solution")
    for point in study.points:
        costs = (quantity(point.tts99_circuit_seconds, "s"), quantity(point.ets99_joules, "J"))
        bench.row(point.options["problem"], f"{point.target_rate * point.runs:.0f}/{point.runs}", *costs)
    seconds, joules = np.median(
        [(p.tts99_circuit_seconds or np.inf, p.ets99_joules or np.inf) for p in study.points], axis=0
    )
    bench.row("median", "", quantity(seconds, "s"), quantity(joules, "J"))


def neurons(bench: Bench) -> None:
    """a limiter of two diodes as the neuron, and the passive circuit with no other option, in ngspice"""
    limiter = NEURONS / "limiter.toml"
    for celsius in (27, 85):
        comparison = ha.compare("cars:n=8", neuron=limiter, temperature=celsius)
        bench.say(
            f"\n8 cars at {celsius} Celsius: agree {comparison.agree}, window error {comparison.window_error:.2%}."
        )
    results = [ha.solve(f"cars:n=20,class={k}", neuron=limiter, runs=2, jobs=bench.jobs) for k in range(1, 6)]
    bench.say(f"\n20 cars: {feasible(*results)} runs feasible.")
    gaps = []
    for problem, optimum in (public(f"maxcut/g05_60.{number}") for number in range(5)):
        gaps.append(f"{gap(ha.solve(problem, topology='passive', runs=4, jobs=bench.jobs).objective, optimum):.2f}%")
    bench.say(f"\nPassive, best of four on g05_60.0 to .4: {', '.join(gaps)}.")


def precision(bench: Bench) -> None:
    """success against weight bits, and time to solution against size, for the passive circuit by fast"""
    couplings = np.triu(np.random.default_rng(0).normal(size=(40, 40)), 1)
    glass = ha.cop2(-(couplings + couplings.T).sum(axis=1), 2 * couplings)
    settings: dict[str, Any] = HOPPING | {"solver": "fast", "runs": bench.runs(40), "jobs": 1}
    with tempfile.TemporaryDirectory() as folder:
        bits = ha.sweep(glass, vary={"weight_bits": range(2, 9)}, out=f"{folder}/bits", **settings)
        sizes = ha.sweep("maxcut", vary={"n": range(20, 101, 20)}, out=f"{folder}/sizes", **settings)
    panels = [partial(plots.plot_sweep, bits, "target"), partial(plots.plot_sweep, sizes, "tts")]
    picture(bench.out / "precision.png", panels)
    bench.say("\nOn target, from 2 to 8 bits: " + ", ".join(f"{point.target_rate:.0%}" for point in bits.points))
