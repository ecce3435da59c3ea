"""A user's neuron alone in ngspice: a DC sweep for its curve, and a small step for its speed."""

import functools
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from ..arrays import Array, significant, strictly_monotonic
from ..core.netlist import with_libraries
from ..core.ngspice import run_ngspice
from ..core.rawfile import RawFile
from ..errors import InputError, SimulatorError
from .neurons import Neuron
from .spice_model import without_mismatch
from .transfer import Transfer

STEPS = 2000
FEWEST_IN_TRANSITION = 6
LIGHTEST_OHMS = 1e8
LOAD_RATIO = 3.0
LOADS = 11
# A heavier load is faster. A passive circuit loads its neurons down to this gain, within these shares of their own.
ENOUGH_GAIN, GAIN_KEPT = 18.0, (0.25, 0.8)
EDGE_SLOPE = 0.1  # of the steepest: where an integrator's range ends
FLAT_VOLTS = 1e-3
BACKWARD_SHARE = 0.01
STEP_SHARE = 0.02  # of the transition's width
STEP_TIMES = np.geomspace(1e-12, 0.1, 89)
RAMP_SHARE, RAMP_DELAYS = 0.15, 200  # of the swing on each side of the threshold, and the time that it takes
SAMPLES = 48
TIMEOUT_SECONDS = 300.0

_timeout: ContextVar[float] = ContextVar("timeout", default=TIMEOUT_SECONDS)


@contextmanager
def measuring_within(seconds: float | None) -> Iterator[None]:
    """Give each run that measures a neuron this time limit. It is no argument, since results are cached by those."""
    token = _timeout.set(seconds or TIMEOUT_SECONDS)
    try:
        yield
    finally:
        _timeout.reset(token)


@functools.cache
def measure_neuron(neuron: Neuron, celsius: float, loaded: bool) -> Transfer:
    """`loaded` is for a passive circuit, whose resistors hang on the neuron's output itself."""
    inputs, curves, watts = _swept(neuron, celsius, LOADS if loaded else 1)
    _check_curve(neuron, curves[0])
    outputs, load_ohms = _at_heaviest_load(curves, float(inputs[1] - inputs[0]))
    rising = 1 if outputs[-1] > outputs[0] else -1
    outputs = strictly_monotonic(outputs, rising)
    slopes = abs(np.diff(outputs))
    steep = np.flatnonzero(slopes >= EDGE_SLOPE * slopes.max())
    if len(steep) < FEWEST_IN_TRANSITION:
        raise InputError(f"the neuron {neuron.name} switches like a comparator; lower its gain to under 300")
    ends = ([0, -1] if loaded else [steep[0], steep[-1] + 1])[::rising]
    swing = outputs[ends]
    threshold = float(np.interp(swing.mean(), outputs[::rising], inputs[::rising]))
    loads = np.r_[0, LOAD_RATIO ** np.arange(1, len(curves)) / LIGHTEST_OHMS]
    window = tuple(inputs[ends].tolist())
    levels = tuple(swing.tolist())
    transfer = Transfer(neuron, inputs, outputs, window, levels, threshold, load_ohms, 0.0, loads, curves, watts=watts)
    step = STEP_SHARE * float(inputs[steep[-1]] - inputs[steep[0]])
    if neuron.model.is_random:
        samples = measure_mismatch(transfer, celsius, SAMPLES, seed=1)
        transfer = replace(transfer, samples=samples if np.ptp(samples, axis=0).max() > FLAT_VOLTS / 10 else None)
    transfer = replace(transfer, delay_seconds=_delay(transfer, celsius, step, load_ohms))
    if not (loaded and transfer.delay_seconds):
        return transfer
    to_rails, to_output = _capacitances(transfer, celsius)
    lag = _delay(transfer, celsius, step, source_ohms=None)
    return replace(transfer, lag_seconds=lag, input_farads=to_rails, coupling_farads=to_output)


def measure_mismatch(transfer: Transfer, celsius: float, count: int, seed: int) -> Array:
    """What each of the first instances in a netlist of this seed adds to the curve, which is that of no mismatch."""
    neuron = transfer.neuron
    low, high = transfer.neuron.supply_volts
    lines = [
        "Vshare share 0 0",
        f"Bin in 0 v={low:g}+{high - low:g}*v(share)",
        f"Vmiddle middle 0 {(low + high) / 2:g}",
    ]
    for k in range(count):
        lines.append(" ".join([f"X{k}", *neuron.nodes("in", f"out{k}", "vcc", "vee"), neuron.model.subcircuit]))
        lines += [f".save v(out{k})", *[f"R{k} out{k} middle {transfer.load_ohms or 0:g}"] * bool(transfer.load_ohms)]
    lines += [".options reltol=1e-5", f".dc Vshare 0 1 {1 / STEPS:g}"]
    with _run(neuron, celsius, [with_libraries(neuron.model.text, neuron.model.libraries), *lines], 1.0, seed) as raw:
        return np.asarray(raw.read([f"v(out{k})" for k in range(count)]).T - transfer.outputs)


def _swept(neuron: Neuron, celsius: float, loads: int) -> tuple[Array, Array, Array]:
    """The inputs from rail to rail, the outputs with no load and then with each heavier one, and the unloaded power."""
    low, high = neuron.supply_volts
    lines = [
        "Vshare share 0 0",
        f"Bin in 0 v={low:g}+{high - low:g}*v(share)",
        "Vload load 0 0",
        f"Bload out middle i=v(out,middle)*u(v(load)-0.5)*{LOAD_RATIO:g}^v(load)/{LIGHTEST_OHMS:g}",
        f"Vmiddle middle 0 {(low + high) / 2:g}",
        ".options reltol=1e-5",
        ".save i(vcc) i(vee)",
        f".dc Vshare 0 1 {1 / STEPS:g}" + (f" Vload 0 {loads - 1} 1" if loads > 1 else ""),
    ]
    with alone(neuron, celsius, lines, 1.0) as raw:
        inputs, outputs = raw.read(["v(in)", "v(out)"]).T.reshape(2, loads, -1)
        watts = -raw.read(["i(vcc)", "i(vee)"])[: inputs.shape[1]] @ (high, low)
    return inputs[0], outputs, watts.clip(0)


def _check_curve(neuron: Neuron, outputs: Array) -> None:
    low, high = neuron.supply_volts
    if np.ptp(outputs) < FLAT_VOLTS:
        raise InputError(
            f"the neuron {neuron.name} is flat: its output stays at {outputs[0]:.3g} V for inputs from {low:g} to "
            f"{high:g} V; check the order of pins, and supply_volts"
        )
    rising = outputs if outputs[-1] > outputs[0] else -outputs
    backward = np.maximum.accumulate(rising) - rising
    if backward.max() > BACKWARD_SHARE * np.ptp(outputs):
        at = low + (high - low) * np.argmax(backward > BACKWARD_SHARE * np.ptp(outputs)) / STEPS
        raise InputError(
            f"the neuron {neuron.name} is not monotonic: its output turns back near an input of {at:.3g} V"
        )


def _at_heaviest_load(curves: Array, step_volts: float) -> tuple[Array, float | None]:
    """The curve at which the gain has fallen as far as it may, and that load; None if no load matters."""
    gains = np.minimum.accumulate(abs(np.diff(curves)).max(axis=1)) / step_volts
    wanted = np.clip(ENOUGH_GAIN, *np.multiply(GAIN_KEPT, gains[0]))
    if gains[-1] >= wanted:
        return curves[0], None
    place = float(np.interp(wanted, gains[::-1], np.arange(len(gains))[::-1]))
    lighter = int(place)
    share = place % 1
    return (1 - share) * curves[lighter] + share * curves[lighter + 1], LIGHTEST_OHMS / LOAD_RATIO**place


def _delay(transfer: Transfer, celsius: float, step: float, source_ohms: float | None) -> float:
    """Corners at ever longer times make ngspice follow a response of any speed."""
    before = transfer.threshold - step / 2
    corners = " ".join(f"{seconds:.4g} {before + step:.9g}" for seconds in STEP_TIMES)
    lines = [
        f"Vin source 0 PWL(0 {before:.9g} {corners})",
        f"Rsource source in {source_ohms or 1e-3:g}",
        *_load(transfer),
    ]
    lines += [".options method=gear reltol=1e-5", f".tran {STEP_TIMES[-1] / 50:g} {STEP_TIMES[-1]:g}"]
    with alone(transfer.neuron, celsius, lines, STEP_TIMES[-1]) as raw:
        seconds = raw.seconds
        volts = raw.read(["v(out)"])[:, 0]
    left = abs(volts - volts[-1])
    allowed = abs(volts[0] - volts[-1]) / np.e
    last = np.flatnonzero(left > allowed).max(initial=0)
    delay = float(np.interp(allowed, left[[last + 1, last]], seconds[[last + 1, last]]))
    return float(f"{delay:.2g}") if delay > STEP_TIMES[0] else 0.0


def _capacitances(transfer: Transfer, celsius: float) -> tuple[float, float]:
    """From the charge that the input takes on a slow ramp through the threshold and back."""
    reach = RAMP_SHARE * transfer.span_volts
    half = RAMP_DELAYS * transfer.delay_seconds
    low = transfer.threshold - reach
    high = transfer.threshold + reach
    lines = [f"Vin in 0 PWL(0 {low:.9g} {half:.6g} {high:.9g} {2 * half:.6g} {low:.9g})", *_load(transfer)]
    lines += [".options method=gear", ".save i(vin)", f".tran {half / 200:.6g} {2 * half:.6g}"]
    with alone(transfer.neuron, celsius, lines, float(f"{2 * half:.6g}")) as raw:
        seconds = raw.seconds
        inputs, outputs, amps = raw.read(["v(in)", "v(out)", "i(vin)"]).T
    # The way back takes the same charge out again, so half of the difference leaves out any steady current.
    there = np.linspace(0, half, 200)
    charging = (np.interp(2 * half - there, seconds, amps) - np.interp(there, seconds, amps)) / 2
    swings = np.column_stack([np.interp(there, seconds, volts) for volts in (inputs, inputs - outputs)])
    fitted = np.linalg.lstsq(np.c_[swings, np.ones(200)], np.cumsum(charging) * there[1])[0]
    return significant(max(fitted[0], 0.0), 3), significant(max(fitted[1], 0.0), 3)


def _load(transfer: Transfer) -> list[str]:
    if not transfer.load_ohms:
        return []
    return [f"Rload out middle {transfer.load_ohms:g}", f"Vmiddle middle 0 {np.mean(transfer.swing):g}"]


def alone(neuron: Neuron, celsius: float, lines: list[str], stop: float) -> AbstractContextManager[RawFile]:
    """A run of one neuron from `in` to `out`, without mismatch, with these lines around it."""
    own = " ".join(["Xneuron", *neuron.nodes("in", "out", "vcc", "vee"), neuron.model.subcircuit])
    return _run(neuron, celsius, [without_mismatch(neuron.model.definitions), own, *lines, ".save v(in) v(out)"], stop)


@contextmanager
def _run(neuron: Neuron, celsius: float, lines: list[str], stop: float, seed: int = 1) -> Iterator[RawFile]:
    low, high = neuron.supply_volts
    deck = ["a neuron alone", *lines, f"Vcc vcc 0 {high:g}", f"Vee vee 0 {low:g}"]
    deck += [f".options filetype=binary seed={seed} temp={celsius:g}", ".end\n"]
    try:
        with run_ngspice("\n".join(deck), stop, [], dialect=neuron.dialect, timeout=_timeout.get()) as raw:
            yield raw
    except SimulatorError as error:
        if error.kept is None:  # ngspice itself is at fault
            raise
        raise InputError(f"the neuron {neuron.name} cannot be measured: {error}") from None
