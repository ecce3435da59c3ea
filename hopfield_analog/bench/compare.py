"""A capture against the model, as far as its channels can show.

Where the channels hold every state, the model restarts from them in short windows, as in `compare`. Otherwise it can
only run from its own start. Either way, some slightly different boards run beside it, and a channel may stray as far
as theirs do. Where they part ways, no trace can be called wrong. The reset and the start are judged too, since a
window alone would pass a circuit that rests in any stable state.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..analysis.compare import Departure
from ..arrays import NEGLIGIBLE, Array
from ..circuit.build import Build
from ..circuit.transient import read_run
from ..compiled.program import equation_of
from ..core.circuit import Circuit
from ..core.compare import windows
from ..core.netlist import state_vectors
from ..core.nets import OUTPUT
from ..core.network import Network
from ..core.parts import Kind
from ..core.problem import Problem
from ..core.trace import Trace
from ..errors import InputError
from ..runs.result import OfCircuit
from .channels import ChannelMap, Probed

LEVELS = 256  # of an 8-bit converter
WIDEST_SCREEN = 8  # in spans; a channel with coarser steps than that gives has only a few levels
MOST_ROWS = 20_000
RESET_SETTLES, RESET_MARGIN = 1.0, 0.2  # in units of RC: the reset is not judged this near its start and its end
NEIGHBOURS = 8
SPREAD_MARGIN = 2.0  # so few boards do not reach as far as all boards would
# What the model leaves out of a real circuit, and so what a neighbour differs by, for each unit of the model's error.
START_SHIFT, RATE_CHANGE, FALSE_DRIVE = 0.3, 0.5, 0.05
TIMER_TOLERANCE = 0.05  # of the capacitors in a board's own timers
PARTED = 0.3  # boards that are this far apart have made different decisions
LONGEST_PARTING = 0.1  # of the capture, for boards that only make the same decision at different times
HOPPING_HORIZON = 100.0  # in units of RC; networks that hop have parted long before


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredComparison(OfCircuit):
    """A capture against solve_ivp. `agree` is None where no verdict is sound, and errors are shares of full scale."""

    network: Network
    channels: dict[str, str]
    """The channel of each neuron that is shown."""
    measured: Trace
    """The capture, with a column for each of the `channels`."""
    ode: Trace
    """The model's run from its own start, with those columns."""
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
    judged_from_seconds: float = 0.0
    """When they begin, which is negative if the reset was judged."""
    judged_share: float = 0.0
    """How much of the run they cover."""
    judged_rows: int = 0
    unused_channels: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that --json prints."""
        own = ("agree", "reason", "window_error", "limit", "judged_seconds", "channels", "warnings")
        extent = ("judged_from_seconds", "judged_share", "judged_rows", "unused_channels")
        return {
            **self.heading(),
            **{name: getattr(self, name) for name in (*own, *extent)},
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
    """Every state of the network in the rows after the reset, if the capture shows them all."""

    def first(self, count: int) -> "Reading":
        """Its first rows."""
        return replace(self, time=self.time[:count], x=self.x[:count])

    def errors(self, x: Array, rows: slice = slice(None)) -> Array:
        """How far a model's outputs are from the channels. A logic level only says which side of 1/2 they are on."""
        model = x[:, self.neurons]
        measured = self.x[rows]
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

    def worst(self, usual_limit: float) -> tuple[float, float]:
        """The largest error or, if any is too large, the one that is so by most; and what was allowed there."""
        if not self.errors.size:
            return 0.0, usual_limit
        at = (self.errors if self.passes else self.errors - self.allowed).argmax()
        return float(self.errors.flat[at]), float(self.allowed.flat[at])


def compare_capture(problem: Problem, build: Build, channel_map: ChannelMap) -> MeasuredComparison:
    """Hold a capture's channels against the model of this board."""
    probed = channel_map.on(build.circuit)
    network = build.network
    sizing = build.kit.sizing
    reading = _reading(probed, build)
    model = _whole_run(build.as_built, build, reading.time)
    judged = _judge(reading, build, model, probed.capture.simulated)
    rows = len(judged.errors)
    nets = OUTPUT[reading.neurons].names()
    begin, end = (float(reading.time[row]) if rows else 0.0 for row in (0, rows - 1))
    agree: bool | None = judged.passes
    reason = judged.how
    if agree and rows < len(reading.time):
        agree = None
        reason = (
            f"the channels follow the model for {max(end, 0) * sizing.rc_seconds:.3g} s; after that, boards that "
            "barely differ part ways, and the states that decide it are hidden"
        )
    elif agree and not probed.moves(nets, build.circuit):
        agree = None
        reason = "no channel moves, so a dead circuit would look the same; capture the release of reset"
    error, limit = judged.worst(build.kit.model_error)
    departure = None
    if len(places := np.argwhere(judged.errors > judged.allowed)):
        row, column = places[0]
        i = int(reading.neurons[column])
        time = float(reading.time[row])
        departure = Departure.at(build, i, time)
    names = probed.capture.names
    # The other states serve only to restart the model, which needs all of them.
    states = [names[at] for net, at in probed.columns.items() if net not in nets and reading.state is None]
    measured, ode = (
        Trace(reading.time, x, x[:, :0], scale=sizing.bench_scale) for x in (reading.x, model[:, reading.neurons])
    )
    return MeasuredComparison(
        problem=problem,
        plan=build.plan,
        network=network,
        channels={network.neurons[i]: names[probed.columns[net]] for i, net in zip(reading.neurons, nets)},
        measured=measured,
        ode=ode,
        agree=agree,
        reason=reason,
        window_error=error,
        limit=limit,
        judged_seconds=max(end, 0) * sizing.rc_seconds,
        departure=departure,
        warnings=probed.warnings,
        judged_from_seconds=begin * sizing.rc_seconds,
        judged_share=(max(end, 0) - max(begin, 0)) / network.schedule.duration,
        judged_rows=rows,
        unused_channels=(*probed.unused, *states),
    )


def _whole_run(network: Network, build: Build, time: Array) -> Array:
    """The outputs from the model's own start, which they hold during the reset."""
    return equation_of(network, build.limits.timeout).integrate(0.0, network.start_state, time.clip(0)).x


def _reading(probed: Probed, build: Build) -> Reading:
    """The reset once it has settled, and the run from the end of the amplifiers' first jump."""
    circuit = build.circuit
    sizing = build.kit.sizing
    neurons = np.array([i for i in range(build.network.size) if OUTPUT.net(i) in probed.columns], int)
    nets = OUTPUT[neurons].names()
    if not nets:
        raise InputError("no channel shows a neuron's output")
    running = _times(probed, circuit, float(sizing.seconds(build.kit.lag)), circuit.stop_seconds)
    if len(running) < 2:
        lasts = circuit.running_seconds
        raise InputError(f"the capture has no two rows in the {lasts:g} s after the reset; check --trigger-time")
    # A release that a channel showed is known only to within a row.
    doubt = max(RESET_MARGIN * sizing.rc_seconds, running[1] - running[0])
    seconds = np.r_[_times(probed, circuit, RESET_SETTLES * sizing.rc_seconds, circuit.reset_seconds - doubt), running]
    is_logic = probed.is_logic(nets)
    values = probed.at(nets, seconds)
    x = np.where(is_logic, values, values / sizing.span_volts + sizing.origin)
    steps = np.array([0.0 if probed.capture.simulated else _step(each) for each in x.T]) * ~is_logic
    has_every_state = {f"v({net})" for net in probed.columns} >= set(state_vectors(circuit))
    is_whole = has_every_state and not probed.is_logic(list(probed.columns)).any()
    state = read_run(probed.as_raw(running), circuit).state if is_whole else None
    time = sizing.time(seconds)
    time[-len(running) :] = time[-len(running) :].clip(0)
    return Reading(neurons, time, x, is_logic, steps, state)


def _times(probed: Probed, circuit: Circuit, begin: float, end: float) -> Array:
    """The netlist's times, between these two, at which the capture is judged."""
    if probed.capture.lists_changes:
        seconds = np.arange(max(begin, probed.begin), end, circuit.analysis.step_seconds)
    else:
        seconds = probed.capture.seconds[probed.rows(begin, end)]
    seconds = seconds[:: 1 + len(seconds) // MOST_ROWS] + (0.0 if probed.capture.lists_changes else probed.delay)
    return seconds[np.diff(seconds, prepend=-np.inf) > NEGLIGIBLE * circuit.sizing.rc_seconds]


def _step(x: Array) -> float:
    gaps = np.diff(np.unique(x))
    return float(np.clip(np.median(gaps) if len(gaps) else np.inf, 1 / LEVELS, WIDEST_SCREEN / LEVELS))


def _judge(reading: Reading, build: Build, model: Array, simulated: bool) -> Judged:
    floor = build.kit.model_error + reading.steps
    errors = reading.errors(model)
    whole = Judged(errors, np.broadcast_to(floor, errors.shape), "against the model's whole run")
    if reading.state is None:
        return whole if whole.passes else _from_the_start(reading, build, _neighbours(build), model, floor)
    if whole.passes and not simulated:
        return whole
    # A simulator may part ways with the model sooner than the neighbours do, so only its start is held to that run.
    in_reset = len(reading.time) - len(reading.state)
    neighbours = _neighbours(build)
    opening = in_reset + 1 if simulated else len(reading.time)
    start = _from_the_start(reading.first(opening), build, neighbours, model[:opening], floor)
    if not start.passes:
        return start
    running = replace(reading, time=reading.time[in_reset:], x=reading.x[in_reset:])
    later = _in_windows(running, build, [] if simulated else neighbours, floor)
    how = later.how + (
        ", and at its start" if len(start.errors) > in_reset else "; it begins too late to judge its start"
    )
    errors = np.r_[start.errors[:in_reset], later.errors]
    allowed = np.r_[start.allowed[:in_reset], later.allowed]
    return Judged(errors, allowed, how)


def _neighbours(build: Build) -> list[Network]:
    """Boards that the design allows. They come in pairs that differ from it in opposite ways."""
    rng = np.random.default_rng(0)
    size = build.kit.model_error
    networks = []
    for pair in range(NEIGHBOURS // 2):
        change = size * rng.uniform(-1, 1, (3, build.network.size))
        for sign in (1, -1):
            other = build.with_other_parts(2 * pair + (sign > 0))
            start, rate, drive = sign * change * ~other.pinned
            networks.append(
                replace(
                    other,
                    start=other.start + START_SHIFT * start,
                    time_constant=other.time_constant * (1 + RATE_CHANGE * (rate + sign * size)),
                    offset=other.offset + FALSE_DRIVE * drive,
                )
            )
    return networks


def _from_the_start(reading: Reading, build: Build, neighbours: list[Network], model: Array, floor: Array) -> Judged:
    hops = build.network.has_hidden_states
    rows = int(reading.time.searchsorted(HOPPING_HORIZON)) if hops else len(reading.time)
    spread = np.zeros_like(model[:rows])
    drift = TIMER_TOLERANCE if build.circuit.of(Kind.TIMER) else 0.0
    for number, network in enumerate(neighbours if rows else ()):
        time = reading.time[:rows] * (1 + drift * (-1) ** number)
        spread = np.maximum(spread, abs(_whole_run(network, build, time) - model[:rows]))
    parted = spread.max(axis=1) > PARTED
    if parted.any() and (hops or parted[-1] or parted.mean() > LONGEST_PARTING):
        rows = int(parted.argmax())
    allowed = floor + SPREAD_MARGIN * spread[:rows, reading.neurons]
    return Judged(reading.errors(model)[:rows], allowed, "against the whole runs of the model and of boards like it")


def _in_windows(reading: Reading, build: Build, neighbours: list[Network], floor: Array) -> Judged:
    assert reading.state is not None
    model, *others = (equation_of(network, build.limits.timeout) for network in (build.as_built, *neighbours))
    errors = np.zeros_like(reading.x)
    spread = np.zeros_like(reading.x)
    rng = np.random.default_rng(0)
    blur = reading.steps.max() * build.network.state_scales
    for begin, inside in windows(build.network, reading.time, 0):
        time = reading.time[begin]
        state = reading.state[begin]
        x = model.integrate(time, state, reading.time[inside]).x
        errors[inside] = reading.errors(x, inside)
        for other in others:
            blurred = state + blur * rng.uniform(-1, 1, len(state))
            apart = abs(other.integrate(time, blurred, reading.time[inside]).x - x)[:, reading.neurons]
            spread[inside] = np.maximum(spread[inside], apart)
    return Judged(errors, floor + SPREAD_MARGIN * spread, "in windows that restart the model from the measured states")
