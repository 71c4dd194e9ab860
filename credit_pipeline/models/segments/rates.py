"""Long-run default rates and their intervals."""

import numpy as np
from pandas import DataFrame
from scipy.special import betaincinv, stdtrit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.parents import inherit

PRUDENT_CONFIDENCE = 0.9


def prudent_pd(obligors: Floats, *, confidence: float = PRUDENT_CONFIDENCE) -> Floats:
    """The upper bound on the PD after no defaults among independent `obligors` (Pluto and Tasche)."""
    return -np.expm1(np.log1p(-confidence) / obligors)


def pd_interval(
    defaults: Floats, obligors: Floats, periods: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """A 95% interval for the long-run rate, given the `variance` of the pooled rate across periods.

    Defaults come in waves, so a binomial interval is far too narrow. This is Clopper and Pearson's, on
    the number of independent obligors that would give that variance (Korn and Graubard). It is never
    narrower than the binomial one, and equals it for a single period.
    """
    rate = defaults / obligors
    with np.errstate(divide="ignore", invalid="ignore"):
        few_periods = (stdtrit(obligors - 1, 0.975) / stdtrit(periods - 1, 0.975)) ** 2
        independent = np.fmin(obligors, rate * (1 - rate) / variance * few_periods)
    events = rate * independent
    lower = np.where(defaults > 0, betaincinv(events, independent - events + 1, 0.025), 0.0)
    upper = np.where(defaults < obligors, betaincinv(events + 1, independent - events, 0.975), 1.0)
    return lower, upper


def long_run_pds(totals: DataFrame, *, min_obligors: int) -> DataFrame:
    """Each segment's `pd`, `lower`, `upper` and `basis`, from its pooled counts."""
    defaults, obligors, periods, variance = (
        totals[column].to_numpy(float, na_value=np.nan)
        for column in ("defaults", "obligors", "periods", "variance")
    )
    lower, upper = pd_interval(defaults, obligors, periods, variance)
    own = totals.assign(
        pd=np.where(defaults > 0, defaults / obligors, prudent_pd(obligors)),
        lower=lower,
        upper=upper,
        basis=np.where(defaults > 0, "own", "upper_bound"),
    )
    return inherit(own, own.obligors < min_obligors, ["pd", "lower", "upper"])
