"""The options as typed keywords, for editors and type checkers. docs/generate.py writes them."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal, TypedDict

from .core.opamp import OpAmp
from .devices.machine import Machine, Synapse
from .devices.neurons import Neuron


class OptionKeywords(TypedDict, total=False):
    """Each option, as `Options` describes it."""

    # generated
    presolve: bool
    network: Literal["auto", "hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange"] | str
    gamma: float | None
    tau: float | None
    activation: Literal["linear", "tanh", "annealed"] | str
    gain: float | None
    anneal: bool
    noise: float | None
    effort: float
    start: os.PathLike[str] | str | Iterable[float] | None
    hold: str | Sequence[str]
    topology: Literal["factored", "dense", "passive"] | str
    machine: os.PathLike[str] | str | Machine | None
    whole: bool
    opamp: os.PathLike[str] | str | OpAmp
    neuron: os.PathLike[str] | str | Neuron | None
    synapse: os.PathLike[str] | str | Synapse | None
    series: Literal["E24", "E96", "E192"] | str | None
    tolerance: str | float
    parts_seed: int | None
    rc: str | float | None
    resistance: str | float | None
    span: str | float | None
    supply: str | float | None
    constraint_gain: float | None
    weight_bits: int | None
    min_conductance: str | float | None
    max_conductance: str | float | None
    temperature: float
    readout: Literal["final", "best", "held"] | str | None
    standalone: bool
    printed: bool
    sonn_stage: Literal["software", "ode", "ngspice"] | str
    timeout: str | float | None
    max_neurons: int
    max_resistors: int
    max_steps: int
    max_runs: int
    max_points: int
    # end


class ProblemKeywords(OptionKeywords, total=False):
    """The options, and the keywords that say how a problem's file is read."""

    format: str | None
    hubs: int | None
    colours: int | None
    maximize: bool | None
