"""The data sets of SAS and Stata, through pyreadstat."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._grid import (
    CELLS_PER_BATCH,
    DAY_ZERO_SAS,
    Batch,
    Grid,
    consecutive,
    text_array,
)
from credit_pipeline.sources.reading._sheet import BYTES_PER_CELL
from credit_pipeline.sources.reading.delivery import Delivery, first_few, shown

Spelling = Callable[[float], str]

_SAS_DATETIME = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|[BE]8601D[NTXZ]|IS8601D[NTZ]")
_SAS_DATE = re.compile(
    r"DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEKDAT[EX]|WORDDAT[EX]|"
    r"NLDATE[A-Z]*|(?:[BE]|IS)8601DA|EURDF(?:DD|DE|MY|WDX|WKX)|YEAR|MONTH|MONNAME|QTR|DAY|WEEKDAY|DOWNAME"
)
#: The months in each of Stata's periods.
_STATA_MONTHS = {"m": 1, "q": 3, "h": 6}
_NAMES = {"sas7bdat": "SAS", "xport": "SAS", "dta": "Stata"}


def read_statistical(path: Path, kind: str, delivery: Delivery) -> Grid:
    meta = _read(path, kind, delivery, metadataonly=True)[1]
    delivery.check_columns(len(meta.column_names))
    delivery.check_unpacked((meta.number_rows or 0) * len(meta.column_names) * BYTES_PER_CELL)
    if not meta.column_names:
        raise delivery.empty()
    # A transport file does not state its rows, and is written in records of 80 bytes.
    if kind == "xport" and path.stat().st_size % 80:
        raise delivery.damaged("SAS file", "it ends in the middle of a record")
    values, meta = _read(path, kind, delivery, **({} if kind == "xport" else {"user_missing": True}))

    names: list[str] = []
    columns: list[tuple[Sequence[Any], Callable[[Any], str]]] = []
    native, labelled, special = set(), [], 0
    for name in meta.column_names:
        cells, stored_as = values[name], meta.readstat_variable_types[name]
        if stored_as == "string":
            names.append(name)
            columns.append((cells, lambda cell: cell or ""))
            continue
        special += sum(isinstance(cell, str) for cell in cells)
        spelt = _spelling(kind, meta.original_variable_types.get(name) or "", stored_as)
        labels = meta.variable_value_labels.get(name, {})
        if labels and all(cell in labels for cell in set(cells) if _is_number(cell)):
            # Stata shows the labels, and the numbers behind them may differ from one file to the next.
            labelled.append(f'"{shown(name)}"')
            names.append(name)
            columns.append((cells, _unless_missing(_label_in(labels))))
            name += "_code"
        elif labels:
            some = first_few([f'{code} is "{shown(str(label))}"' for code, label in labels.items()], 5)
            delivery.note(
                "value_labels",
                f'Column "{shown(name)}" keeps its numbers, since only some have labels: {some}. '
                f"If one means missing, list it under {delivery.setting('missing_values')}.",
            )
        native.add(len(names))
        names.append(name)
        columns.append((cells, _unless_missing(spelt)))
    if labelled:
        delivery.note(
            "value_labels",
            f"Read the labels of {first_few(labelled, 5)}. The numbers are in columns that end in _code.",
        )
    if special:
        delivery.note(
            "special_missing", f"Read {counted(special, 'special missing value')}, like .A, as missing."
        )
    return Grid(names, _batches(columns), frozenset(native), format=kind, day_zero=DAY_ZERO_SAS)


def _read(path: Path, kind: str, delivery: Delivery, **options: bool) -> tuple[Any, Any]:
    try:
        import pyreadstat
    except ImportError:
        raise delivery.error(
            f"it is a {_NAMES[kind]} file, which needs a library that is not installed",
            "Run: pip install 'credit-pipeline[sas]'. Or save it as CSV",
        ) from None
    readers: dict[str, Any] = {
        "sas7bdat": pyreadstat.read_sas7bdat,
        "xport": pyreadstat.read_xport,
        "dta": pyreadstat.read_dta,
    }
    try:
        with path.open("rb") as file:
            return readers[kind](
                file,
                encoding=delivery.options.encoding,
                disable_datetime_conversion=True,
                output_format="dict",
                **options,
            )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, LookupError) as error:
        raise _unreadable(error, kind, delivery) from None


def _unreadable(error: Exception, kind: str, delivery: Delivery) -> DataError:
    if isinstance(error, UnicodeError) or re.search("encoding|character set|convert string", str(error)):
        return delivery.error(
            "its text is not in the encoding that was expected",
            f"Set {delivery.setting('encoding')}, such as to cp1252",
        )
    return delivery.damaged(f"{_NAMES[kind]} file", error)


def _batches(columns: Sequence[tuple[Sequence[Any], Callable[[Any], str]]]) -> Iterator[Batch]:
    size = max(1, CELLS_PER_BATCH // len(columns))
    for start in range(0, len(columns[0][0]), size):
        texts = [text_array([*map(spelt, cells[start : start + size])]) for cells, spelt in columns]
        yield consecutive(start + 2, texts)


def _is_number(cell: object) -> bool:
    """A special missing value comes as its letter, and a plain one as None or NaN."""
    return cell is not None and not isinstance(cell, str) and cell == cell


def _unless_missing(spelt: Spelling) -> Callable[[Any], str]:
    return lambda cell: spelt(cell) if _is_number(cell) else ""


def _label_in(labels: Mapping[float, object]) -> Spelling:
    return lambda code: str(labels[code])


def _spelling(kind: str, display: str, stored_as: str) -> Spelling:
    """Only its display format tells a date from a number."""
    unit = ""
    if kind == "dta":
        if found := re.match(r"%-?(?:t([cCdwmqhy])|(d))", display):
            unit = (found[1] or found[2]).lower()
    else:
        name = display.upper().rstrip("0123456789.")
        unit = "s" if _SAS_DATETIME.fullmatch(name) else "d" if _SAS_DATE.fullmatch(name) else ""
    if unit:
        return cache(lambda number: _date(number, unit))
    if padded := re.fullmatch(r"Z(\d\d?)\.?0?|%0(\d\d?)\.0[fg]", display):
        return lambda number: _number(number).zfill(int(padded[1] or padded[2]) * (number % 1 == 0))
    return _single if stored_as == "float" else _number


def _number(number: float) -> str:
    return str(int(number)) if number % 1 == 0 and abs(number) < 1e18 else f"{number:.15g}"


def _single(number: float) -> str:
    """Stata's float has seven digits, and holds 0.01 as 0.009999999776."""
    import numpy as np

    return _number(number if number % 1 == 0 else float(str(np.float32(number))))


def _date(number: float, unit: str) -> str:
    """A week, month, quarter or half is its last day, and a year stays a number."""
    zero = datetime.combine(DAY_ZERO_SAS, time())
    try:
        if unit == "y":
            return _number(number)
        if unit in _STATA_MONTHS:
            years, month = divmod((int(number) + 1) * _STATA_MONTHS[unit], 12)
            return str(date(zero.year + years, month + 1, 1) - timedelta(days=1))
        if unit == "w":
            years, week = divmod(int(number), 52)
            end = date(zero.year + years, 1, 7) + timedelta(weeks=week)
            return str(end if week < 51 else date(end.year, 12, 31))
        if unit == "d":
            return str(DAY_ZERO_SAS + timedelta(days=number // 1))
        return str(zero + timedelta(seconds=number // (1000 if unit == "c" else 1)))
    except (OverflowError, ValueError):
        return f"{number:g} (no date)"
