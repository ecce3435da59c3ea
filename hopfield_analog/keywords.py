"""Flat keywords and attributes, for editors and type checkers. docs/generate.py writes them from their groups."""

import os
from collections.abc import Iterable, Sequence
from typing import Literal, TypedDict

from .core.opamp import OpAmp
from .devices.machine import Machine, Synapse
from .devices.neurons import Neuron


class OptionKeywords(TypedDict, total=False):
    """Each option, as `Options` describes it."""

    # generated: keywords
    presolve: bool
    network: Literal["auto", "hopfield", "enhanced", "descent", "hill-climbing", "projection", "lagrange"] | str
    gamma: float | None
    tau: float | None
    activation: Literal["linear", "tanh", "annealed"] | str
    gain: float | None
    anneal: bool
    noise: float | None
    effort: float
    duration: float | None
    step: float | None
    printed: bool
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
    corner: str | None
    readout: Literal["final", "best", "held"] | str | None
    standalone: bool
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


class OptionAttributes:
    """What `Options` gives of each of its groups."""

    # generated: options
    presolve: bool
    network: str
    gamma: float | None
    tau: float | None
    activation: str
    gain: float | None
    anneal: bool
    noise: float | None
    effort: float
    duration: float | None
    step: float | None
    printed: bool
    start: str | tuple[float, ...] | None
    hold: tuple[str, ...]
    topology: str
    machine: str | Machine | None
    whole: bool
    opamp: str | OpAmp
    neuron: str | Neuron | None
    synapse: str | Synapse | None
    series: str | None
    tolerance: float
    parts_seed: int | None
    rc: float | None
    resistance: float | None
    span: float | None
    supply: float | None
    constraint_gain: float | None
    weight_bits: int | None
    min_conductance: float | None
    max_conductance: float | None
    temperature: float
    corner: str | None
    readout: str | None
    standalone: bool
    sonn_stage: str
    timeout: float | None
    max_neurons: int
    max_resistors: int
    max_steps: int
    max_runs: int
    max_points: int
    # end


class RunAttributes:
    """What `Run` gives of each of its groups."""

    # generated: run
    settled: bool | None
    ripple: float | None
    vertex_distance: float | None
    allowance: float | None
    rounded: bool
    residual: float | None
    on_plane: bool | None
    outputs: tuple[float, ...] | None
    final_x: tuple[int, ...] | None
    final_objective: float | None
    circuit_seconds: float | None
    energy_joules: float | None
    samples: int | None
    feasible_samples: int | None
    found_at_seconds: float | None
    found_in_reset: bool
    improvements: tuple[tuple[float, float], ...]
    best_visits: int | None
    still_improving: bool | None
    chance_objective: float | None
    chance_samples: int | None
    full_seconds: float | None
    held: bool | None
    best_sample_objective: float | None
    proven: bool | None
    bound: float | None
    doubt: str | None
    # end
