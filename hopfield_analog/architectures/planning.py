"""The one place where options become a plan. No later stage chooses a network or refuses a combination."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..circuit.plan import Plan, Subject, has_random_parts
from ..core.problem import Problem
from ..errors import InputError
from ..options import Options
from . import architecture_for
from .base import Architecture
from .choice import NetworkChoice, choose_network
from .conflicts import refuse_conflicts

if TYPE_CHECKING:
    from ..devices.transfer import Transfer

NO_INTEGERS = "the problem has no general integers"


def make_plan(problem: Problem, options: Options, auto: NetworkChoice | None = None) -> Plan:
    """The plan of these options' circuit. `auto` is the network that a whole study has chosen."""
    refuse_decided(problem)
    choice = NetworkChoice(options.dynamics.network, "as asked")
    if choice.network == "auto":
        choice = auto or choose_network(problem, [options])
    given = options.updated(network=choice.network)
    architecture = architecture_for(problem, given)
    refuse_conflicts(problem, given, architecture.conflicts)

    options = architecture.implied_options(given)
    _refuse_clashing_models(options)
    cautions = architecture.problem_warnings(problem, options)
    readout = architecture.readout(problem, options)
    measured = architecture.measure(options)
    transfer = None if measured else _measured_neuron(options, architecture)
    options = options.updated(readout=readout.name)
    if readout.has_logic and options.technology.real_opamp:  # real logic needs a board's clock and supply
        options = options.updated(standalone=True)
    unused = unused_by_circuit(problem, given)
    return Plan(
        options=options,
        unused=frozenset(unused),
        subject=Subject(problem.name, problem.origin.reading),
        given=given,
        reason=choice.reason,
        architecture=architecture,
        readout=readout,
        transfer=transfer,
        measured=measured,
        scorer=readout.scorer(problem, options.limits),
        warnings=(
            *choice.warnings,
            *cautions,
            *unused_warnings(unused, given, f"this {choice.network} circuit"),
        ),
    )


def unused_by_circuit(problem: Problem, options: Options) -> dict[str, str]:
    """The options that have no effect on the circuit of these options, whose network is named, each with its cause."""
    architecture = architecture_for(problem, options)
    unused = architecture.unused_options(problem, options) | {"sonn_stage": "only --solver sonn has stages"}
    if not problem.has_integers:
        unused["presolve"] = NO_INTEGERS
    if options.dynamics.duration:
        unused["effort"] = "--duration sets the run's length"
    technology = architecture.implied_options(options).technology
    neuron = technology.amplifier
    if neuron is None:
        unused["corner"] = "only the library of your own --neuron has corners"
    if technology.real_opamp:
        return unused
    if not (neuron and architecture.runs_under_conditions):
        unused["supply"] = "only a real --opamp takes one, or a machine with a neuron of your own"
    if neuron is None:
        unused["temperature"] = "ideal parts do not feel it"
    if not has_random_parts(architecture.implied_options(options)):
        unused["parts_seed"] = "none of its parts is random"
    return unused


def unused_warnings(unused: Mapping[str, str], options: Options, user: str) -> list[str]:
    """A warning for each cause among these unused options, if they were given. `user` is what has no use for them."""
    by_cause: dict[str, list[str]] = {}
    for name in sorted(unused.keys() & options.changed().keys()):
        by_cause.setdefault(unused[name], []).append(name)
    return [
        f"{user} does not use the option{'s' * (len(names) > 1)} {', '.join(names)}, since {cause}"
        for cause, names in by_cause.items()
    ]


def _measured_neuron(options: Options, architecture: Architecture) -> Transfer | None:
    neuron = options.technology.amplifier
    if neuron is None:
        return None
    from ..devices.neuron_bench import measure_neuron, measuring_within
    from ..devices.neuron_file import neuron_at

    neuron = neuron_at(neuron, options.technology.corner)
    with measuring_within(options.limits.timeout):
        return measure_neuron(neuron, options.technology.temperature, architecture.loads_its_amplifiers)


def refuse_decided(problem: Problem) -> None:
    """Refuse a model of which presolve has left nothing."""
    if not problem.size:
        raise InputError(
            f"presolve {problem.presolve}; solve prints that answer, and --no-presolve codes the model as it is written"
        )


def _refuse_clashing_models(options: Options) -> None:
    technology = options.technology
    machine = options.mapping.loaded_machine
    cell = machine.synapse if machine else technology.cell
    if not (cell and cell.model):
        return
    from ..devices.spice_model import refuse_clash

    if technology.amplifier:
        refuse_clash(cell.model.definitions, technology.amplifier.model.definitions)
    if technology.real_opamp:
        refuse_clash(cell.model.definitions, technology.real_opamp.model_text)
