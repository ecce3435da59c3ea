"""A command's problem, options and seed, from its arguments and from any netlist that it is given."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..architectures.choice import NetworkChoice
from ..architectures.planning import make_plan
from ..arrays import as_count
from ..circuit.build import Build
from ..circuit.record import UNRECORDED, Record, read_record
from ..errors import InputError, naming
from ..files.remarks import collecting
from ..formats.builtins import is_builtin
from ..formats.load import Design
from ..options import LIMITS, OPTION_NAMES
from .arguments import FilePath, ProblemLike, as_design, before_presolve, with_remarks

if TYPE_CHECKING:
    from ..circuit.edited import EditedNetlist
    from ..stored.netlists import OlderNetlist


@dataclass(frozen=True)
class Request:
    """One circuit that a command is asked about."""

    design: Design
    seed: int
    auto: NetworkChoice | None = None
    """The network of the user's netlist."""
    edited: EditedNetlist | None = None
    older: OlderNetlist | None = None

    def warnings(self, build: Build) -> tuple[str, ...]:
        """What reading the problem and planning this build gave cause for."""
        return (*self.design.warnings, *build.plan.warnings)

    def build(self) -> Build:
        """The circuit. A netlist that no design stands for any more cannot be held against one."""
        if self.edited and self.older and self.older.outdated:
            raise InputError(
                f"{self.edited.path} was written by {self.older.outdated}, so there is no model to hold it "
                "against; solve --netlist still runs it, and netlist writes today's circuit"
            )
        plan = make_plan(self.design.problem, self.design.options, self.auto)
        return Build(plan.network(self.design.problem), plan, self.seed)


def request(
    problem: ProblemLike | None,
    options: Mapping[str, Any],
    seed: int | None,
    netlist: FilePath | None = None,
    solver: str = "ngspice",
) -> Request:
    """What is given now overrides a netlist's record, and that overrides a design's options."""
    if netlist is None:
        if problem is None:
            raise InputError("give a PROBLEM, or a --netlist that records its own")
        return Request(as_design(problem, options, solver), as_count(0 if seed is None else seed, "seed", 0))
    from ..circuit.edited import EditedNetlist
    from ..stored.netlists import read_older

    with collecting() as remarks, naming(netlist):
        edited = EditedNetlist.read(Path(netlist))
        record = read_record(edited.deck.text)
        has_record = record is not None
        older = read_older(edited.deck, record)
        record = older.record if older else record
        taken: dict[str, Any] = {}
        if record:
            taken |= _options_of(record) if has_record else record.options
            taken |= record.found_files(edited.path.parent, overridden=options)
        for name in ("machine", "synapse", "neuron"):
            if isinstance(taken.get(name), dict) and name not in options:
                raise InputError(f"its {name} was made in Python and has no file; give {name}= again")
        problem = _source_of(record, edited.path) if problem is None else problem
    if record and isinstance(problem, str | os.PathLike) and Path(problem).name == record.reading.get("source"):
        taken |= {key: record.reading.get(key) for key in ("format", "hubs", "colours", "maximize")}
    auto = None
    if record and "network" in record.options:
        auto, taken["network"] = NetworkChoice(str(record.options["network"]), str(record.reason)), "auto"
    design = with_remarks(as_design(problem, taken | dict(options), solver), remarks)
    if not has_record and not options.get("presolve"):
        design = before_presolve(design)
    if seed is None:
        seed = record.seed if record else 0
    return Request(design, as_count(seed, "seed", 0), auto, edited, older)


def _options_of(record: Record) -> dict[str, Any]:
    """An option that the record leaves out had its default."""
    defaults = dict.fromkeys(name for name in OPTION_NAMES if name not in (*UNRECORDED, *LIMITS))
    return defaults | record.options


def _source_of(record: Record | None, netlist: Path) -> str:
    """The record names the problem's file without its folder."""
    source = Path(str(record.reading.get("source", ""))).name if record else ""
    if is_builtin(source):
        return source
    for folder in (netlist.parent, Path()):
        if source and (folder / source).is_file():
            return str(folder / source)
    cause = f"its problem {source} is neither beside it nor in this folder" if source else "it names no problem's file"
    raise InputError(f"{cause}; give the PROBLEM")
