"""One segment's asset correlation by each estimator, or the reason why it has none."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._convergence import ConvergenceError
from credit_pipeline.models.correlation._inversion import Luck, SimulatedHistories
from credit_pipeline.models.correlation._likelihood import Profile
from credit_pipeline.models.correlation._moments import STATISTICS
from credit_pipeline.models.correlation.bootstrap import SAMPLES, resample, standard_error
from credit_pipeline.models.correlation.pairs import default_correlation
from credit_pipeline.models.segments.thin import MIN_PERIODS, are_tiny

METHODS = ("likelihood", "moments", "joint")
SHORT_HISTORY = 10

AT_ZERO = "the rates vary less than chance alone would make them, so the estimate is 0"
SWAYED = "the estimate is swayed by"
_STRETCHED = "the history is unlike the model's, and the interval is stretched to hold the estimate"
TOO_WILD = "the rates vary more than any correlation can explain"
NOT_CONVERGED = "the estimator did not converge"


@dataclass(frozen=True)
class Estimate:
    """One estimator's result for one segment. A figure is None where there is none.

    Attributes:
        pd: The long-run PD, as this estimator has it.
        asset_correlation: The estimate, in [0, 1).
        default_correlation: What that implies between two borrowers' defaults.
        lower: The lower end of the asset correlation's 95% interval.
        upper: Its upper end.
        standard_error: Of the asset correlation, from resampling the periods.
        remark: Why there is no estimate, or what to know of it.
    """

    pd: float  # as the estimator has it
    asset_correlation: float | None = None
    default_correlation: float | None = None
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    remark: str | None = None


def why_none(defaults: Integers, obligors: Integers) -> str | None:
    """What rules out every estimator."""
    if not defaults.any():
        return "there are no defaults"
    if len(defaults) < MIN_PERIODS:
        verb = "is" if len(defaults) == 1 else "are"
        return f"an estimate needs {MIN_PERIODS} periods, and there {verb} {len(defaults)}"
    if (defaults == obligors).all():
        return "every obligor defaulted"
    if obligors.max() == 1:
        return "each period has a single obligor"
    if ((defaults == 0) | (defaults == obligors)).all():
        return TOO_WILD
    return None


def short_remark(periods: int) -> str | None:
    return f"the history is short: {periods} periods" if periods < SHORT_HISTORY else None


def remarks(*each: str | None) -> str | None:
    return "; ".join(filter(None, each)) or None


def estimate_correlation(
    defaults: Integers,
    obligors: Integers,
    *,
    methods: Iterable[str] = METHODS,
    seed: int,
    samples: int = SAMPLES,
) -> dict[str, Estimate]:
    """One segment's asset correlation, from how much its default rate varies between periods.

    The likelihood's interval is its profile's. A moment estimator's holds the correlations that a simulated
    test would not reject. Each method gets the same draws, whichever others are asked for.

    Args:
        defaults: Shape (periods,), in order of period. How many of each cohort defaulted.
        obligors: Shape (periods,). How many each cohort began with, 1 or more. Cohorts must not overlap.
        methods: Any of "likelihood", "moments", "joint", and "joint_with_noise", which is the paper's formula
            as printed and has no interval.
        seed: Fixes the random draws.
        samples: How many resamples of the periods give the standard errors.

    Returns:
        An estimate by method. With under five periods, no defaults, or rates that no correlation explains, it
        has only a PD and a remark.

    Source:
        Moments: Haddad (2012), eqs. 4.10 to 4.12. Joint: Bams, Pisa and Wolff (2012), eqs. 5 and 7.
        Likelihood: the binomial-probit mixture of Gordy and Heitfield (2002).
    """
    pooled_pd = float(defaults.sum() / obligors.sum())
    if reason := why_none(defaults, obligors):
        return dict.fromkeys(methods, Estimate(pooled_pd, remark=reason))
    luck, weights = _draws(len(defaults), samples, seed)
    histories = SimulatedHistories(defaults, obligors, luck)

    @cache
    def likelihood() -> Profile:
        return Profile(defaults[:, None], obligors[:, None])

    def reweighted(method: str, weights: Floats) -> Floats:
        if method == "likelihood":
            return likelihood().reweighted(weights)
        return reestimate(method, defaults, obligors, weights)

    def by(method: str) -> Estimate:
        if method == "likelihood":
            profile = likelihood()
            pd = float(profile.pd[0])
            if profile.is_unbounded:
                return Estimate(pd, remark=TOO_WILD)
            return _estimate(pd, profile.correlation, profile.interval(), profile.reweighted(weights))
        statistic = STATISTICS[method]
        moments = statistic(defaults, obligors, np.ones(len(defaults)))
        pd, correlation = float(moments.pd), float(moments.correlation)
        if not correlation < 1:
            return Estimate(pd, remark=TOO_WILD)
        # With the noise left in, the estimate is of another quantity than the interval would be.
        interval = histories.interval(statistic, correlation) if moments.noise else (None, None)
        return _estimate(pd, correlation, interval, statistic(defaults, obligors, weights).correlation)

    def or_remark(method: str) -> Estimate:
        try:
            return _with_sway(by(method), partial(reweighted, method), defaults, obligors)
        except ConvergenceError:
            return Estimate(pooled_pd, remark=NOT_CONVERGED)

    return {method: or_remark(method) for method in methods}


def reestimate(method: str, defaults: Integers, obligors: Integers, weights: Floats) -> Floats:
    """The asset correlation alone, under each of several weightings of the periods.

    Args:
        method: One of those of `estimate_correlation`.
        defaults: Shape (periods,), in order of period. How many of each cohort defaulted.
        obligors: Shape (periods,). How many each cohort began with, 1 or more. Cohorts must not overlap.
        weights: Shape (resamples, periods). How often each period counts.

    Returns:
        Shape (resamples,). The estimates, with NaN where there is none.
    """
    if method == "likelihood":
        return Profile(defaults[:, None], obligors[:, None]).reweighted(weights)
    return STATISTICS[method](defaults, obligors, weights).correlation


@lru_cache(8)
def _draws(periods: int, samples: int, seed: int) -> tuple[Luck, Floats]:
    """Those of the simulated histories, and the resamples. Segments with as many periods share them."""
    rng = np.random.default_rng(seed)
    return Luck.draw(periods, rng), resample(periods, samples, rng=rng)


def _with_sway(
    estimate: Estimate, reweighted: Callable[[Floats], Floats], defaults: Integers, obligors: Integers
) -> Estimate:
    """Say so if the estimate hangs on a few tiny cohorts. That is then also the true reason for a 0."""
    tiny, found = are_tiny(obligors), estimate.asset_correlation
    if found is None or not tiny.any() or why_none(defaults[~tiny], obligors[~tiny]):
        return estimate
    without = float(reweighted((~tiny[None]).astype(float))[0])
    if max(found, without) <= 1.25 * min(found, without) + 0.002:
        return estimate
    sway = (
        f"{SWAYED} {counted(tiny.sum(), 'cohort')} of {obligors[tiny].max():,} or fewer, and is "
        f"{without:.2%} without"
    )
    return replace(estimate, remark=remarks(sway, estimate.remark if found else None))


def _estimate(
    pd: float, correlation: float, interval: tuple[float | None, float | None], resampled: Floats
) -> Estimate:
    error = float(standard_error(resampled))
    return Estimate(
        pd,
        correlation,
        float(default_correlation(pd, correlation)),
        *interval,
        None if np.isnan(error) else error,
        (_STRETCHED if correlation in interval else None) if correlation else AT_ZERO,
    )
