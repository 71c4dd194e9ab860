"""The watchlist, the stress scenarios and the prices."""

from statistics import NormalDist
from typing import Any

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.report._order import along_scale, as_listed
from credit_pipeline.report.results import Refresh, Row, names_among, query_command
from credit_pipeline.report.wording import percent

_MOST = {"borrower": 10, "group": 5, "segment": 5}
_MOST_BREACHES, _MOST_SEGMENTS = 30, 15


def watchlist(refresh: Refresh) -> dict[str, Any]:
    lists: dict[str, list[Row]] = {"limit": [], "pd_rise": [], "tail": []}
    named = names_among("(SELECT subject AS borrower_id FROM watchlist WHERE level = 'borrower')")
    for row in refresh.db.rows(f"""
        FROM watchlist LEFT JOIN ({named}) ON level = 'borrower' AND subject = borrower_id
        WHERE rank <= {_MOST_BREACHES} ORDER BY level, rank
    """):
        if row["list"] == "pd_rise" and percent(row["value"]) == percent(row["reference"]):
            continue  # too small to show
        if row["list"] == "limit" or row["rank"] <= _MOST[row["level"]]:
            lists[row["list"]].append(row)
    return {
        "lists": lists,
        "breaches": refresh.db.table("watchlist").count("list = 'limit'"),
        "has_groups": bool(refresh.db.table("exposures").count("connected_group IS NOT NULL")),
        "compared": bool(refresh.db.table("attribution").count()),
        "command_text": query_command(f"FROM watchlist WHERE month = '{refresh.month}'"),
    }


def stress(refresh: Refresh) -> dict[str, Any]:
    reverse = {row["shock"]: row for row in refresh.db.rows("FROM reverse_stress ORDER BY shock")}
    deviations = reverse.get("factor", {}).get("size")
    chance = NormalDist().cdf(-deviations) if deviations else 0
    return {
        "scenarios": refresh.db.rows("FROM stress ORDER BY place"),
        "reverse": reverse,
        "years": 1 / chance if chance > 1e-6 else None,
    }


def pricing(refresh: Refresh) -> dict[str, Any]:
    found: dict[str, dict[str, Row]] = {}
    for row in refresh.db.rows(f"""
        FROM pricing
        QUALIFY {_MOST_SEGMENTS} >= rank() OVER (PARTITION BY segmentation, headline ORDER BY exposure DESC)
        ORDER BY segmentation, exposure DESC, segment, headline
    """):
        segment = found.setdefault(row["segmentation"], {}).setdefault(
            row["segment"], row | {"by_headline": {}}
        )
        segment["by_headline"][row["headline"]] = row
    whole = list(found.pop(WHOLE_BOOK, {}).values())
    return {
        "whole": whole,
        "tables": {
            name: [*along_scale(name, list(found[name].values()), refresh.settings), *whole]
            for name in as_listed(found, refresh.settings)
        },
        "most": _MOST_SEGMENTS,
        "shared_pd": refresh.settings.pd.segmentation == WHOLE_BOOK
        and refresh.db.table("book").value("sum(exposure) FILTER (pd_source = 'segment') / sum(exposure)"),
    }
