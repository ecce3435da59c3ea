"""Each term's equation in plain NumPy, against which the lowering is held."""

import numpy as np

from hopfield_analog.network.activation import CLAMP_CONDUCTANCE, EDGE_CURRENT, MAX_EXPONENT
from hopfield_analog.network.terms.duals import Duals
from hopfield_analog.network.terms.fatigue import Fatigue
from hopfield_analog.network.terms.inputs import Inputs
from hopfield_analog.network.terms.latch import Latch
from hopfield_analog.network.terms.leak import Leak
from hopfield_analog.network.terms.noise import Noise
from hopfield_analog.network.terms.objective import Objective
from hopfield_analog.network.terms.penalty import Penalty


def plain_derivative(network, t, state):
    n, activation = network.size, network.activation
    u, x = state[:n], activation.output(state[:n], at(activation.gain, t))
    owns = list(zip(network.terms, np.split(state[n:], np.cumsum([term.state_count for term in network.terms]))))
    drive = network.offset - clamp(activation, u) + sum(force(term, t, u, x, own) for term, own in owns)
    change = ~network.held * drive / (network.time_constant + sum(lag(term, t) for term in network.terms))
    return np.concatenate([change, *(rate(term, t, u, x, own) for term, own in owns if term.state_count)])


def at(waveform, t):
    """Each channel's value; 1 without a waveform."""
    return 1.0 if waveform is None else np.array([np.interp(t, waveform.times, each) for each in waveform.values.T])


def clamp(activation, u):
    if activation.name in ("tanh", "unclamped"):
        return np.zeros_like(u)
    if activation.name == "transistor":
        return np.sign(u) * EDGE_CURRENT * np.exp(np.minimum((abs(u) - 0.5) / activation.knee, MAX_EXPONENT))
    return CLAMP_CONDUCTANCE * (u - u.clip(-0.5, 0.5))


def mu(duals, t, x, own):
    free = own + duals.rho * (duals.sense @ x - duals.target)
    return np.where(duals.one_sided, np.maximum(free, duals.floor * own), free) * (t < duals.until)


def force(term, t, u, x, own):
    match term:
        case Objective():
            return -term.gradient(x) * at(term.gain, t)
        case Penalty():
            return -term.gamma * term.off_plane(x)
        case Leak():
            return -term.weights * u
        case Latch():
            steps = (at(step.level, t) * (step.weights * (x - 0.5) + step.offset) for step in term.parts)
            return term.steady * (x - 0.5) + sum(steps)
        case Noise():
            return term.mix @ at(term.sources, t)
        case Inputs():
            return term.B @ at(term.v, t)
        case Fatigue():
            return -term.weights * (own - term.centre)
        case Duals():
            return -(term.feedback @ mu(term, t, x, own))


def rate(term, t, u, x, own):
    match term:
        case Fatigue():
            return (term.follows * (x - term.centre) - term.loading * u - (own - term.centre)) / term.times
        case Duals():
            return (mu(term, t, x, own) - own) / term.time - own / term.memory


def lag(term, t):
    if isinstance(term, Latch):
        return sum(at(step.level, t) * step.lag for step in term.parts)
    if isinstance(term, Objective) and term.steps and term.steps.lags is not None:
        switched_on = np.concatenate([at(signal.waveform(), t) for signal in term.steps.signals])
        return term.steps.lags[0] + switched_on @ np.diff(term.steps.lags, axis=0)
    return 0.0
