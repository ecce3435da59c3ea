"""A capture against the model, as far as its channels can show.

Where the channels hold every state, the model restarts from them in short windows, as in `compare`. Otherwise it can
only run from its own start. Either way, some slightly different boards run beside it, and a channel may stray as far
as theirs do. Where they part ways, no trace can be called wrong.
"""

from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import NEGLIGIBLE, Array
from ..circuit.build import Board
from ..circuit.netlist import state_vectors
from ..circuit.nets import OUTPUT
from ..errors import InputError
from ..network.model import Network
from ..options import Options
from ..problems.model import Problem
from ..runs.hookup import Hookup, Probed
from ..runs.result import options_as_json
from ..simulation.ode import Equation
from ..simulation.trace import Trace
from ..simulation.transient import bench_scale, read_trace
from ..version import FORMAT_VERSION
from .compare import Departure, window_edges

LEVELS = 256  # of an 8-bit converter
WIDEST_SCREEN = 8  # in spans; a channel with coarser steps than that gives has only a few levels
MOST_ROWS = 20_000
NEIGHBOURS = 8
SPREAD_MARGIN = 2.0  # so few boards do not reach as far as all boards would
# What the model leaves out of a real circuit, and so what a neighbour differs by, for each unit of the model's error.
START_SHIFT, RATE_CHANGE, FALSE_DRIVE = 0.3, 0.5, 0.05
PARTED = 0.3  # boards that are this far apart have made different decisions
LONGEST_PARTING = 0.1  # of the capture, for boards that only make the same decision at different times
HOPPING_HORIZON = 100.0  # in units of RC; networks that hop have parted long before


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredComparison:
    """A capture against solve_ivp. `agree` is None where no verdict is sound, and errors are shares of full scale."""

    problem: Problem
    options: Options
    network: Network
    channels: dict[str, str]
    """The channel of each neuron that is shown."""
    measured: Trace
    ode: Trace
    """These two have a column for each of the `channels`. The model runs from its own start."""
    agree: bool | None
    reason: str
    window_error: float
    """The largest difference among the samples that were judged."""
    limit: float
    """What was allowed there."""
    judged_seconds: float
    """How long after the release of reset the judged samples end."""
    departure: Departure | None
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        own = ("agree", "reason", "window_error", "limit", "judged_seconds", "channels", "warnings")
        return {
            "format_version": FORMAT_VERSION,
            **self.problem.described(),
            "network": self.network.kind,
            "options": options_as_json(self.options),
            **{name: getattr(self, name) for name in own},
            "departure": self.departure and asdict(self.departure),
        }

    def __repr__(self) -> str:
        return f"<MeasuredComparison: agree {self.agree}, error {self.window_error:.2%}>"


@dataclass(frozen=True, eq=False)
class Reading:
    """The outputs among a capture's channels, in the network's units."""

    neurons: Array
    time: Array
    x: Array
    is_logic: Array
    steps: Array
    """Of each channel's converter."""
    state: Array | None
    """Every state of the network, if the capture shows them all."""

    def errors(self, x: Array, rows: slice = slice(None)) -> Array:
        """How far a model's outputs are from the channels. A logic level only says which side of 1/2 they are on."""
        model, measured = x[:, self.neurons], self.x[rows]
        wrong_side = (model > 0.5) != (measured > 0.5)
        return np.where(self.is_logic, wrong_side * abs(model - 0.5), abs(model - measured))


@dataclass(frozen=True, eq=False)
class Judged:
    """The first rows of a reading, or all of them."""

    errors: Array
    allowed: Array
    how: str

    @property
    def passes(self) -> bool:
        """Whether every error is within what is allowed."""
        return bool((self.errors <= self.allowed).all())


def compare_capture(problem: Problem, options: Options, board: Board, hookup: Hookup) -> MeasuredComparison:
    """Hold a capture's channels against the model of this board."""
    probed, network, sizing = hookup.on(board.circuit), board.network, board.kit.sizing
    reading = _reading(probed, board)
    equation = Equation(board.twin, board.limits.timeout)
    model = equation.integrate(0.0, board.twin.start_state, reading.time)
    judged = _judge(reading, board, model.x, probed.simulated)
    agree: bool | None = judged.passes
    reason, rows = judged.how, len(judged.errors)
    until = float(reading.time[rows - 1] * sizing.rc_seconds) if rows else 0.0
    if agree and rows < len(reading.time):
        agree = None
        reason = (
            f"the channels follow the model for {until:.3g} s; after that, boards that barely differ part ways, "
            "and the states that decide it are hidden"
        )
    departure, error, limit = None, 0.0, board.kit.model_error
    if rows:
        worst = np.unravel_index(
            (judged.errors if judged.passes else judged.errors - judged.allowed).argmax(), judged.errors.shape
        )
        error, limit = float(judged.errors[worst]), float(judged.allowed[worst])
    for row, column in np.argwhere(judged.errors > judged.allowed)[:1]:
        i, time = int(reading.neurons[column]), float(reading.time[row])
        departure = Departure(network.neurons[i], OUTPUT.net(i), time, float(sizing.seconds(time)))
    channels = {network.neurons[i]: probed.channels[probed.nets.index(OUTPUT.net(i))] for i in reading.neurons}
    measured, ode = (
        Trace(reading.time, x, x[:, :0], scale=bench_scale(sizing)) for x in (reading.x, model.x[:, reading.neurons])
    )
    return MeasuredComparison(
        problem,
        options,
        network,
        channels,
        measured,
        ode,
        agree,
        reason,
        error,
        limit,
        until,
        departure,
        probed.warnings,
    )


def _reading(probed: Probed, board: Board) -> Reading:
    """From the end of the amplifiers' first jump to the end of the run."""
    circuit, sizing = board.circuit, board.kit.sizing
    neurons = np.array([i for i in range(board.network.size) if OUTPUT.net(i) in probed.nets])
    if not len(neurons):
        raise InputError("no channel shows a neuron's output")
    columns = [probed.nets.index(OUTPUT.net(i)) for i in neurons]
    begin = max(float(sizing.seconds(board.kit.lag)), probed.seconds[0])
    seconds = probed.seconds[(probed.seconds >= begin) & (probed.seconds <= circuit.stop_seconds)]
    if probed.is_logic[columns].all():
        seconds = np.arange(begin, circuit.stop_seconds, circuit.analysis.step_seconds)
    seconds = seconds[np.diff(seconds, prepend=-np.inf) > NEGLIGIBLE * sizing.rc_seconds]
    if len(seconds) < 2:
        lasts = circuit.running_seconds
        raise InputError(f"the capture has no two rows in the {lasts:g} s after the reset; check --trigger-time")
    seconds = seconds[:: 1 + len(seconds) // MOST_ROWS]
    thinned = replace(probed, seconds=seconds, values=probed.at(seconds))
    is_logic, values = probed.is_logic[columns], thinned.values[:, columns]
    x = np.where(is_logic, values, values / sizing.span_volts + sizing.origin)
    steps = np.array([0.0 if probed.simulated else _step(each) for each in x.T]) * ~is_logic
    state = None
    if {f"v({net})" for net in probed.nets} >= set(state_vectors(circuit)) and not probed.is_logic.any():
        state = read_trace(thinned.as_raw(), circuit).state
    time = (seconds / sizing.rc_seconds - sizing.reset_time).clip(0)
    return Reading(neurons, time, x, is_logic, steps, state)


def _step(x: Array) -> float:
    gaps = np.diff(np.unique(x))
    return float(np.clip(np.median(gaps) if len(gaps) else np.inf, 1 / LEVELS, WIDEST_SCREEN / LEVELS))


def _judge(reading: Reading, board: Board, model: Array, simulated: bool) -> Judged:
    floor = board.kit.model_error + reading.steps
    errors = reading.errors(model)
    whole = Judged(errors, np.broadcast_to(floor, errors.shape), "against the model's whole run")
    if reading.state is not None and simulated:
        return _in_windows(reading, board, [], floor)
    if whole.passes:
        return whole
    neighbours = _neighbours(board)
    beside = _from_the_start(reading, board, neighbours, model, floor)
    if reading.state is not None and beside.passes:
        return _in_windows(reading, board, neighbours, floor)
    return beside


def _neighbours(board: Board) -> list[Network]:
    """Boards that the design allows. They come in pairs that differ from it in opposite ways."""
    rng, size = np.random.default_rng(0), board.kit.model_error
    networks = []
    for pair in range(NEIGHBOURS // 2):
        change = size * rng.uniform(-1, 1, (3, board.network.size))
        for sign in (1, -1):
            twin = board.twin_of_other_parts(2 * pair + (sign > 0))
            start, rate, drive = sign * change * ~twin.held
            networks.append(
                replace(
                    twin,
                    start=twin.start + START_SHIFT * start,
                    time_constant=twin.time_constant * (1 + RATE_CHANGE * (rate + sign * size)),
                    offset=twin.offset + FALSE_DRIVE * drive,
                )
            )
    return networks


def _from_the_start(reading: Reading, board: Board, neighbours: list[Network], model: Array, floor: Array) -> Judged:
    hops = board.network.has_hidden_states
    rows = int(reading.time.searchsorted(HOPPING_HORIZON)) if hops else len(reading.time)
    spread = np.zeros_like(model[:rows])
    for network in neighbours if rows else ():
        equation = Equation(network, board.limits.timeout)
        x = equation.integrate(0.0, network.start_state, reading.time[:rows]).x
        spread = np.maximum(spread, abs(x - model[:rows]))
    parted = spread.max(axis=1) > PARTED
    if parted.any() and (hops or parted[-1] or parted.mean() > LONGEST_PARTING):
        rows = int(parted.argmax())
    allowed = floor + SPREAD_MARGIN * spread[:rows, reading.neurons]
    return Judged(reading.errors(model)[:rows], allowed, "against the whole runs of the model and of boards like it")


def _in_windows(reading: Reading, board: Board, neighbours: list[Network], floor: Array) -> Judged:
    assert reading.state is not None
    model, *others = (Equation(network, board.limits.timeout) for network in (board.twin, *neighbours))
    errors, spread = np.zeros_like(reading.x), np.zeros_like(reading.x)
    rng, blur = np.random.default_rng(0), reading.steps.max() * board.network.state_scales
    for begin, end in pairwise(window_edges(board.network, reading.time, 0)):
        inside, time, state = slice(begin + 1, end + 1), reading.time[begin], reading.state[begin]
        x = model.integrate(time, state, reading.time[inside]).x
        errors[inside] = reading.errors(x, inside)
        for other in others:
            blurred = state + blur * rng.uniform(-1, 1, len(state))
            apart = abs(other.integrate(time, blurred, reading.time[inside]).x - x)[:, reading.neurons]
            spread[inside] = np.maximum(spread[inside], apart)
    return Judged(errors, floor + SPREAD_MARGIN * spread, "in windows that restart the model from the measured states")
