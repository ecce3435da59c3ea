"""What a board is built from: each product's symbol, footprint, pins and order code."""

from dataclasses import dataclass, replace
from enum import Enum

from ..core.opamp import OpAmp
from ..devices.real.models import SWITCH_FARADS
from ..errors import InputError

GND = "GND"
VCC = "VCC"
VEE = "VEE"
LOGIC = "+5V"
RAILS = (GND, VCC, VEE, LOGIC)
REFERENCE_VOLTS = 5.0
OWN_OUTPUT, OPEN = "own output", ""
"""Words that stand in place of a net."""

USUAL_TOLERANCE, PRECISE_TOLERANCE = 0.01, 0.001  # of the two families of resistors
LARGEST_OHMS = 10e6
LARGEST_PRECISE_OHMS = 1e6
LARGEST_SMALL_FARADS, LARGEST_FARADS = 10e-9, 100e-9  # of C0G capacitors, in 0603 and in 1206
SOIC14 = "Package_SO:SOIC-14_3.9x8.7mm_P1.27mm"
SOIC16 = "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm"
SMALL_C = "Capacitor_SMD:C_0603_1608Metric"
LARGE_C = "Capacitor_SMD:C_1206_3216Metric"


class Shape(Enum):
    """How a gate is drawn, and what the order of its pins means."""

    INLINE = "two ends, and perhaps a base or a control"
    AMPLIFIER = "+ input, - input and output"
    BOX = "any pins"


@dataclass(frozen=True)
class Product:
    """Something that can be bought or etched."""

    prefix: str
    value: str
    symbol: str
    footprint: str
    manufacturer: str = ""
    order_code: str = ""
    """Empty for what is only copper or a hole."""
    gates: tuple[tuple[str, ...], ...] = (("1", "2"),)
    """The pin numbers of each gate: one amplifier of a quad, say, or the whole of a resistor."""
    shape: Shape = Shape.INLINE
    supplies: tuple[tuple[str, str], ...] = ()
    """A pin's number, and its rail."""
    spare: tuple[str, ...] = ()
    """The nets of a gate that is not used."""
    model: str = ""
    """Its SPICE subcircuit, whose pins are in the order of their numbers."""
    amount: float = 0.0
    """Ohms or farads."""
    pin_farads: float = 0.0
    """An estimate of what each pin adds to its net."""
    by_rule: bool = False
    """Whether the order code was formed from the maker's scheme, and not looked up."""
    rating: str = ""
    """What a substitute must match, beside the value."""
    pins_across: bool = False
    """Whether its pins lie side by side, so that their captions share a line."""

    @property
    def comment(self) -> str:
        """What an assembler picks the part by."""
        return f"{self.value} {self.rating}".rstrip()

    @property
    def is_tiny(self) -> bool:
        """Whether it is of size 0603, which leaves no room for its reference in letters that can be printed."""
        return "_0603_" in self.footprint


QUAD_AMPLIFIER = Product(
    "U", "", "Device:Opamp_Quad", SOIC14,
    gates=(("3", "2", "1"), ("5", "6", "7"), ("10", "9", "8"), ("12", "13", "14")), shape=Shape.AMPLIFIER,
    supplies=(("4", VCC), ("11", VEE)), spare=(GND, OWN_OUTPUT, OWN_OUTPUT), model="quadopamp", pin_farads=8e-12,
)  # fmt: skip
OPAMPS = {
    "opa4197": ("OPA4197xD", "Texas Instruments", "OPA4197IDR"),
    "tl074": ("TL074", "Texas Instruments", "TL074CDR"),
    "lm324": ("LM324", "STMicroelectronics", "LM324DT"),
}
COMPARATOR = replace(
    QUAD_AMPLIFIER, value="MCP6564", manufacturer="Microchip", order_code="MCP6564T-E/SL", by_rule=True,
    supplies=(("4", LOGIC), ("11", GND)), spare=(GND, LOGIC, OPEN), model="quadcomparator",
)  # fmt: skip
TIMING_COMPARATOR = replace(COMPARATOR, model="quadtimingcomparator")  # the same part, with a finer model
OPEN_DRAIN = replace(
    COMPARATOR, value="TLV9024", symbol="Comparator:LM339", manufacturer="Texas Instruments", order_code="TLV9024DR",
    gates=(("5", "4", "2"), ("7", "6", "1"), ("11", "10", "13"), ("9", "8", "14")),
    supplies=(("3", LOGIC), ("12", GND)), model="quadopendrain", pin_farads=3e-12,
)  # fmt: skip
NOT = Product(
    "U", "74AC04", "74xx:74HC04", SOIC14, "Texas Instruments", "SN74AC04DR",
    gates=(("1", "2"), ("3", "4"), ("5", "6"), ("9", "8"), ("11", "10"), ("13", "12")), shape=Shape.BOX,
    supplies=(("14", LOGIC), ("7", GND)), spare=(GND, OPEN), model="hexnot", by_rule=True,
)  # fmt: skip
NAND = replace(
    NOT, value="74HC132", symbol="74xx:74LS132", manufacturer="Nexperia", order_code="74HC132D",
    spare=(GND, GND, OPEN), model="quadnand",
    gates=(("1", "2", "3"), ("4", "5", "6"), ("9", "10", "8"), ("12", "13", "11")),
)  # fmt: skip
"""Its inputs are Schmitt triggers, since the scorer's open drains rise too slowly for a plain gate."""
REGISTER_INPUTS = ("3", "4", "7", "8", "13", "14", "17", "18")
REGISTER_OUTPUTS = ("2", "5", "6", "9", "12", "15", "16", "19")
HOLDING_REGISTER = Product(
    "U", "74AC377", "74xx:74LS377", "Package_SO:SOIC-20W_7.5x12.8mm_P1.27mm", "onsemi", "MC74AC377DWR2G",
    gates=((*REGISTER_INPUTS, *REGISTER_OUTPUTS, "11", "1", "20", "10"),), shape=Shape.BOX, model="octalhold",
    by_rule=True,
)  # fmt: skip
"""Its last pins are the clock, the control, the supply and ground. The next one's are the same."""
CLEARING_REGISTER = replace(
    HOLDING_REGISTER, value="74AC273", symbol="74xx:74HC273", order_code="MC74AC273DWR2G", model="octalclear"
)
OSCILLATOR = Product(
    "U", "LTC1799", "Connector_Generic:Conn_01x05", "Package_TO_SOT_SMD:TSOT-23-5", "Analog Devices",
    "LTC1799CS5#TRMPBF", gates=(tuple("12345"),), shape=Shape.BOX, model="oscillator",
)  # fmt: skip
"""Its pins are V+, GND, SET, DIV and OUT. KiCad has no symbol of its own for it."""
OSCILLATOR_SECONDS_PER_OHM, OSCILLATOR_OHMS = 1e-9, (3e3, 1e6)  # with DIV high
OPENING_SWITCH = Product(
    "U", "DG411", "Analog_Switch:DG411xY", SOIC16, "Vishay", "DG411DY-T1-E3",
    gates=(("2", "3", "1"), ("7", "6", "8"), ("10", "11", "9"), ("15", "14", "16")),
    supplies=(("13", VCC), ("4", VEE), ("12", LOGIC), ("5", GND)), spare=(GND, GND, GND),
    model="quadopening", pin_farads=SWITCH_FARADS,
)  # fmt: skip
"""It opens while its control is high, and the next one closes."""
CLOSING_SWITCH = replace(
    OPENING_SWITCH, value="DG412", symbol="Analog_Switch:DG412xY", order_code="DG412DY-T1-E3", model="quadclosing"
)
NPN = Product(
    "Q", "MMBT3904", "Transistor_BJT:MMBT3904", "Package_TO_SOT_SMD:SOT-23", "onsemi", "MMBT3904LT1G",
    gates=(("3", "2", "1"),), model="smallnpn", pin_farads=4e-12,
)  # fmt: skip
PNP = replace(NPN, value="MMBT3906", symbol="Transistor_BJT:MMBT3906", order_code="MMBT3906LT1G", model="smallpnp")
DIODE = Product(
    "D", "1N4148W", "Diode:1N4148W", "Diode_SMD:D_SOD-123", "Diodes Incorporated", "1N4148W-7-F",
    gates=(("2", "1"),), model="smalldiode", by_rule=True,
)  # fmt: skip
LED = replace(
    DIODE, value="red", symbol="Device:LED", footprint="LED_SMD:LED_0603_1608Metric",
    manufacturer="Lite-On", order_code="LTST-C191KRKT", model="redled",
)  # fmt: skip
SCHOTTKY = replace(
    DIODE, value="SS14", symbol="Diode:SS14", footprint="Diode_SMD:D_SMA", manufacturer="Vishay",
    order_code="SS14-E3/61T", model="schottky",
)  # fmt: skip
POWER_ENTRY = Product(
    "J", "XH 3", "Connector_Generic:Conn_01x03", "Connector_JST:JST_XH_B3B-XH-A_1x03_P2.50mm_Vertical", "JST",
    "B3B-XH-A(LF)(SN)", gates=(("1", "2", "3"),), shape=Shape.BOX, by_rule=True, pins_across=True,
)  # fmt: skip
REGULATOR = Product(
    "U", "AP2204K-5.0", "Regulator_Linear:AP2204K-5.0", "Package_TO_SOT_SMD:SOT-23-5",
    "Diodes Incorporated", "AP2204K-5.0TRG1", gates=(("1", "2", "3", "4", "5"),), shape=Shape.BOX,
    model="regulator", by_rule=True,
)  # fmt: skip
REFERENCE = Product(
    "U", "REF5050", "Reference_Voltage:REF5050AD", "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm",
    "Texas Instruments", "REF5050AIDR", gates=(tuple("12345678"),), shape=Shape.BOX, model="reference",
)  # fmt: skip
BUTTON = Product("SW", "reset", "Switch:SW_Push", "Button_Switch_SMD:SW_SPST_B3U-1000P", "Omron", "B3U-1000P")
TEST_POINT = Product(
    "TP", "test", "Connector:TestPoint", "TestPoint:TestPoint_Keystone_5015_Micro_Mini", "Keystone", "5015",
    (("1",),), Shape.BOX,
)  # fmt: skip
HOLE = Product("H", "M3", "Mechanical:MountingHole", "MountingHole:MountingHole_3.2mm_M3", "", "", ((),), Shape.BOX)
DECOUPLING = Product(
    "C", "100n", "Device:C", SMALL_C, "KEMET", "C0603C104K5RACTU", amount=100e-9, by_rule=True, rating="X7R 10% 50V"
)
BULK = Product(
    "C", "10u", "Device:C", LARGE_C, "KEMET", "C1206C106K3RACTU", amount=10e-6, by_rule=True, rating="X7R 10% 25V"
)


def quad_opamp(opamp: OpAmp) -> Product:
    """The package of four of this op-amp."""
    if opamp.per_package != len(QUAD_AMPLIFIER.gates):
        raise InputError("a board takes quad op-amps in the usual SOIC-14; choose an --opamp such as opa4197")
    if opamp.name not in OPAMPS:
        return replace(QUAD_AMPLIFIER, value=opamp.name, manufacturer="any", order_code=opamp.name, by_rule=True)
    symbol, maker, code = OPAMPS[opamp.name]
    return replace(
        QUAD_AMPLIFIER,
        value=opamp.name.upper(),
        symbol=f"Amplifier_Operational:{symbol}",
        manufacturer=maker,
        order_code=code,
    )


def resistor(ohms: float, precise: bool = False) -> Product:
    """Of 1%, or of 0.1% if `precise` and such a value is made."""
    size, letter = next(step for step in ((1e6, "M"), (1e3, "K"), (1, "R"), (0, "")) if ohms >= step[0] * 0.9999)
    if not size:
        raise InputError(f"a resistor of {ohms:.2g} ohms cannot be bought; raise --resistance")
    digits = f"{ohms / size:.3g}"
    whole, _, fraction = digits.partition(".")
    family, rating = ("RT0603BRD07", "0.1%") if precise and ohms <= LARGEST_PRECISE_OHMS else ("RC0603FR-07", "1%")
    return Product(
        "R", digits + {"R": "", "K": "k", "M": "M"}[letter], "Device:R", "Resistor_SMD:R_0603_1608Metric",
        "Yageo", f"{family}{whole}{letter}{fraction}L", amount=float(digits) * size, by_rule=True, rating=rating,
    )  # fmt: skip


def capacitor(farads: float) -> Product:
    """Of C0G, 5% and 50 V. The code is two digits and a power of ten, in picofarads."""
    mantissa, exponent = f"{farads * 1e12:.1e}".split("e")
    picofarads = float(f"{mantissa}e{exponent}")
    digits = mantissa.replace(".", "")
    code = f"{digits}{int(exponent) - 1}J" if picofarads >= 10 else f"{digits}9C"
    value = f"{picofarads:g}p" if picofarads < 1e3 else f"{picofarads / 1e3:g}n"
    size, footprint = ("0603", SMALL_C) if farads <= LARGEST_SMALL_FARADS * 1.001 else ("1206", LARGE_C)
    return Product(
        "C", value, "Device:C", footprint, "KEMET", f"C{size}C{code}5GACTU", amount=picofarads * 1e-12, by_rule=True,
        rating=f"C0G {'5%' if picofarads >= 10 else '0.25pF'} 50V",
    )  # fmt: skip


def header(pins: int) -> Product:
    """One row of pins, 2.54 mm apart."""
    return Product(
        "J", f"1x{pins}", f"Connector_Generic:Conn_01x{pins:02}",
        f"Connector_PinHeader_2.54mm:PinHeader_1x{pins:02}_P2.54mm_Vertical", "Samtec", f"TSW-1{pins:02}-07-G-S",
        gates=(tuple(str(pin + 1) for pin in range(pins)),), shape=Shape.BOX, by_rule=True,
    )  # fmt: skip
