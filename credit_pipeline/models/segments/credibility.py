"""How far a segment's own record counts against what is expected of it.

That depends on how much segments truly differ, which a few segments tell poorly. So each figure is averaged
over a grid of that spread, by a weak prior and the segments' records. No weight is then exactly 0 or 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit, logit

from credit_pipeline.models.arrays import Floats, Integers, sums

# What is expected of a segment weighs as so many defaults. At the prior's median of 4, true PDs lie about
# 50% either side of it.
_DEFAULTS = np.geomspace(0.25, 1000, 25)
_DEFAULTS_PRIOR = -(((np.log(_DEFAULTS / 4)) / 1.5) ** 2) / 2
# The rise in the log odds of default from one grade to the next, and over a whole scale.
_USUAL_SLOPE, _SLOPE_DOUBT, _STEEPEST, _WIDEST_SCALE, _SLOPES = 0.5, 0.5, 2.5, 12, 41
# The spread of true values, as multiples of the usual one. Its log has a standard normal prior.
_SPREADS = np.exp(np.linspace(-3, 3, 25))
_SPREADS_PRIOR = -(np.log(_SPREADS) ** 2) / 2


class Credible(NamedTuple):
    """Each has the shape (segments,), and value = weight × own + (1 − weight) × prior."""

    value: Floats
    weight: Floats
    prior: Floats
    variance: Floats  # of the true value, if the parent's is known


def credible_rates(
    defaults: Floats, obligors: Floats, *, parent_pds: Floats, families: Integers, ranks: Floats
) -> Credible:
    """Default rates, each weighted with its parent's PD, or with the trend of the grades around that PD.

    A segment in which E defaults were expected has the weight E / (E + k). The more the segments differ
    beyond chance, the smaller k is. The trend is a line in the log odds that never falls.

    Args:
        defaults: Shape (segments,). The total over all periods.
        obligors: Shape (segments,). The borrower-years. 0 is allowed, but not for a whole family.
        parent_pds: Shape (segments,). In (0, 1].
        families: Shape (segments,). Those with one parent have one number, counted from 0.
        ranks: Shape (segments,). A grade's place from 0 for the best, and NaN for any other segment.

    Source:
        The beta-binomial model, whose mean is the credibility formula of Bühlmann and Straub (1970).
    """
    expected, slope_prior = _trends(np.minimum(parent_pds, 1 - 1e-9), obligors, families, ranks)
    # The axes are the prior's strength, the slope and the segments.
    failed = _DEFAULTS[:, None, None]
    strength = failed / expected
    weight, survived = obligors / (obligors + strength), strength - failed
    fit = betaln(failed + defaults, survived + obligors - defaults) - betaln(failed, survived)
    # A parent's PD comes from the same records, so each family has one segment fewer to tell of the spread.
    spent = np.log(_by_family(failed * weight, families)).sum(axis=-1) / 2
    evidence = fit.sum(axis=-1) - spent if defaults.any() else np.zeros_like(spent)
    chance = _chances(evidence + _DEFAULTS_PRIOR[:, None] + slope_prior)[..., None]
    if not defaults.any():  # the parent's PD is then a prudent bound, which no segment has evidence to lower
        weight = np.zeros_like(weight)
    value = weight * defaults / np.maximum(obligors, 1) + (1 - weight) * expected
    return _averaged(chance, value, weight, expected, value * (1 - value) / (obligors + strength + 1))


def credible_means(
    own: Floats, variances: Floats, *, priors: Floats, families: Integers, usual_spread: float
) -> Credible:
    """Estimates with normal errors, each weighted with its prior by τ² / (τ² + its variance).

    Args:
        own: Shape (segments,). The estimates.
        variances: Shape (segments,). Those of their errors, above 0.
        priors: Shape (segments,). What each leans on.
        families: Shape (segments,). Those with one prior have one number, counted from 0.
        usual_spread: The prior median of τ, the standard deviation of true values around their priors.

    Source:
        Bühlmann and Straub (1970), with τ integrated out of the restricted likelihood.
    """
    between = (usual_spread * _SPREADS[:, None]) ** 2
    total = between + variances
    misfit = (np.log(total) + (own - priors) ** 2 / total).sum(axis=-1)
    spent = np.log(_by_family(1 / total, families)).sum(axis=-1)
    chance, weight = _chances(_SPREADS_PRIOR - (misfit + spent) / 2)[:, None], between / total
    return _averaged(chance, priors + weight * (own - priors), weight, priors, weight * variances)


def never_falling(values: Floats, weights: Floats) -> Floats:
    """The values, with each run that falls replaced by its weighted mean (pooling adjacent violators)."""
    runs: list[tuple[float, float, int]] = []
    for mean, weight in zip(values.tolist(), weights.tolist(), strict=True):
        runs.append((mean, weight, 1))
        while len(runs) > 1 and runs[-2][0] > runs[-1][0]:
            (high, first, length), (low, second, more) = runs[-2:]
            runs[-2:] = [((high * first + low * second) / (first + second), first + second, length + more)]
    return np.repeat([mean for mean, _, _ in runs], [length for _, _, length in runs])


def _trends(parent_pds: Floats, obligors: Floats, families: Integers, ranks: Floats) -> tuple[Floats, Floats]:
    """A row of PDs for each slope, at which a family's grades pool to its PD, and the slopes' log prior."""
    if not (is_ranked := ~np.isnan(ranks)).any():
        return parent_pds[None], np.zeros(1)
    slopes = np.linspace(0, min(_STEEPEST, _WIDEST_SCALE / max(np.nanmax(ranks), 1)), _SLOPES)
    # A family whose grades have no history is taken to be spread evenly over them.
    held = np.maximum(obligors, 1e-6) * is_ranked + 1e-12
    shares, target = held / sums(families, held)[families], logit(parent_pds)
    rises = np.where(is_ranked, ranks - sums(families, shares * np.nan_to_num(ranks))[families], 0)
    odds = target + slopes[:, None] * rises
    for _ in range(100):
        rates = expit(odds)
        pooled, moves = (_by_family(shares * each, families)[:, families] for each in (rates, rates**2))
        gap = target - logit(pooled)
        if np.abs(gap).max() < 1e-6:
            break
        odds = odds + gap / np.maximum((pooled - moves) / (pooled * (1 - pooled)), 0.6)
    pds = np.where(is_ranked, np.minimum(rates, 1 - 1e-9), parent_pds)
    return pds, -(((slopes - _USUAL_SLOPE) / _SLOPE_DOUBT) ** 2) / 2


def _by_family(values: Floats, families: Integers) -> Floats:
    """Sums along the last axis."""
    order = np.argsort(families, kind="stable")
    starts = np.flatnonzero(np.diff(families[order], prepend=-1))
    return np.add.reduceat(values[..., order], starts, axis=-1)


def _chances(logs: Floats) -> Floats:
    heights = np.exp(logs - logs.max())
    return np.asarray(heights / heights.sum())


def _averaged(chance: Floats, value: Floats, weight: Floats, prior: Floats, variance: Floats) -> Credible:
    def mean(each: Floats) -> Floats:
        return np.asarray((chance * each).sum(axis=tuple(range(chance.ndim - 1))))

    middle = mean(value)
    leant_on = mean((1 - weight) * prior) / mean(1 - weight)
    return Credible(middle, mean(weight), leant_on, mean(variance + (value - middle) ** 2))
