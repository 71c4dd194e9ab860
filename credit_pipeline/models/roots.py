"""Where a rising function of one number crosses 0."""

from collections.abc import Callable

_NEWTON_STEPS = 30


def root_of(
    rising: Callable[[float], tuple[float, float]], start: float, low: float, high: float, *, within: float
) -> float:
    """Newton's method on a function that gives its value and slope. It bisects where that strays or circles.

    The root lies between `low` and `high`, and the search ends with a step no longer than `within`.
    """
    place, steps = start, 0
    while True:
        value, slope = rising(place)
        low, high = (place, high) if value < 0 else (low, place)
        better = place - value / slope if slope > 0 and steps < _NEWTON_STEPS else None
        if better is None or not low <= better <= high:
            better = (low + high) / 2
        if not abs(better - place) > within:
            return better
        place, steps = better, steps + 1
