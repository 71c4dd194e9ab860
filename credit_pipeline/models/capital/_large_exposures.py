"""Large exposures: so large that one default moves the tail, and so safe that a simulation seldom sees one.

Some scenarios force the default of one of them, picked by what it adds to the tail (after Owen, Maximov and
Chertkov, 2019). Each has three variants: it defaults in a mild year, in a likely one that is also bad enough
to make up the rest of VaR, or in its sector's collapse, when others default with it.
Every scenario is weighted against the whole mixture, so a poor choice here biases nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Flags, Floats, Integers
from credit_pipeline.models.capital._defaults import Defaults
from credit_pipeline.models.capital._kernel import (
    LEADING,
    LOSS,
    NONE_FORCED,
    VARIANT_SHARES,
    ForcedDefaults,
    Model,
)
from credit_pipeline.models.capital._sampling import MainComponent
from credit_pipeline.models.factors import normal_density

YEARS = np.linspace(-8, 8, 65)
#: The parts of a point or a direction: the factors, and then the idiosyncratic term.
FACTORS, IDIOSYNCRATIC = slice(-1), -1
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.3
# A large exposure is neglected if one scenario with its default would weigh as much as so many at VaR.
_HEAVY = 10


def rarest(loss: Floats, expected: Floats, chance: float) -> Flags:
    """The largest loans, down to the size at which one of them would default with more than this chance."""
    pd = np.divide(expected, loss, out=np.zeros_like(loss), where=loss > 0)
    usual = loss[pd > chance].max(initial=0)
    above = np.flatnonzero(loss > usual)
    falling = above[np.argsort(-loss[above], kind="stable")]
    common = falling[pd[falling].cumsum() > chance]
    return (loss > loss[common].max(initial=usual)) & (pd > 0)


def without_large_exposures(book: Defaults, expected: Floats, tail: float) -> Defaults:
    """The book to centre the sampling on. Losses too rare to be VaR would draw the centre away from it."""
    rare = rarest(book.loss, expected, tail)
    variance = (book.loss * expected)[~rare].sum()
    large = rare & (book.loss**2 > variance)
    return replace(book, loss=np.where(large, 0, book.loss)) if variance and large.any() else book


class _Candidates(NamedTuple):
    """The loans that are large enough to force. A year is a value of their sector's normal variable."""

    rows: Integers
    years: Floats  # the median one, given the loan's default
    mild_years: Floats  # the best in a hundred, but no better than an ordinary year
    collapses: Floats  # the worst in a hundred
    alike: Floats  # how far along the downturn each unit of a year goes
    distances: Floats  # how much further the rest of VaR lies, in the median year
    pd: Floats
    chances: Floats  # that it defaults and the loss reaches VaR
    overshoots: Floats  # how far beyond VaR that loss then is, against the usual one


def _candidates(book: Defaults, model: Model, downturn: Floats, losses: Floats, bad: float) -> _Candidates:
    lower, var = np.interp([bad - 1, bad], YEARS, losses)
    sizes = model.borrowers[: len(book.loss), LOSS]
    excess = max((var - lower) / bad, 1e-9 * sizes.max())  # about how far the tail's mean lies beyond VaR
    rows = np.flatnonzero((sizes > excess) | (sizes > book.loss))
    size, left_out, sectors = sizes[rows, None], (sizes - book.loss)[rows, None], book.sector[rows]
    rates = book.pd_of(book.level[rows, None] + book.slope[rows, None] * book.factor.from_normal(YEARS))
    joint = rates * normal_density(YEARS) * (YEARS[1] - YEARS[0])
    pd = joint.sum(axis=1)
    best, median, worst = (
        (joint.cumsum(axis=1) < part * pd[:, None]).sum(axis=1) for part in (0.01, 0.5, 0.99)
    )

    # The sector's other large exposures are not in `losses`. They add their mean loss, or else one default.
    by_sector = np.zeros((len(model.leading), len(YEARS)))
    np.add.at(by_sector, sectors, left_out * rates)
    others = np.maximum(by_sector[sectors] - left_out * rates, 0)
    alike = (np.column_stack([model.leading, model.others]) * downturn[FACTORS]).sum(axis=1)[sectors]
    along = alike[:, None] * YEARS
    needed, with_second = (np.interp(var - size - more, losses, YEARS) - along for more in (others, size))
    reached = joint * np.maximum(ndtr(-needed), np.minimum(others / size, 1) * ndtr(-with_second))
    beyond = np.maximum(np.interp(along, YEARS, losses) + size + others - var, 0) / excess
    chances = reached.sum(axis=1)
    overshoots = 1 + (reached * beyond).sum(axis=1) / np.maximum(chances, 1e-300)
    distances = np.clip(needed[np.arange(len(rows)), median], 0, bad)
    years = YEARS[median], np.maximum(YEARS[best], 0), YEARS[worst]
    found = _Candidates(rows, *years, alike, distances, pd, chances, overshoots)
    return _only(found, np.flatnonzero(chances > 1e-30))


def _only(loans: _Candidates, places: Integers) -> _Candidates:
    return _Candidates._make(each[places] for each in loans)


def _weights(
    loans: _Candidates, book: Defaults, model: Model, main: MainComponent, downturn: Floats, bad: float
) -> Floats:
    """About what one scenario of the main component with each loan's default would weigh in the shortfall."""
    distances = np.clip(-ndtri(np.minimum(loans.chances / loans.pd, 1)), 0, bad)
    shock = main.idiosyncratic_shock(bad)
    tilts = np.minimum(np.log1p(book.odds_growth(main.tilt)[loans.rows]), -np.log(loans.pd))
    tilts += shock * (distances * downturn[IDIOSYNCRATIC] - shock / 2)
    leading = distances * downturn[LEADING] + loans.years * model.leading[book.sector[loans.rows]]
    return loans.overshoots / ndtr(-bad) / main.ratios(leading, np.zeros((1, len(main.widths))), tilts)


def _shares(loans: _Candidates, sizes: Floats, tail: float) -> Floats:
    """VaR needs the loans by their chances, and the shortfall by their overshoots too."""
    stakes = loans.chances * loans.overshoots
    due = loans.chances / loans.chances.sum() + stakes / stakes.sum()
    # The root keeps the loans of one size from crowding out the others.
    _, classes = np.unique(np.floor(np.log2(sizes)), return_inverse=True)
    due /= np.sqrt(np.bincount(classes, due))[classes]
    return due / due.sum() * np.clip(0.4 * np.sqrt(stakes.sum() / tail), _LEAST_SHARE, _MOST_SHARE)


def find_forced_defaults(
    book: Defaults, model: Model, main: MainComponent, *, downturn: Floats, losses: Floats, bad: float
) -> ForcedDefaults:
    """`book` has the named borrowers of the one that `main` was found for, in the order of the model's rows.

    `losses` are its losses at each of YEARS in the direction `downturn`, whose last term is idiosyncratic.
    """
    tail, sizes = float(ndtr(-bad)), model.borrowers[:, LOSS]
    loans = _candidates(book, model, downturn, losses, bad)
    weights = _weights(loans, book, model, main, downturn, bad)
    neglected = np.flatnonzero(weights > _HEAVY)
    # This is what they add to a scenario's variance. The main component's own is a few times as much.
    if (loans.chances * loans.overshoots / tail * weights)[neglected].sum() < 1:
        return NONE_FORCED
    # In order of size, so that the strata of the scenarios spread evenly over the sizes.
    loans = _only(loans, neglected[np.argsort(sizes[loans.rows[neglected]], kind="stable")])
    places = np.full(len(sizes), -1)
    places[loans.rows] = np.arange(len(loans.rows))
    rows: Integers = np.tile(loans.rows, len(VARIANT_SHARES))
    alike = np.tile(loans.alike, len(VARIANT_SHARES))
    distances = np.outer([0, 1, 0], loans.distances).ravel()
    years = np.concatenate([loans.mild_years, loans.years, loans.collapses])
    squared = distances**2 * (downturn[FACTORS] ** 2).sum() + 2 * distances * years * alike + years**2
    return ForcedDefaults(
        places=places,
        rows=rows,
        sectors=book.sector[rows].astype(np.int64),
        shares=np.outer(VARIANT_SHARES, _shares(loans, sizes[loans.rows], tail)).ravel(),
        leading=distances * downturn[LEADING] + years * model.leading[book.sector[rows]],
        shifts=np.column_stack([distances, years, squared / 2]),
        downturn=np.ascontiguousarray(downturn[FACTORS]),
    )
