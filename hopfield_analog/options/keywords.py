"""The options as typed keywords, for editors and type checkers. A test holds them to the declarations."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal, TypedDict

from ..devices.machine import Machine, Synapse
from ..devices.opamps import OpAmp


class OptionKeywords(TypedDict, total=False):
    """Each option, as `Options` describes it."""

    presolve: bool
    network: Literal["hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange", "auto"] | str
    gamma: float | None
    tau: float | None
    activation: Literal["linear", "tanh", "annealed"] | str
    gain: float | None
    anneal: bool
    noise: float | None
    effort: float
    start: str | os.PathLike[str] | Iterable[float] | None
    hold: str | Sequence[str]

    topology: Literal["factored", "dense", "passive"] | str
    machine: str | os.PathLike[str] | Machine | None
    whole: bool
    opamp: str | os.PathLike[str] | OpAmp
    neuron: str | os.PathLike[str] | None
    synapse: str | os.PathLike[str] | Synapse | None
    series: Literal["E24", "E96", "E192"] | str | None
    tolerance: float | str
    parts_seed: int | None
    rc: float | str | None
    resistance: float | str | None
    span: float | str | None
    supply: float | str | None
    constraint_gain: float | None
    weight_bits: int | None
    min_conductance: float | str | None
    max_conductance: float | str | None
    temperature: float

    readout: Literal["final", "best", "held"] | str | None
    standalone: bool
    printed: bool
    sonn_stage: Literal["software", "ode", "ngspice"] | str

    timeout: float | str | None
    max_neurons: int
    max_resistors: int
    max_steps: int
    max_runs: int
    max_points: int


class ProblemKeywords(OptionKeywords, total=False):
    """The options, and the keywords that say how a problem's file is read."""

    format: str | None
    hubs: int | None
    colours: int | None
    maximize: bool | None
