"""The one place where options become a plan. No later stage chooses a network or refuses a combination."""

import math
from dataclasses import replace

from ..devices.chain import IDEAL_CHAIN, Chain, measure_chain
from ..devices.machine import Machine, Synapse
from ..devices.neuron_bench import measure_neuron
from ..devices.neurons import Neuron
from ..devices.spice_model import refuse_clash
from ..devices.transfer import Transfer
from ..errors import InputError
from ..options import Dynamics, Limits, Options, Plan, Technology
from ..options.groups import ArrayMapping, Periphery
from ..options.plan import Subject
from ..problems.model import Problem
from .choice import NetworkChoice, choose_network
from .combinations import CELLS, refuse_gaps
from .suitability import cell_warnings
from .unused import unused_warnings


def make_plan(problem: Problem, options: Options, auto: NetworkChoice | None = None) -> Plan:
    """The plan of these options' circuit. `auto` is the network that a whole study has chosen."""
    refuse_decided(problem)
    choice = NetworkChoice(options.network, "as asked")
    if options.network == "auto":
        choice = auto or choose_network(problem, [options])
    options = options.updated(network=choice.network)
    refuse_gaps(problem, options)
    given, machine = options, options.machine if isinstance(options.machine, Machine) else None
    if machine:
        options = options.updated(topology="passive", neuron=options.neuron or machine.neuron)
    _refuse_clashing_models(options, machine)
    transfer = None
    if isinstance(options.neuron, Neuron):
        transfer = measure_neuron(options.neuron, options.temperature, options.topology == "passive")
    if machine:
        _refuse_over_read_volts(machine, options)
    has_cells = CELLS.holds(problem, options)
    cautions = cell_warnings(problem) if has_cells else []
    return Plan(
        subject=Subject(problem.name, problem.origin.reading),
        dynamics=options.only(Dynamics),
        mapping=options.only(ArrayMapping),
        technology=options.only(Technology),
        periphery=_periphery(options),
        limits=options.only(Limits),
        transfer=transfer,
        chain=_chain(options, machine, transfer) if has_cells else None,
        options=given,
        reason=choice.reason,
        warnings=(*choice.warnings, *cautions, *unused_warnings(problem, given, "ngspice")),
    )


def refuse_decided(problem: Problem) -> None:
    """Refuse a model of which presolve has left nothing."""
    if not problem.size:
        raise InputError(
            f"presolve {problem.presolve}; solve prints that answer, and --no-presolve codes the model as it is written"
        )


def _refuse_clashing_models(options: Options, machine: Machine | None) -> None:
    cell = machine.synapse if machine else options.synapse
    if not (isinstance(cell, Synapse) and cell.model):
        return
    if isinstance(options.neuron, Neuron):
        refuse_clash(cell.model.definitions, options.neuron.model.definitions)
    if options.real_opamp:
        refuse_clash(cell.model.definitions, options.real_opamp.model_text)


def _refuse_over_read_volts(machine: Machine, options: Options) -> None:
    """A cell lies between an inverter's output and another's input, so it can have their whole supply across it."""
    if isinstance(options.neuron, Neuron):
        volts = options.neuron.supply_volts[1] - options.neuron.supply_volts[0]
        cause, remedy = f"the neuron {options.neuron.name}", "lower its supply_volts, or use ideal inverters"
    else:
        volts = options.span or 0.0
        cause, remedy = "--span", "lower --span, or leave it out"
    if machine.read_volts is not None and volts > machine.read_volts:
        raise InputError(
            f"{cause} can put {volts:g} V across the cells of {machine.name}, whose read_volts is "
            f"{machine.read_volts:g}; {remedy}"
        )


def _chain(options: Options, machine: Machine | None, transfer: Transfer | None) -> Chain:
    """Ideal inverters keep their lags in proportion to RC, and swing no further than a machine's cells allow."""
    if transfer:
        return measure_chain(transfer, options.temperature)
    span = options.span or min(IDEAL_CHAIN.span_volts, (machine and machine.read_volts) or math.inf)
    gains = (options.gain, options.gain) if options.gain else IDEAL_CHAIN.gains
    return replace(IDEAL_CHAIN, gains=gains, span_volts=span, rc_seconds=options.rc or IDEAL_CHAIN.rc_seconds)


def _periphery(options: Options) -> Periphery:
    """A scorer of real parts needs the clock and the logic supply of a standalone circuit."""
    readout = options.readout or ("best" if options.network == "lagrange" else "final")
    standalone = options.standalone or (readout == "held" and options.real_opamp is not None)
    return replace(options.only(Periphery), readout=readout, standalone=standalone)
