"""JSON Lines, and JSON that is one list of objects."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from credit_pipeline.sources.reading._edgar import read_company_facts
from credit_pipeline.sources.reading._grid import Grid, Row, batches_of
from credit_pipeline.sources.reading._native import has_mark, unmistakable
from credit_pipeline.sources.reading.delivery import Delivery, shown

Records = Iterable[tuple[int, object]]


class _Number(str):
    """A JSON number, as it was written."""


_REMEDY = "Deliver one object on each line, or one list of objects"
_DECODER = json.JSONDecoder(parse_float=_Number, parse_constant=_Number, strict=False)


def read_json(path: Path, delivery: Delivery) -> Grid:
    with path.open(encoding="utf-8-sig") as file:
        lines = (line for line in file if line.strip())
        first, second = next(lines), next(lines, "")
    if second and first.lstrip().startswith("{") and dict in (type(_parsed(first)), type(_parsed(second))):
        return _table(lambda: _lines(path, delivery), delivery)
    try:
        document = _DECODER.decode(path.read_text(encoding="utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise delivery.damaged("JSON", error) from None
    if isinstance(document, dict) and isinstance(document.get("facts"), dict) and "cik" in document:
        return read_company_facts(document, delivery)
    if isinstance(document, dict) and len(keys := _lists_of_objects(document)) == 1:
        delivery.note(
            "json_list_chosen", f'Read the list under "{shown(keys[0])}", and nothing else in the file.'
        )
        document = document[keys[0]]
    if isinstance(document, dict) and second:
        raise delivery.error("it is one JSON object, not a table", _REMEDY)
    records = document if isinstance(document, list) else [document]
    return _table(lambda: enumerate(records, 1), delivery)


def _lists_of_objects(document: dict[str, Any]) -> list[str]:
    return [
        key for key, value in document.items() if value and type(value) is list and type(value[0]) is dict
    ]


def _parsed(line: str) -> object:
    try:
        return _DECODER.decode(line)
    except (ValueError, RecursionError):
        return None


def _lines(path: Path, delivery: Delivery) -> Iterator[tuple[int, object]]:
    with path.open(encoding="utf-8-sig") as file:
        for number, line in enumerate(file, 1):
            if line.strip():
                record = _parsed(line)
                if record is None and line.startswith("{") and not line.endswith("\n"):
                    raise delivery.damaged("file", f"it ends in the middle of line {number}")
                yield number, record


def _table(records: Callable[[], Records], delivery: Delivery) -> Grid:
    """Two passes, since any record may bring a new key."""
    keys: dict[str, None] = {}
    mixed: set[str] = set()
    blank: list[int] = []
    previous = 0
    for number, record in records():
        blank += range(previous + 1, number)
        previous = number
        if isinstance(record, dict):
            keys.update(dict.fromkeys(record))
            mixed.update(key for key, value in record.items() if type(value) is str and has_mark(value))
            delivery.check_columns(len(keys))
    if not keys:
        raise delivery.error("it holds no JSON object with keys", _REMEDY)
    delivery.note_skipped("blank_rows", "blank row", blank)
    rows = (
        Row(number, [_as_text(record.get(key), among_text=key in mixed) for key in keys])
        if isinstance(record, dict)
        else Row(number, [], "is not a JSON object")
        for number, record in records()
    )
    native = frozenset(position for position, key in enumerate(keys) if key not in mixed)
    return Grid(list(keys), batches_of(rows, len(keys)), native)


def _as_text(value: Any, *, among_text: bool) -> str:
    if isinstance(value, _Number) and among_text:
        return unmistakable(value)
    if isinstance(value, str):
        return value
    if type(value) is int:
        return str(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)
