"""What each column of a source's files seems to hold."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from credit_pipeline.core.duck import Connection, identifier, read_parquet
from credit_pipeline.sources.reading.cells import Cells
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.numbers import number_pattern
from credit_pipeline.sources.reading.words import boolean_value, is_missing_word, matches, trimmed

Looks = Literal["nothing", "yes or no", "dates", "numbers", "text"]

#: More values than this make a list of names, not a segmentation. US states and territories fit.
MOST_SEGMENTS = 60
#: Where several files are pooled, the column that numbers them. No header starts with a space.
FILE_NUMBER = " file"
# Of each column's different values. A profile only suggests: the contract is tried on every row.
_MOST_VALUES = 500
_DATE = (
    r"(?i)((19|20)\d\d[-/](0?[1-9]|1[0-2])|\d\d?/\d{4}"
    r"|\d{1,4}[-/. ] ?(\d\d?|\pL{3,9})[-/., ]+\d{1,4}([T ].*)?"
    r"|\d\d?\pL{3}\d{2,4}|\pL{3,9}\.?[- ](\d\d?(st|nd|rd|th)?,? )?\d{2,4})"
)


@dataclass(frozen=True)
class Profile:
    header: str
    looks: Looks
    empty_share: float
    filled: int
    distinct: int
    #: The first of its values, each with its number of rows.
    values: dict[str, int]
    #: The different values in each file, added up over the files.
    distinct_by_file: int

    @property
    def examples(self) -> tuple[str, ...]:
        return tuple(self.values)[:3]

    @property
    def named(self) -> str:
        return f'"{shown(self.header)}"'

    @property
    def with_examples(self) -> str:
        return f"{self.named} ({', '.join(shown(each, 24) for each in self.examples) or 'empty'})"

    @property
    def holds(self) -> str:
        is_partly_empty = self.looks != "nothing" and self.empty_share >= 0.005
        is_digits = self.looks == "yes or no" and self.examples[0][0].isdigit()
        return ("0 or 1" if is_digits else self.looks) + (
            f", {min(self.empty_share, 0.99):.0%} empty" if is_partly_empty else ""
        )

    @property
    def is_category(self) -> bool:
        most = min(MOST_SEGMENTS, self.filled / 2)
        return self.looks in ("text", "yes or no") and 1 < self.distinct <= most

    @property
    def is_unique(self) -> bool:
        """Whether it could identify the rows of a file. A few may be there twice by mistake."""
        return self.empty_share < 0.1 and self.distinct_by_file >= 0.95 * self.filled

    @cached_property
    def numbers(self) -> list[float]:
        """Roughly: enough to tell a rate from an amount."""
        is_numeric = self.looks in ("numbers", "yes or no")
        return [number for text in self.values if is_numeric and (number := _roughly(text)) is not None]

    @property
    def largest(self) -> float:
        return max(self.numbers, default=0)

    @property
    def is_whole(self) -> bool:
        return all(number.is_integer() for number in self.numbers)

    def is_among(self, words: Collection[str]) -> bool:
        found = sum(rows for text, rows in self.values.items() if text.upper() in words)
        return found > 0.9 * sum(self.values.values())

    @property
    def date_orders(self) -> set[str]:
        """The orders that its dates prove, by a day after the 12th."""
        found = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d{4}", text) for text in self.values]
        places = ((1, "dmy"), (2, "mdy"))
        return {order for parts in found for at, order in places if parts and 12 < int(parts[at]) <= 31}


def _roughly(text: str) -> float | None:
    digits = re.sub(r"[^0-9.,]", "", text)
    whole, decimals = digits, ""
    found = re.fullmatch(r"(.*)([.,])(\d*)", digits)
    if found and found[2] not in found[1] and not re.fullmatch(r"[1-9]\d{0,2},\d{3}|.*[1-9].*\.000", digits):
        whole, decimals = found[1], found[3]
    return float(f"0{re.sub('[.,]', '', whole)}.{decimals}") if re.search("[0-9]", digits) else None


def profile_columns(connection: Connection, cells: Cells, *, is_pooled: bool) -> list[Profile]:
    file = identifier(FILE_NUMBER) if is_pooled else "0"
    connection.execute("""
        CREATE OR REPLACE TEMP TABLE seen
        (place INT, cell TEXT, n BIGINT, first BIGINT, all_rows BIGINT, all_values BIGINT, by_file BIGINT)
    """)
    for place, header in enumerate(cells.headers):
        connection.execute(f"""
            INSERT INTO seen
            SELECT {place}, cell, sum(n), min(first) AS earliest,
                sum(sum(n)) OVER (), count(*) OVER (), sum(count(*)) OVER ()
            FROM (
                SELECT {identifier(header)} AS cell, count(*) AS n,
                    min(({file}::BIGINT << 32) + _row) AS first
                FROM {read_parquet([cells.path])} WHERE {identifier(header)} IS NOT NULL AND _problem IS NULL
                GROUP BY 1{f", {file}" if is_pooled else ""}
            )
            GROUP BY cell ORDER BY earliest LIMIT {_MOST_VALUES}
        """)
    number = " OR ".join(matches("cell", number_pattern("number", mark)) for mark in ".,")
    seen = connection.execute(f"""
        SELECT place, cell, n, {is_missing_word("cell")}, {boolean_value("cell")} IS NOT NULL,
            {matches("cell", _DATE)}, {number}, all_rows, all_values, by_file
        FROM (SELECT * REPLACE ({trimmed("cell")} AS cell) FROM seen) ORDER BY place, first
    """).fetchall()
    columns = defaultdict(list)
    for place, *row in seen:
        columns[place].append(_Seen(*row))
    return [_profile(header, columns[place], cells.rows) for place, header in enumerate(cells.headers)]


@dataclass(frozen=True)
class _Seen:
    """One value of a column, and then the whole column's counts."""

    text: str
    rows: int
    is_missing: bool
    is_boolean: bool
    is_date: bool
    is_number: bool
    all_rows: int
    all_values: int
    by_file: int


def _profile(header: str, seen: list[_Seen], rows: int) -> Profile:
    given = [each for each in seen if not each.is_missing]
    if not given:
        return Profile(header, "nothing", 1, 0, 0, {}, 0)
    values: dict[str, int] = defaultdict(int)
    for each in given:
        values[each.text] += each.rows
    sampled = sum(values.values())
    dates = sum(each.rows for each in given if each.is_date)
    numbers = sum(each.rows for each in given if each.is_number)
    booleans = sum(each.rows for each in given if each.is_boolean)
    looks: Looks = "text"
    has_other_numbers = any(each.is_number and not each.is_boolean for each in given)
    if (
        booleans >= 0.98 * sampled
        and not (has_other_numbers and numbers == sampled)
        and (len(values) <= 2 or numbers < sampled)
    ):
        looks = "yes or no"
    elif max(dates, numbers) >= 0.8 * sampled:
        looks = "dates" if dates > numbers else "numbers"
    filled = seen[0].all_rows - sum(each.rows for each in seen if each.is_missing)
    fewer = len(seen) - len(values)
    distinct, by_file = seen[0].all_values - fewer, seen[0].by_file - fewer
    return Profile(header, looks, 1 - filled / rows, filled, distinct, dict(values), by_file)
