"""Estimated correlation against PD, against size and over time."""

import numpy as np

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.capital.irb import basel_correlation
from credit_pipeline.models.capital.regimes import Regime
from credit_pipeline.report.charts import COLOURS, INK, MUTED, RED, Spec
from credit_pipeline.report.results import Row

_GROUPS = ["#1b8378", "#b96a16", "#7b5ea7", "#3d8fd1", "#b3261e", "#6b7d2a"]
_LEGEND = {"orient": "top", "title": None, "labelFontSize": 12, "labelColor": INK, "symbolOpacity": 1}
_WHOLE = "whole book"
_TOP = 0.3


def against_pd(segments: list[Row], regime: Regime, width: int) -> Spec:
    low, high = min(row["pd"] for row in segments) / 2, min(max(row["pd"] for row in segments) * 2, 1)
    pds = np.geomspace(low, high, 40)
    classes = {"corporate": (False, np.nan), "smallest corporate": (False, 0.0), "retail": (True, np.nan)}
    curves = [
        {"name": f"Basel, {name}", "pd": pd, "asset_correlation": value}
        for name, (retail, sales) in classes.items()
        for pd, value in zip(
            pds.tolist(),
            basel_correlation(
                pds, retail=np.full(40, retail), annual_sales=np.full(40, sales), regime=regime
            ).tolist(),
            strict=True,
        )
    ]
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
    colour = {
        "field": "group",
        "scale": {"domain": groups, "range": colours},
        "legend": _LEGEND | {"columns": width // 120},
    }
    ticks = [t for power in range(-6, 1) for step in (1, 2, 5) if low <= (t := step * 10.0**power) <= high]
    axis = {"title": "PD", "format": "~%", "values": ticks[:: 1 + 60 * len(ticks) // width], "grid": False}
    return {
        "height": 300,
        "encoding": {
            "x": {
                "field": "pd",
                "type": "quantitative",
                "scale": {"type": "log", "domain": [low, high], "nice": False},
                "axis": axis,
            }
        },
        "layer": [
            {
                "data": {"values": curves},
                "mark": {"type": "line", "color": COLOURS["regulatory"], "strokeWidth": 1.5},
                "encoding": {"y": _y("asset_correlation"), "detail": {"field": "name"}},
            },
            {
                "data": {"values": curves[::40]},
                "mark": {
                    "type": "text",
                    "align": "left",
                    "dy": -8,
                    "fontSize": 12,
                    "color": COLOURS["regulatory"],
                },
                "encoding": {"y": _y("asset_correlation"), "text": {"field": "name"}},
            },
            {
                "data": {"values": dots},
                "mark": {"type": "rule", "opacity": 0.3},
                "encoding": {"y": _y("lower"), "y2": {"field": "upper"}, "color": colour},
            },
            {
                "data": {"values": dots},
                "mark": {"type": "circle", "size": 60, "opacity": 0.9},
                "encoding": {"y": _y("asset_correlation"), "color": colour},
            },
        ],
    }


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
    scale = {"domain": list(series.values()), "range": colours}
    return {
        "height": 200,
        "encoding": {
            "x": {"field": "size", "scale": {"domain": [row["segment"] for row in sizes]}, "axis": names}
        },
        "layer": [
            {
                "data": {"values": [_figures(row, top) | {"size": row["segment"]} for row in sizes]},
                "mark": {"type": "rule", "color": colours[0], "opacity": 0.5, "strokeWidth": 2},
                "encoding": {"y": _y("lower"), "y2": {"field": "upper"}},
            },
            {
                "data": {"values": dots},
                "mark": {"type": "line", "point": {"size": 60}, "strokeWidth": 1.2},
                "encoding": {
                    "y": _y("value"),
                    "color": {"field": "series", "scale": scale, "legend": _LEGEND},
                },
            },
        ],
    }


def over_time(windows: list[Row], quarters: list[Row], width: int) -> Spec:
    def year(period: str) -> float:
        """A year's label stands at its end, as in the charts of yearly rates."""
        return (Month.parse(period).number + 1) / 12 - 1

    top = max(_TOP, *(row["asset_correlation"] or 0 for row in windows))
    spans = [_figures(row, top) | {"year": year(row["last_period"])} for row in windows]
    rates = [{"year": year(row["period"]), "rate": row["rate"]} for row in quarters]
    years = [row["year"] for row in spans + rates]
    x = {
        "field": "year",
        "type": "quantitative",
        "scale": {"domain": [min(years), max(years)], "nice": False},
        "axis": {"title": None, "format": "d", "tickMinStep": 1, "tickCount": width // 70, "grid": False},
    }

    def panel(title: str, values: list[Row], height: int, *layers: Spec) -> Spec:
        heading = {"text": title, "anchor": "start", "fontSize": 12, "fontWeight": "normal", "color": MUTED}
        frame = {"title": heading, "width": width - 50, "height": height}
        return frame | {"data": {"values": values}, "encoding": {"x": x}, "layer": list(layers)}

    green = {"color": COLOURS["calibrated"]}
    correlations = panel(
        "Asset correlation in the window that ends then",
        spans,
        170,
        {
            "mark": {"type": "area", "opacity": 0.15} | green,
            "encoding": {"y": _y("lower"), "y2": {"field": "upper"}},
        },
        {"mark": {"type": "line", "point": green} | green, "encoding": {"y": _y("asset_correlation")}},
    )
    wave = {"mark": {"type": "area", "color": RED, "opacity": 0.7}, "encoding": {"y": _y("rate")}}
    panels = [
        correlations,
        *([panel("Default rate in the 12 months to then", rates, 110, wave)] if rates else []),
    ]
    return {"vconcat": panels, "autosize": "pad"}


def _figures(row: Row, top: float) -> Row:
    """An interval is cut at the top of the chart, where a long one would flatten the rest."""
    return {name: row[name] and min(row[name], top) for name in ("asset_correlation", "lower", "upper")}


def _y(field: str) -> Spec:
    return {"field": field, "type": "quantitative", "axis": {"title": None, "format": "~%", "tickCount": 5}}
