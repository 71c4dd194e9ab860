"""Capital under every model, side by side."""

from functools import partial
from typing import Any

from credit_pipeline.models.capital.registry import capital_model, in_order_shown
from credit_pipeline.report.charts import (
    COLOURS,
    INK,
    LEGEND,
    NEUTRAL,
    Spec,
    chart,
    layer,
    percentage,
    quantity,
)
from credit_pipeline.report.results import Results, Row
from credit_pipeline.report.section import report_section
from credit_pipeline.report.wording import percent, ratio

_SHOWN_LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999, 0.9997)
_LONGEST_WHISKER = 1.25  # times the longest bar


@report_section("Capital by model", place=60, shown_with=("loan_sources",))
def capital(results: Results) -> dict[str, Any]:
    entries = in_order_shown(results.models)
    models = [results.models[entry.name] | {"label": entry.title} for entry in entries]
    bars = _cut_whiskers([_bar(row) for row in models if _has_bar(row, results)])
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


def _has_bar(row: Row, results: Results) -> bool:
    """A floor that does not bind, or a second form of one model, would add a bar of the same length."""
    model = capital_model(row["model"])
    unfloored = results.models.get(model.unfloored or "", {})
    repeats = model.is_second_form or row["capital"] == unfloored.get("capital")
    return bool(row["exposure"] and (row["headline"] or not repeats))


def _tails(results: Results) -> Row | None:
    """The distributions of the headline loss models, and of CreditRisk+ beside them."""
    colours = {
        model["model"]: COLOURS[name] for name, model in results.headlines.items() if name != "regulatory"
    }
    colours = colours or {"simulation_basel": COLOURS["regulatory"]}
    colours |= {"creditriskplus_single": NEUTRAL, "creditriskplus_basel": NEUTRAL}
    query = "FROM loss_distribution WHERE confidence >= 0.5 ORDER BY confidence"
    stored = results.keyed(query, "model", "confidence")
    colours = {name: colour for name, colour in colours.items() if name in stored}
    curves = {capital_model(name).title: stored[name] for name in colours}
    if not curves or not results.book["exposure"]:
        return None
    points = [
        {"model": title, "years": 1 / (1 - level), "loss": ratio(row["var"], results.book["exposure"])}
        for title, rows in curves.items()
        for level, row in rows.items()
    ]
    scale = {"domain": list(curves), "range": list(colours.values())}
    levels = {*_SHOWN_LEVELS, results.settings.capital.confidence, *results.settings.capital.levels}
    description = "The loss that is exceeded once in so many years."
    return {
        "chart": chart(partial(_draw_tails, points, scale), description=description),
        "curves": curves,
        "levels": sorted(levels.intersection(*curves.values())),
    }


def _draw_tails(points: list[Row], scale: Spec, width: int) -> Spec:
    years = {"title": "Exceeded once in so many years", "values": [2, 10, 100, 1000, 10_000], "format": ",d"}
    legend = LEGEND | {"labelLimit": 0, "columns": 1 if width < 500 else 3}
    return {"height": 240} | layer(
        {"type": "line", "strokeWidth": 2},
        points,
        x=quantity("years", scale={"type": "log", "nice": False}, axis=years),
        y=percentage("loss"),
        color={"field": "model", "scale": scale, "legend": legend},
    )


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
    narrow = width < 500
    headroom = 1.6 if narrow else 1.25  # for the longest bar's figure
    rate = quantity(
        "rate",
        scale={"domainMax": max(bar["end"] for bar in bars) * headroom or 0.01, "nice": False},
        axis={"title": "Capital as a share of exposure", "format": "~%", "tickCount": 5, "grid": not narrow},
    )
    solid = {"color": INK, "opacity": 1}
    arrow = {"type": "point", "shape": "triangle-right", "filled": True, "size": 80, "xOffset": -3}
    figure = {"type": "text", "align": "left", "dx": 6, "fontWeight": "bold"}
    layers = [
        layer(
            {"type": "bar", "height": 12 if narrow else 16}, x=rate, color={"field": "colour", "scale": None}
        ),
        layer({"type": "rule", "color": INK}, x=quantity("lower"), x2={"field": "upper"}),
        layer({"type": "tick", "size": 9} | solid, x=quantity("lower_tick")),
        layer({"type": "tick", "size": 9} | solid, x=quantity("upper_tick")),
        layer(arrow | solid, x=quantity("cut")),
        layer(figure, x=quantity("end"), text={"field": "text"}),
    ]
    if narrow:  # there is no room beside the bars, so the names go above them
        layers.append(layer({"type": "text", "align": "left", "dy": -15, "x": 0}, text={"field": "label"}))
    names = None if narrow else {"labelFontSize": 13, "labelColor": INK, "labelLimit": 0, "labelPadding": 12}
    order = {"domain": [bar["label"] for bar in bars]}
    return {
        "data": {"values": bars},
        "height": len(bars) * (42 if narrow else 26),
        "encoding": {"y": {"field": "label", "scale": order, "title": None, "axis": names}},
        "layer": layers,
    }
