"""A ratio replaced by its smoothed default frequency, on the probit scale (the paper's section VI)."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.pd._lookup import interpolate, locate
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.samples import Columns
from credit_pipeline.models.pd.splits import FOLDS
from credit_pipeline.models.pd.stored import Stored, rounded

BUCKETS = 50
_STIFFNESS = 1e4
_PULL = 0.1  # to the level, which keeps a run of buckets with no default from running away
_MOST_STEPS = 50


class Transform(Stored):
    """A lookup table. Beyond its ends, which are within the 2% and 98% points, it is flat."""

    ratios: list[float]
    values: list[float]
    frequencies: list[float]  # as observed in each bucket
    mean: float  # of the values, which a missing ratio takes

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        same_length = len(self.ratios) == len(self.values) == len(self.frequencies) > 0
        if not same_length or self.ratios != sorted(self.ratios):
            raise ValueError("It needs a value for each ratio, in rising order")
        return self

    def excess(self, ratio: Floats) -> Floats:
        """The transform less its mean."""
        found = interpolate(ratio, self.ratios, self.values)
        found -= self.mean
        found[np.isnan(found)] = 0
        return found

    def table(self) -> DataFrame:
        columns = {"value": self.ratios, "default_rate": self.frequencies, "smoothed_rate": ndtr(self.values)}
        return DataFrame(columns | {"bucket": range(1, len(self.ratios) + 1)})


def fit_transforms(
    ratios: Columns, names: Sequence[str], outcomes: Floats
) -> tuple[dict[str, Transform], Floats]:
    """Fit the curve that turns each ratio into its smoothed default frequency, on the probit scale.

    The ratio is cut into 50 buckets of equal size, and held within its 2% and 98% points. The buckets'
    default rates are smoothed by a Hodrick-Prescott penalty. The curve need not be monotonic. It is fitted on
    the model's own horizon, where the paper uses five years for both.

    Args:
        ratios: The statements. NaN is unknown, and is left out.
        names: The ratios to transform.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.

    Returns:
        Each one's lookup table, with its mean, which a missing ratio takes. Then the ratios transformed out
        of fold, of shape (names, statements): each statement has its bucket's height above the mean, on a
        curve fitted without its own fifth of the firms.

    Source:
        Falkenstein, Boral and Carty (2000), section VI and App. 6A.
    """
    out_of_fold = np.empty((len(names), len(ratios)))
    if not names:
        return {}, out_of_fold
    folds, failed = _folds(ratios.firms, outcomes), np.flatnonzero(outcomes)
    centres, cells, sizes, defaults = [], [], [], []
    for name in names:
        starts, centre = _buckets(ratios.ordered(name))
        bucket = locate(ratios[name], starts)
        bucket[np.isnan(ratios[name])] = len(starts)  # one more, which has no curve
        cells.append(cell := folds + FOLDS * bucket)
        centres.append(centre)
        sizes.append(_tally(cell, len(starts)))
        defaults.append(_tally(cell[failed], len(starts)))

    transforms, curves = {}, _smooth(defaults, sizes)
    for place, name in enumerate(names):
        size, curve = sizes[place][0], curves[place]
        means = (curve * size).sum(axis=1) / size.sum()
        points, values, rates = rounded([centres[place], curve[0], defaults[place][0] / size])
        transforms[name] = Transform(
            ratios=sorted(points), values=values, frequencies=rates, mean=rounded(means[0])
        )
        heights = np.append((curve.T - means)[:, 1:], np.zeros(FOLDS))
        heights.take(cells[place], out=out_of_fold[place], mode="clip")
    return transforms, out_of_fold


def _folds(firms: Integers, outcomes: Floats) -> Integers:
    """Each statement's fold. The firms that defaulted are dealt out in turn, and so are the others."""
    has_failed = sums(firms, outcomes) > 0
    has_survived = (np.bincount(firms) > 0) & ~has_failed
    return (np.where(has_failed, has_failed.cumsum(), has_survived.cumsum()) % FOLDS).take(firms)


def _buckets(ordered: Floats) -> tuple[Floats, Floats]:
    """The least and the mean ratio of each bucket that holds a statement."""
    edges = ordered[len(ordered) * np.arange(1, BUCKETS) // BUCKETS]
    # A value that many firms share, such as no inventory, is a bucket of its own.
    shared = edges[1:][edges[1:] == edges[:-1]]
    cuts = ordered.searchsorted(np.concatenate([[-np.inf], edges, np.nextafter(shared, np.inf)]))
    bounds = np.array(sorted({*cuts.tolist(), len(ordered)}))
    low, high = ordered[len(ordered) // BUCKETS - 1], ordered[len(ordered) * (BUCKETS - 1) // BUCKETS]
    starts, ends = bounds[:-1], bounds[1:]
    return ordered[starts], np.add.reduceat(ordered.clip(low, high), starts) / (ends - starts)


def _tally(cells: Integers, buckets: int) -> Floats:
    """Shape (1 + folds, buckets). The count in each bucket: of all, and then of all but each fold."""
    by_fold = np.bincount(cells, minlength=buckets * FOLDS)[: buckets * FOLDS].reshape(-1, FOLDS).T
    whole = by_fold.sum(axis=0, dtype=float, keepdims=True)
    return np.concatenate([whole, whole - by_fold])


def _smooth(defaults: Sequence[Floats], sizes: Sequence[Floats]) -> list[Floats]:
    """The Hodrick-Prescott penalty on a binomial likelihood: each curve bends as far as defaults show.

    Each ratio has a curve for each row of its tallies. The curves are laid end to end, with no penalty where
    two meet, and solved as one banded system.
    """
    from scipy import linalg

    owner = np.repeat(np.arange(len(sizes)), [each.shape[1] for each in sizes])
    failed, counts = np.hstack(defaults), np.hstack(sizes)
    count = counts[0]
    total = sums(owner, count)[owner]
    level = ndtri(sums(owner, failed[0])[owner] / total)
    # The buckets stand at their percentiles, so that a value which many firms share takes its true width.
    steps = BUCKETS * (count[1:] + count[:-1]) / (2 * total[1:])
    scale = (owner[2:] == owner[:-2]) * np.sqrt(2 * _STIFFNESS / (steps[1:] + steps[:-1]))
    # A bend is the change of slope over three buckets in a row. These are their weights in it.
    weights = scale / steps[:-1], -scale / steps[:-1] - scale / steps[1:], scale / steps[1:]
    threes = [slice(first, first + len(scale)) for first in range(3)]
    penalty = np.zeros((3, len(count)))  # its diagonal, and the two below it
    penalty[0] = _PULL
    for first, second in combinations_with_replacement(range(3), 2):
        penalty[second - first, threes[first]] += weights[first] * weights[second]

    curves, penalty = np.zeros(counts.shape), np.tile(penalty, len(counts))
    for _ in range(_MOST_STEPS):
        score = (level + curves).clip(-7, 7)
        pd, density = ndtr(score), np.exp(-score * score / 2) / np.sqrt(2 * np.pi)
        gain = density / (pd * (1 - pd))
        gradient, information = (failed - counts * pd) * gain - _PULL * curves, penalty.copy()
        bends = sum(weight * curves[:, part] for weight, part in zip(weights, threes, strict=True))
        for weight, part in zip(weights, threes, strict=True):
            gradient[:, part] -= weight * bends
        information[0] += (counts * density * gain).ravel()
        step = linalg.solveh_banded(information, gradient.ravel(), lower=True, check_finite=False)
        curves += step.clip(-1, 1).reshape(curves.shape)
        if (left := (gradient.ravel() * step).sum()) < 1e-6:
            break
    else:
        if left >= 1e-3:
            did_not_converge("the smoothing of a ratio's default rates")
    return np.split(level + curves, np.flatnonzero(np.diff(owner)) + 1, axis=1)
