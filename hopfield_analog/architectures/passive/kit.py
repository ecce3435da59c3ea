"""A passive circuit's parts: resistors, capacitors, and an ideal amplifier or the user's own."""

from dataclasses import replace

from ...arrays import significant
from ...core.circuit import Analysis
from ...core.ideal import ideal_kit
from ...core.kit import Kit
from ...core.network import Network
from ...devices.activations import transfer_of
from ...options import Technology
from ..base import ideal_sizing
from .terms import Lag, NodeLeak
from .wiring import NEURON, TERM_CIRCUITS

RC_PER_DELAY = 1.0  # a shorter RC would hardly be faster, since the amplifier's own capacitance then takes over
IDEAL_OHMS = 1e4
IDEAL_RC_SECONDS = 1e-6
MODEL_ERROR = 0.03
STEP_ERROR = 0.02
INPUT_ERROR = 0.01  # where the inputs are judged, which swing far less than the outputs


def passive_kit(network: Network, technology: Technology) -> Kit:
    """R0 is an input's usual total resistance. It loads the user's amplifier as that was when it was measured."""
    sizing = ideal_sizing(technology, IDEAL_RC_SECONDS, IDEAL_OHMS)
    if transfer := transfer_of(network):
        leak = network.term(NodeLeak)
        assert leak is not None
        unit_ohms = IDEAL_OHMS
        if transfer.load_ohms:
            unit_ohms = significant(transfer.load_ohms * max(float((leak.weights - leak.own).mean()), 0.01), 3)
        sizing = ideal_sizing(technology, RC_PER_DELAY * transfer.delay_seconds or IDEAL_RC_SECONDS, unit_ohms)
        sizing = replace(sizing, span_volts=transfer.span_volts, origin=-transfer.swing[0] / transfer.span_volts)
    return replace(
        ideal_kit(network, sizing, "passive"),
        term_circuits=TERM_CIRCUITS,
        neuron=NEURON,
        analysis=Analysis(network.schedule.max_step * sizing.rc_seconds, STEP_ERROR, "klu", from_operating_point=True),
        model_error=INPUT_ERROR if network.term(Lag) else MODEL_ERROR,
    )
