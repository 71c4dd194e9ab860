"""A chart's axes: where a value falls along one, and which values are marked on it."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from credit_pipeline.report.wording import Number


@dataclass(frozen=True)
class Quantities:
    """Numbers from `start`, at the left or the bottom, to `end`. `ticks` has the label of each marked one."""

    start: float
    end: float
    ticks: Mapping[float, str]
    title: str = ""
    grid: bool = True
    logarithmic: bool = False

    def share(self, value: Number) -> float | None:
        """How far along the axis a value is, from 0 to 1. One that is unknown has no place."""
        if value is None or not math.isfinite(value) or (self.logarithmic and value <= 0):
            return None
        at, start, end = map(math.log if self.logarithmic else float, (value, self.start, self.end))
        return (at - start) / (end - start) if end != start else 0.5


@dataclass(frozen=True)
class Categories:
    """Bands of equal width, from the left or from the top. `ticks` has the label of each marked one."""

    names: Sequence[Hashable]
    ticks: Mapping[Any, str]
    title: str = ""
    grid: bool = False
    slanted: bool = False

    def share(self, name: Hashable) -> float:
        return (self.names.index(name) + 0.5) / len(self.names)


Axis = Quantities | Categories


def percentages(
    rates: Iterable[Number], title: str = "", *, grid: bool = True, headroom: float | None = None
) -> Quantities:
    """From zero to a round figure beyond the rates, or else to `headroom` times the highest."""
    known = [0.0, *(float(rate) for rate in rates if rate is not None and math.isfinite(rate))]
    low, high = min(known), max(known) * (headroom or 1)
    if low == high:
        high = 0.01
    if headroom is None:
        step = _round_step(high - low, 10)
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return Quantities(low, high, labelled(round_values(low, high, 5), as_percent), title, grid)


def round_values(low: float, high: float, about: int, *, least_step: float = 0) -> list[float]:
    """About so many multiples of 1, 2 or 5 times a power of ten, between two numbers."""
    step = max(_round_step(high - low or 1, about), least_step)
    return [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def labelled(values: Iterable[Any], label: Callable[[Any], str] = str) -> dict[Any, str]:
    return {value: label(value) for value in values}


def as_percent(rate: float) -> str:
    """With as many decimals as a round figure needs."""
    return f"{100 * rate:.10f}".rstrip("0").rstrip(".").replace("-", "−") + "%"


def _round_step(span: float, about: int) -> float:
    power = 10.0 ** math.floor(math.log10(span / about))
    return power * min((1, 2, 5, 10), key=lambda times: abs(math.log(span / about / power / times)))
