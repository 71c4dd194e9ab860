"""Each segmentation's exposure beside what its history says about PD, LGD and correlation."""

from typing import Any

from credit_pipeline.core.duck import literal
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.report.order import along_scale, as_listed
from credit_pipeline.report.results import Results, Row, query_command, weighted_by_exposure
from credit_pipeline.report.section import report_section

MOST_ROWS = 15
_ESTIMATES = ("pd", "lgd", "downturn_lgd", "asset_correlation")
_BASES = ("pd_basis", "lgd_basis", "downturn_basis", "correlation_basis")

_SEGMENTS = f"""
    WITH held AS (
        SELECT
            segmentation, segment, count(*) AS loans, sum(exposure) AS exposure,
            {weighted_by_exposure("pd")} AS book_pd
        FROM loan_segments JOIN book USING (loan_id)
        GROUP BY segmentation, segment
    )
    SELECT
        segmentation, segment, coalesce(loans, 0) AS loans, coalesce(exposure, 0) AS exposure, book_pd,
        p.pd, p.lower AS pd_lower, p.upper AS pd_upper, p.basis AS pd_basis, p.defaults,
        p.own_weight AS pd_weight, l.own_weight AS lgd_weight, c.own_weight AS correlation_weight,
        p.defaults / nullif(p.obligors, 0) AS own_rate, p.periods, pd_volatility, relative_volatility,
        l.lgd, l.basis AS lgd_basis, l.lower AS lgd_lower, l.upper AS lgd_upper, downturn_lgd, downturn_basis,
        c.asset_correlation, c.lower AS correlation_lower, c.upper AS correlation_upper,
        c.basis AS correlation_basis
    FROM held
    FULL JOIN segment_pd AS p USING (segmentation, segment)
    LEFT JOIN segment_lgd AS l USING (segmentation, segment)
    LEFT JOIN correlations_in_use AS c USING (segmentation, segment)
"""


@report_section("Segments", place=90, shown_with=("loan_sources", "default_counts"))
def segments(results: Results) -> dict[str, Any]:
    settings = results.settings
    largest = f"""
        SELECT *, count(*) OVER part AS all_segments, sum(loans) OVER part AS all_loans,
            sum(exposure) OVER part AS all_exposure
        FROM ({_SEGMENTS})
        WINDOW part AS (PARTITION BY segmentation)
        QUALIFY row_number() OVER (PARTITION BY segmentation ORDER BY exposure DESC, segment) <= {MOST_ROWS}
        ORDER BY segmentation, exposure DESC, segment
    """
    found = results.grouped(largest, "segmentation")
    feeds = {
        "PD": settings.pd.segmentation,
        "LGD": settings.lgd.segmentation,
        "correlation": settings.correlation.segmentation,
    }
    rows = [row for segments in found.values() for row in segments]
    tables: list[Row] = [
        {
            "name": name,
            "whole": name == WHOLE_BOOK,
            "segments": along_scale(name, found[name], settings),
            "rest": _rest(results, name, found[name]),
            "feeds": [figure for figure, chosen in feeds.items() if chosen == name],
        }
        for name in as_listed(found, settings)
    ]
    return {
        "tables": tables,
        "volatile": [
            each for each in tables if any(row["pd_volatility"] is not None for row in each["segments"])
        ],
        "known": {figure for figure in _ESTIMATES if any(row[figure] is not None for row in rows)},
        "bases": {row[basis] for row in rows for basis in _BASES},
        "any_zero": any(row["asset_correlation"] == 0 for row in rows),
    }


def _rest(results: Results, segmentation: str, shown: list[Row]) -> Row | None:
    if shown[0]["all_segments"] == len(shown):
        return None
    key = "USING (month, segmentation, segment)"
    return {
        "segments": shown[0]["all_segments"] - len(shown),
        "loans": shown[0]["all_loans"] - sum(row["loans"] for row in shown),
        "exposure": shown[0]["all_exposure"] - sum(row["exposure"] for row in shown),
        "command": query_command(f"""
            SELECT segment, exposure, segment_pd.pd, lgd, asset_correlation
            FROM (SELECT month, segmentation, segment, sum(exposure) AS exposure
                FROM loan_segments JOIN book USING (month, loan_id) GROUP BY ALL)
            FULL JOIN segment_pd {key} LEFT JOIN segment_lgd {key} LEFT JOIN correlations_in_use {key}
            WHERE month = '{results.month}' AND segmentation = {literal(segmentation)}
            ORDER BY exposure DESC, segment
        """),
    }
