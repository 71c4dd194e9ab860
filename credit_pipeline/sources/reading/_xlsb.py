"""An .xlsb workbook, from its records as [MS-XLSB] gives them. No library tells its errors and formats."""

import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from struct import pack, unpack, unpack_from

from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading._sheet import (
    DAY_ZERO_1904,
    ERRORS,
    Merge,
    Sheet,
    Workbook,
    built_in_format,
    formatted,
    linked_parts,
    opened,
)
from credit_pipeline.sources.reading.delivery import Delivery

_ROW, _SHARED_STRING, _FORMAT, _STYLE, _COLUMNS, _SHEET_END = 0, 19, 44, 47, 60, 130
_PROPERTIES, _TAB, _MERGE, _CELL_STYLES = 153, 156, 176, 617
#: What each record of a cell holds. Those from 8 to 11 are the results of formulas.
_CELLS = {
    **{1: "blank", 2: "packed", 3: "error", 4: "boolean", 5: "number", 6: "text", 7: "shared"},
    **{8: "text", 9: "number", 10: "boolean", 11: "error", 62: "rich text"},
    **{12: "blank", 13: "packed", 14: "error", 15: "boolean", 16: "number", 17: "text", 18: "shared"},
}
#: These state no column, and follow the cell before them.
_SHORT_CELLS = range(12, 19)
_LAST_COLUMN = 16_383


def open_xlsb(path: Path, delivery: Delivery) -> Workbook:
    parts: dict[str, str | None] = {}
    hidden, day_zero = [], DAY_ZERO
    with opened(path, delivery) as archive:
        linked = linked_parts(archive, "workbook.bin")
        for kind, record in _records(archive, "xl/workbook.bin"):
            if kind == _PROPERTIES and record[0] & 1:
                day_zero = DAY_ZERO_1904
            elif kind == _TAB:
                link = _text(record, 8)
                name = _text(record, 12 + 2 * len(link))
                parts[name] = linked.get(link)
                if record[0]:
                    hidden.append(name)
        formats = _formats(archive)
        shared = [
            _text(r, 1) for kind, r in _records(archive, "xl/sharedStrings.bin") if kind == _SHARED_STRING
        ]

    def load(name: str) -> Sheet:
        if (part := parts[name]) is None:
            return Sheet()
        with opened(path, delivery) as archive:
            return _sheet(_records(archive, part), shared, formats, day_zero)

    return Workbook("xlsb", list(parts), hidden, load, day_zero)


def _sheet(
    records: Iterator[tuple[int, bytes]], shared: Sequence[str], formats: dict[int, str], day_zero: date
) -> Sheet:
    sheet, row, column = Sheet(), 0, -1
    for kind, record in records:
        if kind in _CELLS:
            if kind in _SHORT_CELLS:
                column += 1
            else:
                column, record = unpack_from("<I", record)[0], record[4:]
            value = _value(_CELLS[kind], record[4:], shared)
            if isinstance(value, float):
                value = formatted(value, formats.get(int.from_bytes(record[:3], "little"), ""), day_zero)
            sheet.put(row, column, value)
        elif kind == _ROW:
            row, column = unpack_from("<I", record)[0], -1
            if record[11] & 0x10:
                sheet.hidden_rows.add(row)
        elif kind == _COLUMNS and record[16] & 1:
            first, last = unpack_from("<II", record)
            sheet.hidden_columns.update(range(first, min(last, _LAST_COLUMN) + 1))
        elif kind == _MERGE:
            top, bottom, left, right = unpack_from("<4I", record)
            sheet.merges.append(Merge(top, left, bottom, right))
        elif kind == _SHEET_END:
            return sheet
    raise EOFError("a sheet has no end")


def _value(holds: str, content: bytes, shared: Sequence[str]) -> object:
    match holds:
        case "number":
            return unpack_from("<d", content)[0]
        case "packed":
            # A whole number, or a float's first 30 bits. The last bit says that it is in hundredths.
            [bits] = unpack_from("<i", content)
            number = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
            return number / (100 if bits & 1 else 1)
        case "shared":
            return shared[unpack_from("<I", content)[0]]
        case "text" | "rich text":
            return _text(content, int(holds == "rich text"))
        case "boolean":
            return bool(content[0])
        case "error":
            return ERRORS.get(content[0], "#ERROR")
    return ""


def _formats(archive: zipfile.ZipFile) -> dict[int, str]:
    """The number format of each style that a cell can have."""
    codes: dict[int, str] = {}
    styles: list[int] = []
    for kind, record in _records(archive, "xl/styles.bin"):
        if kind == _FORMAT:
            codes[unpack_from("<H", record)[0]] = _text(record, 2)
        elif kind == _CELL_STYLES:
            styles.clear()  # those so far were the named styles
        elif kind == _STYLE:
            styles.append(unpack_from("<H", record, 2)[0])
    return {style: codes.get(number) or built_in_format(number) for style, number in enumerate(styles)}


def _records(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    """Each record's kind and content. A part that is not there has none."""
    content, at = archive.read(part) if part in archive.namelist() else b"", 0
    while at < len(content):
        kind, at = _varying_number(content, at)
        size, at = _varying_number(content, at)
        yield kind, content[at : at + size]
        at += size


def _varying_number(content: bytes, at: int) -> tuple[int, int]:
    """A number in seven bits of each byte, and where it ends. The eighth bit says that more follow."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = content[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _text(record: bytes, at: int) -> str:
    [length] = unpack_from("<i", record, at)  # -1 stands for none
    return record[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le", errors="replace")
