"""Charts as inline SVG. They are drawn here, since a chart library takes seconds to start and to draw."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

from markupsafe import Markup

from credit_pipeline.report._svg import element, pixels, shortened, text_width
from credit_pipeline.report.axes import Axis, Categories

INK, MUTED, GRID, NEUTRAL, RED = "#1c2530", "#5a6673", "#e2e6ea", "#a9b3bd", "#b3261e"
# The same as in templates/style.css.
COLOURS = {"regulatory": "#24476f", "calibrated": "#1b8378", "boosted": "#b96a16"}

Point = tuple[Any, Any]  # a value on each axis

# Text would be too small to read if a laptop's chart were shrunk to a phone, so each is drawn twice.
_WIDTHS = {"wide": 960, "narrow": 350}
# The rest are in pixels too.
_FONT, _LARGE_FONT = 12, 13
_EDGE, _GAP, _LINE = 2, 6, 16
_TO_BASELINE = 4  # from the middle of a line of text
_SYMBOL, _LONGEST_NAME = 15, 180
_SLANT = 40  # degrees


@dataclass(frozen=True)
class Label:
    """Text that starts at a point, moved by some pixels to the right and down."""

    at: Point
    text: str
    right: float = 0
    down: float = 0
    colour: str = INK
    size: int = _FONT
    bold: bool = False

    @property
    def reach(self) -> float:
        return self.right + text_width(self.text, self.size) * (1.05 if self.bold else 1)


@dataclass(frozen=True)
class Legend:
    colours: Mapping[str, str]  # by name
    symbol: Literal["line", "dot"] = "line"
    inside: bool = False  # at the bottom right, in place of above the plot


def chart(draw: Callable[[int], "Plot | list[Plot]"], *, description: str) -> Markup:
    """`draw` gives a plot for a width in pixels, or several to stack. Screen readers get the description."""
    charts = []
    for name, width in _WIDTHS.items():
        drawn, height = draw(width), 0.0
        groups: list[Markup] = []
        for plot in drawn if isinstance(drawn, list) else [drawn]:
            height += _LINE if groups else 0
            groups.append(element("g", plot.svg(), transform=f"translate(0,{pixels(height)})"))
            height += plot.full_height
        box = f"0 0 {width} {pixels(height)}"
        svg = element("svg", Markup().join(groups), width=width, height=height, viewBox=box, font_size=_FONT)
        charts.append(
            Markup('<div class="chart {}" role="img" aria-label="{}">{}</div>').format(name, description, svg)
        )
    return Markup().join(charts)


class Plot:
    """Two axes, and the marks that its methods draw between them. A mark with an unknown value is left out.

    `width` is the whole, with all text. `height` is that of the area between the axes. Plots that are stacked
    line up if they have the same `least_margin` at the left.
    """

    def __init__(
        self,
        width: int,
        height: int,
        x: Axis,
        y: Axis,
        *,
        heading: str = "",
        legend: Legend | None = None,
        labels: Sequence[Label] = (),
        least_margin: float = 0,
    ) -> None:
        self._x, self._y, self._heading, self._legend = x, y, heading, legend
        self._labels = [label for label in labels if None not in (x.share(label.at[0]), y.share(label.at[1]))]
        self._marks: list[Markup] = []
        self._height = height
        self._left = max(self._room_at_left(), least_margin)
        room = width - self._left - 2 * _EDGE
        reaches = ((x.share(label.at[0]), label.reach) for label in self._labels)
        self._width = min(
            [room, *((room - reach) / share for share, reach in reaches if share and share > 0)]
        )
        above = self._legend_columns() if legend and not legend.inside else []
        self._top = _EDGE + _GAP + (_LINE if heading else 0) + (_LINE * len(above[0]) + 8 if above else 0)
        self._ticks_end = self._top + height + _GAP + self._height_of_ticks()
        self.full_height = self._ticks_end + (_LINE if x.title else 0) + 1

    def line(
        self, points: Iterable[Point], colour: str, thickness: float = 2, dashes: str | None = None
    ) -> None:
        """From left to right, with a break where a value is unknown."""
        path = "".join(_path([(x, y) for x, y in run]) for run in self._runs(points))
        self._draw(
            "path", d=path, fill="none", stroke=colour, stroke_width=thickness, stroke_dasharray=dashes
        )

    def band(self, spans: Iterable[tuple[Any, Any, Any]], colour: str, opacity: float) -> None:
        """The area between a lower and an upper value at each x."""
        outlines = (
            [(x, upper) for x, _, upper in run] + [(x, lower) for x, lower, _ in reversed(run)]
            for run in self._runs(spans)
        )
        self._draw("path", d="".join(f"{_path(each)}Z" for each in outlines), fill=colour, opacity=opacity)

    def bar(self, at: Point, colour: str, thickness: float) -> None:
        """From zero to the value, in a category's band."""
        zero = (at[0], 0) if isinstance(self._x, Categories) else (0, at[1])
        self.rule(zero, at, colour, thickness)

    def rule(self, start: Point, end: Point, colour: str, thickness: float = 1, opacity: float = 1) -> None:
        if (first := self._place(start)) and (last := self._place(end)):
            self._draw("path", d=_path([first, last]), stroke=colour, stroke_width=thickness, opacity=opacity)

    def level(self, value: float, colour: str, dashes: str) -> None:
        """A line across the plot."""
        if (y := self._down(value)) is not None:
            across = _path([(self._left, y), (self._left + self._width, y)])
            self._draw("path", d=across, stroke=colour, stroke_dasharray=dashes)

    def dot(self, at: Point, colour: str, radius: float = 3.9, opacity: float = 1) -> None:
        if place := self._place(at):
            self._draw("circle", cx=place[0], cy=place[1], r=radius, fill=colour, opacity=opacity)

    def symbol(self, at: Point, outline: str, colour: str) -> None:
        """`outline` is an SVG path in pixels, relative to the point."""
        if place := self._place(at):
            self._draw("path", d=_path([place]) + outline, fill=colour)

    @property
    def band_width(self) -> float:
        """Of each category along the bottom."""
        assert isinstance(self._x, Categories)
        return self._width / len(self._x.names)

    def svg(self) -> Markup:
        marks = Markup('<g class="marks">{}</g>').format(Markup().join(self._marks))
        parts = [*self._x_axis(), *self._y_axis(), marks, *self._legend_entries()]
        if self._heading:
            parts.append(_text(self._heading, _EDGE, _EDGE + _GAP))
        for label in self._labels:
            if place := self._place(label.at):
                x, y, weight = place[0] + label.right, place[1] + label.down, "bold" if label.bold else None
                parts.append(_text(label.text, x, y, label.colour, font_size=label.size, font_weight=weight))
        return Markup().join(parts)

    def _draw(self, tag: str, **attributes: Any) -> None:
        self._marks.append(element(tag, **attributes))

    def _across(self, value: Any) -> float | None:
        share = self._x.share(value)
        return None if share is None else self._left + self._width * share

    def _down(self, value: Any) -> float | None:
        if (share := self._y.share(value)) is None:
            return None
        return self._top + self._height * (share if isinstance(self._y, Categories) else 1 - share)

    def _place(self, point: Point) -> tuple[float, float] | None:
        x, y = self._across(point[0]), self._down(point[1])
        return None if x is None or y is None else (x, y)

    def _runs(self, points: Iterable[Sequence[Any]]) -> list[list[Any]]:
        """The places of the points from left to right, in stretches with no unknown value."""
        places = [(self._across(x), *map(self._down, ys)) for x, *ys in points]
        ordered = sorted((each for each in places if each[0] is not None), key=lambda each: each[0] or 0)
        return [list(run) for known, run in groupby(ordered, lambda each: None not in each) if known]

    def _room_at_left(self) -> float:
        size, gap = (_LARGE_FONT, 2 * _GAP) if isinstance(self._y, Categories) else (_FONT, _GAP)
        ticks = max((text_width(text, size) + gap for _, text in _ticks(self._y)), default=0)
        room = math.ceil(ticks) + (_LINE if self._y.title else 0)
        if isinstance(self._x, Categories) and self._x.slanted:  # the first name leans out to the left
            room = max(room, math.ceil(0.6 * text_width(self._x_ticks()[0][1], _FONT)))
        return _EDGE + room

    def _x_ticks(self) -> list[tuple[float, str]]:
        return sorted((share, shortened(text, _FONT, _LONGEST_NAME)) for share, text in _ticks(self._x))

    def _height_of_ticks(self) -> float:
        if isinstance(self._x, Categories) and self._x.slanted:
            longest = max(text_width(text, _FONT) for _, text in self._x_ticks())
            return _FONT + math.ceil(longest * math.sin(math.radians(_SLANT)))
        return _FONT

    def _x_axis(self) -> Iterable[Markup]:
        """A label at either end stays within the plot, and one that would touch the last is left out."""
        y, taken = self._top + self._height + _GAP + _FONT / 2 - 1, -math.inf
        for share, text in self._x_ticks():
            x, width = self._left + self._width * share, text_width(text, _FONT)
            if self._x.grid:
                yield element("path", d=f"M{round(x) + 0.5},{self._top}v{self._height}", stroke=GRID)
            if isinstance(self._x, Categories) and self._x.slanted:
                turn = f"rotate({-_SLANT},{pixels(x)},{pixels(y)})"
                yield _text(text, x, y, text_anchor="end", transform=turn)
                continue
            middle = min(max(x, self._left + width / 2), self._left + self._width - width / 2)
            if middle - width / 2 > taken:
                taken = middle + width / 2 + 1
                yield _text(text, middle, y, text_anchor="middle")
        if self._x.title:
            middle, y = self._left + self._width / 2, self._ticks_end + _LINE / 2 + 1
            yield _text(self._x.title, middle, y, text_anchor="middle")

    def _y_axis(self) -> Iterable[Markup]:
        for share, text in _ticks(self._y):
            if isinstance(self._y, Categories):
                x, y = self._left - 2 * _GAP, self._top + self._height * share
                yield _text(text, x, y, INK, text_anchor="end", font_size=_LARGE_FONT)
                continue
            y = round(self._top + self._height * (1 - share)) + 0.5
            if self._y.grid:
                yield element("path", d=f"M{self._left},{y}h{pixels(self._width)}", stroke=GRID)
            yield _text(text, self._left - _GAP, y, text_anchor="end")
        if self._y.title:
            x, y = _EDGE + _FONT / 2, self._top + self._height / 2
            turn = f"rotate(-90,{pixels(x)},{pixels(y)})"
            yield _text(self._y.title, x, y, text_anchor="middle", transform=turn)

    def _legend_columns(self) -> list[list[tuple[str, str]]]:
        """Names and colours, in as many columns as fit. They are read across."""
        if not self._legend:
            return []
        room = self._width - _SYMBOL
        entries = [(shortened(name, _FONT, room), colour) for name, colour in self._legend.colours.items()]
        for count in range(1 if self._legend.inside else len(entries), 0, -1):
            columns = [entries[place::count] for place in range(count)]
            if count == 1 or sum(map(_column_width, columns)) <= self._width:
                return columns
        return []

    def _legend_entries(self) -> Iterable[Markup]:
        if not self._legend or not self._legend.colours:
            return
        columns = self._legend_columns()
        x, top = self._left, _EDGE + _GAP + (_LINE if self._heading else 0)
        if self._legend.inside:
            x += self._width - _column_width(columns[0]) - 8
            top = self._top + self._height - _LINE * len(columns[0]) - 8
        for column in columns:
            for row, (name, colour) in enumerate(column):
                y = top + _LINE * row
                if self._legend.symbol == "dot":
                    yield element("circle", cx=x + 5, cy=y, r=5, fill=colour)
                else:
                    yield element("path", d=_path([(x, y), (x + 10, y)]), stroke=colour, stroke_width=1.5)
                yield _text(name, x + _SYMBOL, y, INK)
            x += _column_width(column)


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    """The share and label of each tick that is on the axis."""
    placed = ((axis.share(value), text) for value, text in axis.ticks.items())
    return [(share, text) for share, text in placed if share is not None and -1e-9 <= share <= 1 + 1e-9]


def _column_width(entries: Iterable[tuple[str, str]]) -> float:
    return _SYMBOL + max((text_width(name, _FONT) for name, _ in entries), default=0) + 10


def _path(places: Iterable[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{pixels(x)},{pixels(y)}" for x, y in places)


def _text(text: str, x: float, middle: float, colour: str = MUTED, **attributes: Any) -> Markup:
    return element("text", text, x=x, y=middle + _TO_BASELINE, fill=colour, **attributes)
