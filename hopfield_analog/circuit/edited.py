"""A netlist that the user has edited, made ready to run in place of the generated one."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..core.circuit import Circuit
from ..core.netlist import TITLE, saving, state_vectors
from ..core.nets import VCC, VEE
from ..core.parts import Kind, Libraries, Parts
from ..errors import InputError, naming, quoted
from ..files.reading import read_text
from ..spice.loading import Line, as_text, libraries_of, load
from ..spice.text import OTHER_ANALYSES
from .deck import Deck
from .readback import Difference, read_back
from .transient import SAME_STOP

PLAIN_VALUES = (Kind.RESISTOR, Kind.CAPACITOR, Kind.DC_SOURCE)
# Commands that only run the transient or show its results, so that the circuit is the same without them.
SHOWING = re.compile(
    r"(?i)(\.control|\.endc|run|op|quit|exit|write|wrdata|print|plot|asciiplot|gnuplot|hardcopy|meas|save|echo|let|rusage|listing|display"
    r"|setplot|linearize|show|set (filetype|wr_\w+|color\d+|hcopy\w+|xbrushwidth|noaskquit|numdgt))\b.*"
)
LEAST_OHMS = 1e-3  # what ngspice makes of 0
ADVICE = "give the problem and options that wrote it"
SAME_VALUE = 1e-6  # the netlist rounds each value


@dataclass(frozen=True)
class EditedNetlist:
    """The user's netlist, and where it came from."""

    deck: Deck
    """With the files that it loads in their places."""
    path: Path
    text: str
    """As it runs: from any folder, and without commands or other analyses."""
    libraries: Libraries
    """What that text loads."""

    @staticmethod
    def read(path: Path) -> "EditedNetlist":
        """A command that would change the run is refused, and any other is left out."""
        with naming(path):
            lines = load(read_text(path).partition("\n")[2], path.parent)
            for command in (line.text.removeprefix("*#").strip() for line in lines if line.is_command):
                if not SHOWING.fullmatch(command):
                    raise InputError(f"it has a .control block whose {quoted(command)} may change the run; remove it")
        left_out = {line for line in lines if line.is_command or line.keyword in (*OTHER_ANALYSES, ".end")}
        spoilt = {line.load for line in left_out} | {line.load for line in lines if line.keyword in (".tran", ".save")}
        referred = {line.load for line in lines if line.load and line.load.is_plain and line.load not in spoilt}
        kept = [Line(TITLE), *(line for line in lines if line not in left_out), Line(".end\n")]
        return EditedNetlist(
            Deck.read(as_text(kept, set())), path, as_text(kept, referred), libraries_of(kept, referred)
        )

    def runnable(self, vectors: list[str]) -> str:
        """Its text, saving these vectors too where it has their nets and sources."""
        words = {word.lower() for statement in self.deck.statements for word in statement.words}
        wanted = [vector for vector in vectors if vector[2:-1] in words]
        return saving(self.text, wanted) if self.deck.saved and wanted else self.text

    def check_belongs(self, circuit: Circuit) -> None:
        """Refuse a netlist that is no transient of this circuit's outputs."""
        if (stop := self.stop_seconds) <= circuit.reset_seconds:
            raise InputError(f"{self.path} stops at {stop:g} s, before the reset ends at {circuit.reset_seconds:g} s")
        self.check_outputs(circuit.network.size)

    def check_outputs(self, count: int) -> None:
        """Refuse a netlist with fewer outputs than this."""
        nets = {word.lower() for statement in self.deck.statements for word in statement.words[1:]}
        numbers = {int(net[1:]) for net in nets if re.fullmatch(r"x\d+", net)}
        if not numbers >= set(range(count)):
            raise InputError(f"{self.path} has {len(numbers)} outputs, and the design {count}; {ADVICE}")

    def check_shows_model(self, circuit: Circuit) -> None:
        """Refuse a netlist that does not give every state of this circuit's model, over the model's own run."""
        for vector in state_vectors(circuit) if (saved := self.deck.saved) else ():
            if vector not in saved:
                raise InputError(f"the netlist does not save {vector}, which the model needs; {ADVICE}")
        wanted = circuit.stop_seconds
        given = self.stop_seconds
        if abs(given - wanted) > SAME_STOP * wanted:
            raise InputError(f"the netlist runs for {given:g} s and the model for {wanted:g} s; {ADVICE}")

    def differences(self, circuit: Circuit) -> tuple[Difference, ...]:
        """Every way in which it is not this circuit."""
        found = read_back(self.deck, circuit)
        return (*found.differences, *found.start_differences)

    def label_warnings(self, label: str) -> tuple[str, ...]:
        """A warning if it was written for another problem or seed."""
        if self.deck.label in (None, label):
            return ()
        return (f"the netlist was written for {self.deck.label!r}, not {label!r}",)

    def applied_to(self, circuit: Circuit) -> Circuit:
        """The circuit with this netlist's resistances, capacitances and DC voltages."""
        values = self._values(circuit)
        groups = tuple(_revalued(g, values) if g.device.kind in PLAIN_VALUES else g for g in circuit.groups)
        rails = [g.values[0] for g in groups if g.device.kind is Kind.DC_SOURCE and g.pins[0].bank in (VCC, VEE)]
        supply = float(np.ptp(rails)) / 2 if rails else circuit.sizing.supply_volts
        return replace(circuit, groups=groups, sizing=replace(circuit.sizing, supply_volts=supply))

    def unread(self, circuit: Circuit) -> list[str]:
        """The parts whose value is in the netlist, but is not one that can be worked out here."""
        return [name for name, value in self._values(circuit).items() if value is None]

    def _values(self, circuit: Circuit) -> dict[str, float | None]:
        lines = {statement.keyword: statement.words[3:] for statement in self.deck.statements}
        return {
            part.name: self.deck.value([word for word in lines.get(part.name.lower(), []) if word[:3].lower() != "ic="])
            for part in circuit.parts(*PLAIN_VALUES)
            if part.name.lower() in lines
        }

    @property
    def stop_seconds(self) -> float:
        """The end of its transient."""
        if (stop := self.deck.stop_seconds) is None:
            raise InputError(f"{self.path} needs exactly one .tran line, with a plain stop time")
        return stop


def _revalued(group: Parts, given: dict[str, float | None]) -> Parts:
    values = group.values.copy()
    for at, name in enumerate(group.names()):
        if (value := given.get(name)) is not None:
            values[at] = value or (LEAST_OHMS if group.device.kind is Kind.RESISTOR else 0.0)
    changed = ~np.isclose(values, group.values, rtol=SAME_VALUE, atol=0)
    return replace(group, values=values, nominal=np.where(changed, values, group.nominal))
