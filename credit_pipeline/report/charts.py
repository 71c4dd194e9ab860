"""Charts as inline SVG, from plain Vega-Lite: importing Altair takes about as long as drawing them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import vl_convert
from markupsafe import Markup

Spec = dict[str, Any]

INK, MUTED, GRID, NEUTRAL, RED = "#1c2530", "#5a6673", "#e2e6ea", "#a9b3bd", "#b3261e"
# The same as in templates/style.css.
COLOURS = {"regulatory": "#24476f", "calibrated": "#1b8378", "boosted": "#b96a16"}

LEGEND = {"orient": "top", "title": None, "labelFontSize": 12, "labelColor": INK}

# Text would be too small to read if a laptop's chart were shrunk to a phone, so each is drawn twice.
_WIDTHS = {"wide": 960, "narrow": 350}
_CONFIG = {
    # vl-convert carries this font, so the layout does not depend on the fonts that are installed.
    "font": "Liberation Sans",
    "aria": False,
    "background": None,
    "view": {"stroke": None},
    "text": {"fontSize": 13, "color": INK},
    "axis": {
        "labelFontSize": 12,
        "labelColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titleColor": MUTED,
        "gridColor": GRID,
        "domain": False,
        "ticks": False,
        "labelPadding": 6,
    },
}


def chart(draw: Callable[[int], Spec], *, description: str) -> Markup:
    """`draw` gives the specification for a width in pixels. Screen readers get the description."""
    return Markup("").join(
        Markup('<div class="chart {}" role="img" aria-label="{}">{}</div>').format(
            name, description, _svg(draw(width), width)
        )
        for name, width in _WIDTHS.items()
    )


def layer(mark: Spec, rows: Sequence[Mapping[str, Any]] | None = None, **encoding: Spec) -> Spec:
    """One kind of mark. With no rows of its own it draws the chart's."""
    return {"mark": mark, "encoding": encoding} | ({} if rows is None else {"data": {"values": rows}})


def quantity(field: str, **channel: Any) -> Spec:
    """A number along an axis. The keywords are Vega-Lite's, such as `scale` and `axis`."""
    return {"field": field, "type": "quantitative"} | channel


def percentage(field: str) -> Spec:
    return quantity(field, axis={"title": None, "format": "~%", "tickCount": 5})


def _svg(spec: Spec, width: int) -> Markup:
    frame = {"width": width, "padding": 2, "autosize": {"type": "fit-x", "contains": "padding"}}
    svg = vl_convert.vegalite_to_svg(frame | spec | {"config": _CONFIG}, allowed_base_urls=[])
    # Vega escapes the text that it draws. Inside HTML the namespaces are not needed.
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2))
