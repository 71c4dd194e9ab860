"""What listed firms of a size and an industry say of another firm's asset volatility and asset value."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas
from pandas import DataFrame
from scipy.special import digamma, polygamma

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.pd.splits import FOLDS

FEWEST_FOR_VOLATILITY, FEWEST_FOR_VALUE = 10, 20
_INDUSTRY_PULL = 5  # an industry with so many firms keeps half of its difference from the rest
_SPREAD = 0.1  # the variance of the logarithm of true volatility among like firms


@dataclass(frozen=True)
class Pool:
    """The points that are compared with the same listed firms: those of the latest month's end by then."""

    members: Integers
    targets: Integers


def pools(points: DataFrame, listed: Flags) -> list[Pool]:
    """`points` is in order of firm and date. A member is a firm's latest, with a value that is still news."""
    dates, known = (points[name].to_numpy("datetime64[D]") for name in ("date", "known_on"))
    firms, usable = pandas.factorize(points.borrower_id)[0], np.flatnonzero(listed)
    until = (known + np.where((points.basis == "prices").to_numpy(), 31, 364))[usable]
    ends = (dates + 1).astype("datetime64[M]").astype("datetime64[D]") - 1
    found = []
    for end, targets in pandas.Series(ends).groupby(ends.astype(np.int64)).indices.items():
        day = np.datetime64(int(end), "D")
        members = usable[(dates[usable] <= day) & (day <= until)]
        found.append(Pool(members[np.diff(firms[members], append=-1) != 0], targets))
    return found


class Comparables:
    def __init__(self, points: DataFrame, own_volatility: Floats, returns: Integers) -> None:
        assets = points.total_assets.to_numpy(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            self._size = np.log(np.where(assets > 0, assets, np.nan))
            self._margin = np.log(points.ebitda.to_numpy(float) / assets)
            # The logarithm of a volatility from few returns is too low, by a known amount, and noisy.
            half = np.where(returns > 0, returns / 2, np.nan)
            self._volatility = np.log(own_volatility) - (digamma(half) - np.log(half)) / 2
        self._weights = _SPREAD / (_SPREAD + polygamma(1, half) / 4)
        self._industry, self._industries = pandas.factorize(points.industry, sort=True)
        self._financial = points.financial.to_numpy(bool, na_value=False)
        self._ebitda = points.ebitda.to_numpy(float)
        codes, firms = pandas.factorize(points.borrower_id)
        self._fold = np.array([zlib.crc32(firm.encode()) % FOLDS for firm in firms.tolist()], int)[codes]

    def volatility(self, pool: Pool) -> Floats:
        """NaN if the pool has too few firms."""
        size = self._size[:, None]
        return self._estimate(self._volatility, size, self._weights, pool, FEWEST_FOR_VOLATILITY)

    def values(self, assets: Floats, pooled: list[Pool], wanted: Flags) -> tuple[Floats, Floats, Flags]:
        """Asset value by the EBITDA multiple, volatility, and whether a firm is smaller than all its pool.

        A listed firm is treated as private: it, and a fifth of the others, are left out of its pool.
        """
        eligible = ~self._financial & np.isfinite(self._margin) & (self._ebitda > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            multiple = np.where(eligible, np.log(assets / self._ebitda), np.nan)
        inputs, ones = np.c_[self._size, self._margin], np.ones(len(assets))
        value, volatility, smaller = ones * np.nan, ones * np.nan, np.zeros(len(assets), bool)
        for pool in self._withheld(pooled, wanted & eligible, np.isfinite(assets)):
            rows = pool.targets
            value[rows] = self._ebitda[rows] * self._estimate(multiple, inputs, ones, pool, FEWEST_FOR_VALUE)
            volatility[rows] = self.volatility(pool)
            smaller[rows] = self._size[rows] < np.fmin.reduce(self._size[pool.members], initial=np.inf)
        return value, volatility, smaller

    def _withheld(self, pooled: list[Pool], wanted: Flags, listed: Flags) -> Iterator[Pool]:
        folds = np.where(listed, self._fold, FOLDS)
        for pool in pooled:
            targets = pool.targets[wanted[pool.targets]]
            for fold in np.unique(folds[targets]):
                yield Pool(pool.members[self._fold[pool.members] != fold], targets[folds[targets] == fold])

    def _estimate(self, logs: Floats, inputs: Floats, weights: Floats, pool: Pool, fewest: int) -> Floats:
        """A regression with an effect for each industry. It does not reach beyond its members' inputs."""
        rows = pool.members[np.isfinite(logs[pool.members] + inputs[pool.members].sum(axis=1))]
        if len(rows) < fewest:
            return np.full(len(pool.targets), np.nan)
        weight, known = weights[rows], inputs[rows]
        centre = known.mean(axis=0)
        industry, count = self._industry[rows] + 1, len(self._industries) + 1
        columns = np.vstack([np.ones(len(rows)), (known - centre).T, logs[rows]])
        # Taking out each industry's shrunken mean is the same as a ridge on its effect.
        totals = np.array([sums(industry, weight * column, count) for column in columns])
        effects = totals / (totals[0] + _INDUSTRY_PULL)
        effects[:, 0] = 0  # no industry is stated
        moments = np.einsum("in,jn->ij", columns * weight, columns - effects[:, industry])
        ridge = np.diag([0.0] + [1.0] * len(centre))
        slopes = np.linalg.solve(moments[:-1, :-1] + ridge, moments[:-1, -1])
        within = np.clip(inputs[pool.targets], known.min(axis=0), known.max(axis=0)) - centre
        own = (effects[-1] - slopes @ effects[:-1])[self._industry[pool.targets] + 1]
        return np.exp(slopes[0] + (np.where(np.isnan(within), 0, within) * slopes[1:]).sum(axis=1) + own)
