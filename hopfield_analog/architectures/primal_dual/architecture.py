"""The primal-dual architecture. It is built from op-amps, switches and logic, with no multiplier or generator."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, row_maxima
from ...circuit.build import Build
from ...circuit.plan import Plan
from ...core.compare import window_errors
from ...core.ideal import FACTORED
from ...core.kit import TermCircuits
from ...core.network import Network
from ...core.ngspice import Progress, unseen
from ...core.ode import Equation
from ...core.problem import Problem
from ...core.terms import Noise
from ...core.trace import Trace
from ...devices.real.sizing import Demands
from ...options import Options
from ..conflicts import LAGRANGE, Conflict, chosen
from ..opamps import OpAmpArchitecture, with_users_activation
from . import dual_amplifier, logic_noise, stepped_objective, switched_latch
from .demands import DualDemands
from .duals import Duals
from .network import lagrange_network
from .random_bits import RandomBits, ShiftRegister
from .terms import SteppedObjective, SwitchedLatch

LEGIBLE_TIME = 40.0  # in units of RC
RECTIFIER_RECOVERY = 0.05  # in units of RC


class PrimalDualArchitecture(OpAmpArchitecture):
    """Any linear constraints, with no slack and no large gamma."""

    conflicts = (
        Conflict(
            (chosen("topology", "dense"), LAGRANGE),
            "that network keeps its rows out of W",
            "give --topology factored, which also overrides a design's",
        ),
    )

    def network(self, problem: Problem, plan: Plan) -> Network:
        return with_users_activation(lagrange_network(problem, plan.options.dynamics, plan.options.limits), plan)

    def term_circuits(self, network: Network, options: Options) -> TermCircuits:
        return {
            **FACTORED,
            SteppedObjective: stepped_objective.CIRCUIT,
            SwitchedLatch: switched_latch.CIRCUIT,
            Noise: logic_noise.CIRCUIT,
            Duals: dual_amplifier.REAL_CIRCUIT if options.technology.real_opamp else dual_amplifier.IDEAL_CIRCUIT,
        }

    def standalone(self, network: Network) -> Network:
        """Its noise comes from the circuit's own shift register."""
        noise = network.term(Noise)
        if noise is None or not isinstance(noise.generator, RandomBits):
            return network
        own = replace(noise, generator=ShiftRegister.standing_for(noise.generator, network.schedule.duration))
        return replace(network, terms=tuple(own if term is noise else term for term in network.terms))

    @property
    def demands(self) -> Demands:
        return DualDemands()

    def default_readout(self, options: Options) -> str:
        return "best"

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        own = {"gamma": "it has duals in place of a penalty", "tau": "it has no leak"}
        return super().unused_options(problem, options) | own

    def row_shifts(self, build: Build, x: Array) -> Array:
        wanted = build.network.term(Duals)
        built = build.as_built.term(Duals)
        if wanted is None or built is None:
            return np.zeros(0)
        return ((built.sense - wanted.sense) @ x - built.target + wanted.target) / row_maxima(wanted.sense)

    def window_errors(self, equation: Equation, circuit: Trace, first_row: int, progress: Progress = unseen) -> Array:
        return window_errors(
            equation, circuit, first_row, _after_rectifiers(equation.network, circuit), progress=progress
        )

    def row_noun(self, network: Network) -> str:
        return "dual"

    def weights_in_words(self, network: Network) -> str:
        return "those of the objective at its full weight" + (
            ", with the equalities' share of mu" if len(network.rows) else ""
        )

    def legible_time(self, network: Network) -> float:
        return LEGIBLE_TIME if len(network.rows) else np.inf


def _after_rectifiers(network: Network, circuit: Trace) -> list[int]:
    """The rows of the trace by which a real rectifier has just come on.

    Its op-amp first crosses two diodes' drops, which the model leaves out. The window that holds this small jolt is
    judged like any other, but ends there, before the network amplifies it.
    """
    duals = network.term(Duals)
    if duals is None or not duals.floor.any():
        return []
    is_pushing = duals.is_pushing(circuit.x, circuit.state[:, network.states_of(duals)])
    came_on = (is_pushing[1:] & ~is_pushing[:-1]).any(axis=1)
    return list(np.unique(circuit.time.searchsorted(circuit.time[1:][came_on] + RECTIFIER_RECOVERY)).tolist())


PRIMAL_DUAL = PrimalDualArchitecture()
