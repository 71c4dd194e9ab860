"""A ratio replaced by its smoothed default frequency, on the probit scale (the paper's section VI)."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, sums
from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd._percentiles import known_in_order
from credit_pipeline.models.pd.convergence import did_not_converge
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
        return np.where(np.isnan(ratio), 0, interpolate(ratio, self.ratios, self.values) - self.mean)

    def table(self) -> DataFrame:
        columns = {"value": self.ratios, "default_rate": self.frequencies, "smoothed_rate": ndtr(self.values)}
        return DataFrame(columns).assign(bucket=range(1, len(self.ratios) + 1))


def fit_transforms(ratios: Sequence[Floats], outcomes: Floats) -> list[Transform]:
    """Fit the curve that turns each ratio into its smoothed default frequency, on the probit scale.

    The ratio is cut into 50 buckets of equal size, and held within its 2% and 98% points. The buckets'
    default rates are smoothed by a Hodrick-Prescott penalty. The curve need not be monotonic. It is fitted on
    the model's own horizon, where the paper uses five years for both.

    Args:
        ratios: Each of shape (statements,). NaN is unknown, and is left out.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.

    Returns:
        Each one's lookup table, with its mean, which a missing ratio takes.

    Source:
        Falkenstein, Boral and Carty (2000), section VI and App. 6A.
    """
    if not ratios:
        return []
    failed = np.flatnonzero(outcomes)
    centres, rates, sizes = zip(*(_buckets(ratio, ratio[failed]) for ratio in ratios), strict=True)
    transforms = []
    for centre, rate, size, curve in zip(centres, rates, sizes, _smooth(rates, sizes), strict=True):
        points, values, frequencies = rounded([centre, curve, rate])
        mean = rounded((curve * size).sum() / size.sum())
        transforms.append(Transform(ratios=sorted(points), values=values, frequencies=frequencies, mean=mean))
    return transforms


def _buckets(ratio: Floats, of_defaults: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean ratio, the default rate and the size of each bucket that holds a statement."""
    ordered = known_in_order(ratio)
    edges = ordered[len(ordered) * np.arange(1, BUCKETS) // BUCKETS]
    # A value that many firms share, such as no inventory, is a bucket of its own.
    shared = edges[1:][edges[1:] == edges[:-1]]
    starts = np.unique(ordered.searchsorted(np.concatenate([[-np.inf], edges, np.nextafter(shared, np.inf)])))
    starts = starts[starts < len(ordered)]
    low, high = ordered[len(ordered) // BUCKETS - 1], ordered[len(ordered) * (BUCKETS - 1) // BUCKETS]
    sizes = np.diff(starts, append=len(ordered)).astype(float)
    failed = known_in_order(of_defaults)
    defaults = np.diff(failed.searchsorted(ordered[starts]), append=len(failed))
    return np.add.reduceat(ordered.clip(low, high), starts) / sizes, defaults / sizes, sizes


def _smooth(rates: Sequence[Floats], counts: Sequence[Floats]) -> list[Floats]:
    """The Hodrick-Prescott penalty on a binomial likelihood: each curve bends as far as defaults show.

    The curves are laid end to end, with no penalty where two meet, and solved as one banded system.
    """
    from scipy import linalg

    owner = np.repeat(np.arange(len(counts)), [len(each) for each in counts])
    rate, count = np.concatenate(rates), np.concatenate(counts)
    total = sums(owner, count)[owner]
    level = ndtri(sums(owner, rate * count)[owner] / total)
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

    curve = np.zeros(len(count))
    for _ in range(_MOST_STEPS):
        score = (level + curve).clip(-7, 7)
        pd, density = ndtr(score), np.exp(-score * score / 2) / np.sqrt(2 * np.pi)
        gain = count * density / (pd * (1 - pd))
        gradient, information = (rate - pd) * gain - _PULL * curve, penalty.copy()
        bends = sum(weight * curve[part] for weight, part in zip(weights, threes, strict=True))
        for weight, part in zip(weights, threes, strict=True):
            gradient[part] -= weight * bends
        information[0] += density * gain
        step = linalg.solveh_banded(information, gradient, lower=True, check_finite=False)
        curve += step.clip(-1, 1)
        if (gradient * step).sum() < 1e-10:
            break
    else:
        if (gradient * step).sum() >= 1e-3:
            did_not_converge("the smoothing of a ratio's default rates")
    return np.split(level + curve, np.flatnonzero(np.diff(owner)) + 1)
