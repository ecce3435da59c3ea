"""Three inverters in a row, which make one neuron's amplifier and give both of its polarities."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, significant
from ...circuit.plan import Plan
from ...devices.neuron_bench import alone, measuring_within
from ...devices.transfer import Transfer
from ...errors import InputError

LAG_SHARE = 0.48  # the most that a neuron's output may lag, as a share of a row's RC
USUAL_RAMP = 0.17  # how fast a row's input passes its threshold, in swings for each RC
LEAST_GAIN = 4.0
EDGE_SHARES = (0.15, 0.85)
USUAL_DROOP = 0.08
FASTEST_SECONDS = 1e-12


@dataclass(frozen=True)
class Chain:
    """The figures of a neuron's three inverters. Voltages are in swings of the unloaded output, from its low level."""

    gains: tuple[float, float]
    """The gain of the first inverter, and that of each of the other two."""
    lags: tuple[float, float, float]
    """Each inverter's, in units of `rc_seconds`."""
    rc_seconds: float
    """The shortest RC that suits it."""
    low_volts: float = 0.0
    span_volts: float = 1.0
    rails: tuple[float, float] = (0.0, 1.0)
    threshold: float = 0.5
    threshold_spread: float = 0.0
    """The standard deviation that mismatch gives it."""
    output_ohms: tuple[float, float] = (0.0, 0.0)
    """While low, and while high."""
    input_farads: float = 0.0
    coupling_farads: float = 0.0
    threshold_shift: float = 0.0
    """How far above `threshold` the neurons trip on average."""
    rows: "Chain | None" = None
    """The figures of the rows' neurons, where those are not made like the variables'."""

    def of_each(self, figure: str, is_variable: Array) -> Array:
        """One figure for each neuron, along the last axis."""
        own, rows = (np.asarray(getattr(each, figure), float)[..., None] for each in (self, self.rows or self))
        return np.where(is_variable, own, rows)


IDEAL_CHAIN = Chain(gains=(20.0, 400.0), lags=(0.3, 0.1, 0.05), rc_seconds=1e-8)


@functools.cache
def measure_chain(transfer: Transfer, celsius: float) -> Chain:
    """The figures of a user's inverter, from its curves and from a run of three of it in ngspice."""
    neuron = transfer.neuron
    inputs = transfer.inputs
    outputs = transfer.curves[0]
    if transfer.sign > 0:
        raise InputError(f"the neuron {neuron.name} does not invert, and a circuit with rows needs both polarities")
    low = round(float(outputs[-1]), 4)
    span = round(float(outputs[0] - outputs[-1]), 4)
    threshold = float(np.interp(0, inputs - outputs, inputs))
    falling = np.minimum.accumulate(outputs)
    edges = np.interp(low + span * np.array(EDGE_SHARES), falling[::-1], inputs[::-1])
    gain = float(span * np.ptp(EDGE_SHARES) / np.ptp(edges))
    if gain < LEAST_GAIN or not EDGE_SHARES[0] < (threshold - low) / span < EDGE_SHARES[1]:
        raise InputError(
            f"the neuron {neuron.name} cannot drive another like it: that takes a gain of {LEAST_GAIN:g} about a "
            f"threshold well inside its swing, and it has {gain:.2g}, with outputs from {low:.3g} to {low + span:.3g} V"
        )
    chain = Chain(
        gains=(significant(gain, 3), significant(gain, 3)),
        lags=IDEAL_CHAIN.lags,
        rc_seconds=max(transfer.delay_seconds, FASTEST_SECONDS),
        low_volts=low,
        span_volts=span,
        rails=((neuron.supply_volts[0] - low) / span, (neuron.supply_volts[1] - low) / span),
        threshold=round((threshold - low) / span, 5),
        threshold_spread=_threshold_spread(transfer, threshold) / span,
        output_ohms=(_output_ohms(transfer, -1), _output_ohms(transfer, 0)),
        input_farads=transfer.input_farads,
        coupling_farads=transfer.coupling_farads,
    )
    for _ in range(3):  # the delay depends on the ramp, and the ramp on the RC that the delay allows
        chain = _timed(chain, transfer, celsius)
    return chain


def _threshold_spread(transfer: Transfer, threshold: float) -> float:
    if transfer.samples is None:
        return 0.0
    curves = transfer.outputs + transfer.samples
    return significant(float(np.std([np.interp(-threshold, -curve, transfer.inputs) for curve in curves])), 2)


def _output_ohms(transfer: Transfer, end: int) -> float:
    """At the input's one end, under the load that pulls the output about as far as a circuit's will."""
    volts = transfer.curves[:, end] - np.mean(transfer.neuron.supply_volts)
    droops = volts[0] / volts[1:] - 1
    at = abs(droops - USUAL_DROOP).argmin()
    return significant(max(float(droops[at] / transfer.loads[1 + at]), 0.0), 3)


def _timed(chain: Chain, transfer: Transfer, celsius: float) -> Chain:
    """The input goes from rail to rail and back, and each stage's delay is the mean of its two."""
    neuron = transfer.neuron
    low, high = transfer.neuron.supply_volts
    half = float(f"{chain.rc_seconds * (high - low) / chain.span_volts / USUAL_RAMP:.3g}")
    nets = ("in", "out", "second", "third")
    lines = [f"Vin in 0 PWL(0 {low:g} {half:g} {high:g} {5 * half:g} {high:g} {6 * half:g} {low:g})"]
    lines += [
        " ".join([f"X{k}", *neuron.nodes(*nets[k : k + 2], "vcc", "vee"), neuron.model.subcircuit]) for k in (1, 2)
    ]
    lines += [".save v(second) v(third)", ".options method=gear", f".tran {half / 200:g} {10 * half:g}"]
    with alone(neuron, celsius, lines, 10 * half) as raw:
        seconds = raw.seconds
        volts = raw.read([f"v({net})" for net in nets]).T
    level = chain.low_volts + chain.span_volts * chain.threshold
    delays = np.diff([_mean_crossing(seconds, each - level) for each in volts]).clip(0)
    lags = delays / (0.8, 0.69, 1.0)  # of a first-order lag, after a short ramp, after a step, and after another lag
    rc = significant(max(float(delays[:2].sum()) / LAG_SHARE, FASTEST_SECONDS), 2)
    first, second, third = (max(round(lag / rc, 3), 0.01) for lag in lags.tolist())
    return replace(chain, rc_seconds=rc, lags=(first, second, third))


def _mean_crossing(seconds: Array, volts: Array) -> float:
    before = np.flatnonzero(np.diff(volts > 0))
    if len(before) < 2:
        raise InputError("three of the neuron in a row do not pass a swing on; check its threshold against its outputs")
    share = volts[before] / (volts[before] - volts[before + 1])
    return float((seconds[before] + share * np.diff(seconds)[before])[[0, -1]].mean())


def chain_of(plan: Plan) -> Chain:
    """The plan's inverters. Ideal ones keep their lags in proportion to RC."""
    options = plan.options
    if plan.transfer:
        with measuring_within(options.limits.timeout):
            return measure_chain(plan.transfer, options.technology.temperature)
    span = options.technology.span or IDEAL_CHAIN.span_volts
    gain = options.dynamics.gain
    gains = (gain, gain) if gain else IDEAL_CHAIN.gains
    return replace(
        IDEAL_CHAIN, gains=gains, span_volts=span, rc_seconds=options.technology.rc or IDEAL_CHAIN.rc_seconds
    )
