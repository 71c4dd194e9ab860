"""Basel's standardised risk weights for unrated businesses (Basel II paras 66 and 69; CRE20)."""

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.capital.regimes import Regime


def standardised_risk_weight(*, retail: Flags, annual_sales: Floats, regime: Regime) -> Floats:
    """A firm with unknown sales, given as NaN, is not taken for an SME."""
    return np.where(retail, 0.75, np.where(annual_sales <= regime.large_sales, regime.sme_risk_weight, 1.0))
