"""The ways of writing a number, as RE2 patterns and SQL."""

from typing import Literal

from credit_pipeline.core.duck import literal
from credit_pipeline.core.money import NARROW_MONEY, WIDE_MONEY
from credit_pipeline.sources.reading.words import BLANK, matches

NumberType = Literal["number", "money", "wide money", "integer"]

SQL_TYPES = {"number": "DOUBLE", "money": NARROW_MONEY, "wide money": WIDE_MONEY, "integer": "BIGINT"}

#: Finds every amount that may be too long for narrow money: by its digits, its groups or its exponent.
MAY_BE_WIDE = r"^\D*(?:\d{14}|\d{1,3}(?:\D\d{2,3}){4})|\d[eE]\+?\d"

# Listed, so that "LOT 5" and "ABC123" are not amounts.
_CODES = (
    "AED|ARS|AUD|BDT|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|GHS|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|KRW|"
    "LKR|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|RMB|RON|RSD|RUB|SAR|SEK|SGD|THB|TRY|TWD|TZS|UAH|UGX|USD|VND|ZAR"
)
_GAP = f"{BLANK}*"
# The point of "kr." needs a space or the end after it, or it would be taken for a decimal mark.
CURRENCY = rf"(?:[A-Z]{{0,3}}[^\P{{Sc}}¢]|(?i:{_CODES}|zł|kč|(?:kr|fr|rs)(?:\.(?:{BLANK}|$))?))"
_MINUS = r"[\-−–]"
# Excel's accounting format shows zero as a dash beside the currency.
_ACCOUNTING_ZERO = f"(?:{CURRENCY}{_GAP}{_MINUS}|{_MINUS}{_GAP}{CURRENCY})"
_EXPONENT = r"(?:[eE][-+]?\d{1,3})"
_SPACES = r" \x{a0}\x{2009}\x{202f}"

#: Where neither mark can be a thousands mark, a plain cast is right: 1.234 is left out, 0.234 is not.
UNMISTAKABLE = {
    "number": r"-?(?:\d{1,15}(?:[.,](?:\d\d?|\d{4,30}))?|(?:0|\d{4,15})[.,]\d{3})",
    "money": r"-?\d{1,14}(?:[.,]\d\d?)?",
    "integer": r"-?\d{1,18}(?:[.,]00?)?",
}


def plain_pattern(kind: NumberType, mark: str) -> str:
    """Cells that a cast reads rightly, once a decimal comma is made a point."""
    return rf"-?\d{{1,18}}(?:[{mark}]{'0+' if kind == 'integer' else '[0-9]+'})?"


def plain_value(cell: str, kind: NumberType, mark: str) -> str:
    pointed = cell if mark == "." else f"replace({cell}, ',', '.')"
    return f"TRY_CAST({pointed} AS {SQL_TYPES[kind]})"


def number_pattern(kind: NumberType, mark: str) -> str:
    """Every cell that is a number where `mark` comes before the decimals."""
    other = "," if mark == "." else "."
    wholes = [r"\d+", *(rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+" for group in (other, _SPACES, "'’"))]
    if mark == ".":
        wholes.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # lakhs and crores
    digits = rf"(?:(?:{'|'.join(wholes)})(?:[{mark}]\d+)?|[{mark}]\d+)"
    unit = f"(?:{CURRENCY}|%)" if kind == "number" else CURRENCY
    sign = rf"(?:\+|{_MINUS})"
    amount = f"(?:{CURRENCY}{_GAP}{digits}|{digits}(?:{_GAP}{unit})?)"
    bracketed = rf"\({_GAP}{digits}{_GAP}\)"
    forms = (
        f"(?:{sign}{_GAP})?{amount}",
        f"{amount}{_GAP}{_MINUS}",
        rf"\({_GAP}{amount}{_GAP}\)",
        f"{CURRENCY}{_GAP}(?:{sign}{_GAP}{digits}|{bracketed})",
        f"(?:{bracketed}|{digits}{_MINUS}){_GAP}{unit}",
        rf"{sign}?\d+(?:[{mark}]\d+)?{_EXPONENT}",
        _ACCOUNTING_ZERO,
    )
    return f"{_GAP}(?:{'|'.join(forms)}){_GAP}"


def number_value(cell: str, kind: NumberType, mark: str) -> str:
    """The number in a cell of any form, or NULL."""
    # What is left of a valid cell, without its currency, is digits, marks, signs and space.
    dressing = literal(rf"[a-zA-Z]{{2,}}\.?|[A-Z]\p{{Sc}}|(?i:zł|kč)|[^0-9{mark}]")
    digits = f"regexp_replace({cell}, {dressing}, '', 'g')"
    sign = f"CASE WHEN regexp_matches({cell}, '[(]|{_MINUS}') THEN '-' ELSE '' END"
    text = f"{sign} || {digits}"
    if kind == "number":
        # An exponent, since 1.1 / 100 is not the double nearest to 0.011.
        text += f" || CASE WHEN contains({cell}, '%') THEN 'e-2' ELSE '' END"
    value = _finite(plain_value(text, kind, mark), kind)
    if kind == "integer":
        value = f"CASE WHEN NOT regexp_matches({digits}, '[{mark}]0*[1-9]') THEN {value} END"
    scientific = rf"regexp_matches({cell}, '\d[eE][-+]?\d')"
    return (
        f"CASE WHEN {matches(cell, number_pattern(kind, mark))} THEN "
        f"CASE WHEN {scientific} THEN {_scientific_value(cell, kind, mark)} "
        f"WHEN regexp_matches({cell}, '[0-9]') THEN {value} ELSE 0 END END"
    )


def _scientific_value(cell: str, kind: NumberType, mark: str) -> str:
    text = f"regexp_replace(regexp_replace({cell}, '{BLANK}', '', 'g'), '{_MINUS}', '-')"
    if kind != "integer":
        return _finite(plain_value(text, kind, mark), kind)
    double = plain_value(text, "number", mark)
    is_exact = f"{double} = floor({double}) AND abs({double}) < {2**53}"
    return f"CASE WHEN {is_exact} THEN TRY_CAST({double} AS BIGINT) END"


def _finite(value: str, kind: NumberType) -> str:
    return f"CASE WHEN isfinite({value}) THEN {value} END" if kind == "number" else value
