"""What every kind of workbook is read into, and the number formats that they share."""

import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path, PurePosixPath
from struct import error as struct_error
from typing import NamedTuple
from xml.etree import ElementTree

from credit_pipeline.sources.reading._formats import UNPACKING_ERRORS
from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading.delivery import Delivery

#: Of Excel's 1904 date system, which older Macs used.
DAY_ZERO_1904 = date(1904, 1, 1)
#: What a cell takes in memory, for the limit on a workbook's unpacked size.
BYTES_PER_CELL = 32
#: By their codes in .xls and .xlsb files.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    """Rows and columns count from 0. Only filled cells are held, so a stray one far away costs nothing."""

    rows: dict[int, dict[int, object]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, value: object) -> None:
        if is_filled(value):
            self.rows.setdefault(row, {})[column] = value

    @property
    def columns(self) -> set[int]:
        return set().union(*self.rows.values())


@dataclass(frozen=True)
class Workbook:
    format: str
    #: Every sheet, in the order of the tabs.
    names: Sequence[str]
    hidden: Sequence[str]
    #: Reads the sheet of that name. A chart is an empty sheet.
    load: Callable[[str], Sheet]
    day_zero: date = DAY_ZERO


def is_filled(value: object) -> bool:
    return not isinstance(value, str) or bool(value.strip())


def padded_digits(number_format: str) -> int:
    """5 for a format like 00000, and otherwise 0."""
    return len(number_format) if re.fullmatch("0{2,30}", number_format) else 0


def padded(value: object, digits: int) -> object:
    """An id with the zeros that its format shows."""
    if digits and isinstance(value, int | float) and not isinstance(value, bool):
        return str(int(value)).zfill(digits) if value >= 0 and value % 1 == 0 else value
    return value


def formatted(number: float, number_format: str, day_zero: date) -> object:
    """The date, time, padded id or plain number that a number is under its format."""
    is_date, digits = _meaning(number_format)
    if not is_date:
        return padded(number, digits)
    if not 0 <= number < 2_950_000:  # Excel shows no date past the year 9999
        return number
    # Excel counts a 29 February 1900, which never was.
    days = number + (day_zero == DAY_ZERO and 1 <= number < 60)
    moment = datetime.combine(day_zero, time()) + timedelta(milliseconds=round(days * 86_400_000))
    return moment.time() if number < 1 else moment


@lru_cache(maxsize=1024)
def _meaning(number_format: str) -> tuple[bool, int]:
    code = _LITERALS.sub("", number_format).partition(";")[0]
    return bool(re.search("[dmyhs]", code, re.IGNORECASE)), padded_digits(number_format)


def built_in_format(number: int) -> str:
    """A stand-in for a format that Excel knows by its number alone."""
    return "yyyy-mm-dd" if 14 <= number <= 22 or 45 <= number <= 47 else "General"


@contextmanager
def opened(path: Path, delivery: Delivery) -> Iterator[zipfile.ZipFile]:
    """A zipped workbook. What cannot be parsed inside the block is reported as damage."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (*UNPACKING_ERRORS, RuntimeError, LookupError, ElementTree.ParseError, struct_error) as error:
        raise delivery.damaged("workbook", error) from None


def linked_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The file in the archive that each of an Excel workbook's links to a worksheet stands for."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    return {
        link.get("Id", ""): str(PurePosixPath("/xl", link.get("Target", ""))).lstrip("/")
        for link in links
        if link.get("Type", "").endswith("/worksheet")
    }
