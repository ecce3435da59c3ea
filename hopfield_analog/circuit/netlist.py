"""A circuit as PySpice elements, and as a netlist that people can read and ngspice can run alone."""

import itertools
import json
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..network.schedule import Stimulus, Waveform
from ..network.stimulus import ALPHA_EDGE
from .as_built import fatigue_dividers
from .model import Circuit, capacitor_parts, resistor_parts
from .sizing import SATURATION_AMPS

# Users' text never reaches a title or a node name: ngspice would fold it, choke on it or run it.
TITLE = "hopfield-analog circuit"
PSPICE_NOTE = "* Holds a maker's model: run ngspice with -D ngbehavior=psa"
RESET_EDGE = 1e-4

HEADINGS = {
    "weight": "Synapses: W",
    "objective": "Synapses: the objective, Q + Q'",
    "gather": "Synapses: into the objective's middle layer",
    "sense": "Synapses: A, into the constraint amplifiers",
    "gram": "Synapses: AA', the constraint amplifiers' feedback",
    "star_in": "Synapses: into the stars that stand for dense blocks of AA'",
    "star_out": "Synapses: out of those stars",
    "feedback": "Synapses: gamma A', back to the neurons",
    "bias": "Bias",
    "leak": "Leak: the R of equation (8)",
    "latch": "Self-feedback, kappa(t)",
    "noise": "Noise inputs",
    "fatigue": "Fatigue: delayed negative self-feedback",
    "layer": "Feedback of the middle layer",
    "drive": "Feedback of the objective's amplifiers",
    "alpha": "The objective's current, times alpha(t)",
    "reset": "Start state",
    "inverter": "Inverters",
}
LEGEND = {
    "x": "output of a neuron",
    "u": "its integrator's output",
    "s": "its summing node",
    "m": "its op-amp's input, behind the reset switch",
    "r": "its start state's divider",
    "k": "its self-feedback",
    "w": "its fatigue",
    "d": "its objective current (summing node ds)",
    "a": "that current times alpha",
    "l": "constraint amplifier (summing node ls)",
    "g": "passive star",
    "z": "middle-layer amplifier (summing node zs)",
    "n": "noise source",
}


@dataclass(frozen=True, eq=False, repr=False)
class Netlist:
    text: str
    pyspice: Any
    """The same elements, as a PySpice Circuit."""
    circuit: Circuit

    def __repr__(self) -> str:
        return f"<Netlist of {self.circuit!r}>"


def emit_netlist(circuit: Circuit, stimulus: Stimulus, label: str) -> Netlist:
    writer = _Writer(circuit, stimulus)
    writer.header(label)
    writer.models()
    writer.sources()
    writer.neurons()
    writer.amplifiers()
    writer.resistors()
    writer.analysis()
    return Netlist("\n".join(writer.lines) + "\n", writer.spice, circuit)


def saved_vectors(circuit: Circuit) -> list[str]:
    """Outputs and states, and for the electrical checks every amplifier and the supplies' currents."""
    nodes = [f"x{i}" for i in range(circuit.network.size)]
    nodes += [f"{bank.first_bank}{i}" for bank in circuit.capacitors for i in bank.indices]
    nodes += [f"{group.output_bank}{i}" for group in circuit.amplifiers for i in group.indices]
    return [f"v({node})" for node in dict.fromkeys(nodes)] + [
        f"i(v{rail})" for rail in rail_volts(circuit) if circuit.sizing.opamp
    ]


def rail_volts(circuit: Circuit) -> dict[str, float]:
    sizing = circuit.sizing
    rails = {"ref0": sizing.span_volts, "refn0": -sizing.span_volts, "mid": circuit.threshold_volts}
    if sizing.opamp:
        # The upper clamp conducts one junction above its base, as the lower one does below ground.
        upper = float(sizing.volts(1.0) + sizing.volts(0.0))
        rails |= {"upper": upper, "vcc": sizing.supply_volts, "vee": -sizing.supply_volts}
    return rails


def _short(value: Any) -> float:
    return float(f"{float(value):.9g}")


class _Writer:
    """PySpice keeps no comments, so each element's line is taken as the element is made."""

    def __init__(self, circuit: Circuit, stimulus: Stimulus) -> None:
        from PySpice.Spice.Netlist import Circuit as SpiceCircuit

        self.circuit, self.stimulus = circuit, stimulus
        self.network, self.sizing = circuit.network, circuit.sizing
        self.rails = ("vcc", "vee") if self.sizing.opamp else ()
        self.spice = SpiceCircuit(TITLE)
        self.lines = [TITLE]

    def add(self, element: object) -> None:
        for line in str(element).splitlines():
            long = len(line) > 110
            self.lines += textwrap.wrap(line, 110, subsequent_indent="+ ", break_on_hyphens=False) if long else [line]

    def section(self, heading: str) -> None:
        self.lines += ["", f"* --- {heading}"]

    def header(self, label: str) -> None:
        network, sizing = self.network, self.sizing
        banks = {bank for g in self.circuit.resistors for bank in (g.source_bank, g.target_bank)} | {"x", "s"}
        banks |= {group.input_bank for group in self.circuit.amplifiers} | {self.circuit.state_bank}
        self.lines += [
            f"* {json.dumps(label)}",
            "* Equation (8) of Smith, Palaniswami and Krishnamoorthy, IEEE Trans. Neural Networks 9(6), 1998.",
            f"* {network.kind} network, {self.circuit.topology}; gamma = {network.gamma:g}; "
            f"objective divided by {network.scale:g}",
            f"* A weight w is a resistor of {sizing.unit_ohms:g} / |w| ohms; RC = {sizing.rc_seconds:g} s.",
            f"* x runs from {sizing.volts(0.0):g} V to {sizing.volts(1.0):g} V, "
            f"and a variable is 1 above {self.circuit.threshold_volts:g} V.",
        ]
        self.section("Legend")
        self.lines += [f"* {bank}<k>  {meaning}" for bank, meaning in LEGEND.items() if bank in banks]
        self.lines.append("* A bank's name with n added is its inverters' outputs, and with i their summing nodes.")
        for bank, names in (("x", network.neurons), ("l", network.rows if "l" in banks else ())):
            self.section(f"Names of {bank}0, {bank}1, ...")
            self.lines += [f"* {json.dumps(name)}" for name in names]

    def models(self) -> None:
        from . import part_models

        sizing, schedule = self.sizing, self.network.schedule
        self.section("Parts")
        if sizing.opamp:
            models = [part_models.real_opamp(sizing.opamp), part_models.reset_switch()]
            self.lines.append(f"* {json.dumps(f'{sizing.opamp.name}: {sizing.opamp.source}')}")
            if sizing.opamp.model_text:
                self.spice.raw_spice = sizing.opamp.model_text + "\n"
                self.lines += [PSPICE_NOTE, sizing.opamp.model_text]
            for kind in ("npn", "pnp"):
                self.add(self.spice.model(f"clamp{kind}", kind, IS=SATURATION_AMPS, BF=200))
        else:
            models = [part_models.ideal_opamp()]
            models.append(part_models.activation(self.network.activation.name, sizing))
        if schedule.kappa or schedule.alpha_floor:
            models.append(part_models.multiplier(sizing))
        for model in models:
            self.spice.subcircuit(model)
            self.add(model)

    def sources(self) -> None:
        sizing, schedule, span = self.sizing, self.network.schedule, self.sizing.span_volts
        self.section("Supplies and waveform inputs")
        for rail, volts in rail_volts(self.circuit).items():
            self.add(self.spice.V(rail, rail, "0", _short(volts)))
        # The jump onto the constraint plane lasts 1 / gamma. These corners make ngspice step through it.
        corners = np.arange(12) ** 1.5 / 6 / self.network.gamma
        corners = corners[corners < schedule.duration / 2]
        if sizing.opamp:
            self._ramp("reset", np.array([-RESET_EDGE, 0]), np.array([1, 0]))
        else:
            self._ramp("steps", corners, 0 * corners)
        if schedule.kappa:
            self._ramp("kappa", schedule.kappa.times, span * schedule.kappa.values[:, 0])
        if schedule.alpha_floor:  # corners at both ends of each change in alpha
            hold, edge = schedule.alpha_hold * sizing.rc_seconds, ALPHA_EDGE * sizing.rc_seconds
            timing = (sizing.seconds(schedule.alpha_hold - ALPHA_EDGE), edge, edge, hold - edge, 2 * hold)
            self.add(self.spice.V("edges", "edges", "0", f"PULSE(0 1 {' '.join(f'{t:.9g}' for t in timing)})"))
        if schedule.gain:
            self._ramp("gain", schedule.gain.times, schedule.gain.values[:, 0])
        for bank, waveform, volts in (("n", self.stimulus.noise, -span), ("alpha", self.stimulus.alpha, span)):
            if waveform:
                self._tables(bank, waveform, volts)

    def _ramp(self, node: str, times: Array, volts: Array) -> None:
        points = " ".join(f"{t:.12g} {v:.9g}" for t, v in zip(self.sizing.seconds(times), volts))
        self.add(self.spice.V(node, node, "0", f"PWL({points})"))

    def _tables(self, bank: str, waveform: Waveform, volts: float) -> None:
        # A V source's PWL costs time quadratic in its length. This form does not, but it extrapolates,
        # so both ends are repeated.
        end = self.network.schedule.duration + waveform.times[-1]
        times = [f"{t:.9g}" for t in self.sizing.seconds(np.r_[-1 - self.sizing.reset_time, waveform.times, end])]
        values = volts * np.pad(waveform.values, ((1, 1), (0, 0)), "edge") + 0.0
        for k, column in enumerate(values.T.tolist()):
            points = [f"{t},{v:.7g}" for t, v in zip(times, column)]
            rows = (", ".join(points[at : at + 5]) for at in range(0, len(points), 5))
            table = "pwl(time,\n+ " + ",\n+ ".join(rows) + ")"
            self.add(self.spice.B(f"{bank}{k}", f"{bank}{k}", "0", v=table))

    def neurons(self) -> None:
        network, spice, start = self.network, self.spice, self.stimulus.start
        self.section("Neurons: capacitors, activations and multipliers")
        levels = [self.sizing.volts(network.activation.state(start) + 0.5)]
        if network.fatigue.size:
            levels.append(self.sizing.volts(start) * fatigue_dividers(self.circuit))
        for bank, volts in zip(self.circuit.capacitors, levels):
            for i, part in zip(bank.indices, capacitor_parts(bank)):
                initial = {} if self.sizing.opamp else {"ic": _short(volts[i])}
                self.add(spice.C(part.name[1:], *part.nodes, _short(part.value), **initial))
        for i in range(network.size):
            if network.held[i]:
                self.add(spice.V(f"held{i}", f"x{i}", "0", _short(self.sizing.volts(start[i]))))
            elif self.sizing.opamp:
                self.add(spice.X(f"reset{i}", "resetswitch", f"m{i}", f"s{i}", f"r{i}", "reset"))
                self.add(spice.BJT(f"low{i}", f"m{i}", "0", f"x{i}", model="clampnpn"))
                self.add(spice.BJT(f"high{i}", f"m{i}", "upper", f"x{i}", model="clamppnp"))
            else:
                gain = ["gain"] * (network.schedule.gain is not None)
                self.add(spice.X(f"g{i}", "activation", f"u{i}", f"x{i}", f"s{i}", *gain))
            if network.schedule.kappa and network.latch[i]:
                self.add(spice.X(f"k{i}", "multiplier", "mid", f"x{i}", "kappa", f"k{i}", *self.rails))
            if self.stimulus.alpha:
                self.add(spice.X(f"a{i}", "multiplier", "0", f"d{i}", f"alpha{i}", f"a{i}", *self.rails))

    def amplifiers(self) -> None:
        for group in self.circuit.amplifiers:
            self.section(f"Op-amps: {group.role}, {group.input_bank} to {group.output_bank}")
            for i, offset in zip(group.indices, group.offset_volts):
                output = f"{group.output_bank}{i}"
                pins = ("0", f"{group.input_bank}{i}", *self.rails, output)
                self.add(self.spice.X(output, "opamp", *pins, **({"vos": _short(offset)} if self.rails else {})))

    def resistors(self) -> None:
        ordered = sorted(self.circuit.resistors, key=lambda group: list(HEADINGS).index(group.role))
        for role, groups in itertools.groupby(ordered, key=lambda group: group.role):
            self.section(HEADINGS[role])
            for part in itertools.chain.from_iterable(map(resistor_parts, groups)):
                self.add(self.spice.R(part.name[1:], *part.nodes, _short(part.value)))

    def analysis(self) -> None:
        sizing, schedule = self.sizing, self.network.schedule
        self.section("Analysis")
        amps = sizing.span_volts / sizing.unit_ohms
        # With chgtol at a full-scale charge, trtol sets each step's error as a share of the span, at any voltage.
        trtol = 0.5 if sizing.opamp else 0.02 if schedule.alpha_floor else 0.08
        self.add(
            f".options filetype=binary method=trap vntol={1e-4 * sizing.span_volts:.3g} "
            f"abstol={1e-4 * amps:.3g} chgtol={amps * sizing.rc_seconds:.3g} trtol={trtol:g}"
        )
        # Versions before 42 have no KLU, and ignore the option. Ideal gains dwarf the conductances, so the default
        # pivot test would reject the sparse ordering; real parts need that test, as their pivots change.
        self.add(".options klu" if sizing.opamp else ".options klu pivrel=1e-14 pivtol=1e-20")
        self.add(".save " + " ".join(saved_vectors(self.circuit)))
        # Real parts cost far more per step, and depart from the model by more than a longer step does,
        # unless fatigue makes the outputs oscillate.
        step = schedule.max_step * sizing.rc_seconds * (2 if sizing.opamp and not self.network.fatigue.size else 1)
        self.lines += [f".tran {step:.9g} {self.circuit.stop_seconds:.12g} 0 {step:.9g} uic", ".end"]
