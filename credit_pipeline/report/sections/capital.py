"""Capital under every model, side by side."""

from functools import partial
from typing import Any

from credit_pipeline.report.charts import COLOURS, INK, NEUTRAL, Spec, chart
from credit_pipeline.report.models import in_family_order, label
from credit_pipeline.report.results import Results, Row
from credit_pipeline.report.section import report_section
from credit_pipeline.report.wording import percent, ratio

_SHOWN_LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999, 0.9997)
_LONGEST_WHISKER = 1.25  # times the longest bar


@report_section("Capital by model", place=60, shown_with=("loan_sources",))
def capital(results: Results) -> dict[str, Any]:
    models = [results.models[name] | {"label": label(name)} for name in in_family_order(results.models)]
    # The floor shows only where it binds, and a second form of one model would add a bar of the same length.
    capital = {model["model"]: model["capital"] for model in models}
    bars = [
        _bar(model)
        for model in models
        if model["exposure"]
        and (model["headline"] or not model["model"].startswith(("granular", "creditriskplus_simulated")))
        and (
            model["headline"]
            or "_floored" not in model["model"]
            or model["capital"] != capital.get(model["model"].removesuffix("_floored"))
        )
    ]
    bars = _cut_whiskers(bars)
    description = "Capital as a share of exposure under each model. The table below has the figures."
    return {
        "models": models,
        "chart": chart(partial(_draw, bars), description=description) if bars else None,
        "cut": any(bar["cut"] for bar in bars),
        "guaranteed": results.book["exposure"] - results.book["net_exposure"],
        "tails": _tails(results),
        "cases": results.db.rows("FROM basel_cases ORDER BY place"),
        "implied": results.db.rows(
            "FROM creditriskplus_correlations ORDER BY variant DESC, pd, segment LIMIT 24"
        ),
    }


def _tails(results: Results) -> Row | None:
    """The distributions of the headline loss models, and of CreditRisk+ beside them."""
    colours = {
        model["model"]: COLOURS[name] for name, model in results.headlines.items() if name != "regulatory"
    }
    colours = colours or {"simulation_basel": COLOURS["regulatory"]}
    colours |= {"creditriskplus_single": NEUTRAL, "creditriskplus_basel": NEUTRAL}
    curves: dict[str, dict[float, Row]] = {}
    for row in results.db.rows("FROM loss_distribution WHERE confidence >= 0.5 ORDER BY confidence"):
        curves.setdefault(row["model"], {})[row["confidence"]] = row
    if (
        not (curves := {name: curves[name] for name in colours if name in curves})
        or not results.book["exposure"]
    ):
        return None
    points = [
        {"model": label(name), "years": 1 / (1 - level), "loss": ratio(row["var"], results.book["exposure"])}
        for name, rows in curves.items()
        for level, row in rows.items()
    ]
    scale = {"domain": list(map(label, curves)), "range": [colours[name] for name in curves]}
    capital = results.settings.capital
    return {
        "chart": chart(
            partial(_draw_tails, points, scale),
            description="The loss that is exceeded once in so many years.",
        ),
        "curves": {label(name): rows for name, rows in curves.items()},
        "levels": sorted(
            {*_SHOWN_LEVELS, capital.confidence, *capital.levels}.intersection(*curves.values())
        ),
    }


def _draw_tails(points: list[Row], scale: Spec, width: int) -> Spec:
    years = {"title": "Exceeded once in so many years", "values": [2, 10, 100, 1000, 10_000], "format": ",d"}
    legend = {
        "orient": "top",
        "title": None,
        "labelFontSize": 12,
        "labelLimit": 0,
        "columns": 1 if width < 500 else 3,
    }
    return {
        "data": {"values": points},
        "height": 240,
        "mark": {"type": "line", "strokeWidth": 2},
        "encoding": {
            "x": {
                "field": "years",
                "type": "quantitative",
                "scale": {"type": "log", "nice": False},
                "axis": years,
            },
            "y": {
                "field": "loss",
                "type": "quantitative",
                "axis": {"title": None, "format": "~%", "tickCount": 5},
            },
            "color": {"field": "model", "scale": scale, "legend": legend},
        },
    }


def _bar(model: Row) -> Row:
    rate, lower, upper = (
        ratio(model[column], model["exposure"])
        for column in ("capital", "capital_at_lower", "capital_at_upper")
    )
    return {
        "label": model["label"],
        "colour": COLOURS.get(model["headline"], NEUTRAL),
        "rate": rate,
        "lower": lower,
        "upper": upper,
        "end": max(rate or 0, lower or 0, upper or 0),
        "text": percent(rate) + (f", up to {percent(upper, 1)}" if upper else ""),
    }


def _cut_whiskers(bars: list[Row]) -> list[Row]:
    """An interval up to a correlation of 1 would leave the bars as stubs. Its text keeps the figure."""
    limit = _LONGEST_WHISKER * max((bar["rate"] or 0 for bar in bars), default=0)

    def cut(bar: Row) -> Row:
        beyond = [end for end in ("lower", "upper", "end") if 0 < limit < (bar[end] or 0)]
        ticks = {f"{end}_tick": None if end in beyond else bar[end] for end in ("lower", "upper")}
        return bar | ticks | dict.fromkeys(beyond, limit) | {"cut": limit if beyond else None}

    return [cut(bar) for bar in bars]


def _draw(bars: list[Row], width: int) -> Spec:
    def x(field: str) -> Spec:
        return {"field": field, "type": "quantitative"}

    narrow = width < 500
    names = {"labelFontSize": 13, "labelColor": INK, "labelLimit": 0, "labelPadding": 12}
    scale = {
        # The headroom is for the longest bar's figure.
        "scale": {
            "domainMax": max(bar["end"] for bar in bars) * (1.6 if narrow else 1.25) or 0.01,
            "nice": False,
        },
        "axis": {
            "title": "Capital as a share of exposure",
            "format": "~%",
            "tickCount": 5,
            "grid": not narrow,
        },
    }
    arrow = {
        "type": "point",
        "shape": "triangle-right",
        "filled": True,
        "color": INK,
        "size": 80,
        "opacity": 1,
        "xOffset": -3,
    }
    layers = [
        {
            "mark": {"type": "bar", "height": 12 if narrow else 16},
            "encoding": {"x": x("rate") | scale, "color": {"field": "colour", "scale": None}},
        },
        {"mark": {"type": "rule", "color": INK}, "encoding": {"x": x("lower"), "x2": {"field": "upper"}}},
        *(
            {"mark": {"type": "tick", "color": INK, "size": 9, "opacity": 1}, "encoding": {"x": x(end)}}
            for end in ("lower_tick", "upper_tick")
        ),
        {"mark": arrow, "encoding": {"x": x("cut")}},
        {
            "mark": {"type": "text", "align": "left", "dx": 6, "fontWeight": "bold"},
            "encoding": {"x": x("end"), "text": {"field": "text"}},
        },
    ]
    if narrow:  # there is no room beside the bars, so the names go above them
        above = {"type": "text", "align": "left", "dy": -15, "x": 0}
        layers.append({"mark": above, "encoding": {"text": {"field": "label"}}})
    order = {"domain": [bar["label"] for bar in bars]}
    return {
        "data": {"values": bars},
        "height": len(bars) * (42 if narrow else 26),
        "encoding": {
            "y": {"field": "label", "scale": order, "title": None, "axis": None if narrow else names}
        },
        "layer": layers,
    }
