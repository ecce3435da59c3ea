"""The passive architecture: one amplifier for each neuron, and no op-amp."""

import numpy as np

from ...arrays import NEGLIGIBLE, Array
from ...circuit.build import Build
from ...circuit.plan import Plan
from ...core.compare import window_errors
from ...core.kit import Kit
from ...core.network import Network
from ...core.ngspice import Progress, unseen
from ...core.ode import Equation
from ...core.plane import constraint_plane
from ...core.problem import Problem
from ...core.recipe import network_with_slacks
from ...core.standard_form import binding_rows, standard_form
from ...core.terms import Fatigue
from ...core.trace import Trace
from ...devices.findings import LEAST_GAIN_SHARE, Overload
from ...devices.passive_power import resistors_watts
from ...options import Options, Technology
from ..base import Architecture, unused_without_opamps
from ..choice import advice_to_try_lagrange
from ..conflicts import GIVEN_WEIGHTS, NO_OPAMPS, Conflict, other_than
from .kit import passive_kit
from .network import passive
from .terms import Lag, NodeLeak
from .wiring import output_loads


class PassiveArchitecture(Architecture):
    """Any penalty is folded into W. As `lagrange`, which it is for a problem without rows, fatigue keeps it hopping."""

    loads_its_amplifiers = True
    conflicts = (
        Conflict(
            (NO_OPAMPS, other_than("network", "hopfield", "lagrange")),
            "the others need integrators",
            "leave out --topology",
        ),
        Conflict((GIVEN_WEIGHTS, NO_OPAMPS), "it keeps its own leak", "leave out --topology"),
    )

    def network(self, problem: Problem, plan: Plan) -> Network:
        dynamics = plan.options.dynamics
        limits = plan.options.limits
        form = standard_form(problem, limits)
        plane = constraint_plane(form.A, form.b, form.rows, limits.max_resistors)
        recipe = passive(form, plane, dynamics, plan.transfer, limits)
        return network_with_slacks(problem, dynamics, recipe, form, plane)

    def kit(self, build: Build, technology: Technology) -> Kit:
        return passive_kit(build.network, technology)

    def has_exact_neurons(self, build: Build) -> bool:
        return build.plan.transfer is None

    def default_readout(self, options: Options) -> str:
        return "best" if options.dynamics.network == "lagrange" else "final"

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        unused = unused_without_opamps(bool(options.technology.neuron))
        if not len(binding_rows(problem).kept):
            unused["gamma"] = "the problem has no constraints"
        return unused

    def other_way(self, options: Options) -> str:
        return super().other_way(options) if options.dynamics.network == "lagrange" else advice_to_try_lagrange(options)

    def estimated_joules(self, build: Build, trace: Trace) -> float:
        """The power in the run's last state stands for its mean."""
        network = build.as_built
        leak = network.term(NodeLeak)
        assert leak is not None
        u = trace.state[-1, : network.size]
        watts = resistors_watts(leak.weights, 0.5 + u, build.kit.sizing)
        if transfer := build.plan.transfer:
            watts += transfer.watts_at(transfer.threshold + transfer.sign * transfer.span_volts * u)
        return watts * float(trace.seconds[-1])

    def comes_to_rest(self, network: Network) -> bool:
        return network.term(Fatigue) is None

    def window_errors(self, equation: Equation, circuit: Trace, first_row: int, progress: Progress = unseen) -> Array:
        """Where the amplifiers lag, their inputs are judged. Their outputs swing too sharply for that."""
        if equation.network.term(Lag) is None:
            return super().window_errors(equation, circuit, first_row, progress)
        n = equation.network.size
        return window_errors(equation, circuit, first_row, judged=lambda trace: trace.state[:, :n], progress=progress)

    def start_errors(self, equation: Equation, circuit: Trace, model: Trace, first_row: int) -> Array:
        errors = super().start_errors(equation, circuit, model, first_row)
        if lag := equation.network.term(Lag):  # an amplifier's output has no start of its own, but follows its input
            errors[equation.network.states_of(lag)] = 0
        return errors

    def overload(self, build: Build) -> Overload | None:
        transfer = build.plan.transfer
        if transfer is None:
            return None
        loads = output_loads(build.circuit)
        usual = float(np.median(loads))
        share = float(abs(np.diff(transfer.loaded(usual))).max() / abs(np.diff(transfer.outputs)).max())
        if transfer.load_ohms:
            share *= min(float(transfer.loads[-1]) / max(usual, NEGLIGIBLE), 1)
        if share >= LEAST_GAIN_SHARE:
            return None
        return Overload(f"Xg{loads.argmax()}", share, has_cells=bool(build.technology.synapse))

    def gamma_in_words(self, network: Network) -> str:
        return "in W" if len(network.rows) else "none"


PASSIVE = PassiveArchitecture()
