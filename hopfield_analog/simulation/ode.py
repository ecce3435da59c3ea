"""The network equation in solve_ivp. It is built from the network's matrices, never from a netlist."""

import time
import warnings
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, SimulatorError
from ..network.model import Network
from ..network.terms.term import Slopes
from .trace import Trace

# The Jacobian is dense, and the stiff solver factors it often.
MAX_STATES = 2000
TOLERANCE = 1e-5  # of full scale, and so far below the limits of `compare`


def check_ode_size(network: Network) -> None:
    """Refuse a network whose dense Jacobian would be too large."""
    if network.state_count > MAX_STATES:
        raise InputError(f"solve_ivp is limited to {MAX_STATES:,} states, and this network has {network.state_count:,}")


class Equation:
    """The state is each neuron's u, and then each term's own states in turn."""

    def __init__(self, network: Network, timeout: float | None = None) -> None:
        check_ode_size(network)
        self.network, self.timeout = network, timeout
        self._began = time.monotonic()
        self._free = ~network.held
        edges = np.cumsum([network.size, *(term.state_count for term in network.terms)])
        self._terms = [(term, slice(begin, end)) for term, begin, end in zip(network.terms, edges, edges[1:])]

    def initial_state(self) -> Array:
        """u, and then each term's own states."""
        network = self.network
        own = [term.start_state(network.start) for term in network.terms]
        return np.concatenate([network.activation.state(network.start), *own])

    def derivative(self, t: float, state: Array) -> Array:
        """The right-hand side: equation (8), with the forces of any further terms."""
        if self.timeout is not None and time.monotonic() - self._began > self.timeout:
            raise SimulatorError(f"solve_ivp timed out after {self.timeout:g} s; raise --timeout or lower --effort")
        activation, n = self.network.activation, self.network.size
        u = state[:n]
        x = activation.output(u, activation.gain_at(t))
        change, drive = np.empty_like(state), self.network.offset - activation.clamp(u)
        for term, own in self._terms:
            drive += term.force(t, u, x, state[own])
            if own.stop > own.start:
                change[own] = term.rate(t, x, state[own])
        change[:n] = self._rate(t) * drive
        return change

    def jacobian(self, t: float, state: Array) -> Array:
        """Its derivative by the state."""
        activation, n = self.network.activation, self.network.size
        u, gain = state[:n], activation.gain_at(t)
        x = activation.output(u, gain)
        J, by_u = np.zeros((len(state), len(state))), -activation.clamp_slope(u)
        for term, own in self._terms:
            term.add_slopes(t, x, state[own], Slopes(J[:n, :n], by_u, J[:n, own], J[own, :n], J[own, own]))
        J[:, :n] *= activation.slope(u, gain)
        J[np.diag_indices(n)] += by_u
        J[:n] *= self._rate(t)[:, None]
        return J

    def _rate(self, t: float) -> Array:
        return self._free / (self.network.time_constant + sum(term.lag(t) for term in self.network.terms))

    def integrate(self, begin: float, state: Array, times: Array) -> Trace:
        """From `state` at time `begin`, sampled at `times`."""
        from scipy.integrate import solve_ivp  # a third of the start-up time of a command that does not need it

        network = self.network
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a failure is raised below
            solution: Any = solve_ivp(
                self.derivative,
                (begin, times[-1]),
                state,
                method="LSODA",
                t_eval=times,
                jac=self.jacobian,
                rtol=TOLERANCE,
                atol=TOLERANCE,
                max_step=2 * network.schedule.max_step,
            )
        if not solution.success or not np.isfinite(solution.y).all():
            raise SimulatorError(f"solve_ivp failed: {solution.message}")
        states, gain = solution.y.T, network.activation.gain
        x = network.activation.output(states[:, : network.size], gain.sample(times)[:, None] if gain else 1.0)
        return Trace(times, x, states)


def simulate_ode(network: Network, times: Array, timeout: float | None = None) -> Trace:
    """The trace at these times, which are in units of RC. `timeout` is in seconds."""
    equation = Equation(network, timeout)
    return equation.integrate(0.0, equation.initial_state(), times)
