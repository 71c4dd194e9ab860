"""What each column of a file seems to hold."""

from dataclasses import dataclass
from typing import Literal

from credit_pipeline.core.duck import Connection, identifier, read_parquet
from credit_pipeline.sources.reading.cells import Cells
from credit_pipeline.sources.reading.numbers import number_pattern
from credit_pipeline.sources.reading.words import boolean_value, is_missing_word, matches, trimmed

Looks = Literal["nothing", "yes or no", "dates", "numbers", "text"]

#: More values than this make a list of names, not a segmentation. US states and territories fit.
MOST_SEGMENTS = 60
# Of each column's filled cells. A profile only suggests: the contract is tried on every row.
_SAMPLE = 5_000
_DATE = (
    r"(?i)(\d{4}[-/]\d\d?|\d\d?/\d{4}|\d{1,4}[-/. ] ?(\d\d?|\pL{3,9})[-/., ]+\d{1,4}([T ].*)?"
    r"|\pL{3,9}\.?[- ](\d\d?(st|nd|rd|th)?,? )?\d{2,4})"
)


@dataclass(frozen=True)
class Profile:
    header: str
    looks: Looks
    empty_share: float
    sampled: int
    distinct: int
    examples: tuple[str, ...]

    @property
    def holds(self) -> str:
        is_partly_empty = self.looks != "nothing" and self.empty_share >= 0.005
        is_digits = self.looks == "yes or no" and self.examples[0][0].isdigit()
        return ("0 or 1" if is_digits else self.looks) + (
            f", {min(self.empty_share, 0.99):.0%} empty" if is_partly_empty else ""
        )

    @property
    def is_category(self) -> bool:
        return self.looks in ("text", "yes or no") and 1 < self.distinct <= min(
            MOST_SEGMENTS, self.sampled / 2
        )


def profile_columns(connection: Connection, cells: Cells) -> list[Profile]:
    return [_profile(connection, cells, header) for header in cells.headers]


def _profile(connection: Connection, cells: Cells, header: str) -> Profile:
    column = f"(SELECT {identifier(header)} AS cell, _row, _problem FROM {read_parquet([cells.path])})"
    [(given,)] = connection.execute(f"SELECT count(cell) FROM {column}").fetchall()
    sample = f"(FROM {column} WHERE cell IS NOT NULL AND _problem IS NULL LIMIT {_SAMPLE})"
    values = f"""(
        SELECT {trimmed("cell")} AS cell, count(*) AS n, min(_row) AS first,
            {is_missing_word("any_value(cell)")} AS missing
        FROM {sample} GROUP BY 1
    )"""
    number = " OR ".join(matches("cell", number_pattern("number", mark)) for mark in ".,")
    tests = ("true", f"{boolean_value('cell')} IS NOT NULL", matches("cell", _DATE), number)
    sums = ", ".join(f"coalesce(sum(n) FILTER (({test}) AND NOT missing), 0)" for test in tests)
    [(filled, booleans, dates, numbers, taken, distinct, examples)] = connection.execute(f"""
        SELECT {sums}, coalesce(sum(n), 0), count(*) FILTER (NOT missing),
            min_by(cell, first, 3) FILTER (NOT missing)
        FROM {values}
    """).fetchall()
    looks: Looks = "text"
    if not filled:
        looks = "nothing"
    elif booleans >= 0.98 * filled and (distinct <= 2 or numbers < filled):
        looks = "yes or no"
    elif max(dates, numbers) >= 0.8 * filled:
        looks = "dates" if dates > numbers else "numbers"
    empty_share = 1 - given * filled / (taken * cells.rows) if filled else 1
    return Profile(header, looks, empty_share, filled, distinct, tuple(examples or ()))
