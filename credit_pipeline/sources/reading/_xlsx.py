"""An .xlsx workbook. Calamine reads the values, and what it does not tell is taken from the XML."""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading._sheet import (
    BYTES_PER_CELL,
    DAY_ZERO_1904,
    Merge,
    Sheet,
    Workbook,
    is_filled,
    linked_parts,
    opened,
    padded,
    padded_digits,
)
from credit_pipeline.sources.reading.delivery import Delivery

_FILLED_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]*?\br=")([A-Z]{1,3})(\d{1,9})("[^<>]*(?<!/)>)')
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))")
_REFERENCE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})")
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_HIDDEN = re.compile(rb'<(?:\w+:)?(?:row|col)\s([^<>]*\bhidden="(?:1|true)"[^<>]*)>')
_ATTRIBUTE = re.compile(rb'(\w+)="(\d{1,9})"')
_LAST_COLUMN = 16_384
# Calamine holds the whole rectangle of a sheet in memory. One with more empty cells than this is closed up.
_MOST_EMPTY_CELLS = 100_000


@dataclass
class _Extent:
    """What a quick pass over a sheet's XML finds. Rows and columns count from 0."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    has_errors: bool = False

    @property
    def empty_cells(self) -> int:
        """Those in rows and columns that hold nothing."""
        whole = (max(self.rows, default=-1) + 1) * (max(self.columns, default=-1) + 1)
        return whole - len(self.rows) * len(self.columns)


def open_xlsx(path: Path, delivery: Delivery) -> Workbook:
    with opened(path, delivery) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        linked, digits = linked_parts(archive, "workbook.xml"), _padded_styles(archive)
    tabs = {tab.get("name", ""): tab for tab in book.iterfind("{*}sheets/{*}sheet")}
    is_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))

    def load(name: str) -> Sheet:
        link = next((value for key, value in tabs[name].items() if key.endswith("}id")), "")
        return _load(path, name, linked[link], digits, delivery) if link in linked else Sheet()

    hidden = [name for name, tab in tabs.items() if tab.get("state", "visible") != "visible"]
    return Workbook("xlsx", list(tabs), hidden, load, DAY_ZERO_1904 if is_1904 else DAY_ZERO)


def _load(path: Path, name: str, part: str, digits: Mapping[str, int], delivery: Delivery) -> Sheet:
    with opened(path, delivery) as archive:
        part = next((each for each in archive.namelist() if each.lower() == part.lower()), part)
        extent = _survey(archive, part)
        rows: Sequence[int] = sorted(extent.rows)
        columns: Sequence[int] = sorted(extent.columns)
        is_sparse = extent.empty_cells > _MOST_EMPTY_CELLS and not any(
            map(_UNPLACED_CELL.search, _chunks(archive, part))
        )
        delivery.check_unpacked(
            (len(rows) * len(columns) + (not is_sparse) * extent.empty_cells) * BYTES_PER_CELL
        )
        if is_sparse:
            path = _closed_up(archive, part, rows, columns, delivery.scratch / "closed-up.xlsx")
        values, merges = _values(path, name, delivery)
        if not is_sparse:
            rows, columns = range(len(values)), range(len(values[0]) if values else 0)
        sheet = Sheet({}, merges, extent.hidden_rows, extent.hidden_columns)
        for row, cells in zip(rows, values, strict=False):
            if filled := {column: v for column, v in zip(columns, cells, strict=False) if is_filled(v)}:
                sheet.rows[row] = filled
        if extent.has_errors or digits:
            _restore(archive, part, sheet, digits)
    return sheet


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that split no cell."""
    rest = b""
    with archive.open(part) as content:
        while chunk := content.read(1 << 22):
            text = rest + chunk
            end = text.rfind(b"row>") + 4 if b"row>" in text else text.rfind(b">") + 1 or len(text)
            yield text[:end]
            rest = text[end:]
    yield rest


def _survey(archive: zipfile.ZipFile, part: str) -> _Extent:
    extent = _Extent()
    for text in _chunks(archive, part):
        extent.has_errors |= b' t="e"' in text or bool(_NO_RESULT.search(text))
        cells = _FILLED_CELL.findall(text)
        extent.rows.update(int(row) - 1 for row in {cell[2] for cell in cells})
        extent.columns.update(map(_column, {cell[1] for cell in cells}))
        for attributes in set(_HIDDEN.findall(text)) if b"hidden=" in text else ():
            given = {key: int(value) for key, value in _ATTRIBUTE.findall(attributes)}
            if b"r" in given:
                extent.hidden_rows.add(given[b"r"] - 1)
            last = min(given.get(b"max", 0), _LAST_COLUMN)
            extent.hidden_columns.update(range(given.get(b"min", 1) - 1, last))
    return extent


def _closed_up(
    archive: zipfile.ZipFile, part: str, rows: Sequence[int], columns: Sequence[int], out: Path
) -> Path:
    """A copy of the workbook in which the sheet has only these rows and columns, side by side."""
    new_rows = {b"%d" % (row + 1): b"%d" % number for number, row in enumerate(rows, 1)}
    new_columns = {_letters(column): _letters(position) for position, column in enumerate(columns)}

    def moved(cell: re.Match[bytes]) -> bytes:
        return cell[1] + new_columns[cell[2]] + new_rows[cell[3]] + cell[4]

    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            with copy.open(name, "w", force_zip64=True) as content:
                for text in _chunks(archive, name):
                    content.write(_FILLED_CELL.sub(moved, text) if name == part else text)
    return out


def _values(path: Path, name: str, delivery: Delivery) -> tuple[list[list[Any]], list[Merge]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            sheet = workbook.get_sheet_by_name(name)
            merges = [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
            return sheet.to_python(skip_empty_area=False), merges
    except BaseException as error:
        # Calamine panics on some damaged files, and the exception's class cannot be imported.
        if isinstance(error, CalamineError | OverflowError) or type(error).__name__ == "PanicException":
            raise delivery.damaged("workbook", error) from None
        raise


def _restore(archive: zipfile.ZipFile, part: str, sheet: Sheet, digits: Mapping[str, int]) -> None:
    """Put into `sheet` what Excel shows, where calamine reads #REF! as empty and 00123 as 123."""
    for row, column, cell in _cells(archive, part):
        kind, stored = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            sheet.put(row, column, stored or "#ERROR")
        elif kind == "n" and not stored and (formula := cell.findtext("{*}f")) is not None:
            sheet.put(row, column, f"={formula}")
        elif (style := cell.get("s", "")) in digits:
            sheet.put(row, column, padded(sheet.rows.get(row, {}).get(column, ""), digits[style]))


def _cells(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """A row or a cell that does not state its place follows the one before."""
    row = -1
    with archive.open(part) as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.rpartition("}")[2] == "row":
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element:
                    place = _REFERENCE.fullmatch(cell.get("r", ""))
                    row, column = (
                        (int(place[2]) - 1, _column(place[1].encode())) if place else (row, column + 1)
                    )
                    yield row, column, cell
                element.clear()


def _padded_styles(archive: zipfile.ZipFile) -> dict[str, int]:
    """The number of digits for each style with a format like 00000."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    digits = {
        number_format.get("numFmtId"): padded_digits(number_format.get("formatCode", ""))
        for number_format in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(position): digits[name] for position, name in enumerate(used) if digits.get(name)}


def _column(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1


def _letters(column: int) -> bytes:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else b"") + bytes([ord("A") + last])
