"""Basel's IRB risk-weight functions (Basel II paras 272–273 and 328–330; CRE31)."""

from dataclasses import dataclass

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.capital.asymptotic import unexpected_loss
from credit_pipeline.models.capital.regimes import Regime

_CONFIDENCE = 0.999
STANDARD_MATURITY = 2.5


@dataclass(frozen=True)
class IrbResult:
    capital: Floats  # K, per unit of exposure and before any scaling
    pd: Floats  # these two are the inputs after the regime's floors
    lgd: Floats
    correlation: Floats


def basel_correlation(pd: Floats, *, retail: Flags, annual_sales: Floats, regime: Regime) -> Floats:
    """The prescribed asset correlation. Unknown sales, given as NaN, earn no firm-size adjustment."""
    pd = np.maximum(pd, regime.pd_floor)
    smallness = (regime.large_sales - annual_sales) / (regime.large_sales - regime.small_sales)
    corporate = 0.24 - 0.12 / np.expm1(-50) * np.expm1(-50 * pd) - 0.04 * np.minimum(np.fmax(smallness, 0), 1)
    if not np.any(retail):
        return corporate
    return np.where(retail, 0.16 - 0.13 / np.expm1(-35) * np.expm1(-35 * pd), corporate)


def maturity_adjustment(pd: Floats, maturity_years: Floats) -> Floats:
    slope = (0.11852 - 0.05478 * np.log(pd)) ** 2
    return (1 + (maturity_years - STANDARD_MATURITY) * slope) / (1 - 1.5 * slope)


def advanced_irb(
    pd: Floats,
    lgd: Floats,
    *,
    maturity_years: Floats,
    retail: Flags,
    secured: Flags,
    annual_sales: Floats,
    regime: Regime,
    longest_maturity: float = 5,
    correlation: Floats | None = None,
) -> IrbResult:
    """Capital on the lender's own PD, LGD and maturity. An unknown maturity, given as NaN, is 2.5 years.

    `correlation` replaces the prescribed one, as in the comparisons of Bams et al.
    """
    pd = np.maximum(pd, regime.pd_floor)
    unsecured_floor = np.where(retail, regime.retail_lgd_floor, regime.corporate_lgd_floor)
    lgd = np.maximum(lgd, np.where(secured, regime.secured_lgd_floor, unsecured_floor))
    held = np.clip(np.where(np.isnan(maturity_years), STANDARD_MATURITY, maturity_years), 1, longest_maturity)
    if correlation is None:
        correlation = basel_correlation(pd, retail=retail, annual_sales=annual_sales, regime=regime)
    one_year = unexpected_loss(pd, lgd, correlation, confidence=_CONFIDENCE)
    return IrbResult(one_year * np.where(retail, 1.0, maturity_adjustment(pd, held)), pd, lgd, correlation)
