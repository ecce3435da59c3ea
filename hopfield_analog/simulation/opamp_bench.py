"""A maker's op-amp model, tried alone as a follower, so that its faults are not taken for the circuit's."""

import functools

from ..circuit.model import Circuit
from ..circuit.real_kit import opamp_device
from ..errors import InputError, SimulatorError
from ..neurons import DIALECTS
from ..opamps import OpAmp
from .ngspice import run_ngspice

INPUT_SHARE = 0.25  # of the supply
FOLLOWS_WITHIN = 0.1  # of the input
SETTLES_WITHIN = 100  # swings at the slew rate
UNLIKE_RATIO = 2.0
TIMEOUT_SECONDS = 60.0


def try_makers_models(circuit: Circuit) -> list[str]:
    """Raises if a model does not work. Returns a warning for each that draws another current than its figures say."""
    warnings = []
    for opamp in (device.figures for device in circuit.devices if device.figures and device.library):
        amps = _supply_amps(opamp)
        if not opamp.quiescent_amps / UNLIKE_RATIO <= amps <= opamp.quiescent_amps * UNLIKE_RATIO:
            warnings.append(
                f"the model of {opamp.name} draws {1e3 * amps:.2g} mA at rest, but its quiescent_amps is "
                f"{1e3 * opamp.quiescent_amps:.2g} mA; power and energy follow the model"
            )
    return warnings


@functools.cache
def _supply_amps(opamp: OpAmp) -> float:
    device, supply = opamp_device(opamp), opamp.supply_volts
    assert device.define is not None
    volts = INPUT_SHARE * supply
    stop = SETTLES_WITHIN * max(supply / opamp.slew_volts_per_second, 1 / opamp.bandwidth_hz)
    lines = [
        "follower",
        device.library,
        str(device.define()),
        f"Vvcc vcc 0 {supply}",
        f"Vvee vee 0 {-supply}",
        f"Vin in 0 PWL(0 0 {stop / 10} 0 {stop / 5} {volts})",
        f"X1 in out vcc vee out {device.model}",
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
