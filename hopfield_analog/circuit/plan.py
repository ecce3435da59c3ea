"""A plan: the options of one circuit, with every choice made."""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arrays import one_thread
from ..core.network import Network
from ..core.options import OptionGroup
from ..core.problem import Problem
from ..core.schedule import check_steps
from ..options import Options

if TYPE_CHECKING:
    from ..architectures.base import Architecture
    from ..devices.transfer import Transfer
    from ..readout.base import Readout
    from ..readout.held.scorer import Scorer


class Subject(NamedTuple):
    """The problem that a plan is for, as a netlist records it."""

    name: str
    reading: tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """One circuit, for any seed. Its network and its read-out are named, and its combination of options exists."""

    subject: Subject
    given: Options
    """The options as they were given, with a network in place of `auto`."""
    options: Options
    """The options that the circuit is built with: the given ones, and whatever those imply."""
    unused: frozenset[str]
    """The options that have no effect on this circuit."""
    reason: str
    """Why it is that network."""
    architecture: "Architecture"
    readout: "Readout"
    transfer: "Transfer | None" = None
    """What ngspice measured of the user's neuron."""
    scorer: "Scorer | None" = None
    """For a read-out that scores its own samples: the tests and the objective that it must weigh."""
    warnings: tuple[str, ...] = ()
    measured: object = None
    """What ngspice measured of the parts, for an architecture that has a bench of its own."""

    def network(self, problem: Problem) -> Network:
        """The equation that this plan's circuit follows."""
        with one_thread():
            network = self.architecture.network(problem, self)
        if step := self.options.dynamics.step:
            network = replace(network, schedule=network.schedule.with_step(step))
        check_steps(network.schedule.duration / network.schedule.max_step, network.size, self.options.limits)
        return network

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """The four groups of options that shape a circuit, as JSON."""
        groups = ("dynamics", "mapping", "technology", "periphery")
        return {name: _group_as_json(getattr(self.options, name)) for name in groups}


def options_as_json(options: Options) -> dict[str, Any]:
    """The options that differ from their defaults."""
    return {name: _as_json(value) for name, value in options.changed().items()}


def _group_as_json(group: OptionGroup) -> dict[str, Any]:
    return {option.name: _as_json(getattr(group, option.name)) for option in fields(group)}


def _as_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(value)
    if not is_dataclass(value):
        return value
    from ..devices.as_json import device_as_json

    return device_as_json(value)


def has_random_parts(options: Options) -> bool:
    """Whether the parts' seed changes any part's value, under options that include those which they imply."""
    technology = options.technology
    neuron = technology.amplifier
    has_mismatch = neuron and neuron.model.is_random
    return bool(technology.tolerance or technology.synapse or options.mapping.machine or has_mismatch)
