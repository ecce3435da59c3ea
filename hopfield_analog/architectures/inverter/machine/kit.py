"""The parts of a machine: its neurons, its flag and its pins, around the programmed cells."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....arrays import Array
from ....circuit.build import LARGEST_SEED, MISMATCH_STREAM, Build
from ....core.circuit import Analysis, Circuit, Probe, Register, Sizing
from ....core.ideal import ideal_kit
from ....core.kit import INTEGRATOR_CAPACITORS, Kit
from ....core.nets import ANSWER, GROUND, HELD, OUTPUT, RESET, SUMMING, VCC, VEE, Bank, single
from ....core.network import Network
from ....core.options import Limits
from ....core.parts import DC_SOURCE, LOGIC_SOURCE, Device, Kind, Role
from ....core.schedule import Waveform
from ....core.wiring import Wiring
from ..kit import MODEL_ERROR
from ..terms import InverterNeurons
from ..wiring import INVERSE, STORED, STORES
from .array_wiring import READ_RAIL, wire_arrays
from .chip import RESET_TIME, Chip, chip_in, controls
from .loading import Loaded, load
from .network import MachineNeurons
from .neuron import (
    FLAG,
    FLAG_PINS,
    LEAST_SIEMENS,
    ROW_PINS,
    VARIABLE_PINS,
    flag,
    primitives,
    row_neuron,
    variable_neuron,
)

# A line settles a thousand times sooner than a step ends, which would make the trapezoidal rule ring.
# ngspice's bypass stays off: it is quicker, but it loses charge, and so undoes the neurons' zeroing.
SOLVER_OPTIONS = f"klu method=gear reltol=2e-3 gmin={LEAST_SIEMENS:g}"
STEP_ERROR = 1.5
# ngspice's own default. The transistors' own charges would otherwise set the steps, and double the simulation's time.
TRANSISTORS_STEP_ERROR = 7.0
SWITCHING_TIME = 3.0  # in units of RC: for so long, the charge from the reset's switches still shows on the rows

FLAG_RAIL = single("vflag", "supply of the flag, which is metered apart")
NETS = {
    "s": SUMMING,
    "w": STORED,
    "x": OUTPUT,
    "xb": INVERSE,
    "y": replace(ANSWER, meaning="a variable's latch"),
    "start": Bank("start", "high if the variable starts at 1"),
    "vcc": VCC,
    "vee": VEE,
    "vread": READ_RAIL,
    "vhalf": single("vhalf", "half of the read voltage, at which the neurons trip"),
    "vlow": single("vlow", "where the input of a neuron that starts at 0 begins"),
    "vhigh": single("vhigh", "where the input of a neuron that starts at 1 begins"),
    "reset": RESET,
    "run": single("run", "high from the end of the reset"),
    "slow": single("slow", "high to switch in the larger capacitors"),
    "search": single("search", "high to keep the latches open, so that a computer can sample them"),
    "quiet": single("quiet", "high while no row is on"),
    "follow": single("follow", "high while the latches are open"),
    "held": replace(HELD, meaning="the flag, which is high once the latches hold a solution"),
}
"""The net on each pin of the chip's subcircuits."""
PINS = Role("source", "Supplies and controls", is_outside=True)
NEURONS = Role("neuron", "Neurons")
FLAG_ROLE = Role("flag", "The flag", support=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class MachineKit(Kit):
    """A kit that wires the whole chip at once. The model is made from the loaded die, and not from the parts."""

    chip: Chip
    wanted: MachineNeurons
    loaded: Loaded
    whole: bool
    """Whether every cell and wire is in the netlist."""

    def for_parts_seed(self, seed: int) -> "MachineKit":
        if seed == self.loaded.die.seed:
            return self
        loaded = load(self.wanted.parts, self.wanted.tests, self.chip, seed)
        return replace(self, loaded=loaded, analysis=replace(self.analysis, seed=_ngspice_seed(self.chip, seed)))

    def wire(self, wiring: Wiring) -> None:
        wiring.explain("x<j> to s<i>: the weight plus[i, j]. xb<j> to s<i>: minus[i, j]. W is plus - minus.")
        wiring.explain("1 / tau is the sum of an input's weights, over its capacitor in units of RC / R0.")
        is_variable = self.wanted.parts.is_variable
        self._wire_pins(np.flatnonzero(is_variable), wiring)
        design = self.chip.design
        ideal_read_volts = None if self.chip.conditions.neuron else design.read_volts
        kinds = (("variable", VARIABLE_PINS, variable_neuron, True), ("row", ROW_PINS, row_neuron, False))
        for name, pins, define, kind in kinds:
            definition = partial(define, design.capacitors(kind), design.machine.output_farads(kind), ideal_read_volts)
            device = Device(
                Kind.ACTIVATION, "X", pins, description=f"a {name}'s neuron", model=f"chip_{name}", define=definition
            )
            wiring.add(
                device, NEURONS, np.flatnonzero(is_variable == kind), tuple(map(NETS.__getitem__, pins)), label=OUTPUT
            )
        nets = tuple((NETS | {"vcc": FLAG_RAIL})[pin] for pin in FLAG_PINS)
        wiring.add(self._flag_device(), FLAG_ROLE, np.zeros(1, int), nets, label=single("flag"))
        wire_arrays(self.loaded, self.whole, wiring)

    def _flag_device(self) -> Device:
        """Every chip has just one flag, so this device also brings the primitives and the user's models."""
        design = self.chip.design
        neuron = self.chip.conditions.neuron
        models = [neuron.model.text] if neuron else []
        return Device(
            Kind.ACTIVATION,
            "X",
            FLAG_PINS,
            description="the flag",
            model=FLAG,
            define=partial(flag, design.timer_farads, design.machine.line_farads(design.machine.rows)),
            library="\n".join([*models, primitives(neuron, self.chip.conditions.supply_volts)]),
            library_files=neuron.model.libraries if neuron else (),
        )

    def _wire_pins(self, variables: Array, wiring: Wiring) -> None:
        low = self.chip.conditions.low_volts
        supply = self.chip.conditions.supply_volts
        levels = {"slow": self.wanted.is_slow, "search": self.wanted.tests is None, "vcc": True, "vee": False}
        steady = {NETS[pin]: supply * is_high for pin, is_high in levels.items()} | {FLAG_RAIL: supply}
        steady |= {NETS[pin]: volts for pin, volts in self.chip.design.references().items()}
        for net, volts in steady.items():
            wiring.add(DC_SOURCE, PINS, np.zeros(1, int), (net, GROUND), values=round(low + volts, 9))
        starts = low + supply * wiring.network.start[variables]
        wiring.add(DC_SOURCE, PINS, variables, (NETS["start"], GROUND), values=starts)
        for pin, signal in controls().items():
            wiring.sources(LOGIC_SOURCE, PINS, NETS[pin], Waveform(signal.times, low + supply * signal.values))

    def wired(self, network: Network, max_resistors: int = Limits.max_resistors) -> Circuit:
        circuit = super().wired(network, max_resistors)
        if self.wanted.tests is None:
            return circuit
        latches = ANSWER.first(network.variables)
        threshold_volts = self.chip.conditions.low_volts + self.chip.conditions.supply_volts / 2
        return replace(circuit, register=Register(latches, threshold_volts, [*latches, HELD.name], (), ends_run=True))

    def as_built(self, circuit: Circuit) -> tuple[Network, tuple[Probe, ...]]:
        chain = self.chip.running.chain
        parts = replace(
            self.loaded.conductances, farads=self.wanted.parts.farads, slow_farads=self.wanted.parts.slow_farads
        )
        machine = self.chip.design.machine
        draws = np.random.default_rng([self.loaded.die.seed, MISMATCH_STREAM])
        mismatch = draws.standard_normal(machine.variables + machine.rows)[self.loaded.places]
        shifts, spreads = (chain.of_each(name, parts.is_variable) for name in ("threshold_shift", "threshold_spread"))
        built = InverterNeurons.of(
            parts, chain, self.sizing.unit_ohms, self.sizing.rc_seconds, shifts + spreads * mismatch
        )
        each = np.arange(built.size)
        origin = self.sizing.origin
        # The model's first stage is inside the neuron's subcircuit, so the line x stands for it.
        probes = (
            Probe(INTEGRATOR_CAPACITORS, SUMMING[each], 1.0, origin - chain.threshold),
            *(Probe(NEURONS, line[each], 1.0, origin) for line in (OUTPUT, OUTPUT, INVERSE)),
            Probe(STORES, STORED[each], 1.0, origin),
        )
        return replace(circuit.network, terms=(built,)), probes

    def ready(self, circuit: Circuit, probes: tuple[Probe, ...] | None = None) -> Circuit:
        """The chip's own reset charges its capacitors."""
        return replace(circuit, probes=probes or self.as_built(circuit)[1])


def machine_kit(build: Build) -> MachineKit:
    """R0 is the resistance of four whole cells, and a span is the read voltage."""
    chip = chip_in(build.plan)
    design = chip.design
    wanted = build.network.term(MachineNeurons)
    assert wanted is not None
    sizing = Sizing(
        rc_seconds=design.rc_seconds,
        unit_ohms=design.machine.unit_ohms,
        span_volts=design.read_volts,
        origin=-chip.conditions.low_volts / design.read_volts,
        reset_time=RESET_TIME,
        logic_volts=chip.conditions.supply_volts,
        celsius=build.technology.temperature,
    )
    neuron = chip.conditions.neuron
    analysis = Analysis(
        build.network.schedule.max_step * sizing.rc_seconds,
        TRANSISTORS_STEP_ERROR if neuron else STEP_ERROR,
        SOLVER_OPTIONS,
        from_operating_point=True,
        dialect=neuron.dialect if neuron else "",
        seed=_ngspice_seed(chip, build.parts_seed),
    )
    plain = replace(
        ideal_kit(build.network, sizing, "passive"), analysis=analysis, model_error=MODEL_ERROR, lag=SWITCHING_TIME
    )
    loaded = load(wanted.parts, wanted.tests, chip, build.parts_seed)
    return MachineKit(**vars(plain), chip=chip, wanted=wanted, loaded=loaded, whole=build.plan.options.mapping.whole)


def _ngspice_seed(chip: Chip, die: int) -> int | None:
    return die % LARGEST_SEED + 1 if chip.conditions.neuron else None  # ngspice takes no seed of 0


def kit_of(build: Build) -> MachineKit:
    """The kit of a machine's build."""
    assert isinstance(build.kit, MachineKit)
    return build.kit
