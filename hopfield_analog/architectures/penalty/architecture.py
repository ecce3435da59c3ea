"""The penalty architecture: the core's networks, and one that the user gives as W and i."""

import numpy as np

from ...arrays import Array
from ...circuit.build import Build
from ...circuit.plan import Plan
from ...core.energy import penalty_network
from ...core.ideal import DENSE, FACTORED
from ...core.kit import TermCircuits
from ...core.network import Network
from ...core.problem import Kronecker, Problem
from ...core.recipe import network_of
from ...core.standard_form import binding_rows
from ...core.terms import Latch
from ...options import Options
from ..choice import advice_to_try_lagrange
from ..opamps import OpAmpArchitecture, with_users_activation

DECAY_TIMES = 12  # the energy (19) has done its work after this many times 1 / gamma


class PenaltyArchitecture(OpAmpArchitecture):
    """Equation (8) for the energy (11) or (19)."""

    def network(self, problem: Problem, plan: Plan) -> Network:
        dynamics = plan.options.dynamics
        if problem.given is None:
            network = penalty_network(problem, dynamics, plan.options.limits)
        else:
            from .given import as_given

            network = network_of(problem, dynamics, as_given(problem.given, dynamics))
        return with_users_activation(network, plan)

    def implied_options(self, options: Options) -> Options:
        return options.updated(activation="tanh", anneal=False, noise=0) if options.dynamics.printed else options

    def term_circuits(self, network: Network, options: Options) -> TermCircuits:
        circuits = dict(DENSE if options.mapping.topology == "dense" else FACTORED)
        if network.penalty is None:  # only a network that is given as W and i can have inputs
            from .inputs import INPUTS, Inputs

            circuits[Inputs] = INPUTS
        if options.technology.real_opamp:
            from .real_latch import REAL_LATCH

            circuits[Latch] = REAL_LATCH
        return circuits

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        dynamics = self.implied_options(options).dynamics
        unused = super().unused_options(problem, self.implied_options(options))
        if dynamics.network != "hopfield":
            unused["tau"] = "only the hopfield network has a leak"
        elif (
            dynamics.anneal
            and dynamics.activation == "linear"
            and problem.given is None
            and not options.technology.neuron
        ):
            unused["tau"] = "annealing cancels the leak; give --no-anneal or --printed"
        if dynamics.network == "projection":
            unused["anneal"] = "the energy (19) has no latch"
        if options.mapping.topology == "dense":
            unused["constraint_gain"] = "the dense topology has no constraint amplifiers"
            if not len(binding_rows(problem).kept) and not isinstance(problem.Q, Kronecker):
                unused["topology"] = "the problem has nothing to factor"
        return unused

    def other_way(self, options: Options) -> str:
        return advice_to_try_lagrange(options)

    def row_shifts(self, build: Build, x: Array) -> Array:
        wanted = build.network.penalty
        built = build.as_built.penalty
        if build.is_exact or wanted is None or built is None:
            return np.zeros(len(build.network.rows))
        return wanted.sense @ (built.off_plane(x) - build.as_built.offset / built.gamma - wanted.off_plane(x))

    def legible_time(self, network: Network) -> float:
        return DECAY_TIMES / network.gamma if network.seeks_plane else np.inf

    def weights_in_words(self, network: Network) -> str:
        if network.seeks_plane:
            return "W = gamma (Proj - I) and i = gamma s, from the energy (19)"
        if network.penalty:
            return "W = -(Q + Q') / scale + gamma (Proj - I) and i = gamma s - c / scale, from the energy (11)"
        return super().weights_in_words(network)


PENALTY = PenaltyArchitecture()
