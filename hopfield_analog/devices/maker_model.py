"""A maker's op-amp model, changed just enough to run in ngspice beside our own definitions."""

import functools
import re
from dataclasses import replace

from ..errors import InputError
from ..spice.text import subcircuit_pins
from .opamps import OWN_MODEL, OpAmp

# A library may hold only these outside its subcircuits. The rest is its maker's own test bench.
DEFINITIONS = (".subckt", ".model", ".param", ".func")
LTSPICE_DEVICE = re.compile(r"(?i)a\S*\s.*\s(ota|schmitt|schmtbuf|buf|inv|and|or|xor|samplehold|varistor)\b")


@functools.cache
def adapted(opamp: OpAmp) -> OpAmp:
    """The op-amp with a model whose names clash with nothing, and which holds only definitions."""
    clashing = re.findall(rf"(?im)^\s*\.(?:subckt|model)\s+({OWN_MODEL})(?=[\s(])", opamp.model_text)
    lines: list[str] = []
    grounded_pin: list[bool] = []  # for each subcircuit that is open
    for statement in re.split(r"\n(?!(?:[ \t]*(?:\*.*)?\n)*[ \t]*\+)", opamp.model_text):
        words = re.sub(r"(?m)^[ \t]*\*.*|;.*|^[ \t]*\+", " ", statement).lower().split()
        if not words:
            lines.append(statement)
            continue
        if words[0] == ".subckt":
            grounded_pin.append(_has_ground_pin(words, opamp))
        if LTSPICE_DEVICE.match(" ".join(words)):
            raise InputError(
                f"the model of {opamp.name} uses {words[0].upper()}, a device that only LTspice has; "
                "take its maker's PSpice model"
            )
        if not grounded_pin and words[0] not in DEFINITIONS:
            continue
        statement = re.sub(r"(?i)[ \t]+noiseless\b", "", statement)
        if grounded_pin and grounded_pin[-1]:
            statement = _renamed(statement, ["gnd"])
        lines.append(_renamed(statement, clashing))
        if words[0] == ".ends":
            grounded_pin.pop()
    if grounded_pin:
        raise InputError(f"the model of {opamp.name} has a .subckt without its .ends")
    return replace(opamp, model_text="\n".join(lines), subcircuit=_renamed(opamp.subcircuit, clashing))


def _has_ground_pin(words: list[str], opamp: OpAmp) -> bool:
    """ngspice takes any net called GND for ground, even a pin."""
    pins = subcircuit_pins(words)
    if "0" in pins:
        raise InputError(f"the model of {opamp.name} has a pin called 0, which is always ground; rename that pin")
    return "gnd" in pins


def _renamed(text: str, names: list[str]) -> str:
    for name in set(map(str.lower, names)):
        text = re.sub(rf"(?i)(?<![\w.$-]){name}(?![\w.$-])", r"\g<0>_maker", text)
    return text
