"""Dates in digits alone, as core systems keep them: 930705, 1240331, 2024091 and the like."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache

#: C counts centuries from 1900, and DDD is the day of the year. One with no day is its month's last.
FORMATS = (
    *("YYYYMMDD", "DDMMYYYY", "MMDDYYYY", "CYYMMDD", "YYMMDD", "DDMMYY", "MMDDYY"),
    *("YYYYDDD", "CYYDDD", "YYDDD", "YYYYMM", "MMYYYY", "YYMM", "MMYY"),
)
#: Days since a day that the program chose. A workbook or a SAS file says which itself.
COUNTS = ("EXCEL", "SAS")

_PARTS = {
    "YYYY": r"(?:19|20)\d\d",
    "CYY": r"[01]\d\d",
    "YY": r"\d\d",
    "MM": "0[1-9]|1[0-2]",
    "DDD": r"[0-3]\d\d",
    "DD": r"[0-3]\d",
}
#: A number, as a spreadsheet or a database writes one that was a date.
DIGITS = r"\s*(\d{1,8})(?:[.,]0+)?\s*"
#: They could be nearly any number, so they are read only where the contract names them.
_ONLY_IF_NAMED = ("CYYDDD", "YYDDD", "YYMM", "MMYY")
_ORDERS = {
    "ymd": ("YYYYMMDD", "CYYMMDD", "YYMMDD", "YYYYDDD", "YYYYMM"),
    "dmy": ("DDMMYYYY", "DDMMYY", "MMYYYY"),
    "mdy": ("MMDDYYYY", "MMDDYY", "MMYYYY"),
}
#: A few cells that fit no format are faults of their own rows.
_FITTING_SHARE = 0.9


def parts_of(name: str) -> list[str]:
    return re.findall("|".join(_PARTS), name)


@cache
def pattern_of(name: str) -> str:
    """With a group for each of its parts."""
    return "".join(f"({_PARTS[part]})" for part in parts_of(name))


def packed_date(digits: str, name: str) -> date | None:
    """The day, or the first of the month. A column of numbers has lost its leading zeros."""
    found = re.fullmatch(pattern_of(name), digits.zfill(len(name)))
    if not found:
        return None
    part = dict(zip(parts_of(name), map(int, found.groups()), strict=True))
    year = part.get("YYYY") or (1900 + part["CYY"] if "CYY" in part else 2000 + part["YY"])
    if "DDD" in part:
        day = date(year, 1, 1) + timedelta(days=part["DDD"] - 1)
        return day if day.year == year else None
    try:
        return date(year, part["MM"], part.get("DD", 1))
    except ValueError:
        return None


def numbers_among(cells: Iterable[str]) -> list[str]:
    """The digits of the cells that hold nothing else. Zero is how these systems say that there is no date."""
    return [found[1] for cell in cells if (found := re.fullmatch(DIGITS, cell, re.ASCII)) and int(found[1])]


def fitting_formats(cells: Iterable[str], order: str | None = None) -> list[str]:
    """The formats that a column's different cells could be in. `order` chooses among several."""
    numbers = numbers_among(cells)
    longest = max(map(len, numbers), default=0)
    counts = {
        name: sum(packed_date(number, name) is not None for number in numbers)
        for name in FORMATS
        # Every date up to September can have lost a zero, but five digits alone are Excel's.
        if name not in _ONLY_IF_NAMED and longest >= (7 if name[0] == "C" else max(6, len(name) - 1))
    }
    fitting = [name for name, count in counts.items() if count >= _FITTING_SHARE * len(numbers)]
    # One slip of the hand must not decide between two formats, so a format is dropped only for several.
    most = max((counts[name] for name in fitting), default=0)
    fitting = [name for name in fitting if counts[name] >= most - 1]
    fitting = [name for name in fitting if name in _ORDERS.get(order or "", ())] or fitting
    if "YYMMDD" in fitting and any(number.startswith("19") for number in numbers):
        fitting = [name for name in fitting if name != "YYYYMM"]  # it would be before 1913
    # As anything else, these would all fall on the 19th or the 20th, or in 1919 and 2020.
    for plain in ("YYYYMMDD", "YYYYMM", "MMYYYY"):
        if plain in fitting and not (plain == "MMYYYY" and order == "mdy" and "MMDDYY" in fitting):
            return [plain]
    return fitting


def rivals_of_serial_days(cells: Iterable[str]) -> list[str]:
    """The formats that a column of five digits is likelier to be in than Excel's days."""
    numbers = numbers_among(cells)
    if not numbers or max(map(len, numbers)) != 5:
        return []
    thousands = {int(number) // 1000 for number in numbers}
    # Excel's days would be before 1985, or would keep to a third of each thousand.
    is_odd = max(thousands) <= 30 or (len(thousands) > 2 and len(numbers) >= 12)
    fits = {
        "YYDDD": is_odd,
        "MMYYYY": is_odd or len({number[0] for number in numbers}) > 1,
        "MMDDYY": len(numbers) >= 12 and len({number[0] for number in numbers}) > 2,
        "YYMMDD": len(numbers) >= 12 and len({number[0] for number in numbers}) > 1,
    }
    return [name for name, odd in fits.items() if odd and all(packed_date(each, name) for each in numbers)]
