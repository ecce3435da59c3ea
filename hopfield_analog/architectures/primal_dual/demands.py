"""What the primal-dual architecture asks of real op-amps."""

import math

import numpy as np

from ...arrays import significant
from ...core import constraint_amplifier
from ...core.circuit import Circuit
from ...core.network import Network
from ...core.opamp import OpAmp
from ...devices.real.sizing import INVERTER_NOISE_GAIN, SPARE_SWING_VOLTS, UNCONSTRAINED_RATE, Demands
from ...errors import InputError
from . import dual_amplifier
from .duals import Duals
from .terms import SwitchedLatch

DIODE_VOLTS = 1.0  # a rectifier's drop, and a margin


SMALL_OFFSET_VOLTS = 5e-4


class DualDemands(Demands):
    """What duals and a switched latch ask of real op-amps."""

    def supply_volts(self, network: Network, opamp: OpAmp, span_volts: float) -> float:
        """The lowest that will do, since most of the power is the op-amps' own. A small swing magnifies offsets."""
        if not network.term(Duals) or opamp.offset_volts > SMALL_OFFSET_VOLTS:
            return opamp.supply_volts
        enough = math.ceil(span_volts + opamp.worst_headroom_volts + SPARE_SWING_VOLTS)
        return min(opamp.supply_volts, max(enough, opamp.min_supply_volts))

    def clamp_force(self, network: Network) -> float:
        """The final kappa, which outweighs the objective's pull."""
        latch = network.term(SwitchedLatch)
        assert latch is not None
        return float(np.max(latch.growth(np.array([network.schedule.duration]))))

    def constraint_gain(self, network: Network, opamp: OpAmp, span_volts: float, supply_volts: float) -> float:
        """A dual's amplifier gives this many spans for its largest value, so it gets all that its swing allows."""
        if not network.term(Duals):
            return 1.0
        swing = supply_volts - opamp.worst_headroom_volts - DIODE_VOLTS
        if swing <= 0:
            raise InputError(f"on +-{supply_volts:g} V the constraint amplifiers have no swing left; raise --supply")
        return significant(swing / span_volts, 2)

    def fastest_loop(self, circuit: Circuit) -> tuple[float, float]:
        duals = circuit.network.term(Duals)
        if duals is None:
            return super().fastest_loop(circuit)
        total = circuit.conductance_into(constraint_amplifier.ROW_SUMMING[np.arange(len(duals.target))])
        (feedback,) = circuit.serving(dual_amplifier.PROPORTIONAL)
        own_noise_gain = float((total * feedback.wanted / circuit.sizing.unit_ohms).max())
        return max(duals.loop_rate, UNCONSTRAINED_RATE), INVERTER_NOISE_GAIN + own_noise_gain
