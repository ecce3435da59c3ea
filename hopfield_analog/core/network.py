"""The network: its neurons, and the terms that drive them. Time is in units of the integrators' RC.

    time_constant * du/dt = (the sum of the terms' forces) + offset - clamp(u),    x = g(u)

With only the objective, the penalty and the leak as its terms, that is equation (8) for the energy (11).
`rhs` is this equation, and nothing here knows of volts or ohms.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, Sparse, as_array
from ..errors import InputError
from .activation import Activation
from .schedule import DECIMALS, Schedule, random_stream
from .terms import EnergyTerm, Instant, Objective, Penalty, Term

MAX_DENSE_NEURONS = 10_000
START_STREAM = 0
START_SPREAD = 0.05
PROJECTION_PASSES = 20
USUAL_LARGEST_GAMMA = 1e5

SomeTerm = TypeVar("SomeTerm", bound=Term)


@dataclass(frozen=True, eq=False)
class Rows:
    """The constraints that a network enforces, lower <= Ax <= upper, with each row's largest coefficient as 1."""

    names: tuple[str, ...]
    A: Sparse
    lower: Array
    upper: Array
    knapsack_like: frozenset[str] = frozenset()
    """The names of those whose slack may rest between 0 and 1."""

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A compiled problem: neurons, and the terms that drive them."""

    kind: str
    neurons: tuple[str, ...]
    variables: int
    """How many of the neurons are the problem's variables; the rest are slacks."""
    rows: Rows
    scale: float
    """The problem's objective, turned to a minimum, is this times the network's."""
    terms: tuple[Term, ...]
    """At most one of each type."""
    activation: Activation
    schedule: Schedule
    binary: Array
    """False for a slack that may rest between 0 and 1."""
    pinned: Array
    """True for a neuron that stays at its start value."""
    start: Array
    """x at time 0; NaN where each run draws its own."""
    time_constant: Array
    """1 for each neuron, until real capacitors stand for the network."""
    offset: Array
    """A constant force on each neuron: 0, until real parts stand for the network."""

    def rhs(self, t: float, state: Array) -> Array:
        """The derivative of the state at the time t, in units of RC. It suits `scipy.integrate.solve_ivp` as it is.

        The state is each neuron's u, and then each term's own states in turn. A run begins at `start_state`, and lasts
        for `duration`. A large gamma makes the equation stiff, so choose a method such as "LSODA".
        """
        state = np.asarray(state, float)
        u = state[: self.size]
        x = self.activation.output(u, self._gain_at(t))
        force = self.offset - self.activation.clamp(u)
        time_constant = self.time_constant
        rates = []
        for term, own in zip(self.terms, self._own_states):
            now = Instant(t, x, u, state[own])
            force = force + term.force(now)
            rates.append(term.rate(now))
            time_constant = time_constant + term.added_time_constant(t)
            x = term.delayed_outputs(now)
        return np.concatenate([np.where(self.pinned, 0.0, force / time_constant), *rates])

    def outputs(self, state: Any, t: Any = None) -> Array:
        """The neurons' outputs x, from 0 to 1, for one state or for many.

        Many states may be the columns of an array, as `solve_ivp` gives them, or else its rows, as a `Trace` has them.
        The outputs are laid out in the same way. Only the activation "annealed" needs each state's time `t`.
        """
        states = np.asarray(state, float)
        are_columns = states.ndim == 2 and len(states) == self.state_count
        rows = states.T if are_columns else states
        if rows.ndim not in (1, 2) or rows.shape[-1] != self.state_count:
            raise InputError(f"a state has {self.state_count:,} values, but this array's shape is {states.shape}")
        if self.activation.gain and t is None:
            raise InputError("the annealed activation steepens with time; give outputs each state's time t too")
        u = rows[..., : self.size]
        gain = self.activation.gain.sample(np.asarray(t, float))[..., None] if self.activation.gain else 1.0
        x = self.activation.output(u, gain)
        for term, own in zip(self.terms, self._own_states):
            x = term.delayed_outputs(Instant(t, x, u, rows[..., own]))
        return x.T if are_columns else x

    @property
    def duration(self) -> float:
        """How long a run lasts, in units of RC."""
        return self.schedule.duration

    @property
    def formula(self) -> str:
        """The equation in one line."""
        forces = [term.formula for term in self.terms if term.formula]
        if self.objective and self.objective.alpha_floor:
            forces.insert(0, "- (alpha(t) - 1) (H x + c)")
        return " ".join(
            ["du/dt = W x + i", *forces, *([self.activation.clamp_formula] if self.activation.clamp_formula else [])]
        )

    def _gain_at(self, t: float) -> Array | float:
        return self.activation.gain.at(t) if self.activation.gain else 1.0

    @cached_property
    def _own_states(self) -> list[slice]:
        return [self.states_of(term) for term in self.terms]

    @property
    def corners(self) -> Array:
        """The times at which the slope of some waveform changes, in order."""
        waveforms = [self.activation.gain, *(waveform for term in self.terms for waveform in term.waveforms)]
        return np.unique(np.concatenate([np.zeros(0), *(each.corners for each in waveforms if each)]))

    @property
    def size(self) -> int:
        """The number of neurons: the variables, then any slacks."""
        return len(self.neurons)

    @property
    def state_count(self) -> int:
        """The order of the equation: the neurons, and the terms' own states."""
        return self.size + sum(term.state_count for term in self.terms)

    @property
    def state_scales(self) -> Array:
        """The full scale of each state."""
        return np.concatenate([np.ones(self.size), *(term.full_scale for term in self.terms)])

    @property
    def start_state(self) -> Array:
        """The state at time 0: each neuron's u, and then each term's own states in turn."""
        return np.concatenate([self.activation.state(self.start), *(t.start_state(self.start) for t in self.terms)])

    def states_of(self, term: Term) -> slice:
        """Where this term's own states lie in the network's state."""
        first = self.size + sum(earlier.state_count for earlier in self.terms[: self.terms.index(term)])
        return slice(first, first + term.state_count)

    def term(self, kind: type[SomeTerm]) -> SomeTerm | None:
        """The term of this type, if the network has one."""
        return next((term for term in self.terms if isinstance(term, kind)), None)

    @property
    def objective(self) -> Objective | None:
        """The descent on the objective, if the network has that term."""
        return self.term(Objective)

    @property
    def seeks_plane(self) -> bool:
        """Whether its energy is (19), the penalty alone, so that its answer is any point of the constraint plane."""
        return all(isinstance(term, Penalty) for term in self._energy_terms)

    @property
    def has_hidden_states(self) -> bool:
        """Whether fatigue or duals add states that no output shows. Such a network swings between answers."""
        return self.state_count > self.size

    @property
    def penalty(self) -> Penalty | None:
        """The penalty of (11) or (19), if there is one."""
        return self.term(Penalty)

    @property
    def gamma(self) -> float:
        """The penalty weight of (11); 0 without a penalty."""
        return self.penalty.gamma if self.penalty else 0.0

    @property
    def extra_digits(self) -> int:
        """How many more digits than usual its parts need, lest a huge penalty's errors drown the objective."""
        return math.ceil(math.log10(max(self.gamma / USUAL_LARGEST_GAMMA, 1.0)))

    def residual(self, x: Array) -> Array:
        """The most by which x, or each row of x, misses a constraint."""
        activity = (self.rows.A @ x.T).T
        return np.maximum(activity - self.rows.upper, self.rows.lower - activity).max(axis=-1, initial=0)

    def energy(self, x: Any) -> Array:
        """Equation (11), or (19) without an objective, at x or at each row of x, in scaled units."""
        x = as_array(x, "x, with its slacks,", (self.size,) if np.ndim(x) < 2 else (None, self.size))
        return sum((term.energy(x.T) for term in self._energy_terms), np.zeros(x.shape[:-1]))

    @property
    def W(self) -> Array:
        """The weights, as a dense array. For the energy (11) they are -(Q + Q') / scale + gamma (Proj - I)."""
        if self.size > MAX_DENSE_NEURONS:
            raise InputError(f"W is dense, and limited to {MAX_DENSE_NEURONS:,} neurons; this has {self.size:,}")
        return sum((term.weights() for term in self._energy_terms), np.zeros((self.size, self.size)))

    @property
    def i(self) -> Array:
        """The biases. For the energy (11) they are gamma s - c / scale."""
        return sum((term.bias() for term in self._energy_terms), self.offset)

    def random_start(self, seed: int, on_plane: bool = False) -> Array:
        """Near the centre, or anywhere without an objective to choose a direction. Given values are kept.

        `on_plane` moves a start near the centre to where the penalty would take it within 1 / gamma.
        """
        spread = 0.5 if self.seeks_plane else START_SPREAD
        x = random_stream(seed, START_STREAM).uniform(0.5 - spread, 0.5 + spread, self.size).round(DECIMALS)
        if on_plane and self.objective and (penalty := self.penalty):
            for _ in range(PROJECTION_PASSES):
                x = np.clip(x - penalty.off_plane(x), 0, 1).round(DECIMALS)
        for term in self.terms:
            x = term.moved_start(x)
        return np.where(np.isnan(self.start), x, self.start)

    def drawn(self, seed: int, start: Array | None = None) -> "Network":
        """The network of one run, with nothing left to chance. The netlist and the integrators both get it."""
        start = self.random_start(seed) if start is None else start
        terms = tuple(term.drawn(seed, self.schedule.duration) for term in self.terms)
        return replace(self, start=start, terms=terms)

    @property
    def _energy_terms(self) -> list[EnergyTerm]:
        return [term for term in self.terms if isinstance(term, EnergyTerm)]

    def __repr__(self) -> str:
        return f"<Network {self.kind}: {self.size} neurons, {len(self.rows)} constraints, gamma {self.gamma:g}>"
