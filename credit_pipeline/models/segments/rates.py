"""Long-run default rates and their intervals."""

import numpy as np
from pandas import DataFrame
from scipy.special import bdtr, bdtrc, betaincinv, stdtrit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.cycle import cycle_reach, widened
from credit_pipeline.models.segments.parents import inherit
from credit_pipeline.models.segments.thin import MIN_PERIODS

PRUDENT_CONFIDENCE = 0.9
_UNLIKELY = 0.01


def prudent_pd(obligors: Floats, *, confidence: float = PRUDENT_CONFIDENCE) -> Floats:
    """The upper confidence bound on the PD of a segment that has had no default.

        1 − (1 − confidence)^(1 / obligors)

    Args:
        obligors: Shape (segments,). The borrower-years observed, above 0, which are taken as independent.
        confidence: The level of the bound, in (0, 1).

    Returns:
        Shape (segments,). The PD at which no default has the probability 1 − confidence.

    Source:
        Pluto and Tasche (2005), "Estimating probabilities of default for low default portfolios".
    """
    return -np.expm1(np.log1p(-confidence) / obligors)


def pd_interval(
    defaults: Floats, obligors: Floats, periods: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """A 95% interval for the long-run default rate, which allows for defaults' coming in waves.

    A binomial interval would be far too narrow. This is Clopper and Pearson's, on the number of independent
    obligors that would give the variance seen. It is never narrower than the binomial one, and equals it for
    a single period.

    Args:
        defaults: Shape (segments,). The total over all periods.
        obligors: Shape (segments,). The total of borrower-years, above 0.
        periods: Shape (segments,). How many periods those come from.
        variance: Shape (segments,). That of the pooled rate, estimated across the periods. NaN for a single
            one.

    Returns:
        The lower and the upper ends, each of shape (segments,) and in [0, 1].

    Source:
        Korn and Graubard (1998), "Confidence intervals for proportions with small expected number of positive
        counts estimated from survey data".
    """
    rate = defaults / obligors
    with np.errstate(divide="ignore", invalid="ignore"):
        few_periods = (stdtrit(obligors - 1, 0.975) / stdtrit(periods - 1, 0.975)) ** 2
        independent = np.fmin(obligors, rate * (1 - rate) / variance * few_periods)
    return exact_interval(rate, independent)


def exact_interval(rate: Floats, obligors: Floats) -> tuple[Floats, Floats]:
    """Clopper and Pearson's 95% interval for a rate among independent obligors."""
    events = rate * obligors
    lower = np.where(rate > 0, betaincinv(events, obligors - events + 1, 0.025), 0.0)
    upper = np.where(rate < 1, betaincinv(events + 1, obligors - events, 0.975), 1.0)
    return lower, upper


def belies(defaults: int, obligors: int, pd: float) -> bool:
    """Whether the rate seen is under half or over twice the PD, and chance would seldom give it."""
    if defaults > 2 * pd * obligors:
        return bool(bdtrc(defaults - 1, obligors, pd) < _UNLIKELY)
    return bool(defaults < pd * obligors / 2 and bdtr(defaults, obligors, pd) < _UNLIKELY)


def long_run_pds(totals: DataFrame, *, min_obligors: int) -> DataFrame:
    """Each segment's long-run PD: its defaults over its borrower-years.

    Args:
        totals: A row for each `segmentation` and `segment`, with its `parent_segment` and the four columns
            that `pd_interval` takes.
        min_obligors: With fewer borrower-years, a segment takes its parent's figures.

    Returns:
        `totals` with `pd`, the `lower` and `upper` ends of its interval, and a `basis` of "own", "parent", or
        "upper_bound" where there was no default and the PD is `prudent_pd`. `own_weight` is 1, or 0 for a
        segment that takes its parent's PD, which is then also its `prior_pd`. The interval is `pd_interval`,
        or with under five periods the binomial one, widened by `cycle_reach`.

    Source:
        Haddad (2012), ch. 2 and §3.2.
    """
    own = own_pds(totals)
    defaults, obligors, periods, variance = (
        totals[column].to_numpy(float, na_value=np.nan)
        for column in ("defaults", "obligors", "periods", "variance")
    )
    lower, upper = np.where(
        periods < MIN_PERIODS,
        widened(own.pd.to_numpy(), *exact_interval(defaults / obligors, obligors), cycle_reach(totals)),
        pd_interval(defaults, obligors, periods, variance),
    )
    result = inherit(
        own.assign(lower=lower, upper=upper), totals.obligors < min_obligors, ["pd", "lower", "upper"]
    )
    is_heir = result.basis == "parent"
    return result.assign(own_weight=1.0 - is_heir, prior_pd=result.pd.where(is_heir))


def own_pds(totals: DataFrame) -> DataFrame:
    """`long_run_pds` before any segment leans on another, with intervals that allow for chance alone."""
    defaults, obligors = (totals[column].to_numpy(float) for column in ("defaults", "obligors"))
    lower, upper = exact_interval(defaults / obligors, obligors)
    return totals.assign(
        pd=np.where(defaults > 0, defaults / obligors, prudent_pd(obligors)),
        lower=lower,
        upper=upper,
        basis=np.where(defaults > 0, "own", "upper_bound"),
    )


def with_volatility(rates: DataFrame) -> DataFrame:
    """Add the standard deviation of each segment's PD from year to year, and that over its own default rate.

    Args:
        rates: A row for each segment, with `defaults`, `obligors`, `periods` and `pd_variance`. That is the
            variance of its yearly rates less their binomial noise. A negative one gives a volatility of 0.

    Returns:
        `rates` with `pd_volatility` and `relative_volatility`, or NaN with under five periods or no default.

    Source:
        Haddad (2012), eq. 4.11 and Table 4.1, where the second is the normalised standard deviation.
    """
    is_known = (rates.defaults > 0) & (rates.periods >= MIN_PERIODS)
    volatility = np.sqrt(rates.pd_variance.astype(float).clip(lower=0)).where(is_known)
    relative = volatility * rates.obligors / rates.defaults
    return rates.assign(pd_volatility=volatility, relative_volatility=relative)
