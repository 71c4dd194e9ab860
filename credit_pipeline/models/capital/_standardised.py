"""Basel's standardised risk weights for unrated businesses (Basel II paras 66 and 69; CRE20)."""

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.capital.regimes import Regime


def standardised_risk_weight(*, retail: Flags, annual_sales: Floats, regime: Regime) -> Floats:
    """The risk weight of a loan to a business with no external rating.

    Args:
        retail: Shape (loans,). Whether the loan is in the retail class.
        annual_sales: Shape (loans,). The firm's sales, in the money of the regime's limits. NaN is unknown,
            and earns nothing that is kept for small firms.
        regime: The regulator's floors and limits.

    Returns:
        Shape (loans,). 0.75 for retail, the regime's weight for any other SME, and otherwise 1.

    Source:
        Basel II, paras 66 and 69; CRE20.
    """
    return np.where(retail, 0.75, np.where(annual_sales <= regime.large_sales, regime.sme_risk_weight, 1.0))
