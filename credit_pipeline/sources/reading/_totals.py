"""Telling a totals row from a borrower called Total."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from credit_pipeline.core.duck import Connection, identifier
from credit_pipeline.sources.reading.numbers import number_value, plain_pattern, plain_value
from credit_pipeline.sources.reading.words import is_blank, matches

_WORD = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totaal|totale|totalt|sum|summe|gesamt|gesamtsumme|somme|suma)"
_LABEL = rf"(?i)\s*{_WORD}(?:\s*(?::|\(.*\)))?\s*"
_LOOSE_LABEL = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)
_SAYS_TOTAL = re.compile(r"(?i)(?:grand )?total\b")
_STATISTIC = re.compile(
    r"(?i)(?:(?:weighted )?(?:average|avg|mean)|median|count|minimum|maximum|(min|max)):?"
)
_AMOUNT = re.compile(r"(?:[A-Z]{3})?[\W\d]*(?:[eE][-+]?\d+|[A-Z]{3})?")
# Enough to reach over the footnotes under a table.
_LAST_ROWS = 12
_FIRST_ROWS = 2
_MOST_SUMS = 12


class _Sum(NamedTuple):
    """A cell's amount, with the sum and count of its column's amounts down to and including it."""

    amount: float
    running: float
    terms: int
    #: The same for the whole column.
    whole: float
    all_terms: int


class Totals(NamedTuple):
    certain: list[int]
    #: Rows at the foot with the label and form of a total, and nothing to prove it.
    doubtful: list[int]


def is_total_label(cell: str) -> bool:
    return re.fullmatch(_LABEL, cell) is not None


def is_amount(cell: str) -> bool:
    return bool(re.search("[0-9]", cell) and re.fullmatch(r"(?:[A-Z]{3} )?[\W\d]*(?: [A-Z]{3})?", cell))


def find_totals(connection: Connection, body: str, headers: Sequence[str], last_row: int) -> Totals:
    """The totals rows of the relation `body`.

    A name alone proves nothing. The row must also leave empty a column that the other rows fill, and hold
    only amounts, or else hold the sum of a column.
    """
    columns = [identifier(header) for header in headers]
    foot = last_row - _LAST_ROWS
    head = connection.execute(f"SELECT min(_row) FROM {body}").fetchall()[0][0] + _FIRST_ROWS
    candidates = _candidates(connection, body, columns, head, foot)
    totals = Totals([], [])
    if not candidates:
        return totals
    others = f"(FROM {without_rows(body, candidates)} WHERE _problem IS NULL)"
    gaps = _always_filled(connection, others, columns, candidates)

    @cache
    def sums(position: int, mark: str) -> dict[int, _Sum]:
        return _running_sums(connection, body, columns[position], mark, candidates)

    for number, cells in sorted(candidates.items()):
        label = next(filter(None, cells))
        has_gap = any(not cells[position] for position in gaps)
        has_word = _LOOSE_LABEL.search(label) is not None
        has_form = is_total_label(label) and _has_only_amounts(cells)
        # The less a row says, the more amounts it takes to rule out chance.
        fewest = 1 if is_total_label(label) or (has_word and has_gap) else 2 if has_word else 3
        amounts = [position for position, cell in enumerate(cells) if re.search("[0-9]", cell)]
        readings = list(product(amounts[:_MOST_SUMS], ".,"))  # each column, under either decimal mark
        may_be_sum = (has_gap or has_word) if number > foot else (has_gap and has_word)
        holds_sum = (_is_sum(sums(*reading), number, totals.certain, fewest) for reading in readings)
        heads_rest = (_is_sum_of_rest(sums(*reading), number) for reading in readings)
        may_head = number < head and (has_gap or has_word)
        if statistic := _STATISTIC.fullmatch(label):
            # Min and Max are names too.
            if number > foot and (number - 1 in totals.certain[-1:] or (has_gap and not statistic[1])):
                totals.certain.append(number)
        elif (has_form and has_gap) or (may_be_sum and any(holds_sum)) or (may_head and any(heads_rest)):
            totals.certain.append(number)
        elif number > foot and (has_form or (has_gap and _SAYS_TOTAL.match(label))):
            totals.doubtful.append(number)
    return totals


def _candidates(
    connection: Connection, body: str, columns: Sequence[str], head: int, foot: int
) -> dict[int, list[str]]:
    def where(test: str) -> dict[int, list[str]]:
        rows = connection.execute(f"SELECT _row, {', '.join(columns)} FROM {body} WHERE {test}").fetchall()
        return {
            number: cells
            for number, *row in rows
            if _could_be_total(cells := [(cell or "").strip() for cell in row])
        }

    last = where(f"_row > {foot}")
    # Subtotals like "Retail Total" come with a grand total, and have their labels in its column.
    labelled = {
        column
        for cells in last.values()
        for column, cell in zip(columns, cells, strict=True)
        if is_total_label(cell)
    }
    subtotals = [matches(column, rf"(?i).*\b{_WORD}\b.*") for column in sorted(labelled)]
    return last | where(f"_row < {head}") | where(" OR ".join([matches(columns[0], _LABEL), *subtotals]))


def without_rows(body: str, rows: Collection[int]) -> str:
    return f"(FROM {body} ANTI JOIN ({_listed(rows)}) USING (_row))" if rows else body


def _listed(rows: Collection[int]) -> str:
    # One string, because DuckDB takes seconds to plan a list of many thousand constants.
    return f"SELECT unnest(string_split('{','.join(map(str, rows))}', ','))::BIGINT AS _row"


def _has_only_amounts(cells: Sequence[str]) -> bool:
    """Whether nothing but amounts follows the label."""
    return all(map(_AMOUNT.fullmatch, [*filter(None, cells)][1:]))


def _could_be_total(cells: Sequence[str]) -> bool:
    label = next(filter(None, cells), "")
    if not label or is_total_label(label):
        return bool(label)
    is_unlabelled = not cells[0] and _AMOUNT.fullmatch(label) is not None
    is_labelled = _LOOSE_LABEL.search(label) or _STATISTIC.fullmatch(label)
    return _has_only_amounts(cells) and bool(is_unlabelled or is_labelled)


def _always_filled(
    connection: Connection, others: str, columns: Sequence[str], candidates: dict[int, list[str]]
) -> list[int]:
    """Positions of the columns that a candidate leaves empty and nearly every other row fills."""
    empty = sorted({i for cells in candidates.values() for i, cell in enumerate(cells) if not cell})
    if not empty:
        return []
    shares = ", ".join(f"avg({is_blank(columns[position])}::INTEGER)" for position in empty)
    found = connection.execute(f"SELECT {shares} FROM {others}").fetchall()[0]
    return [
        position for position, share in zip(empty, found, strict=True) if share is not None and share < 0.05
    ]


def _running_sums(
    connection: Connection, body: str, column: str, mark: str, rows: Collection[int]
) -> dict[int, _Sum]:
    amounts = f"SELECT _row, coalesce({_amount(column, mark)}, 0) AS amount FROM {body}"
    running = (
        "SELECT _row, amount, sum(amount) OVER above, count_if(amount != 0) OVER above, "
        "sum(amount) OVER (), count_if(amount != 0) OVER () "
        f"FROM ({amounts}) WINDOW above AS (ORDER BY _row)"
    )
    found = connection.execute(f"FROM ({running}) SEMI JOIN ({_listed(rows)}) USING (_row)").fetchall()
    return {number: _Sum(*figures) for number, *figures in found}


def _is_sum(sums: Mapping[int, _Sum], number: int, totals: Sequence[int], fewest: int) -> bool:
    """Whether a row holds the sum of `fewest` or more amounts: those since the last total, or all above."""
    own = sums[number]

    def adds_up(running: float, terms: int) -> bool:
        rest = own.running - own.amount - running
        return own.terms - terms > fewest and _agrees(own.amount, rest, own.terms - terms)

    if not own.amount:
        return False
    if totals and adds_up(sums[totals[-1]].running, sums[totals[-1]].terms):
        return True
    earlier = [sums[total].amount for total in totals if sums[total].amount]
    return adds_up(sum(earlier), len(earlier))


def _is_sum_of_rest(sums: Mapping[int, _Sum], number: int) -> bool:
    """Whether a row above the table holds the sum of those below, which may end in the same total again."""
    own = sums[number]
    repeats = sum(other.amount == own.amount for other in sums.values())
    terms = own.all_terms - repeats
    return bool(own.amount) and terms >= 3 and _agrees(own.amount, own.whole - repeats * own.amount, terms)


def _agrees(total: float, added: float, terms: int) -> bool:
    """A spreadsheet adds the amounts before they are rounded to the units or cents that it saves."""
    rounding = (1 if total % 1 == 0 else 0.01) * (1 + math.sqrt(terms))
    return abs(total - added) <= max(0.011, min(rounding, 1e-4 * abs(total))) + 1e-12 * abs(total)


def _amount(cell: str, mark: str) -> str:
    plain, value = matches(cell, plain_pattern("number", mark)), plain_value(cell, "number", mark)
    return f"CASE WHEN {plain} THEN {value} ELSE {number_value(cell, 'number', mark)} END"
