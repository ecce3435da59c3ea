"""The network equation in solve_ivp. It is built from the network's matrices, never from a netlist."""

import warnings
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from ..arrays import Array
from ..errors import Deadline, InputError, UnfollowableError
from .network import Network
from .trace import Trace, Watch

# The Jacobian is dense, and the stiff solver factors it often.
MAX_STATES = 2000
SAME_INSTANT = 1e-12  # solve_ivp cannot step between times that are this close
# A whole run amplifies the solver's errors, by a thousand times or so. A window of `compare` is too short to.
TOLERANCE = 1e-8  # of full scale
WINDOW_TOLERANCE = 1e-6  # with a looser one, LSODA can fail to notice that a huge gamma is stiff
# It has stalled if this many evaluations, and as many more for each state, advance it by less than this many RC.
STALL_EVALUATIONS, STALL_EVALUATIONS_PER_STATE, STALL_TIME = 100_000, 500, 0.01


def check_ode_size(network: Network) -> None:
    """Refuse a network whose dense Jacobian would be too large."""
    if network.state_count > MAX_STATES:
        raise InputError(f"solve_ivp is limited to {MAX_STATES:,} states, and this network has {network.state_count:,}")


class RightSide(Protocol):
    """A faster form of `Network.rhs`, with its Jacobian."""

    def derivative(self, t: float, state: Array) -> Array: ...

    def jacobian(self, t: float, state: Array) -> Array: ...


class Equation:
    """A network, ready to be integrated from any state. `faster` stands in for its plain NumPy."""

    def __init__(
        self,
        network: Network,
        timeout: float | None = None,
        tolerance: float = TOLERANCE,
        faster: RightSide | None = None,
    ) -> None:
        self.network = network
        self._derivative = faster.derivative if faster else network.rhs
        self.jacobian = faster.jacobian if faster else None
        self._corners = network.corners
        self._tolerance = tolerance
        # A steep activation crosses its whole range within a small range of u.
        self._absolute_tolerance = np.full(network.state_count, tolerance)
        self._absolute_tolerance[: network.size] /= max(network.activation.steepest, 1.0)
        self._deadline = Deadline("solve_ivp", timeout)
        self._patience = STALL_EVALUATIONS + STALL_EVALUATIONS_PER_STATE * network.state_count
        self._last_advance = 0.0
        self._evaluations_since = 0

    def derivative(self, t: float, state: Array) -> Array:
        """The network's derivative, or an error once the time is up or the integration has stalled."""
        self._deadline.check()
        self._check_advancing(t)
        return self._derivative(t, state)

    def integrate(self, begin: float, state: Array, times: Array, watch: Watch | None = None) -> Trace:
        """From `state` at time `begin`, sampled at `times`. It stops at each corner of every waveform."""
        corners = self._corners[slice(*self._corners.searchsorted([begin, times[-1]]))]
        stops = np.r_[begin, corners, times[-1]]
        states = np.empty((len(times), len(state)))
        states[times <= begin] = state
        for first, last in pairwise(stops):
            inside = slice(*times.searchsorted([first, last], "right"))
            states[inside], state = self._smooth_stretch(first, last, state, times[inside])
            if watch and watch(times[inside], self._outputs(times[inside], states[inside])):
                times = times[: inside.stop]
                states = states[: inside.stop]
                break
        return Trace(times, self._outputs(times, states), states)

    def _outputs(self, times: Array, states: Array) -> Array:
        return self.network.outputs(states.T, times).T

    def _check_advancing(self, t: float) -> None:
        self._evaluations_since += 1
        if abs(t - self._last_advance) > STALL_TIME:
            self._last_advance = t
            self._evaluations_since = 0
        if self._evaluations_since > self._patience:
            raise UnfollowableError(f"solve_ivp stalls at t = {t:.3g} RC, where the equation is nearly singular")

    def _smooth_stretch(self, first: float, last: float, state: Array, times: Array) -> tuple[Array, Array]:
        """The states at these times, and at the last."""
        from scipy.integrate import solve_ivp  # a third of the start-up time of a command that does not need it

        schedule = self.network.schedule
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
                max_step=schedule.max_step if schedule.usual_step else np.inf,
                rtol=self._tolerance,
                atol=self._absolute_tolerance,
            )
        if not solution.success or not np.isfinite(solution.y).all():
            raise UnfollowableError(f"solve_ivp failed: {solution.message}")
        return solution.y.T[: len(times)], solution.y[:, -1]
