"""The likeliest way for a book's loss to reach VaR, on which the importance sampling is centred."""

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.capital._defaults import STRONGEST_TILT, Defaults
from credit_pipeline.models.capital._sampling import MainComponent
from credit_pipeline.models.roots import root_of

# Where the economy explains this share of the loss's variance near VaR, a tilt costs more than it gains.
_EXPLAINED_ENOUGH = 0.9


def importance_shift(book: Defaults, confidence: float) -> tuple[Floats, Floats, MainComponent]:
    """The sectors' loadings on the leading variable and on the others, and the main component.

    The shift of the factor and the exponential tilt of the odds are those of Glasserman and Li (2005).
    """
    sectors, bad = len(book.matrix), float(ndtri(confidence))
    leading = np.full(sectors, np.sqrt(max(book.matrix.mean(), 0)))
    for _ in range(1 if sectors == 1 else 2):
        pd, rise = book.pd_along(leading, bad)
        gradient = sums(book.sector, book.count * book.loss * rise, sectors)
        leading, others = _split_factors(book.matrix, gradient)
    led = (gradient * leading).sum() ** 2
    own = (book.count * book.loss**2 * pd * (1 - pd)).sum()
    explained = led / (led + own + ((gradient[:, None] * others).sum(axis=0) ** 2).sum()) if led else 0
    year, tilt = bad * np.sqrt(explained), 0.0
    if explained < _EXPLAINED_ENOUGH and own and bad > 1:
        for _ in range(2):
            tilt, year = _saddlepoint(book, *book.pd_along(leading, year), bad)
        explained = (year / bad) ** 2
    widths = _widths(book, leading * year, others, year)
    spread = 1 if (widths > 1).any() else max(float(np.sqrt(max(1 - explained, 0))), 0.25)
    return leading, others, MainComponent(float(year), spread, tilt, widths)


def _widths(book: Defaults, centre: Floats, others: Floats, year: float) -> Floats:
    """The loss curves upwards in each sector, so at VaR the other factors vary more than they usually do."""
    if not others.size:
        return np.ones(0)
    losses = book.count * book.loss
    low, middle, high = (
        sums(book.sector, losses * book.pd_at(book.factor.from_normal(centre + step)), len(centre))
        for step in (-1, 0, 1)
    )
    if (steepness := (centre * (high - low)).sum() / 2) <= 0:
        return np.ones(others.shape[1])
    curvature = year**2 / steepness * ((high - 2 * middle + low)[:, None] * others**2).sum(axis=0)
    return np.where(curvature > 0.15, (1 - np.minimum(curvature, 0.65)) ** -0.5, 1.0)


def _saddlepoint(book: Defaults, pd: Floats, rise: Floats, bad: float) -> tuple[float, float]:
    """The tilt, and the year that goes with it, that together are as unlikely as the year `bad` alone."""

    def at(log_tilt: float) -> tuple[float, float]:
        growth = book.odds_growth(np.exp(log_tilt))
        scale = 1 + pd * growth
        relative_entropy = (book.count * (pd * (1 + growth) / scale * np.log1p(growth) - np.log(scale))).sum()
        year = float((book.count * rise * growth / scale).sum())
        return float(relative_entropy + (year**2 - bad**2) / 2), year

    rising = np.argsort(book.loss, kind="stable")
    counted = (book.count * (book.loss > 0))[rising].cumsum()
    median = book.loss[rising[np.searchsorted(counted, counted[-1] / 2)]]
    low, high = np.log(1e-6 / book.loss.max()), np.log(STRONGEST_TILT / median)
    found = high
    if at(low)[0] < 0 < at(high)[0]:  # by bisection, as it is given no slope
        found = root_of(lambda each: (at(each)[0], 0), (low + high) / 2, low, high, within=0.02)
    return float(np.exp(found)), min(at(found)[1], bad)


def _split_factors(matrix: Floats, gradient: Floats) -> tuple[Floats, Floats]:
    """Each sector's loading on the leading variable, and on as few others as give it the whole matrix."""
    pull = (matrix * gradient).sum(axis=1)
    size = float((pull * gradient).sum())
    leading = pull / np.sqrt(size) if size > 1e-9 * (gradient**2).sum() else matrix[0]
    # Cholesky with pivots, which takes a singular matrix, and has no threads to change its last digits.
    rest, columns = matrix - np.outer(leading, leading), []
    while (variance := rest[(pivot := rest.diagonal().argmax()), pivot]) > 1e-8:
        columns.append(rest[pivot] / np.sqrt(variance))
        rest = rest - np.outer(columns[-1], columns[-1])
    return np.ascontiguousarray(leading), np.ascontiguousarray(np.reshape(columns, (-1, len(matrix))).T)
