"""Vintage curves, and the rating migration matrix."""

from functools import partial
from typing import Any

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.report.charts import INK, NEUTRAL, RED, Spec, chart, layer, percentage, quantity
from credit_pipeline.report.heat import Heat, heat, points
from credit_pipeline.report.order import in_order
from credit_pipeline.report.results import Results, Row
from credit_pipeline.report.section import report_section
from credit_pipeline.report.sections.history import MOST_YEARS, rates_by_segment

_OLDEST = 12
_WORST = 3
_ENDS = {"default": "Default", "exit": "Left the book"}


@report_section("Vintages and migration", place=100, shown_with=("loan_sources",))
def ageing(results: Results) -> dict[str, Any]:
    curves = results.db.rows(f"""
        SELECT vintage, age_years, loans, default_rate FROM vintage_curves
        WHERE segmentation = '{WHOLE_BOOK}' AND age_years <= {_OLDEST}
        QUALIFY dense_rank() OVER (ORDER BY vintage DESC) <= {MOST_YEARS}
        ORDER BY vintage, age_years
    """)
    # An age that half of the vintages have reached.
    age = min((max((row["age_years"] for row in curves), default=0) + 1) // 2, 5)
    at_age = [row for row in curves if row["age_years"] == age and row["default_rate"]]
    worst = sorted(at_age, key=lambda row: (-row["default_rate"], row["vintage"]))[:_WORST]
    description = "The share of each year's loans that had defaulted by each age."
    rows = f"SELECT *, vintage AS year, loans AS obligors FROM vintage_curves WHERE age_years = {age}"
    return {
        "age": age,
        "worst": worst,
        "any_vintage": bool(curves),
        "chart": chart(partial(_draw, curves, worst), description=description)
        if any(row["default_rate"] for row in curves)
        else None,
        "by_segment": rates_by_segment(results, rows),
        "migration": _migration(results),
    }


def _migration(results: Results) -> Row | None:
    moves = results.db.rows("FROM rating_migration")
    if not moves:
        return None
    starts = in_order((row["from_rating"] for row in moves), results.settings)
    ends = in_order([*starts, *filter(None, (row["to_rating"] for row in moves))], results.settings)
    # A rating may itself be called "Default", so an outcome is kept apart by its type.
    values = {
        (row["from_rating"], row["to_rating"] or (row["outcome"],)): (row["share"], True) for row in moves
    }
    table = heat(values, starts, [*ends, *((end,) for end in _ENDS)], write=points, top=0.5)
    totals = [sum(row["borrowers"] for row in moves if row["from_rating"] == start) for start in starts]
    return {"heat": Heat([*ends, *_ENDS.values()], table.rows), "borrowers": totals}


def _draw(curves: list[Row], worst: list[Row], width: int) -> Spec:
    marked = {row["vintage"] for row in worst}
    starts = [
        {"vintage": v, "age_years": 0, "default_rate": 0} for v in sorted({row["vintage"] for row in curves})
    ]
    values = [row | {"colour": RED if row["vintage"] in marked else NEUTRAL} for row in starts + curves]
    oldest = max(row["age_years"] for row in curves)
    ends = list({row["vintage"]: row for row in curves if row["vintage"] in marked}.values())
    ticks = list(range(oldest + 1))
    ages = quantity(
        "age_years",
        axis={"title": "Years since origination", "values": ticks, "format": "d", "grid": False},
        scale={"domainMax": oldest * (1 + 40 / width), "nice": False},
    )
    line = {"type": "line", "strokeWidth": 1.6}
    label = {"type": "text", "align": "left", "dx": 5, "dy": 3, "color": INK, "fontSize": 12}
    return {
        "height": 260,
        "encoding": {"x": ages, "y": percentage("default_rate")},
        "layer": [
            layer(line, values, detail={"field": "vintage"}, color={"field": "colour", "scale": None}),
            layer(label, ends, text={"field": "vintage", "format": "d"}),
        ],
    }
