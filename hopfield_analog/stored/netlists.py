"""Netlists that today's options may not describe. Their comments say enough to run them.

Those of versions 0.1.0 and 0.2.0 have no record, and a machine's of version 0.3.0 has another neuron.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

from ..circuit.deck import Deck
from ..circuit.record import Record
from ..core.circuit import Circuit
from ..core.netlist import summary_lines
from ..devices.opamps import PRESETS

NUMBER = r"-?[\d.]+(?:e[-+]?\d+)?"
SUMMARY = re.compile(
    r"\n\* (?P<network>[a-z-]+) network, (?P<topology>factored|dense|passive);(?P<recipe> recipe 2;)?.*"
    rf"\n\* A weight .* RC = (?P<rc>{NUMBER}) s\."
    rf"\n\* x runs .* a variable is 1 above (?P<threshold>{NUMBER}) V\."
    rf"(?:\n\* The answer is held on .* above (?P<held>{NUMBER}) V\.)?"
)


@dataclass(frozen=True)
class OlderNetlist:
    """What such a netlist says of itself."""

    record: Record
    rc_seconds: float
    reset_seconds: float
    threshold_volts: float
    """Of its outputs or, if it holds its answer, of its answer register."""
    dialect: str
    outdated: str | None
    """The version that wrote it and what has changed since, if no option gives its circuit any more."""
    summary: str

    @property
    def readout(self) -> str:
        """The one that its network had."""
        options = self.record.options
        return str(options.get("readout", "best" if options["network"] == "lagrange" else "final"))

    def is_of(self, circuit: Circuit, deck: Deck) -> bool:
        """Whether it was written as this circuit, whatever was edited in it since."""
        lines = "\n".join(["", *summary_lines(circuit)[1:]])
        same_length = abs((deck.stop_seconds or 0.0) / circuit.stop_seconds - 1) < 1e-7
        return same_length and lines.startswith(self.summary.replace(" recipe 2;", ""))


def read_older(deck: Deck, record: Record | None) -> OlderNetlist | None:
    """None for a netlist without our comments, or with a record that still describes it."""
    if record and not (record.version == "0.3.0" and record.options.get("machine")):
        return None
    summary = SUMMARY.search(deck.text)
    label = re.fullmatch(r"(?s)(.*), seed (\d{1,30})", deck.label or "")
    if not (summary and label):
        return None
    options: dict[str, Any] = {"network": summary["network"], "topology": summary["topology"]}
    if (options["network"], options["topology"]) == ("lagrange", "dense"):
        del options["topology"]
    if summary["held"]:
        options["readout"] = "held"
    if "\n* It is standalone" in deck.text:
        options["standalone"] = True
    if opamp := re.search(rf'\n\* "({"|".join(PRESETS)}): (?!the user)', deck.text):
        options["opamp"] = opamp[1]
    release = re.search(rf"(?im)^Vreset reset 0 PWL\(.* ({NUMBER}) 0\)", deck.text)
    dialect = re.search(r"\n\* Run ngspice with -D ngbehavior=(\w+)", deck.text)
    if record:
        options |= {name: value for name, value in record.options.items() if name in ("readout", "presolve")}
    return OlderNetlist(
        record=replace(record, options=options) if record else Record(label[1], int(label[2]), options),
        rc_seconds=float(summary["rc"]),
        reset_seconds=float(release[1]) if release else 0.0,
        threshold_volts=float(summary["held"] or summary["threshold"]),
        dialect=dialect[1] if dialect else "",
        outdated="version 0.3.0, whose machine had another neuron" if record else _outdated(deck.text, summary),
        summary=summary[0],
    )


def _outdated(text: str, summary: re.Match[str]) -> str | None:
    if "\n* s<k>  its summing node\n" in text:
        return "the first release of version 0.1.0, whose noise and self-feedback were built differently"
    if summary["network"] == "lagrange" and summary["topology"] != "passive" and not summary["recipe"]:
        return "version 0.1.0, or by 0.2.0 with --recipe 1, whose lagrange network had other values"
    if re.search(r"(?m)^\.subckt (holdflop|clearflop|notgate) ", text):
        return "version 0.2.0, whose logic was made of switches"
    if (summary["network"], summary["topology"]) == ("lagrange", "dense"):
        return "version 0.2.0, which had a dense lagrange circuit"
    return None
