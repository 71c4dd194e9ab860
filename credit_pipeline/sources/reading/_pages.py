"""A printed report, whose titles come again after each form feed."""

import mmap
import re
from itertools import islice
from pathlib import Path

from credit_pipeline.sources.reading._records import text_lines
from credit_pipeline.sources.reading.delivery import Delivery

_PAGE_NUMBER = r"\(?(page|seite|pagina|continued|cont'?d)\b( ?0( of 0)?)?\)?"


def without_page_titles(path: Path, header: int, delivery: Delivery) -> Path:
    """A copy with no form feeds, and with each title of a later page empty, so rows keep their numbers.

    A title is a line like one above the line `header`, but for its digits and any page number.
    """
    if not path.stat().st_size:
        return path
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content.find(b"\f") < 0:
            return path
    titles = {"", *map(_form, islice(text_lines(path, 0, delivery), max(header - 1, 0)))}
    skipped, is_at_top, copy = [], False, delivery.scratch / f"pages_{path.name}"
    with copy.open("w", encoding="utf-8", newline="") as out:
        for number, line in enumerate(text_lines(path, 0, delivery), 1):
            is_at_top = (is_at_top or line.startswith("\f")) and number > header and _form(line) in titles
            if is_at_top and line.strip():
                skipped.append(number)
            out.write("\n" if is_at_top else line.lstrip("\f"))
            is_at_top |= line.rstrip("\r\n").endswith("\f")
    delivery.note_skipped("page_titles", "repeated title row", skipped)
    return copy


def _form(line: str) -> str:
    """Its words, with 0 for each number."""
    words = " ".join(re.sub(r"\d+", "0", re.sub('[",;|:\ufeff]', " ", line.lower())).split())
    return re.sub(_PAGE_NUMBER, "", words).strip()
