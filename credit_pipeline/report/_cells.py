"""The rows of a sheet as SpreadsheetML, made a column at a time in Arrow. Text is only ever text."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from xml.sax.saxutils import escape

import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

_ROWS_AT_ONCE = 4096
_CONTROL = "\x00-\x08\x0b-\x1f\ufffe\uffff"
_NOT_PLAIN = f"[&<>{_CONTROL}]|_x[0-9A-Fa-f]{{4}}|^\\s|\\s$"
# A control character is written as _x000D_, and so is the underscore of text that would be read as one.
_ESCAPED = re.compile(f"[{_CONTROL}]|_(?=x[0-9A-Fa-f]{{4}}[_{_CONTROL}])")

_DAY_OF_1970 = 25_569
_AFTER_FALSE_LEAP_DAY = date(1900, 3, 1)  # Excel counts a 29 February 1900
_FIRST_DAY, _LAST_DAY = date(1900, 1, 1), date(9999, 12, 31)


def rows_as_xml(table: pa.Table, styles: Sequence[str]) -> Iterator[pa.Buffer]:
    """The rows below the heading. `styles` has each column's number among the workbook's cell formats.

    The pieces have a fixed number of rows, however the table was chunked.
    """
    for start in range(0, len(table), _ROWS_AT_ONCE):
        piece = table.slice(start, _ROWS_AT_ONCE)
        numbers = _as_text(pa.array(range(start + 2, start + 2 + len(piece)), pa.int32()))
        cells: list[str | pa.Array] = []
        for place, (column, style) in enumerate(zip(piece.columns, styles, strict=True)):
            parts = (
                f'<c r="{xl_col_to_name(place)}',
                numbers,
                *_cell(column.combine_chunks(), style),
                "</c>",
            )
            cells += [_joined(*parts)] if column.null_count else parts  # a null's cell is left out whole
        rows = _joined('<row r="', numbers, '">', *cells, "</row>", null_handling="skip")
        yield rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]


def _cell(values: pa.Array, style: str) -> tuple[str | pa.Array, ...]:
    """What follows each cell's address. Some part is null where the value is."""
    if pa.types.is_boolean(values.type):
        return '" t="b"><v>', _as_text(values.cast(pa.int8())), "</v>"
    if pa.types.is_date(values.type):
        return (_date(values, style),)
    if not any(
        test(values.type) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    ):
        return _text(values)
    number = (f'" s="{style}"><v>', _as_text(values), "</v>")
    if pa.types.is_floating(values.type) and pc.any(pc.invert(finite := pc.is_finite(values))).as_py():
        return (pc.if_else(finite, _joined(*number), '" t="e"><v>#NUM!</v>'),)
    return number


def _text(values: pa.Array) -> tuple[str | pa.Array, ...]:
    opening, texts = '" t="inlineStr"><is><t', _as_text(values)
    special = pc.match_substring_regex(texts, _NOT_PLAIN)
    if not pc.any(special).as_py():
        return f"{opening}>", texts, "</t></is>"
    escaped = [
        _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text))
        for text in texts.filter(special).to_pylist()
    ]
    texts = pc.replace_with_mask(texts, special, pa.array(escaped, texts.type))
    return opening, _as_text(pc.if_else(special, ' xml:space="preserve">', ">")), texts, "</t></is>"


def _date(days: pa.Array, style: str) -> pa.Array:
    """A day that Excel does not have becomes text."""
    early = pc.less(days, _AFTER_FALSE_LEAP_DAY).cast(pa.int64())
    serial = pc.subtract(pc.add(days.cast(pa.int32()).cast(pa.int64()), _DAY_OF_1970), early)
    known = pc.and_(pc.greater_equal(days, _FIRST_DAY), pc.less_equal(days, _LAST_DAY))
    return pc.if_else(known, _joined(*_cell(serial, style)), _joined(*_text(days)))


def _as_text(values: pa.Array) -> pa.Array:
    return values.cast(pa.large_string())


def _joined(*parts: str | pa.Array, null_handling: str = "emit_null") -> pa.Array:
    """Each part costs time in every row, so fixed texts that follow each other are joined first."""
    merged: list[pa.Scalar | pa.Array] = []
    for is_fixed, group in groupby(parts, lambda part: isinstance(part, str)):
        run = list(group)
        merged += [pa.scalar("".join(run), pa.large_string())] if is_fixed else run
    return pc.binary_join_element_wise(*merged, pa.scalar("", pa.large_string()), null_handling=null_handling)
