"""A user's own programmable cell alone in ngspice."""

import re

from ..core.ngspice import run_ngspice
from ..errors import InputError, SimulatorError
from .machine import Synapse
from .spice_model import without_mismatch

READ_VOLTS = 0.01
MOST_ERROR = 0.25
READ_SECONDS = 1e-6


def check_cell(cell: Synapse) -> None:
    """Refuse one whose parameter is not its conductance in siemens, which is all that the model knows of it."""
    assert cell.model is not None
    if len(cell.model.pins) != 2:
        raise InputError(f"the subcircuit {cell.model.subcircuit} has {len(cell.model.pins)} pins, and a cell has two")
    if not re.fullmatch(r"[A-Za-z_]\w*", str(cell.parameter), re.ASCII):
        raise InputError(f"parameter must be the name of one of the subcircuit's parameters, not {cell.parameter!r}")
    asked = [cell.max_siemens, (cell.min_siemens + cell.max_siemens) / 2]
    lines = ["a cell alone", without_mismatch(cell.model.definitions), f"Vread read 0 {READ_VOLTS:g}"]
    for k, siemens in enumerate(asked):
        lines += [f"V{k} read top{k} 0", f"X{k} top{k} 0 {cell.model.subcircuit} {cell.parameter}={siemens:.9g}"]
    # A short transient and no DC sweep, which would ignore the IC that sets a cell's state.
    lines += [".options filetype=binary", ".save i(v0) i(v1)", f".tran {READ_SECONDS / 50:g} {READ_SECONDS:g} uic"]
    try:
        with run_ngspice("\n".join([*lines, ".end\n"]), READ_SECONDS, ["i(v0)", "i(v1)"], timeout=60) as raw:
            found = raw.read(["i(v0)", "i(v1)"])[-1] / READ_VOLTS
    except SimulatorError as error:
        if error.kept is None:  # ngspice itself is at fault
            raise
        raise InputError(f"the model of the cell cannot be measured: {error}") from None
    for siemens, own in zip(asked, found):
        if abs(own / siemens - 1) > MOST_ERROR:
            raise InputError(
                f"parameter must be the cell's conductance in siemens, but with {cell.parameter}={siemens:g} the cell "
                f"conducts {own:.3g} S"
            )
