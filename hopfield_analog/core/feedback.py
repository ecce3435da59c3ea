"""The circuits of the terms that act on each neuron by itself: the leak, the latch, noise and fatigue.

Each has a `wire` that adds its parts, and an `as_built` that gives the term which their real values make.
"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array, diagonal
from .circuit import Probe
from .deviations import Deviations
from .kit import INTEGRATORS, Built, TermCircuit
from .nets import GROUND, OUTPUT, SUMMING, Bank, single
from .parts import MULTIPLIER, NOISE_SOURCE, RAMP_SOURCE, Role, Value, subcircuit
from .terms import Fatigue, Latch, Leak, Noise
from .wiring import Wiring

if TYPE_CHECKING:
    from PySpice.Spice.Netlist import SubCircuit

LEAKS = Role("leak", "Leak: the R of equation (8)", suffix="_leak")


def wire_leak(leak: Leak, wiring: Wiring) -> None:
    """Builds the force -u / tau."""
    scale = wiring.sizing.state_scale or 1.0
    wiring.explain(f"{wiring.state.name}<i> to s<i>, with the suffix _leak: the weight {scale:g} / tau.")
    wiring.weights(LEAKS, wiring.state, SUMMING, diagonal(scale * leak.weights))
    wiring.bias(SUMMING, leak.weights * wiring.sizing.resting_state)


def leak_as_built(leak: Leak, deviations: Deviations) -> Built:
    """The leak with the 1 / tau that the resistors really give."""
    weights = leak.weights * deviations.conductance(LEAKS, len(leak.weights))
    return Built(Leak(weights), offset=(weights - leak.weights) * deviations.sizing.resting_state)


LEAK = TermCircuit(wire_leak, leak_as_built)

LATCH_HEADING = "Self-feedback, kappa(t)"
RAMP = Role("kappa", LATCH_HEADING)
LATCH_MULTIPLIERS = Role("latch multiplier", LATCH_HEADING)
SELF_FEEDBACK = Bank("k", "a neuron's self-feedback")
KAPPA = single("kappa", "kappa(t)")
THRESHOLD = single("mid", "the threshold, x = 1/2")


def wire_latch(latch: Latch, wiring: Wiring) -> None:
    """Builds the force kappa(t) (x - 1/2). Each multiplier gives a current, which spares ngspice two equations."""
    wire_ramp(latch, wiring)
    device = replace(
        MULTIPLIER,
        value=Value.OHMS,
        description="four-quadrant, with its output resistor",
        model="conductor",
        define=partial(current_multiplier, wiring.sizing.span_volts),
    )
    at = np.flatnonzero(latch.shares)
    ohms = wiring.sizing.unit_ohms / latch.shares[at]
    wiring.add(device, LATCH_MULTIPLIERS, at, (THRESHOLD, OUTPUT, KAPPA, SUMMING), label=SELF_FEEDBACK, values=ohms)


def current_multiplier(span_volts: float) -> "SubCircuit":
    """The current that (a - b) y / span drives through the resistance r into a summing node."""
    model = subcircuit("conductor", "a", "b", "y", "out", r=1)
    model.B("1", "0", "out", i=f"v(a,b)*v(y)*{{1/({span_volts:g}*r)}}")
    return model


def latch_as_built(latch: Latch, deviations: Deviations) -> Built:
    """The latch with the shares of kappa that those multipliers really give."""
    return scaled_latch(latch, 1 / deviations.ratios(LATCH_MULTIPLIERS, len(latch.shares)))


def scaled_latch(latch: Latch, ratios: Array) -> Built:
    """The latch with each share times its ratio."""
    return Built(Latch(latch.shares * ratios, latch.kappa))


def wire_ramp(latch: Latch, wiring: Wiring) -> None:
    """The sources of kappa(t) and of the threshold, which all multipliers share."""
    wiring.explain(
        "k<i> is a multiplier, whose weight is the neuron's share of the net kappa.", kappa_shares=latch.shares
    )
    wiring.rail(THRESHOLD, float(wiring.sizing.volts(0.5)))
    wiring.sources(RAMP_SOURCE, RAMP, KAPPA, latch.kappa, wiring.sizing.span_volts)


LATCH = TermCircuit(wire_latch, latch_as_built)

GENERATORS = Role("noise source", "Noise")
NOISE_WEIGHTS = Role("noise", "Noise", dispensable=True)
NOISE_NET = Bank("n", "noise source")


def wire_noise(noise: Noise, wiring: Wiring) -> None:
    """Builds the force noise(t)."""
    wiring.sources(NOISE_SOURCE, GENERATORS, NOISE_NET, noise.sources, -wiring.sizing.span_volts)
    wiring.weights(NOISE_WEIGHTS, NOISE_NET, SUMMING, noise.mix)


def noise_as_built(noise: Noise, deviations: Deviations) -> Built:
    """The noise with the weights that the resistors really give."""
    return Built(replace(noise, mix=deviations.scaled(NOISE_WEIGHTS, noise.mix)))


NOISE = TermCircuit(wire_noise, noise_as_built)

FATIGUE_HEADING = "Fatigue: delayed negative self-feedback"
CHARGING = Role("fatigue input", FATIGUE_HEADING)
DRAINING = Role("fatigue output", FATIGUE_HEADING)
FATIGUE_CAPACITORS = Role("fatigue capacitor", FATIGUE_HEADING)
FILTERED = Bank("w", "a neuron's fatigue")


def wire_fatigue(fatigue: Fatigue, wiring: Wiring) -> None:
    """Builds the force -beta (w - 1/2), where T dw/dt = x - w."""
    each = 2 * fatigue.weights
    wiring.explain("x<i> to w<i>, and w<i> to s<i>: the weight 2 beta each.")
    wiring.weights(CHARGING, OUTPUT, FILTERED, diagonal(each))
    wiring.weights(DRAINING, FILTERED, SUMMING, diagonal(each))
    wiring.capacitors(FATIGUE_CAPACITORS, np.arange(len(each)), FILTERED, GROUND, 2 * each * fatigue.times)
    wiring.bias(SUMMING, fatigue.weights * (wiring.sizing.origin - 0.5))


def fatigue_as_built(fatigue: Fatigue, deviations: Deviations) -> Built:
    """The fatigue with the beta and T that the parts really give, and the net that holds w."""
    n = len(fatigue.weights)
    origin = deviations.sizing.origin
    charging = deviations.conductance(CHARGING, n)
    draining = deviations.conductance(DRAINING, n)
    divider = charging / (charging + draining)
    weights = 2 * fatigue.weights * divider * draining
    times = fatigue.times * deviations.ratios(FATIGUE_CAPACITORS, n) * 2 / (charging + draining)
    # The summing node rests at its amplifier's offset, which lifts the capacitor too.
    lift = deviations.offset(INTEGRATORS, n) * draining / charging
    return Built(
        Fatigue(weights, times),
        offset=(weights - fatigue.weights) * (origin - 0.5) - weights * lift,
        probe=Probe(FATIGUE_CAPACITORS, FILTERED[np.arange(n)], gain=1 / divider, offset=origin - lift),
    )


FATIGUE = TermCircuit(wire_fatigue, fatigue_as_built)
