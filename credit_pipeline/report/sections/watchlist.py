"""Breaches of limits, rises in PD, and the largest contributors to tail risk."""

from typing import Any

from credit_pipeline.report.results import Results, Row, names_among
from credit_pipeline.report.section import report_section
from credit_pipeline.report.wording import percent

_MOST = {"borrower": 10, "group": 5, "segment": 5}
_MOST_BREACHES = 30


@report_section("Watchlist", place=20, shown_with=("capital",))
def watchlist(results: Results) -> dict[str, Any]:
    lists: dict[str, list[Row]] = {"limit": [], "pd_rise": [], "tail": []}
    named = names_among("(SELECT subject AS borrower_id FROM watchlist WHERE level = 'borrower')")
    for row in results.db.rows(f"""
        FROM watchlist LEFT JOIN ({named}) ON level = 'borrower' AND subject = borrower_id
        WHERE rank <= {_MOST_BREACHES} ORDER BY level, rank
    """):
        if row["list"] == "pd_rise" and percent(row["value"]) == percent(row["reference"]):
            continue  # too small to show
        if row["list"] == "limit" or row["rank"] <= _MOST[row["level"]]:
            lists[row["list"]].append(row)
    return {
        "lists": lists,
        "breaches": results.db.table("watchlist").count("list = 'limit'"),
        "has_groups": bool(results.db.table("exposures").count("connected_group IS NOT NULL")),
        "compared": bool(results.db.table("attribution").count()),
    }
