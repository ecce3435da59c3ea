"""The network equation in solve_ivp. It is built from the network's matrices, never from a netlist."""

import warnings
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, UnfollowableError
from ..network.model import Network
from ..spice.deadline import Deadline
from .compiling import announce_compiling
from .lowered import lowered
from .trace import Trace, Watch

# The Jacobian is dense, and the stiff solver factors it often.
MAX_STATES = 2000
SAME_INSTANT = 1e-12  # solve_ivp cannot step between times that are this close
TOLERANCE = 1e-5  # of full scale, and so far below the limits of `compare`
UNJUDGED_TOLERANCE = 2e-4  # for a run that is only shown beside the circuit, whose own steps err by ten times this
# It has stalled if this many evaluations, and as many more for each state, advance it by less than this many RC.
STALL_EVALUATIONS, STALL_EVALUATIONS_PER_STATE, STALL_TIME = 100_000, 500, 0.01


def check_ode_size(network: Network) -> None:
    """Refuse a network whose dense Jacobian would be too large."""
    if network.state_count > MAX_STATES:
        raise InputError(f"solve_ivp is limited to {MAX_STATES:,} states, and this network has {network.state_count:,}")


class Equation:
    """The state is each neuron's u, and then each term's own states in turn."""

    def __init__(self, network: Network, timeout: float | None = None, tolerance: float = TOLERANCE) -> None:
        check_ode_size(network)
        import numba

        from . import right_side

        announce_compiling()
        equation, states = lowered(network), network.state_count
        self.network, self._program, self._breakpoints = network, equation.program, equation.breakpoints
        self._tolerance = tolerance
        self._slopes = np.zeros((len(self._program.signals), states))
        # With the types given once, each call is spared numba's search for them, which costs more than the call.
        given, vector, matrix = (numba.typeof(self._program), numba.float64), numba.float64[::1], numba.float64[:, ::1]
        self._derivative = right_side.derivative.compile((*given, vector, vector))
        self._jacobian = right_side.jacobian.compile((*given, vector, matrix, matrix))
        self._deadline = Deadline("solve_ivp", timeout)
        self._patience = STALL_EVALUATIONS + STALL_EVALUATIONS_PER_STATE * states
        self._last_advance, self._evaluations_since = 0.0, 0

    def derivative(self, t: float, state: Array) -> Array:
        """The right-hand side: equation (8), with the forces of any further terms."""
        self._deadline.check()
        self._check_advancing(t)
        change = np.empty(len(state))
        self._derivative(self._program, t, np.ascontiguousarray(state), change)
        return change

    def jacobian(self, t: float, state: Array) -> Array:
        """Its derivative by the state."""
        J = np.empty((len(state), len(state)))
        self._jacobian(self._program, t, np.ascontiguousarray(state), self._slopes, J)
        return J

    def integrate(self, begin: float, state: Array, times: Array, watch: Watch | None = None) -> Trace:
        """From `state` at time `begin`, sampled at `times`. It stops at each corner of every waveform."""
        corners = self._breakpoints[slice(*self._breakpoints.searchsorted([begin, times[-1]]))]
        stops = np.r_[begin, corners, times[-1]]
        states = np.empty((len(times), len(state)))
        states[times <= begin] = state
        for first, last in pairwise(stops):
            inside = slice(*times.searchsorted([first, last], "right"))
            states[inside], state = self._smooth_stretch(first, last, state, times[inside])
            if watch and watch(times[inside], self._outputs(times[inside], states[inside])):
                times, states = times[: inside.stop], states[: inside.stop]
                break
        return Trace(times, self._outputs(times, states), states)

    def _outputs(self, times: Array, states: Array) -> Array:
        activation = self.network.activation
        gain = activation.gain.sample(times)[:, None] if activation.gain else 1.0
        return activation.output(states[:, : self.network.size], gain)

    def _check_advancing(self, t: float) -> None:
        self._evaluations_since += 1
        if abs(t - self._last_advance) > STALL_TIME:
            self._last_advance, self._evaluations_since = t, 0
        if self._evaluations_since > self._patience:
            raise UnfollowableError(f"solve_ivp stalls at t = {t:.3g} RC, where the equation is nearly singular")

    def _smooth_stretch(self, first: float, last: float, state: Array, times: Array) -> tuple[Array, Array]:
        """The states at these times, and at the last."""
        from scipy.integrate import solve_ivp  # a third of the start-up time of a command that does not need it

        if last - first <= SAME_INSTANT * last:
            return state, state
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a failure is raised below
            solution: Any = solve_ivp(
                self.derivative,
                (first, last),
                state,
                method="LSODA",
                t_eval=times if last in times[-1:] else np.append(times, last),
                jac=self.jacobian,
                rtol=self._tolerance,
                atol=self._tolerance,
            )
        if not solution.success or not np.isfinite(solution.y).all():
            raise UnfollowableError(f"solve_ivp failed: {solution.message}")
        return solution.y.T[: len(times)], solution.y[:, -1]


def simulate_ode(
    network: Network,
    times: Array,
    timeout: float | None = None,
    watch: Watch | None = None,
    tolerance: float = TOLERANCE,
) -> Trace:
    """The trace at these times in units of RC, or at the first of them if `watch` has seen enough."""
    return Equation(network, timeout, tolerance).integrate(0.0, network.start_state, times, watch)
