"""A borrower's current PD and its loans' curves, as `explain` prints them."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from credit_pipeline.core.text import counted
from credit_pipeline.report.sections.curves import LIFE_RULES
from credit_pipeline.report.wording import percent

_COLUMNS = {
    "PD": "pd",
    "current PD": "current_pd",
    "prepaid": "prepayment_rate",
    "cumulative": "cumulative_pd",
    "current cumulative": "current_cumulative_pd",
}
_SHAPES = {
    "flat": "Its segment's PD does not revert",
    "graded": "Its PD reverts toward the book's",
    "tape": "Its PD follows the model of the tape as it ages",
    "term": "Its PDs for five years are its source's own, and then revert toward the book's",
}


def curve_lines(found: dict[str, Any]) -> Iterator[str]:
    if not found["curves"]:
        return
    if found["pd"]["cycle_basis"] == "current":
        yield "Its PD reflects the credit cycle already, so the two bases are the same."
    else:
        yield f"Its PD is long-run. Given the credit cycle it is {percent(found['pd']['current_pd'], 3)}."
    yield "Rates are for a whole year, of a loan that is open at its start. Cumulative PDs are from today."
    widths = {title: max(len(title), 7) + 2 for title in _COLUMNS}
    for loan, rows in groupby(found["curves"], lambda row: row["loan_id"]):
        years = list(rows)
        left = counted(sum(year["months"] for year in years), "month")
        yield f"{loan} has {left} left ({LIFE_RULES[years[0]['life_rule']]}). {_SHAPES[years[0]['shape']]}."
        yield "year" + "".join(title.rjust(width) for title, width in widths.items())
        for year in years:
            cells = (percent(year[name]).rjust(widths[title]) for title, name in _COLUMNS.items())
            yield f"{year['year']:<4}{''.join(cells)}"
