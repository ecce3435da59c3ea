"""The network equation in solve_ivp. It is built from the network's matrices, never from a netlist."""

import time
import warnings
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ..arrays import Array
from ..errors import InputError, SimulatorError
from ..network.model import Network
from ..network.schedule import Stimulus
from .trace import Trace

# The Jacobian is dense, and the stiff solver factors it often.
MAX_STATES = 2000


def check_ode_size(network: Network) -> None:
    states = network.size + network.fatigue.size
    if states > MAX_STATES:
        raise InputError(f"solve_ivp is limited to {MAX_STATES:,} states, and this network has {states:,}")


class Equation:
    def __init__(self, network: Network, stimulus: Stimulus, timeout: float | None = None) -> None:
        check_ode_size(network)
        self.network, self.stimulus, self.timeout = network, stimulus, timeout
        self._began = time.monotonic()
        self._H = network.H.merged().toarray()
        self._penalty = -network.gamma * network.normal(network.sense.toarray())
        self._bias = network.gamma * network.normal(network.target) + network.offset
        self._W, self._i = self._penalty - self._H, self._bias - network.c
        self._rate = ~network.held / network.time_constant
        self._noise_mix = network.noise_mix.toarray()

    def initial_state(self) -> Array:
        network, start = self.network, self.stimulus.start
        return np.r_[network.activation.state(start), start[: network.fatigue.size]]

    def derivative(self, t: float, state: Array) -> Array:
        network, stimulus = self.network, self.stimulus
        if self.timeout is not None and time.monotonic() - self._began > self.timeout:
            raise SimulatorError(f"solve_ivp timed out after {self.timeout:g} s; raise --timeout or lower --effort")
        u, w = state[: network.size], state[network.size :]
        x = network.activation.output(u, self._gain(t))
        if stimulus.alpha:
            drive = self._penalty @ x + self._bias - stimulus.alpha(t) * (self._H @ x + network.c)
        else:
            drive = self._W @ x + self._i
        drive -= network.leak * u + network.activation.clamp(u)
        if network.schedule.kappa:
            drive += network.schedule.kappa(t) * network.latch * (x - 0.5)
        if stimulus.noise:
            drive += self._noise_mix @ stimulus.noise(t)
        if not w.size:
            return self._rate * drive
        return np.concatenate([self._rate * (drive - network.fatigue * (w - 0.5)), (x - w) / network.fatigue_time])

    def jacobian(self, t: float, state: Array) -> Array:
        network, n = self.network, self.network.size
        u, at = state[:n], np.arange(n)
        slope = network.activation.slope(u, self._gain(t))
        W = self._penalty - self.stimulus.alpha(t)[:, None] * self._H if self.stimulus.alpha else self._W
        kappa = network.schedule.kappa(t) if network.schedule.kappa else 0.0
        J = np.zeros((len(state), len(state)))
        J[:n, :n] = W * slope
        J[at, at] += kappa * network.latch * slope - network.leak - network.activation.clamp_slope(u)
        if network.fatigue.size:
            J[at, n + at] = -network.fatigue
            J[n + at, at], J[n + at, n + at] = slope / network.fatigue_time, -1 / network.fatigue_time
        J[:n] *= self._rate[:, None]
        return J

    def integrate(self, begin: float, state: Array, times: Array) -> Trace:
        """From `state` at time `begin`, sampled at `times`."""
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
                rtol=1e-5,
                atol=1e-5,
                max_step=2 * network.schedule.max_step,
            )
        if not solution.success or not np.isfinite(solution.y).all():
            raise SimulatorError(f"solve_ivp failed: {solution.message}")
        states, gain = solution.y.T, network.schedule.gain
        x = network.activation.output(states[:, : network.size], gain.sample(times)[:, None] if gain else 1.0)
        return Trace(times, x, states)

    def _gain(self, t: float) -> float:
        gain = self.network.schedule.gain
        return float(gain(t)[0]) if gain else 1.0


def simulate_ode(network: Network, stimulus: Stimulus, times: Array, timeout: float | None = None) -> Trace:
    equation = Equation(network, stimulus, timeout)
    return equation.integrate(0.0, equation.initial_state(), times)
