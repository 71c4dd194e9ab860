"""Estimated correlation against PD, against size and over time."""

import numpy as np

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.capital.irb import basel_correlation
from credit_pipeline.models.capital.regimes import Regime
from credit_pipeline.report.charts import COLOURS, INK, LEGEND, MUTED, RED, Spec, layer, percentage, quantity
from credit_pipeline.report.results import Row

_GROUPS = ["#1b8378", "#b96a16", "#7b5ea7", "#3d8fd1", "#b3261e", "#6b7d2a"]
_LEGEND = LEGEND | {"symbolOpacity": 1}
_WHOLE = "whole book"
_TOP = 0.3
_CURVE_POINTS = 40
_ESTIMATE, _LOWER, _UPPER = percentage("asset_correlation"), percentage("lower"), {"field": "upper"}


def against_pd(segments: list[Row], regime: Regime, width: int) -> Spec:
    low, high = min(row["pd"] for row in segments) / 2, min(max(row["pd"] for row in segments) * 2, 1)
    pds, curves = np.geomspace(low, high, _CURVE_POINTS), []
    classes = {"corporate": (False, np.nan), "smallest corporate": (False, 0.0), "retail": (True, np.nan)}
    for name, (retail, sales) in classes.items():
        basel = basel_correlation(
            pds, retail=np.full(len(pds), retail), annual_sales=np.full(len(pds), sales), regime=regime
        )
        points = zip(pds.tolist(), basel.tolist(), strict=True)
        curves += [{"name": f"Basel, {name}", "pd": pd, "asset_correlation": value} for pd, value in points]
    top = max(_TOP, *(row["asset_correlation"] for row in segments))
    dots = [
        _figures(row, top)
        | {"pd": row["pd"], "group": row["segmentation"] if row["segmentation"] != WHOLE_BOOK else _WHOLE}
        for row in segments
    ]
    groups = list(dict.fromkeys(row["group"] for row in dots))
    colours = [
        INK if group == _WHOLE else _GROUPS[place % len(_GROUPS)] for place, group in enumerate(groups)
    ]
    legend = _LEGEND | {"columns": width // 120}
    colour = {"field": "group", "scale": {"domain": groups, "range": colours}, "legend": legend}
    ticks = [t for power in range(-6, 1) for step in (1, 2, 5) if low <= (t := step * 10.0**power) <= high]
    axis = {"title": "PD", "format": "~%", "values": ticks[:: 1 + 60 * len(ticks) // width], "grid": False}
    x = quantity("pd", scale={"type": "log", "domain": [low, high], "nice": False}, axis=axis)
    line = {"type": "line", "color": COLOURS["regulatory"], "strokeWidth": 1.5}
    label = {"type": "text", "align": "left", "dy": -8, "fontSize": 12, "color": COLOURS["regulatory"]}
    layers = [
        layer(line, curves, y=_ESTIMATE, detail={"field": "name"}),
        layer(label, curves[::_CURVE_POINTS], y=_ESTIMATE, text={"field": "name"}),
        layer({"type": "rule", "opacity": 0.3}, dots, y=_LOWER, y2=_UPPER, color=colour),
        layer({"type": "circle", "size": 60, "opacity": 0.9}, dots, y=_ESTIMATE, color=colour),
    ]
    return {"height": 300, "encoding": {"x": x}, "layer": layers}


def against_size(sizes: list[Row], width: int) -> Spec:
    series = {
        "asset_correlation": "Estimated",
        "boosted_correlation": "Boosted",
        "basel_correlation": "Basel’s",
    }
    top = max(_TOP, *(row["asset_correlation"] for row in sizes))
    dots = [
        {"size": row["segment"], "series": name, "value": row[column]}
        for row in sizes
        for column, name in series.items()
    ]
    colours = [COLOURS[name] for name in ("calibrated", "boosted", "regulatory")]
    names = {"title": None, "labelAngle": 0 if width > 80 * len(sizes) else -40, "labelColor": INK}
    colour = {
        "field": "series",
        "scale": {"domain": list(series.values()), "range": colours},
        "legend": _LEGEND,
    }
    x = {"field": "size", "scale": {"domain": [row["segment"] for row in sizes]}, "axis": names}
    intervals = [_figures(row, top) | {"size": row["segment"]} for row in sizes]
    rule = {"type": "rule", "color": colours[0], "opacity": 0.5, "strokeWidth": 2}
    line = {"type": "line", "point": {"size": 60}, "strokeWidth": 1.2}
    layers = [
        layer(rule, intervals, y=_LOWER, y2=_UPPER),
        layer(line, dots, y=percentage("value"), color=colour),
    ]
    return {"height": 200, "encoding": {"x": x}, "layer": layers}


def over_time(windows: list[Row], quarters: list[Row], width: int) -> Spec:
    def year(period: str) -> float:
        """A year's label stands at its end, as in the charts of yearly rates."""
        return (Month.parse(period).number + 1) / 12 - 1

    top = max(_TOP, *(row["asset_correlation"] or 0 for row in windows))
    spans = [_figures(row, top) | {"year": year(row["last_period"])} for row in windows]
    rates = [{"year": year(row["period"]), "rate": row["rate"]} for row in quarters]
    years = [row["year"] for row in spans + rates]
    axis = {"title": None, "format": "d", "tickMinStep": 1, "tickCount": width // 70, "grid": False}
    x = quantity("year", scale={"domain": [min(years), max(years)], "nice": False}, axis=axis)

    def panel(title: str, values: list[Row], height: int, *layers: Spec) -> Spec:
        heading = {"text": title, "anchor": "start", "fontSize": 12, "fontWeight": "normal", "color": MUTED}
        frame = {"title": heading, "width": width - 50, "height": height}
        return frame | {"data": {"values": values}, "encoding": {"x": x}, "layer": list(layers)}

    green = {"color": COLOURS["calibrated"]}
    band = layer({"type": "area", "opacity": 0.15} | green, y=_LOWER, y2=_UPPER)
    line = layer({"type": "line", "point": green} | green, y=_ESTIMATE)
    panels = [panel("Asset correlation in the window that ends then", spans, 170, band, line)]
    if rates:
        wave = layer({"type": "area", "color": RED, "opacity": 0.7}, y=percentage("rate"))
        panels.append(panel("Default rate in the 12 months to then", rates, 110, wave))
    return {"vconcat": panels, "autosize": "pad"}


def _figures(row: Row, top: float) -> Row:
    """An interval is cut at the top of the chart, where a long one would flatten the rest."""
    return {name: row[name] and min(row[name], top) for name in ("asset_correlation", "lower", "upper")}
