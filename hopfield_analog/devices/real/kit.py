"""Real parts: op-amps on supply rails, transistor clamps, and switches that set the start state."""

from dataclasses import replace
from functools import partial

from ...core.circuit import Analysis, Sizing
from ...core.ideal import multiplier_model
from ...core.kit import Kit, TermCircuits
from ...core.nets import VCC, VEE
from ...core.network import Network
from ...core.opamp import OpAmp
from ...core.options import Limits
from ...core.parts import MULTIPLIER, Device, Kind, Value
from ...options import Technology
from ..neurons import DIALECTS
from ..opamp_file import adapted
from ..opamps import MULTIPLIER_AMPS
from . import models as analog
from . import sigmoid_neuron, transistor_neuron
from .sizing import Demands, finish_sizing, first_sizing

MODEL_ERROR = 0.03
STEP_ERROR = 0.5
FEWEST_STEPS = 1000  # a short run is mostly its opening transient, and costs little anyway
LAG = 1.0  # the amplifiers lag, and may saturate, during the jump onto the constraint plane


def real_kit(
    network: Network,
    options: Technology,
    limits: Limits,
    demands: Demands,
    circuits: TermCircuits,
    topology: str,
    standalone: bool,
) -> Kit:
    """The kit of these term circuits with the options' real op-amp, sized for this network."""
    opamp = options.real_opamp
    assert opamp is not None
    # Resistors and RC are sized from the weights of a first wiring, which is the same for every seed.
    first = _kit(network, circuits, topology, opamp, first_sizing(network, demands, options, opamp, standalone))
    draft = first.draft(network, limits.max_resistors)
    return _kit(network, circuits, topology, opamp, finish_sizing(draft, demands, options, opamp))


def opamp_device(opamp: OpAmp) -> Device:
    """The op-amp as a part: our macromodel, or its maker's."""
    maker = adapted(opamp) if opamp.model_text else None
    return Device(
        Kind.OPAMP,
        "X",
        ("+ input", "- input", "+ supply", "- supply", "output"),
        Value.OFFSET_VOLTS,
        description=opamp.name,
        model="opamp",
        define=partial(analog.real_opamp, maker or opamp),
        define_portably=partial(analog.real_opamp, maker or opamp, portable=True),
        library=maker.model_text if maker else "",
        rails=(VCC, VEE),
        per_package=opamp.per_package,
        figures=opamp,
    )


def _kit(network: Network, circuits: TermCircuits, topology: str, opamp: OpAmp, sizing: Sizing) -> Kit:
    multiplier = replace(
        MULTIPLIER,
        pins=(*MULTIPLIER.pins, "+ supply", "- supply"),
        define=partial(multiplier_model, sizing.span_volts, MULTIPLIER_AMPS),
        define_portably=partial(analog.portable_multiplier, sizing.span_volts, MULTIPLIER_AMPS),
        rails=(VCC, VEE),
        drives=3,
        supply_amps=MULTIPLIER_AMPS,
    )
    # Real parts cost far more per step, and depart from the model by more than a longer step does,
    # unless a term with states of its own makes the outputs oscillate.
    oscillates = network.has_hidden_states
    step = min(network.schedule.max_step * (1 if oscillates else 2), network.schedule.duration / FEWEST_STEPS)
    if network.schedule.usual_step:  # the user gave the step
        step = network.schedule.max_step
    # The op-amps' own lag leaves less to gain from finer steps than with ideal parts.
    analysis = Analysis(step * sizing.rc_seconds, STEP_ERROR / network.schedule.fineness**0.5, "klu")
    if opamp.model_text:
        # Makers' models can stall in KLU, and fail at the first time point if their supplies come on as a step.
        analysis = replace(analysis, solver_options="", dialect=DIALECTS["pspice"], from_operating_point=True)
    return Kit(
        topology=topology,
        term_circuits=circuits,
        neuron=transistor_neuron.CIRCUIT if sizing.state_scale is None else sigmoid_neuron.CIRCUIT,
        opamp=opamp_device(opamp),
        multiplier=multiplier,
        sizing=sizing,
        analysis=analysis,
        model_error=MODEL_ERROR,
        lag=min(LAG, network.schedule.duration / 10),
    )
