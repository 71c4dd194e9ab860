"""Three steps that the fits repeat thousands of times, compiled. Each gives what NumPy would, to rounding."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebinterpolate
from scipy.special import erfcx

from credit_pipeline.models.arrays import Floats

_CHUNK = 256  # columns of a design, which then fit the processor's nearest cache
_MIDDLE = 5
_UNDERFLOW = np.sqrt(2 * np.log(np.finfo(float).max))  # beyond which SciPy's tail is 0 too


def _mills(point: Any) -> Any:
    """The normal tail over its density, scaled and laid on −1 to 1, where a polynomial fits it."""
    share = (point + 1) / 2
    return np.sqrt(np.pi / 2) * erfcx((_MIDDLE / share - _MIDDLE) / np.sqrt(2)) / share


_MILLS = np.ascontiguousarray(cheb2poly(chebinterpolate(_mills, 19))[::-1])


def cdf_and_density(values: Floats) -> tuple[Floats, Floats]:
    """Of the standard normal distribution, to 12 digits."""
    density = np.exp(values * values * -0.5 - np.log(2 * np.pi) / 2)
    return _cdf(values.ravel(), density.ravel()).reshape(values.shape), density


def _compiled_on_first_use(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Numba takes half a second to import. Every array is passed in one form, so a loop is compiled once."""

    def decorate(loop: Callable[..., Any]) -> Callable[..., Any]:
        @cache
        def built() -> Callable[..., Any]:
            from credit_pipeline.models.compiling import compiled

            return compiled(**options)(loop)

        return wraps(loop)(lambda *arrays: built()(*(np.require(each, float, ["C", "W"]) for each in arrays)))

    return decorate


@_compiled_on_first_use(fastmath={"contract"})
def _cdf(values: Floats, density: Floats) -> Floats:
    """With no table and no branch, so that the processor takes several values at once."""
    cdf = np.empty(len(values))
    for place in range(len(values)):
        size = abs(values[place])
        share, series = _MIDDLE / (_MIDDLE + size), 0.0
        for term in range(len(_MILLS)):
            series = series * (2 * share - 1) + _MILLS[term]
        tail = 0.0 if size > _UNDERFLOW else density[place] * share * series
        cdf[place] = tail if values[place] < 0 else 1 - tail
    return cdf


@_compiled_on_first_use()
def interpolate(values: Floats, points: Floats, heights: Floats) -> Floats:
    """np.interp, for a short table and many values in no order. A missing value stays missing."""
    # Every value takes each step of the bisection together, with no branch for the processor to guess.
    below, span = np.zeros(len(values), np.uint32), len(points)
    while span > 1:
        half = np.uint32(span // 2)
        for place in range(len(values)):
            below[place] += half * np.uint32(points[below[place] + half] <= values[place])
        span -= span // 2
    slopes, found = np.zeros(len(points)), np.empty(len(values))
    for point in range(len(points) - 1):
        if points[point + 1] > points[point]:
            slopes[point] = (heights[point + 1] - heights[point]) / (points[point + 1] - points[point])
    for place, value in enumerate(values):
        own = below[place]
        inside = points[0] if value < points[0] else points[-1] if value > points[-1] else value
        found[place] = slopes[own] * (inside - points[own]) + heights[own]
    return found


@_compiled_on_first_use(fastmath={"reassoc", "contract"})
def gram(design: Floats, weights: Floats) -> Floats:
    """(design * weights) @ design.T, for a design with few rows and many columns."""
    products, weighted = np.zeros((len(design), len(design))), np.empty(_CHUNK)
    for start in range(0, len(weights), _CHUNK):
        chunk = weights[start : start + _CHUNK]
        for row in range(len(design)):
            own = design[row, start : start + _CHUNK]
            for place in range(len(chunk)):
                weighted[place] = own[place] * chunk[place]
            for other in range(row + 1):
                theirs, total = design[other, start : start + _CHUNK], 0.0
                for place in range(len(chunk)):
                    total += weighted[place] * theirs[place]
                products[row, other] += total
                products[other, row] = products[row, other]
    return products
