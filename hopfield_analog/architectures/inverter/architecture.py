"""The inverter architecture: one problem's own circuit. The folder `machine` builds on it."""

from functools import partial

import numpy as np

from ...arrays import Array
from ...circuit.build import Build
from ...circuit.plan import Plan
from ...compiled.fast import simulate_fast
from ...core.circuit import Circuit
from ...core.kit import Kit
from ...core.network import Network
from ...core.ngspice import Progress
from ...core.problem import Problem
from ...core.rawfile import RawFile
from ...core.standard_form import binding_rows
from ...core.trace import Trace, Watch
from ...devices.findings import LEAST_GAIN_SHARE, Findings, Overload
from ...devices.passive_power import resistors_watts
from ...options import Options, Technology
from ...report.axes import Panel
from ...runs.circuits import integrate
from ..base import Architecture, Judgement, unused_without_opamps
from .checks import energies, node_findings
from .judging import driven_errors
from .kit import inverter_kit
from .network import checked_traits, network_by_rule
from .pictures import draw_cell
from .terms import neurons_of

LEGIBLE_TIME = 200.0  # in units of RC
FINEST_WINDOW = 0.15  # against a row's largest coefficient
MOST_TRIED = 6  # a row of no more variables than this is met by chance


class InverterArchitecture(Architecture):
    """Any linear constraints from inverters, resistors and capacitors, with no op-amp, schedule or noise."""

    model_name = "fast"
    has_energy = False
    buys_resistors = False
    loads_its_amplifiers = True
    energy_leaves_out = "the read-out, the start, the lines' capacitance, and ideal inverters' own draw"

    def network(self, problem: Problem, plan: Plan) -> Network:
        return network_by_rule(problem, plan, checked_traits(problem, plan.options.limits))

    def kit(self, build: Build, technology: Technology) -> Kit:
        return inverter_kit(build, technology)

    def has_exact_neurons(self, build: Build) -> bool:
        return False

    def default_readout(self, options: Options) -> str:
        return "best"

    def unused_options(self, problem: Problem, options: Options) -> dict[str, str]:
        unused = unused_without_opamps(bool(self.implied_options(options).technology.neuron))
        return unused | {"gamma": "it has a neuron for each row in place of a penalty"}

    def problem_warnings(self, problem: Problem, options: Options) -> list[str]:
        """A row's neuron says only whether the row is met, so it cannot steer a sum of large numbers to one value."""
        rows = binding_rows(problem)
        is_fine = (np.maximum(rows.width, rows.step) < FINEST_WINDOW) & (np.diff(rows.A.indptr) > MOST_TRIED)
        if not is_fine.any():
            return []
        return [
            f"{problem.constraints[rows.kept[is_fine.argmax()]]!r} must be met exactly by many large coefficients, "
            "which inverters seldom do; op-amps may, without --machine and --topology, and so may --solver exact"
        ]

    def comes_to_rest(self, network: Network) -> bool:
        return False

    def estimated_joules(self, build: Build, trace: Trace) -> float:
        """The power in the run's last state stands for its mean."""
        neurons = neurons_of(build.as_built)
        sizing = build.kit.sizing
        inputs = trace.state[-1, : neurons.size] + neurons.chain.threshold
        watts = resistors_watts(neurons.parts.total, inputs, sizing)
        if transfer := build.plan.transfer:
            first_inputs = sizing.volts(inputs)
            watts += transfer.watts_at(
                np.r_[first_inputs, np.interp(first_inputs, transfer.inputs, transfer.curves[0])]
            )
        return watts * float(trace.seconds[-1])

    def check_comparable(self, network: Network) -> None:
        """No size is too large, since `judge` needs no Jacobian."""

    def judge(self, build: Build, circuit: Trace, first_row: int, progress: Progress) -> Judgement:
        network = build.as_built
        model = integrate(unwatched_fast, build, network, circuit.time, circuit.bits is not None)
        start_errors = abs(circuit.state[first_row] - network.start_state)
        start_errors[network.size : -network.size] = 0  # the inverters follow the capacitors
        return Judgement(model, driven_errors(neurons_of(network), circuit, build.limits.timeout), start_errors)

    def overload(self, build: Build) -> Overload | None:
        neurons = neurons_of(build.network)
        output_ohms = neurons.chain.of_each("output_ohms", neurons.parts.is_variable).max(axis=0)
        droops = neurons.parts.loads.max(axis=0) * output_ohms / build.kit.sizing.unit_ohms
        share = float(1 / (1 + droops.max()) ** 2)
        if share >= LEAST_GAIN_SHARE:
            return None
        has_cells = bool(build.plan.options.mapping.machine or build.technology.synapse)
        return Overload(f"Xx{droops.argmax()}", share, has_cells)

    def findings(self, build: Build, trace: Trace) -> Findings:
        return node_findings(build, np.ones(build.network.size, bool))

    def energies(self, build: Build, trace: Trace, raw: RawFile) -> dict[str, float]:
        return energies(build, trace, raw)

    def row_noun(self, network: Network) -> str:
        return "row"

    def weights_in_words(self, network: Network) -> str:
        return "the conductances between the neurons of the variables and of the rows"

    def legible_time(self, network: Network) -> float:
        return LEGIBLE_TIME

    def schematics(self, circuit: Circuit) -> list[Panel]:
        network = circuit.network
        used_rows = [k for k in range(network.variables, network.size) if neurons_of(network).parts.drive[k]]
        return [partial(draw_cell, circuit, index) for index in (0, *used_rows[:1])]


def unwatched_fast(network: Network, times: Array, timeout: float | None, watch: Watch | None) -> Trace:
    """`fast`, in the form that `integrate` takes."""
    return simulate_fast(network, times, timeout)


INVERTER = InverterArchitecture()
