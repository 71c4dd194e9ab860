"""Components of the mixture for the other ways in which a book can reach VaR, such as one sector's collapse.

Each way is a design point: the likeliest outcome of its kind whose loss is VaR. They are looked for in an
approximation whose loss is normal given the factors. A point in it is the leading variable, the other
factors, and last the idiosyncratic term, all standard normal. It misses the rare default of a few large
loans, so those points are found apart. It only chooses where to sample, so its errors cost precision and bias
nothing. Throughout, `bad` is the standard normal quantile of the confidence level.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import factorial, ndtr, ndtri

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.capital._defaults import Defaults
from credit_pipeline.models.capital._kernel import LEADING, MAIN_ONLY, OTHERS, MixtureComponents, Model
from credit_pipeline.models.capital._large_exposures import (
    FACTORS,
    IDIOSYNCRATIC,
    YEARS,
    find_forced_defaults,
)
from credit_pipeline.models.capital._sampling import MainComponent

_STEP = float(YEARS[1] - YEARS[0])
_POOR = int(np.searchsorted(YEARS, 2))
_MOST_STARTS, _ASCENTS, _MOST_LUMPS = 128, 4, 3
# What a point must add to a scenario's variance, over the tail's probability squared, to earn a component.
_NOISY = 3
_MOST_SHARE, _STRONGEST = 0.6, 9


class _DesignPoints(NamedTuple):
    shifts: Floats
    chances: Floats  # of reaching VaR that way
    sectors: Integers  # the one in which idiosyncratic risk matters most
    shock: Floats  # that sector's idiosyncratic term, as a standard normal value
    tilts: Floats  # that bring it about, for each unit of loss
    main_tilts: Floats  # the log of how much likelier the main component's tilt makes those defaults


class _NormalApproximation:
    def __init__(self, book: Defaults, loadings: Floats) -> None:
        group = book.classes(0.2)
        alike = book.merged(group)
        sector = alike.sector
        pd = book.pd_of(alike.level[:, None] + alike.slope[:, None] * book.factor.from_normal(YEARS))
        self.loadings = loadings
        self.means = np.zeros((len(loadings), len(YEARS)))
        np.add.at(self.means, sector, sums(group, book.count * book.loss)[:, None] * pd)

        def spread(loss: Floats) -> tuple[Floats, Floats]:
            """Each sector's variance by year, and the size of the losses that make it up."""
            variances, powers = np.zeros_like(self.means), [sums(group, book.count * loss**n) for n in (2, 3)]
            np.add.at(variances, sector, powers[0][:, None] * pd * (1 - pd))
            squares, cubes = (sums(sector, each * pd[:, _POOR], len(loadings)) for each in powers)
            return variances, np.divide(cubes, squares, out=np.ones(len(loadings)), where=cubes > 0)

        self.variances, self.sizes = spread(book.loss)
        # Many small loans can hide a few large ones, which are then looked at alone.
        largest = np.zeros(len(loadings))
        np.maximum.at(largest, book.sector, book.loss)
        least = np.where(_is_lumpy(self.variances, self.sizes), 0, largest / 3)
        self.lump_variances, self.lump_sizes = spread(book.loss * (book.loss >= least[book.sector]))

    def _by_sector(self, points: Floats, table: Floats) -> tuple[Floats, Floats]:
        """A table's value at each point, and its rise. Unlike BLAS, einsum has no threads."""
        years = np.einsum("pf,sf->ps", points[:, FACTORS], self.loadings)
        place = np.clip((years - YEARS[0]) / _STEP, 0, len(YEARS) - 1.001)
        sectors, below = np.arange(len(self.loadings)), place.astype(np.int64)
        low, high = table[sectors, below], table[sectors, below + 1]
        return low + (place - below) * (high - low), (high - low) / _STEP

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The loss at each point, and its gradient."""
        means, mean_rise = self._by_sector(points, self.means)
        variances, variance_rise = self._by_sector(points, self.variances)
        deviation, shock = np.sqrt(variances.sum(axis=1) + 1e-100), points[:, IDIOSYNCRATIC]
        rise = mean_rise + (shock / deviation / 2)[:, None] * variance_rise
        gradient = np.column_stack([np.einsum("ps,sf->pf", rise, self.loadings), deviation])
        return means.sum(axis=1) + shock * deviation, gradient

    def ascend(self, bad: float) -> tuple[Floats, Floats, float]:
        """The directions of a gradient ascent from each sector's bad year, the best one, and the loss there.

        Every step is kept, and not only the last, since the design points can form a ridge.
        """
        alone = np.array([np.interp(bad + 1, YEARS, each - each[len(each) // 2]) for each in self.means])
        starts = self.loadings[np.argsort(-alone, kind="stable")[:_MOST_STARTS]]
        steps, losses = [np.column_stack([starts, np.zeros(len(starts))])], []
        for _ in range(_ASCENTS):
            loss, gradient = self.at(bad * steps[-1])
            steps.append(gradient / np.linalg.norm(gradient, axis=1, keepdims=True))
            losses.append(loss)
        directions = np.concatenate(steps[:-1])
        return directions, directions[np.argmax(losses)], float(np.max(losses))

    def _distances(self, directions: Floats, losses: Floats | float, low: float, high: float) -> Floats:
        """How far to go in each direction for that loss, by bisection."""
        distances = np.full(len(directions), (low + high) / 2)
        for half in (high - low) / 4 * 0.5 ** np.arange(6):
            distances += np.where(self.at(distances[:, None] * directions)[0] < losses, half, -half)
        return distances

    def by_bad_years(self, directions: Floats, var: float, bad: float, tilt: float) -> _DesignPoints:
        distances = self._distances(directions, var, bad, bad + 4)
        points = distances[:, None] * directions
        variances, shock = self._by_sector(points, self.variances)[0], points[:, IDIOSYNCRATIC]
        growth, sectors = shock / np.sqrt(variances.sum(axis=1) + 1e-100), variances.argmax(axis=1)
        own_shock, sizes = growth * np.sqrt(variances.max(axis=1)), self.sizes[sectors]
        tilts = np.log1p(growth * sizes) / sizes
        main_tilts = tilt * (shock - tilt / 2)
        return _DesignPoints(points[:, FACTORS], ndtr(-distances), sectors, own_shock, tilts, main_tilts)

    def by_large_loans(self, best: Floats, var: float, bad: float, main: MainComponent) -> _DesignPoints:
        """A few rare defaults in one sector, in a year that is just bad enough to make up the rest of VaR."""
        lumpy = np.flatnonzero(_is_lumpy(self.lump_variances, self.lump_sizes))[:_MOST_STARTS]
        sectors, counts = np.repeat(lumpy, _MOST_LUMPS), np.tile(np.arange(_MOST_LUMPS) + 1, len(lumpy))
        sizes, directions = self.lump_sizes[sectors], np.tile(best, (len(sectors), 1))
        distances = self._distances(directions, var - sizes * counts.astype(float), -bad, bad)
        points = np.maximum(distances, 0)[:, None] * directions
        # The defaults make a bad year for their own sector likelier.
        own = np.arange(len(sectors)), sectors
        variances, rise = (each[own] for each in self._by_sector(points, self.lump_variances))
        aside = np.column_stack([self.loadings[sectors], np.zeros(len(sectors))])
        aside -= (aside * best).sum(axis=1, keepdims=True) * best
        aside *= np.clip(counts * rise / (variances + 1e-100), 0, bad)[:, None]
        points += aside
        rates = np.clip(self._by_sector(points, self.lump_variances)[0][own] / sizes**2, 1e-100, 1)
        chances = ndtr(-distances) * np.exp(-(aside**2).sum(axis=1) / 2) * rates**counts / factorial(counts)
        growth, tilt = np.log(counts / rates), main.idiosyncratic_shock(bad)
        shock = np.sqrt(2 * np.maximum(counts * (growth - 1) + rates, 0))
        chances[main.tilt * sizes > growth / 2] = 0  # the main tilt makes these common enough
        of_the_rest = tilt * (points[:, IDIOSYNCRATIC] - tilt / 2)
        main_tilts = np.minimum(main.tilt * sizes, growth) * counts + of_the_rest
        return _DesignPoints(points[:, FACTORS], chances, sectors, shock, growth / sizes, main_tilts)


def _is_lumpy(variances: Floats, sizes: Floats) -> Flags:
    """Whether even a poor year seldom has a default of the size that makes up the variance."""
    return variances[:, _POOR] < 0.5 * sizes**2


def find_components(
    outline: Defaults, named: Defaults, model: Model, main: MainComponent, confidence: float
) -> MixtureComponents:
    """`outline` is of the book that `main` was found for. `named` has the model's named rows of it."""
    bad = max(float(ndtri(confidence)), 1)
    normal = _NormalApproximation(outline, np.column_stack([model.leading, model.others]))
    directions, best, var = normal.ascend(bad)
    losses = np.maximum.accumulate(normal.at(YEARS[:, None] * best)[0])
    forced = find_forced_defaults(named, model, main, downturn=best, losses=losses, bad=bad)
    mixture = MAIN_ONLY
    if bad > 1:
        lumps = normal.by_large_loans(best, var, bad, main)
        years = normal.by_bad_years(directions, var, bad, main.idiosyncratic_shock(bad))
        points = _DesignPoints._make(map(np.concatenate, zip(years, lumps, strict=True)))
        mixture = _choose(points, model, named.loss, main, 1 - confidence)
    return mixture._replace(shares=mixture.shares * (1 - forced.shares.sum()), forced=forced)


def _choose(
    points: _DesignPoints, model: Model, sizes: Floats, main: MainComponent, tail: float
) -> MixtureComponents:
    """A shift of the factors to each design point that the components so far sample too seldom."""
    shifts, chances, sectors, own_shock, tilts, main_tilts = points
    ratios = main.ratios(shifts[:, LEADING], shifts[:, OTHERS:], main_tilts)
    halves, chosen = ((shifts**2).sum(axis=1) + own_shock**2) / 2, []
    # The root gives an unlikely point more than its due, as its chance is rough and its losses may be large.
    shares = 0.4 * np.sqrt(chances / tail)
    while True:
        noise = chances / ratios / tail**2 * (shares * np.exp(halves) > 2 * ratios)
        if not noise[worst := int(noise.argmax())] > _NOISY:
            break
        chosen.append(worst)
        same_sector = sectors == sectors[worst]
        alike = (shifts * shifts[worst]).sum(axis=1) + same_sector * own_shock * own_shock[worst]
        ratios = ratios + shares[worst] * np.exp(alike - halves[worst])
    if not chosen:
        return MAIN_ONLY
    total = shares[chosen].sum()
    shares = shares[chosen] * min(1 / (0.6 + total), _MOST_SHARE / total, 1)
    spans = np.searchsorted(model.sectors[: model.named], sectors[chosen, None] + np.arange(2))
    starts = model.starts[: model.named + 1]
    losses = np.add.reduceat(sizes, starts[:-1]) / np.diff(starts)
    buckets = np.minimum(spans[:, :1] + np.arange(np.diff(spans).max()), len(losses) - 1)
    log_growth = np.minimum(tilts[chosen, None] * losses[buckets], _STRONGEST)
    return MixtureComponents(shifts[chosen], shares, spans, np.dstack([log_growth, np.expm1(log_growth)]))
