"""Tables whose cells are shaded by their value."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

SHADES = 7  # the classes s0 to s6 in templates/style.css


@dataclass(frozen=True)
class Cell:
    text: str
    shade: str  # a class in the style sheet


@dataclass(frozen=True)
class Heat:
    columns: Sequence[str]
    rows: Mapping[str, list[Cell | None]]


def shade(value: float, top: float) -> str:
    return "negative" if value < 0 else f"s{min(int(value / top * SHADES), SHADES - 1) if top else 0}"


def top_of(values: Iterable[float]) -> float:
    """The value of the darkest shade. The highest twentieth share it, so that they do not pale the rest."""
    ordered = sorted(values) or [0.0]
    return ordered[len(ordered) * 19 // 20] or ordered[-1]


def heat(
    values: Mapping[tuple[Any, Any], tuple[float, bool]],
    rows: Iterable[Any],
    columns: Sequence[Any],
    *,
    write: Callable[[float], str],
    top: float | None = None,
) -> Heat:
    """`values` has, for a row and a column, a figure and whether it is sound. One that is not is faint."""
    darkest = top or top_of(value for value, sound in values.values() if sound)

    def cell(row: Any, column: Any) -> Cell | None:
        if (row, column) not in values:
            return None
        value, sound = values[row, column]
        return Cell(write(value), shade(value, darkest) if sound else "faint")

    return Heat(
        list(map(str, columns)), {str(row): [cell(row, column) for column in columns] for row in rows}
    )


def points(value: float, places: int = 1) -> str:
    """A percentage without its sign, for a narrow cell."""
    return f"{100 * value:.{places}f}"


def letters(count: int) -> list[str]:
    """Keys for columns whose names are too long to stand above them."""
    return [f"({chr(ord('a') + place)})" for place in range(count)]
