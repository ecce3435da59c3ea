"""The duals: an amplifier for each row, with a resistor and a capacitor in series as its feedback.

Its output l is -mu over the row's headroom. A resistor across the capacitor gives it a finite memory, and a switch
across the amplifier turns it off during the reset and the latch. An inequality's amplifier has only one sign: an ideal
diode clamps an ideal one, and two real diodes make a real one a precision rectifier.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Array, Sparse, diagonal, row_maxima
from ...core.circuit import Probe, Sizing
from ...core.constraint_amplifier import AMPLIFIERS, ROW, ROW_SUMMING, SENSE
from ...core.deviations import Deviations
from ...core.kit import INTEGRATORS, Built, TermCircuit
from ...core.nets import GROUND, OUTPUT, SUMMING, Bank, single
from ...core.parts import Device, Kind, Role
from ...core.wiring import INVERTER_WEIGHT, Wiring
from ...devices.real import models as analog
from ...logic.devices import analog_switch
from ...logic.signals import After, DuringReset, Signal
from ...logic.wiring import wire_signal
from .duals import Duals

# While a real rectifier is idle, its load and its feedback resistor share the capacitor's voltage. These two keep
# the load's share small.
STRONGEST_FEEDBACK, LOAD_WEIGHT = 2.0, 8.0

HEADING = "Feedback of the constraint amplifiers"
PROPORTIONAL = Role("dual resistor", HEADING, is_feedback=True)
BLEED = Role("dual bleed", HEADING)
CAPACITORS = Role("dual capacitor", HEADING)
RECTIFIERS = Role("rectifier", "Diodes of the inequalities")
LOADS = Role("rectifier load", "Diodes of the inequalities")
PASSING = Role("passing diode", RECTIFIERS.heading, conducting=True)
SWITCHES = Role("dual switch", "Switches that turn the constraint amplifiers off")
FEEDBACK = Role("feedback", "Synapses: A', back to the neurons", synapse=True)

BETWEEN = Bank("lc", "between the feedback resistor and capacitor of l")
BEFORE_DIODES = Bank("lo", "output of the op-amp of l, before its diodes")
IDLE = single("idle", "high while the constraint amplifiers are off")

DIODE_PINS = ("anode", "cathode")
IDEAL_DIODE = Device(Kind.DIODE, "X", DIODE_PINS, description="ideal", model="idealdiode")
DIODE = Device(Kind.DIODE, "D", DIODE_PINS, description="small-signal", model="rectifier", define=analog.diode)


@dataclass(frozen=True, eq=False)
class Gains:
    """Each row's share of the gains, as weights."""

    headroom: Array
    """The mu at which l is one span."""
    sense: Array
    feedback: Array


def _gains(duals: Duals, sizing: Sizing) -> Gains:
    headroom = duals.largest / sizing.constraint_gain
    feedback = np.minimum(headroom / duals.rho / row_maxima(duals.sense), STRONGEST_FEEDBACK)
    return Gains(headroom, feedback * duals.rho / headroom, feedback)


def wire(duals: Duals, wiring: Wiring, amplify: Callable[[Array, Wiring], None]) -> None:
    """Amplifiers whose outputs are in proportion to mu = lambda + rho (Ax - b), and their resistors to the neurons."""
    gains = _gains(duals, wiring.sizing)
    rows = np.arange(len(duals.target))
    sizing = wiring.sizing
    wiring.legends[ROW] = wiring.network.rows.names
    wiring.explain("x<j> to ls<r>: the weight sense_gain[r] A[r, j].", sense_gain=gains.sense)
    wiring.explain("lc<r> to ls<r>: the weight sense_gain[r] headroom[r] / rho[r].", rho=duals.rho)
    wiring.explain(
        "l<r> is -mu[r] / headroom[r]. To s<i>, it has the weight -headroom[r] A[r, i].", headroom=gains.headroom
    )
    amplify(duals.one_sided, wiring)
    wiring.weights(SENSE, OUTPUT, ROW_SUMMING, diagonal(gains.sense) @ duals.sense)
    wiring.bias(ROW_SUMMING, gains.sense * (duals.sense.sum(axis=1) * sizing.origin - duals.target))
    wiring.weights(PROPORTIONAL, BETWEEN, ROW_SUMMING, diagonal(gains.feedback))
    wiring.capacitors(CAPACITORS, rows, BETWEEN, ROW, gains.feedback * duals.time)
    wiring.weights(BLEED, ROW, BETWEEN, diagonal(gains.feedback * duals.time / duals.memory))
    wiring.weights(FEEDBACK, ROW, SUMMING, -duals.feedback @ diagonal(gains.headroom))
    latched = [After(duals.until)] if np.isfinite(duals.until) else []
    wire_signal(wiring, SWITCHES, IDLE, Signal((DuringReset(), *latched), wiring.network.schedule.duration))
    wiring.add(analog_switch(wiring.sizing.switch_ohms), SWITCHES, rows, (ROW, ROW_SUMMING, IDLE, GROUND))


def as_built(duals: Duals, deviations: Deviations) -> Built:
    """The duals with the gains and time constants that the parts really give.

    An amplifier holds its summing node at its offset, so mu is counted from there, and the rest is a constant force.
    """
    gains = _gains(duals, deviations.sizing)
    m = len(duals.target)
    conductance = deviations.conductance(PROPORTIONAL, m)
    capacitance = deviations.ratios(CAPACITORS, m)
    sense = deviations.scaled(SENSE, duals.sense)
    stray = deviations.stray(ROW_SUMMING, AMPLIFIERS, m) / gains.sense
    feedback = deviations.scaled(FEEDBACK, duals.feedback)
    rho = duals.rho / conductance
    shift = gains.headroom * _offsets(duals, deviations)
    built = replace(
        duals,
        sense=sense,
        target=duals.target + (sense - duals.sense).sum(axis=1) * deviations.sizing.origin - stray - shift / rho,
        feedback=feedback,
        rho=rho,
        time=duals.time * capacitance / conductance,
        memory=duals.memory * capacitance / deviations.conductance(BLEED, m),
    )
    rows = np.arange(m)
    probe = Probe(CAPACITORS, BETWEEN[rows], gain=gains.headroom, offset=0.0, minus=ROW[rows])
    return Built(built, offset=feedback @ shift, probe=probe)


def _offsets(duals: Duals, deviations: Deviations) -> Array:
    return deviations.offset(AMPLIFIERS, len(duals.target))


def _clamped(one_sided: Array, wiring: Wiring) -> None:
    """Real diodes around an ideal op-amp do not converge."""
    diode = replace(IDEAL_DIODE, define=partial(analog.ideal_diode, wiring.sizing.unit_ohms))
    wiring.amplifiers(AMPLIFIERS, np.arange(len(one_sided)), ROW_SUMMING, ROW)
    wiring.add(diode, RECTIFIERS, np.flatnonzero(one_sided), (ROW, ROW_SUMMING), label=Bank("clamp"))


def _rectified(one_sided: Array, wiring: Wiring) -> None:
    rectified = np.flatnonzero(one_sided)
    wiring.amplifiers(AMPLIFIERS, np.flatnonzero(~one_sided), ROW_SUMMING, ROW)
    wiring.amplifiers(AMPLIFIERS, rectified, ROW_SUMMING, BEFORE_DIODES)
    wiring.add(DIODE, PASSING, rectified, (ROW, BEFORE_DIODES), label=Bank("pass"))
    wiring.add(DIODE, RECTIFIERS, rectified, (BEFORE_DIODES, ROW_SUMMING), label=Bank("clamp"))
    wiring.weights(LOADS, ROW, GROUND, diagonal(LOAD_WEIGHT * one_sided))


def _rectified_as_built(duals: Duals, deviations: Deviations) -> Built:
    built = as_built(duals, deviations)
    gains = _gains(duals, deviations.sizing)
    to_inverter = INVERTER_WEIGHT * (row_maxima(Sparse(duals.sense.maximum(0))) > 0)
    to_neurons = diagonal(-gains.headroom) @ duals.sense.minimum(0)
    load = LOAD_WEIGHT + to_inverter + to_neurons.sum(axis=1)
    # An idle output floats between its feedback and its loads, whose far ends rest at other amplifiers' offsets.
    pull = to_inverter * deviations.inverter_offsets(ROW, len(load))
    pull += to_neurons @ deviations.offset(INTEGRATORS, duals.sense.shape[1])
    floor_offset = gains.headroom * (load * _offsets(duals, deviations) - pull) / (gains.feedback + load)
    assert isinstance(built.term, Duals)
    term = replace(built.term, floor=gains.feedback / (gains.feedback + load), floor_offset=floor_offset)
    return replace(built, term=term)


IDEAL_CIRCUIT = TermCircuit(partial(wire, amplify=_clamped), as_built)
REAL_CIRCUIT = TermCircuit(partial(wire, amplify=_rectified), _rectified_as_built)
