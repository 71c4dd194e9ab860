"""Estimated correlation against PD, against size and over time."""

from functools import partial
from itertools import chain

import numpy as np

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.capital.irb import basel_correlation
from credit_pipeline.models.capital.regimes import Regime
from credit_pipeline.report.axes import (
    Categories,
    Quantities,
    as_percent,
    labelled,
    percentages,
    round_values,
)
from credit_pipeline.report.charts import COLOURS, INK, RED, Label, Legend, Plot
from credit_pipeline.report.results import Row

_GROUPS = ["#1b8378", "#b96a16", "#7b5ea7", "#3d8fd1", "#b3261e", "#6b7d2a"]
_WHOLE = "whole book"
_TOP = 0.3
_CURVE_POINTS = 40


def against_pd(segments: list[Row], regime: Regime, width: int) -> Plot:
    low, high = min(row["pd"] for row in segments) / 2, min(max(row["pd"] for row in segments) * 2, 1)
    pds, curves = np.geomspace(low, high, _CURVE_POINTS), {}
    classes = {"corporate": (False, np.nan), "smallest corporate": (False, 0.0), "retail": (True, np.nan)}
    for name, (retail, sales) in classes.items():
        basel = basel_correlation(
            pds, retail=np.full(len(pds), retail), annual_sales=np.full(len(pds), sales), regime=regime
        )
        curves[f"Basel, {name}"] = list(zip(pds.tolist(), basel.tolist(), strict=True))
    figures = _figures(segments)
    groups = [row["segmentation"] if row["segmentation"] != WHOLE_BOOK else _WHOLE for row in segments]
    colours = {
        group: INK if group == _WHOLE else _GROUPS[place % len(_GROUPS)]
        for place, group in enumerate(dict.fromkeys(groups))
    }
    ticks = [t for power in range(-6, 1) for step in (1, 2, 5) if low <= (t := step * 10.0**power) <= high]
    marked = labelled(ticks[:: 1 + 60 * len(ticks) // width], as_percent)
    x = Quantities(low, high, marked, "PD", grid=False, logarithmic=True)
    y = percentages([*chain(*figures), *(value for _, value in chain(*curves.values()))])
    names = [Label(curve[0], name, down=-8, colour=COLOURS["regulatory"]) for name, curve in curves.items()]
    plot = Plot(width, 300, x, y, legend=Legend(colours, "dot"), labels=names)
    for curve in curves.values():
        plot.line(curve, COLOURS["regulatory"], 1.5)
    for row, group, (_, lower, upper) in zip(segments, groups, figures, strict=True):
        plot.rule((row["pd"], lower), (row["pd"], upper), colours[group], opacity=0.3)
    for row, group in zip(segments, groups, strict=True):
        plot.dot((row["pd"], row["asset_correlation"]), colours[group], opacity=0.9)
    return plot


def against_size(sizes: list[Row], width: int) -> Plot:
    series = {
        "asset_correlation": ("Estimated", COLOURS["calibrated"]),
        "boosted_correlation": ("Boosted", COLOURS["boosted"]),
        "basel_correlation": ("Basel’s", COLOURS["regulatory"]),
    }
    names, figures = [row["segment"] for row in sizes], _figures(sizes)
    x = Categories(names, labelled(names), slanted=width <= 80 * len(sizes))
    y = percentages([*chain(*figures), *(row[column] for row in sizes for column in series)])
    plot = Plot(width, 200, x, y, legend=Legend(dict(series.values()), "dot"))
    for name, (_, lower, upper) in zip(names, figures, strict=True):
        plot.rule((name, lower), (name, upper), COLOURS["calibrated"], 2, opacity=0.5)
    for column, (_, colour) in series.items():
        points = [(row["segment"], row[column]) for row in sizes]
        plot.line(points, colour, 1.2)
        for point in points:
            plot.dot(point, colour)
    return plot


def over_time(windows: list[Row], quarters: list[Row], width: int) -> list[Plot]:
    def year(period: str) -> float:
        """A year's label stands at its end, as in the charts of yearly rates."""
        return (Month.parse(period).number + 1) / 12 - 1

    ends, figures = [year(row["last_period"]) for row in windows], _figures(windows)
    rates = {year(row["period"]): row["rate"] for row in quarters}
    first, last = min([*ends, *rates]), max([*ends, *rates])
    ticks = labelled(round_values(first, last, width // 70, least_step=1), "{:.0f}".format)
    panel = partial(Plot, width, x=Quantities(first, last, ticks, grid=False), least_margin=42)

    heading = "Asset correlation in the window that ends then"
    above = panel(170, y=percentages(chain(*figures)), heading=heading)
    spans = list(zip(ends, figures, strict=True))
    above.band([(end, lower, upper) for end, (_, lower, upper) in spans], COLOURS["calibrated"], opacity=0.15)
    points = [(end, estimate) for end, (estimate, _, _) in spans]
    above.line(points, COLOURS["calibrated"])
    for point in points:
        above.dot(point, COLOURS["calibrated"], radius=2.7)
    if not rates:
        return [above]
    below = panel(110, y=percentages(rates.values()), heading="Default rate in the 12 months to then")
    below.band([(end, 0, rate) for end, rate in rates.items()], RED, opacity=0.7)
    return [above, below]


def _figures(rows: list[Row]) -> list[list[float | None]]:
    """Each estimate with its lower and upper end. A long interval is cut, or it would flatten the rest."""
    top = max(_TOP, *(row["asset_correlation"] or 0 for row in rows))
    names = ("asset_correlation", "lower", "upper")
    return [[row[name] and min(row[name], top) for name in names] for row in rows]
