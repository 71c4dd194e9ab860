"""What a finite book adds to the asymptotic loss, to first order (Gordy and Lütkebohmert).

Each function gives every borrower's marginal share of the addition to VaR, and of that to the shortfall.
`places` has each borrower's row of the rates. Their
`second` is the mean square of a borrower's loss on default, and `square` the square of its mean.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.capital.asymptotic import Rates, asymptotic_losses
from credit_pipeline.models.capital.borrowers import Borrowers
from credit_pipeline.models.capital.losses import BreakdownError, Losses, Remark
from credit_pipeline.models.factors import NORMAL, Factor, normal_density

Form = Literal["model", "closed"]

_STEP = 1e-3
_PRECISION = 0.25  # ξ, the inverse of the variance of the factor in the closed form
_LOWEST_LEVEL = 0.9  # the expansion is for the tail


def has_systematic_risk(book: Borrowers, correlation: Floats) -> bool:
    return bool(((correlation > 0) & (correlation < 1) & book.at_risk).any())


def granular_losses(
    book: Borrowers,
    correlation: Floats,
    *,
    confidence: float,
    form: Form = "model",
    factor: Factor = NORMAL,
    lgd_variance: float = 0,
    levels: Iterable[float] = (),
) -> Losses:
    """The asymptotic VaR and shortfall, plus what the book's large names add to them, to first order.

    With M(z) and V(z) the mean and the variance of the loss given the standard normal year z, and φ its
    density, VaR rises by −(φ V / M')' / 2φ, taken at the year at `confidence`.

    Args:
        book: Each borrower's exposure, mean loss on default and one-year PD.
        correlation: Shape (borrowers,). The asset correlation. Some borrower at risk needs one inside (0, 1).
        confidence: The level of VaR, in (0, 1), such as 0.999.
        form: "model" takes that derivative in the asset value model itself. "closed" is the paper's formula,
            from a CreditRisk+ model with the same capital and ξ = 0.25, and gives no shortfall.
        factor: The distribution of the economy's factor. The expected loss is the same under each.
        lgd_variance: In [0, 1). An LGD's variance is this × LGD × (1 − LGD), so 0 is a fixed LGD.
        levels: More levels at which to describe the distribution. Those below both 0.9 and `confidence` are
            left out, as are those at which the adjustment gives an impossible loss.

    Returns:
        The adjusted VaR and shortfall by level, and each borrower's marginal contribution. It carries a
        warning if the adjustment is over half of the asymptotic capital.

    Raises:
        DataError: If no borrower has systematic risk. It is a BreakdownError if the adjusted figure at
            `confidence` is negative, or above the greatest possible loss.

    Source:
        Gordy and Lütkebohmert (2013), "Granularity adjustment for regulatory capital assessment".
    """
    if not has_systematic_risk(book, correlation):
        raise DataError(
            "The granularity adjustment needs a correlation between 0 and 1. Simulate the book instead."
        )
    fine = asymptotic_losses(book, correlation, confidence=confidence, factor=factor, levels=levels)
    at_var, in_tail = fine.shares()
    adjust = _in_the_model if form == "model" else _closed_form
    rates, places = Rates.distinct(book.pd, correlation, factor)
    square = book.loss**2
    amounts = book.loss, square, square + book.loss_variance(lgd_variance)
    to_var, to_shortfall = adjust(rates, places, *amounts, ndtri(confidence))

    table = fine.levels[fine.levels.index >= min(_LOWEST_LEVEL, confidence)]
    pooled, (loss, squares, seconds) = rates.pooled(*(sums(places, each) for each in amounts))
    everyone = np.arange(len(pooled.pd))
    added = (
        (to_var, to_shortfall)
        if level == confidence
        else adjust(pooled, everyone, loss, squares, seconds, ndtri(level))
        for level in table.index
    )
    table = table + np.array([[part.sum() for part in parts] for parts in added])
    greatest = (np.maximum(book.exposure, book.loss) if lgd_variance else book.loss)[book.at_risk].sum()
    measures = table if form == "model" else table[["var"]]
    possible = ((measures >= 0) & (measures <= greatest * (1 + 1e-9))).all(axis=1)
    if not possible[confidence]:
        raise BreakdownError(
            "The granularity adjustment breaks down on this book: it gives no loss between 0 and the "
            f"greatest possible, {greatest:,.2f}. That happens with few borrowers, or correlations near 0 "
            "or 1. Use the simulation instead."
        )
    losses = Losses(
        confidence, fine.expected, table[possible], lambda: (at_var + to_var, in_tail + to_shortfall)
    )
    if abs(to_var.sum()) > fine.capital / 2:
        doubt = (
            "The granularity adjustment is over half of the capital that it adjusts, so it is unreliable. "
            "The simulated figure is the one to use."
        )
        return replace(losses, warnings=(Remark("granularity_unreliable", doubt),))
    return losses


@np.errstate(divide="ignore", invalid="ignore")
def _in_the_model(
    rates: Rates, places: Integers, loss: Floats, square: Floats, second: Floats, year: float
) -> tuple[Floats, Floats]:
    """−(φ V / M')' / 2φ, for the mean M and the variance V of the loss given the year."""
    below, at, above = (rates.at(year + step)[places] for step in (-_STEP, 0, _STEP))
    rise = (above - below) / (2 * _STEP)
    slope, bend = loss * rise, loss * (above - 2 * at + below) / _STEP**2
    variance = second * at - square * at**2
    lean = year * variance - (second - 2 * square * at) * rise
    steep, spread, curve = slope.sum(), variance.sum() / slope.sum(), bend.sum() / slope.sum()
    part = slope / steep
    bracket = 2 * lean - lean.sum() * part + 2 * variance * curve + spread * bend
    to_var = bracket / steep / 2 - spread * curve * part
    density = normal_density(year)
    return to_var, density / ndtr(-year) * (variance / steep - spread * part / 2)


@np.errstate(divide="ignore", invalid="ignore")
def _closed_form(
    rates: Rates, places: Integers, loss: Floats, square: Floats, second: Floats, year: float
) -> tuple[Floats, Floats]:
    """The same in a CreditRisk+ model that has the same capital. It says nothing of the shortfall."""
    quantile = gammaincinv(_PRECISION, ndtr(year)) / _PRECISION
    delta = (quantile - 1) * (_PRECISION + (1 - _PRECISION) / quantile)
    stressed = rates.at(year)[places]
    excess = stressed - rates.pd[places]
    terms = second * (delta * stressed - excess)
    terms += (second - square) * stressed * (delta * stressed - 2 * excess)
    capital = (loss * excess).sum()
    return (terms - terms.sum() / 2 * loss * excess / capital) / capital, np.full_like(loss, np.nan)
