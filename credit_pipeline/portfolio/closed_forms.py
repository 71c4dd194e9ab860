"""Every model's capital in a form that is quick and free of noise, to tell how it moves with the book.

Expected loss, the regulatory models and the asymptotic model with a normal factor are exact. For the others
it is the asymptotic capital and that of single names, added as the sides of a right angle. That is near
enough to their level only once it is scaled to it.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import sums
from credit_pipeline.models.capital.asymptotic import conditional_pd
from credit_pipeline.portfolio.book import Book, has_sectors, is_regulatory

EXPECTED_LOSS = "expected_loss"


def is_exact(model: str, book: Book) -> bool:
    normal = model == "asrf_basel" or book.settings.capital.factor == "normal"
    return model == EXPECTED_LOSS or is_regulatory(model) or (model.startswith("asrf") and normal)


def closed_forms(book: Book, models: Iterable[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    parts: dict[tuple[bool, bool, bool], tuple[float, float, float]] = {}
    for model in models:
        if not len(book.pd):
            found[model] = 0.0
        elif model == EXPECTED_LOSS:
            found[model] = book.expected_loss
        elif is_regulatory(model):
            found[model] = book.capital(model)[0]
        else:
            key = model.endswith("_basel"), model.endswith("_boosted"), has_sectors(model)
            if key not in parts:
                parts[key] = _parts(book, model)
            together, apart, names = parts[key]
            link = _link(book, model)
            square = link * together**2 + (1 - link) * apart + names
            found[model] = together if model.startswith("asrf") else float(np.sqrt(max(square, 0)))
    return found


def _parts(book: Book, model: str) -> tuple[float, float, float]:
    """Asymptotic capital, the sum of its squares by sector, and the square of that for single names."""
    borrowers, measure = book.borrowers, book.settings.capital
    correlation, loss = np.minimum(book.correlation(model), 1 - 1e-12), borrowers.loss
    stressed = np.where(
        correlation > 0, conditional_pd(book.pd, correlation, confidence=measure.confidence), book.pd
    )
    capital = loss * (stressed - book.pd)
    second = loss**2 + borrowers.loss_variance(measure.lgd_variance)
    # At the geometric mean of the two PDs, this is close to the granularity adjustment where that holds.
    names = ndtri(measure.confidence) ** 2 * (second * np.sqrt(book.pd * stressed)).sum()
    return float(capital.sum()), float((sums(book.sector, capital) ** 2).sum()), float(names)


def _link(book: Book, model: str) -> float:
    """The mean correlation between two sectors."""
    if not has_sectors(model) or (size := len(book.matrix)) < 2:
        return 1.0
    return 0.0 if model.endswith("independent") else float((book.matrix.sum() - size) / (size * (size - 1)))
