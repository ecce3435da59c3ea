"""A maker's op-amp model, tried alone as a follower, so that its faults are not taken for the circuit's."""

import functools

from ..core.ngspice import run_ngspice
from ..core.opamp import PIN_ROLES, OpAmp
from ..errors import InputError, SimulatorError
from .neurons import DIALECTS
from .opamp_file import adapted

INPUT_SHARE = 0.25  # of the supply
FOLLOWS_WITHIN = 0.1  # of the input
SETTLES_WITHIN = 100  # swings at the slew rate
UNLIKE_RATIO = 2.0
TIMEOUT_SECONDS = 60.0


def try_makers_model(opamp: OpAmp | None) -> list[str]:
    """Raises if its model does not work. Returns a warning if that draws another current than its figures say."""
    if opamp is None or not opamp.model_text:
        return []
    amps = _supply_amps(opamp)
    if opamp.quiescent_amps / UNLIKE_RATIO <= amps <= opamp.quiescent_amps * UNLIKE_RATIO:
        return []
    return [
        f"the model of {opamp.name} draws {1e3 * amps:.2g} mA at rest, but its quiescent_amps is "
        f"{1e3 * opamp.quiescent_amps:.2g} mA; power and energy follow the model"
    ]


@functools.cache
def _supply_amps(opamp: OpAmp) -> float:
    maker = adapted(opamp)
    supply = opamp.supply_volts
    nets = dict(zip(PIN_ROLES, ("in", "out", "vcc", "vee", "out")))
    volts = INPUT_SHARE * supply
    stop = SETTLES_WITHIN * max(supply / opamp.slew_volts_per_second, 1 / opamp.bandwidth_hz)
    lines = [
        "follower",
        "* In PSpice's dialect, ngspice 39 misreads an AKO card if a subcircuit follows the title at once.",
        maker.model_text,
        f"Vvcc vcc 0 {supply}",
        f"Vvee vee 0 {-supply}",
        f"Vin in 0 PWL(0 0 {stop / 10} 0 {stop / 5} {volts})",
        " ".join(["X1", *(nets[role] for role in maker.pins), maker.subcircuit]),
        "Rload out 0 10meg",
        ".options filetype=binary",
        f".tran {stop / 200} {stop}",
        ".end\n",
    ]
    vectors = ["v(out)", "i(vvcc)"]
    try:
        with run_ngspice("\n".join(lines), stop, vectors, dialect=DIALECTS["pspice"], timeout=TIMEOUT_SECONDS) as raw:
            output, amps = raw.read(vectors, -1)[0]
    except SimulatorError as error:
        if error.kept is None:
            raise
        reason = f"the model of {opamp.name} does not run, even alone as a follower: {error.reason}"
        raise SimulatorError(reason, error.kept) from None
    if abs(output - volts) > FOLLOWS_WITHIN * volts:
        raise InputError(
            f"as a follower of {volts:g} V on +-{supply:g} V, the model of {opamp.name} gives {output:.3g} V; "
            f"check that pins = {list(opamp.pins)} is the order of its subcircuit's pins"
        )
    return abs(float(amps))
