"""Weka's ARFF, in which research data sets are often published."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._grid import Grid, Row, batches_of
from credit_pipeline.sources.reading.delivery import Delivery

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"(?:^|,)\s*({_QUOTED}|[^,]*)\s*(?=,|$)")
_NUMERIC = ("numeric", "real", "integer")


def read_arff(path: Path, delivery: Delivery) -> Grid:
    names: list[str] = []
    native = set()
    with path.open(encoding="utf-8-sig") as file:
        for number, line in enumerate(file, 1):
            if attribute := _ATTRIBUTE.match(line.strip()):
                if attribute[2].lower().startswith(_NUMERIC):
                    native.add(len(names))
                names.append(_unquoted(attribute[1]))
            elif names and line.strip().lower() == "@data":
                rows = _rows(path, number, len(names), delivery)
                return Grid(names, batches_of(rows, len(names)), frozenset(native))
    raise delivery.damaged("ARFF file", "it has no @attribute lines followed by @data")


def _rows(path: Path, start: int, width: int, delivery: Delivery) -> Iterator[Row]:
    with path.open(encoding="utf-8-sig") as file:
        for number, line in islice(enumerate(file, 1), start, None):
            text = line.strip()
            if not text or text.startswith("%"):
                continue
            if text.startswith("{"):
                raise delivery.error("it is sparse ARFF", "Save it as plain ARFF or CSV", row=number)
            spelt = _CELL.findall(text) if "'" in text or '"' in text else text.split(",")
            cells = ["" if cell == "?" else _unquoted(cell) for cell in map(str.strip, spelt)]
            if len(cells) < width and not line.endswith("\n"):
                raise delivery.damaged("ARFF file", f"it ends in the middle of line {number}")
            problem = f"has {counted(len(cells), 'cell')} where the header has {width}"
            yield Row(number, cells, "" if len(cells) == width else problem)


def _unquoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return re.sub(r"""\\(['"\\%])""", r"\1", text[1:-1])
    return text
