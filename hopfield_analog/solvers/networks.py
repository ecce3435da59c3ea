"""The network that a whole set of options stands for, once any neuron of the user's has been measured."""

from ..errors import InputError
from ..network.compile import compile_network
from ..network.model import Network
from ..neurons import Neuron
from ..options import Limits, NetworkOptions, Options
from ..problems.model import Problem
from ..simulation.neuron_bench import measure_neuron
from ..threads import one_thread


def network_for(problem: Problem, options: Options) -> Network:
    """The options must name their network, or leave it as `hopfield`."""
    is_passive, transfer = options.topology == "passive", None
    if options.real_opamp and (is_passive or options.neuron):
        raise InputError(f"{'--topology passive' if is_passive else '--neuron'} takes no --opamp; leave that out")
    if isinstance(options.neuron, Neuron):
        if options.gives("activation"):
            raise InputError("--neuron is the activation; leave out --activation")
        transfer = measure_neuron(options.neuron, options.temperature, is_passive)
    with one_thread():
        return compile_network(
            problem,
            options.only(NetworkOptions),
            options.only(Limits),
            scored=options.readout == "held",
            is_passive=is_passive,
            transfer=transfer,
        )
