"""What one field of a table is: a number, a label, or something that may have been meant as a number."""

import re

from ..errors import InputError, quoted
from .text import check_digits, to_infinity, to_number

NUMERIC_LOOK = re.compile(r"[+\-\N{MINUS SIGN}]?([.,]?\d[\d.,' ]*([eE][+-]?\d+)?|(?i:inf|infinity))")
GROUPED = r"[+-]?[1-9]\d{0,2}(%s\d{3})+"
MISSING = re.compile(
    r"(?i)|<?nan?>?|n[/.]a\.?|n\.d\.?|null|none|nil|nat|pending|#[a-z]{1,4}|tb[acd]|missing|unknown|undefined|error|true|false|\W+"
    r"|#[a-z/0]+[!?]|#n/a|err:\d+"
)
CURRENCIES = r"usd|eur|gbp|chf|jpy|cny|cad|aud|inr|"
CURRENCIES += r"nzd|sgd|hkd|mxn|brl|zar|czk|huf|z\u0142|sek|nok|dkk|pln|rs\.?|kr\.?|[a-z]{1,2}\$"
# A number with a currency, brackets, a unit or a typing slip; a formula; or a letter that looks like a digit.
DISGUISED = re.compile(rf"[^\w#]*(?i:{CURRENCIES})?[^\w#]*\d.*|=.*|[lIO]")
YEAR = re.compile(r"(19|20)\d\d")
# A word and a number, as in "about 5"; a year after a word makes a heading.
LONE_NUMBER = re.compile(rf"^\S+ (?!{YEAR.pattern}$)[-+]?\d\S*$")


def is_numeric(field: str) -> bool:
    """Whether a field looks as if it was meant as a number."""
    return NUMERIC_LOOK.fullmatch(field) is not None


def is_missing(field: str) -> bool:
    """Whether a field says that its value is missing."""
    return MISSING.fullmatch(field) is not None


def is_label(field: str) -> bool:
    """Whether the field is certainly not a value."""
    return not (is_numeric(field) or is_missing(field) or DISGUISED.fullmatch(field))


def counts(fields: list[str]) -> bool:
    """Whether the fields number something: 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(fields == [str(first + i) for i in range(len(fields))] for first in (0, 1))


def number(field: str, mark: str, line: int) -> float:
    """A field's value with this decimal mark, or an error that names its line."""
    if infinity := to_infinity(field):
        return infinity
    whole, point, fraction = field.replace("\N{MINUS SIGN}", "-").partition(mark)
    if re.fullmatch(GROUPED % "[.,' ]", whole):
        whole = re.sub("[.,' ]", "", whole)
    value = None if "." in whole else to_number(whole + ("." if point else "") + fraction)
    if value is None:
        found = quoted(field) if field else "an empty field (write 0 for none)"
        raise InputError(f"line {line}: expected a number with the decimal mark {mark!r}, found {found}")
    if whole.lstrip("+-").isdigit() and "e" not in fraction.lower():
        check_digits(whole, value, line, typed=field)
    return value
