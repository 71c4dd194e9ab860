"""Text whose columns have fixed places: those that the contract gives, or those that spaces set apart."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, islice, pairwise
from pathlib import Path

from credit_pipeline.sources.reading._grid import Grid, Row, batches_of
from credit_pipeline.sources.reading._pages import without_page_titles
from credit_pipeline.sources.reading._records import text_lines
from credit_pipeline.sources.reading.delivery import Delivery
from credit_pipeline.sources.reading.header import HEAD_ROWS, MOST_TITLE_ROWS, find_header, is_value

_RULE = re.compile(r"(?= *[-=_]{3})[-=_+ ]+")
_GAP = re.compile(r"(?<=\S) +(?=\S)")
# A report puts the currency's sign at the left of its column, and the amount at the right.
_SIGN_APART = re.compile(r"(?<!\d )(?<!\d)[$€£¥] +(?=[-(\d])")
#: No report is wider, and the search for columns costs time in the width.
_WIDEST_REPORT = 5_000


def read_fixed_width(path: Path, delivery: Delivery) -> Grid:
    widths = delivery.options.column_widths
    delivery.check_columns(len(widths))
    head = list(islice(_lines(path, delivery), HEAD_ROWS + (delivery.options.header_row or 0)))
    path = without_page_titles(path, _header_line(head, delivery), delivery)
    return _grid(_stated_rows(path, widths, delivery), delivery)


def read_aligned(path: Path, delivery: Delivery, *, needs_header: bool) -> Grid | None:
    """None unless the text is laid out in columns."""
    head = list(islice(_lines(path, delivery), HEAD_ROWS + (delivery.options.header_row or 0)))
    if not any("  " in line.strip() for line in head) or max(map(len, head)) > _WIDEST_REPORT:
        return None
    header = _header_line(head, delivery)
    if needs_header and (not header or "," in head[header - 1]):
        return None
    path = without_page_titles(path, header, delivery)
    occupied, lines = _occupied(islice(_lines(path, delivery), header, None))
    cuts = _cuts_under(head[header - 1], occupied, lines) if header else _cuts_between(occupied)
    if not cuts or not lines:
        return None
    delivery.check_columns(len(cuts) + 1)
    delivery.top.widths = tuple(
        right - left for left, right in pairwise([0, *cuts, max(len(occupied), cuts[-1] + 1)])
    )
    grid = _grid(_aligned_rows(path, cuts, header, delivery), delivery)
    delivery.note(
        "columns_aligned",
        f"Read {len(cuts) + 1} columns of fixed width, which spaces set apart. "
        f"If they are wrong, set {delivery.setting('column_widths')}.",
    )
    return grid


def _grid(rows: Iterator[Row], delivery: Delivery) -> Grid:
    head = list(islice(rows, HEAD_ROWS + (delivery.options.header_row or 0)))
    header = find_header(head, delivery)

    def body() -> Iterator[Row]:
        yield from (row for row in head if row.number > header.number)
        yield from rows

    return Grid(header.cells, batches_of(body(), len(header.cells)), laid_out=True, format="fixed")


def _lines(path: Path, delivery: Delivery) -> Iterator[str]:
    """A printer's page breaks and the padding of a mainframe are no part of a cell."""
    for line in text_lines(path, 0, delivery):
        yield line.lstrip("\f\ufeff").rstrip("\r\n\x1a").replace("\0", " ").replace("\xa0", " ")


def _without_rules(path: Path, delivery: Delivery) -> Iterator[tuple[int, str]]:
    rules = []
    for number, line in enumerate(_lines(path, delivery), 1):
        if _RULE.fullmatch(line):
            rules.append(number)
        else:
            yield number, line
    delivery.note_skipped("ruled_lines", "ruled line", rules)


def _stated_rows(path: Path, widths: Sequence[int], delivery: Delivery) -> Iterator[Row]:
    places = [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]
    total = sum(widths)
    head = [line for line in islice(_lines(path, delivery), HEAD_ROWS) if line.strip()]
    # Where lines are padded to one length, one of another length is shifted or cut.
    lengths = Counter(len(line) for line in head if line.isascii())
    usual = next((length for length, n in lengths.items() if n > max(1, 0.6 * lengths.total())), None)
    # Unless it is the last column that varies, as it does where the padding at the end was removed.
    is_trimmed = not any(line.endswith(" ") for line in head) and len(lengths) > 1
    for number, line in _without_rules(path, delivery):
        cells, length, rest = [line[place].strip() for place in places], len(line), line[total:]
        if usual and length != usual and len(raw := line.encode()) == usual:
            # The widths count bytes, of which an accented letter takes several.
            cells, length = [raw[place].decode(errors="replace").strip() for place in places], usual
        problem = ""
        if rest.strip():
            problem = f"has {len(line.rstrip())} characters where column_widths come to {total}"
        elif usual and length != usual and line.strip() and not (is_trimmed and _ends_in_text(line, places)):
            problem = f"has {length} characters where the other rows have {usual}"
        yield Row(number, cells, problem)


def _ends_in_text(line: str, places: Sequence[slice]) -> bool:
    """Whether the line ends where a cell does, or else in a cell that is not filled from the right."""
    last = next(place for place in reversed(places) if place.start < len(line))
    cell = line[last]
    return len(line) == last.stop or not (cell.startswith(" ") or cell.isdigit())


def _aligned_rows(path: Path, cuts: Sequence[int], header: int, delivery: Delivery) -> Iterator[Row]:
    places = [slice(*ends) for ends in pairwise([0, *cuts, None])]
    for number, line in _without_rules(path, delivery):
        if number < header:
            yield Row(number, [line.strip()])
            continue
        crosses = any(" " not in line[cut - 1 : cut + 1] for cut in cuts if cut < len(line))
        problem = "runs across the edge of a column" if crosses else ""
        yield Row(number, [line[place].strip() for place in places], problem)


def _header_line(head: Sequence[str], delivery: Delivery) -> int:
    """Its number, or 0 if there is none."""
    if (stated := delivery.options.header_row) is not None:
        return stated if stated <= len(head) else 0
    names = {}
    for number, line in enumerate(head[:MOST_TITLE_ROWS], 1):
        words = line.split()
        if len(words) > 1 and not _RULE.fullmatch(line) and not any(map(is_value, words)):
            below = next((each for each in head[number:] if each.strip() and not _RULE.fullmatch(each)), "")
            if any(map(is_value, below.split())):
                names[number] = (len(re.split("  +", line.strip())), len(words))
    return max(names, key=names.__getitem__, default=0)


def _occupied(lines: Iterator[str]) -> tuple[list[int], int]:
    """How many of the lines have a character in each place, and how many lines have any."""
    import numpy as np

    counts, total = np.zeros(_WIDEST_REPORT, np.int64), 0
    while chunk := list(islice(lines, 2_000)):
        kept = [line.rstrip()[:_WIDEST_REPORT] for line in chunk if not _RULE.fullmatch(line)]
        if kept := [_SIGN_APART.sub(lambda sign: "$" * len(sign[0]), line) for line in kept if line]:
            width = max(map(len, kept))
            text = "".join(line.ljust(width) for line in kept).encode("ascii", "replace")
            counts[:width] += (np.frombuffer(text, np.uint8).reshape(-1, width) != ord(" ")).sum(axis=0)
            total += len(kept)
    return np.trim_zeros(counts, "b").tolist(), total


def _cuts_under(header: str, occupied: Sequence[int], lines: int) -> list[int]:
    """Where each column starts: after the emptiest stretch under each gap between two names."""
    counts = [*occupied, *[0] * len(header)]
    gaps = [gap.span() for gap in _GAP.finditer(header)]
    edges = [(0, 0), *gaps, (len(header), 0)]
    cuts = []
    for (_, left), (start, end), (right, _) in zip(edges, gaps, edges[2:], strict=False):
        fewest = min(counts[start:end])
        if end - start == 1:
            # One space may be inside a name. It parts two columns if each word has values of its own.
            if fewest <= 0.02 * lines and min(max(counts[left:start]), max(counts[end:right])) > lines / 2:
                cuts.append(end)
        elif fewest > max(1, lines / 4):
            return []
        else:
            runs = _runs([place for place in range(start, end) if counts[place] == fewest])
            cuts.append(max(reversed(runs), key=len)[-1] + 1)
    return cuts


def _cuts_between(occupied: Sequence[int]) -> list[int]:
    """With no header, in the middle of each stretch that no line has a character in."""
    runs = _runs([place for place, count in enumerate(occupied) if not count])
    return [run[len(run) // 2] for run in runs if run[0] > 0]


def _runs(places: Sequence[int]) -> list[list[int]]:
    """The places, in groups of those that lie side by side."""
    groups = groupby(enumerate(places), lambda pair: pair[1] - pair[0])
    return [[place for _, place in run] for _, run in groups]
