"""What the two architectures of op-amp integrators share: ideal or real parts, and a user's own activation."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial

from ..arrays import significant
from ..circuit.build import Build
from ..circuit.plan import Plan
from ..core.activation import Activation
from ..core.ideal import RC_SECONDS, ideal_kit
from ..core.integrator import wire_neurons
from ..core.kit import Kit, TermCircuits
from ..core.network import Network
from ..core.problem import Problem
from ..core.standard_form import binding_rows
from ..devices.activations import MeasuredActivation, transfer_of
from ..options import Options, Technology
from .base import Architecture, ideal_sizing

SETTLING_DELAYS = 20  # a user's neuron's own capacitors begin empty, and have charged after this many of its delays
FAIR_LAG = 0.1  # the share of the fastest loop's time by which such a neuron may lag


class OpAmpArchitecture(Architecture):
    """Each neuron is an op-amp integrator, followed by its activation."""

    @abstractmethod
    def term_circuits(self, network: Network, options: Options) -> TermCircuits:
        """The circuit of each of the network's terms, with these options' ideal or real op-amps."""

    def kit(self, build: Build, technology: Technology) -> Kit:
        options = build.plan.options
        network = build.network
        circuits = self.term_circuits(network, options)
        topology = options.mapping.topology
        if technology.real_opamp:
            from ..devices.real.kit import real_kit

            return real_kit(
                network, technology, build.limits, self.demands, circuits, topology, options.periphery.standalone
            )
        sizing = ideal_sizing(technology, max(RC_SECONDS, fair_rc_seconds(network)))
        kit = replace(ideal_kit(network, sizing, topology), term_circuits=circuits)
        if (transfer := build.plan.transfer) is None:
            return kit
        from ..devices.neuron_models import wire_behind_integrators

        return replace(
            kit,
            neuron=replace(kit.neuron, wire=partial(wire_neurons, activations=wire_behind_integrators)),
            lag=min(SETTLING_DELAYS * transfer.delay_seconds / sizing.rc_seconds, 1.0),
        )

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        unused = {}
        if options.dynamics.activation != "tanh":
            unused["gain"] = "only --activation tanh has one"
        if options.dynamics.network != "projection" and not len(binding_rows(problem).kept):
            unused |= dict.fromkeys(("gamma", "constraint_gain"), "the problem has no constraints")
        return unused

    def model_warnings(self, build: Build) -> list[str]:
        if build.kit.sizing.state_scale is not None:
            from ..devices.real.sigmoid_neuron import saturation_warnings

            return saturation_warnings(build.network, build.kit.sizing)
        transfer = build.plan.transfer
        rc = build.kit.sizing.rc_seconds
        fair_rc = fair_rc_seconds(build.network)
        if transfer is None or rc >= fair_rc:
            return []
        return [
            f"the neuron {transfer.neuron.name} takes {transfer.delay_seconds:.2g} s to respond, which is too slow "
            f"for its static curve to be a fair model at an RC of {rc:.2g} s; raise --rc to {fair_rc:.2g} s to "
            "compare them"
        ]


def with_users_activation(network: Network, plan: Plan) -> Network:
    """The network with the user's neuron or gain in place of the usual activation, and steps that suit its slope."""
    gain = plan.options.dynamics.gain
    activation: Activation
    if plan.transfer:
        activation = MeasuredActivation.of(plan.transfer, passive=False)
    elif gain and network.activation.name == "tanh":
        activation = Activation("tanh", 1 / (2 * gain))
    else:
        return network
    schedule = network.schedule
    steepest = max(activation.steepest, 1.0)
    schedule = replace(schedule, max_step=schedule.max_step / steepest, stable_step=schedule.stable_step / steepest)
    return replace(network, activation=activation, schedule=schedule)


def fair_rc_seconds(network: Network) -> float:
    """The shortest RC at which a user's neuron behind an integrator hardly lags the fastest loop, the penalty's."""
    if (transfer := transfer_of(network)) is None:
        return 0.0
    rate = max(network.gamma * network.activation.steepest, 1 / network.schedule.stable_step, 1.0)
    return significant(transfer.delay_seconds * rate / FAIR_LAG, 2)
