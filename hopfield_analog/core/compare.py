"""A circuit's trace against the equation in solve_ivp.

The network amplifies small differences by design, so two correct runs drift apart. A verdict therefore rests on short
windows, in each of which solve_ivp restarts from the circuit's own state.
"""

import bisect
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..arrays import Array
from .circuit import Circuit
from .netlist import state_vectors, voltages
from .nets import OUTPUT, Nets
from .network import Network
from .ngspice import Progress
from .ode import Equation
from .parts import Kind
from .rawfile import RawFile
from .trace import Trace

LONGEST_WINDOW = 10.0  # in units of RC
GROWTH_ALLOWED = 3.0  # a window ends before a difference can grow by more than e to this power
SAME_TIME = 1e-11  # the netlist gives times to twelve digits


def read_trace(raw: RawFile, circuit: Circuit, since: float = 0.0, until: float | None = None) -> Trace:
    """ngspice's volts and seconds, as the network's x, states and time. `since` and `until` are in units of RC.

    The states are left out if a net that holds one was not saved, as may happen in an edited netlist.
    """
    sizing = circuit.sizing
    network = circuit.network
    first_row = min(int(raw.seconds.searchsorted(sizing.seconds(since) * (1 - SAME_TIME))), len(raw.seconds) - 2)

    def spans(nets: Nets | None) -> Array | float:
        return 0.0 if nets is None else raw.read(voltages(nets.names()), first_row) / sizing.span_volts

    x = np.asarray(spans(OUTPUT[np.arange(network.size)])) + sizing.origin
    state = x[:, :0]
    if all(vector in raw.columns for vector in state_vectors(circuit)):
        free, *own = (probe.offset + probe.gain * (spans(probe.plus) - spans(probe.minus)) for probe in circuit.probes)
        u = network.activation.state(x)  # this stands for a pinned neuron, which has no capacitor to probe
        u[:, ~network.pinned] = free
        state = np.hstack([u, *own])
    time = np.clip(sizing.time(raw.seconds[first_row:]), 0, network.schedule.duration if until is None else until)
    return Trace(time, x, state, scale=sizing.bench_scale, joules=supplied_joules(raw, circuit))


def supplied_joules(raw: RawFile, circuit: Circuit) -> float | None:
    """The energy that the supplies gave in a run.

    It is None for a circuit whose ideal op-amps drive it, and for a run that did not save the supplies' currents.
    """
    sources = list(circuit.parts(Kind.DC_SOURCE))
    currents = [f"i({source.name.lower()})" for source in sources]
    if not circuit.is_supplied or not set(currents) <= raw.columns.keys():
        return None
    return float(np.trapezoid(-raw.read(currents) @ [source.value for source in sources], raw.seconds))


def window_errors(
    equation: Equation,
    circuit: Trace,
    first_row: int = 0,
    restarts: Sequence[int] = (),
    judged: Callable[[Trace], Array] = lambda trace: trace.x,
    progress: Progress | None = None,
) -> Array:
    """For each row of the circuit's trace and each neuron: how far solve_ivp is from it, as a share of full scale.

    `judged` picks what is compared. `first_row` and `restarts` are passed on to `windows`.
    """
    errors = np.zeros_like(circuit.x)
    measured = judged(circuit)
    for begin, inside in windows(equation.network, circuit.time, first_row, restarts):
        model = equation.integrate(circuit.time[begin], circuit.state[begin], circuit.time[inside])
        errors[inside] = abs(judged(model) - measured[inside])
        if progress:
            progress(inside.stop / len(errors))
    return errors


def start_errors(equation: Equation, circuit: Trace, model: Trace, first_row: int = 0) -> Array:
    """For each state: how far the circuit starts from the model's whole run, which no window would show."""
    network = equation.network
    time = circuit.time[first_row]
    state = circuit.state[first_row]
    differences = [state - model.state[first_row]]
    if first_row == 0 and time > 0:
        # ngspice saves no row at time 0, and reaches its first row by one step of backward Euler. Where the states move
        # fast, that step's own error would count. So the start is also worked out by taking the step back.
        differences.append(state - time * equation.derivative(time, state) - network.start_state)
    if network.activation.is_sigmoid:  # its u has no full scale, so its x is judged
        u = state[: network.size]
        output = network.activation.output
        for difference in differences:
            difference[: network.size] = output(u) - output(u - difference[: network.size])
    return np.asarray(min((abs(difference) / network.state_scales for difference in differences), key=np.max))


def windows(network: Network, times: Array, begin: int, restarts: Sequence[int] = ()) -> Iterator[tuple[int, slice]]:
    """From the row `begin`, each row at which the model restarts from the circuit's state, and the rows it runs on.

    It also restarts at each of the rows `restarts`, which are in order.
    """
    # Damping by the other terms is not counted on, since it is weaker in some neurons than in others.
    others = sum((term.growth(times) for term in network.terms if term is not network.objective), np.zeros(len(times)))
    growth = np.maximum(others, 0) + (network.objective.growth(times) if network.objective else 0.0)
    growth = growth * network.activation.steepest
    if network.activation.gain:
        growth = growth * network.activation.gain.sample(times)
    # Growth adds up along a window, so one that meets a rise in kappa ends early.
    rate = np.maximum(growth, GROWTH_ALLOWED / LONGEST_WINDOW)
    grown = np.r_[0, np.cumsum(np.diff(times) * rate[:-1])]
    while begin < len(times) - 1:
        end = min(int(grown.searchsorted(grown[begin] + GROWTH_ALLOWED)), len(times) - 1)
        following = bisect.bisect_right(restarts, begin)
        end = min([end, *restarts[following : following + 1]])
        yield begin, slice(begin + 1, end + 1)
        begin = end
