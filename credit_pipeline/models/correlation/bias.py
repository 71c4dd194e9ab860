"""How far each estimator strays on histories like the book's, also if the factor is not normal."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from credit_pipeline.models.arrays import Integers
from credit_pipeline.models.correlation._likelihood import likelihood_estimates
from credit_pipeline.models.correlation._moments import STATISTICS
from credit_pipeline.models.correlation.estimates import METHODS
from credit_pipeline.models.factors import Factor

FACTORS = (Factor(), Factor("t", 5), Factor("gamma", 4))
_HISTORIES = 200


def estimator_errors(
    pd: float, correlation: float, obligors: Integers, *, seed: int
) -> Iterator[dict[str, Any]]:
    """How far each estimator strays from a known truth, over 200 simulated histories.

    The factor is in turn normal, t with 5 degrees of freedom, and gamma with shape 4. The estimators always
    take it to be normal. A history in which no cohort has both a default and a survivor is left out.

    Args:
        pd: The true long-run PD, in (0, 1).
        correlation: The true asset correlation, in [0, 1).
        obligors: Shape (periods,). How many each cohort began with, 1 or more. Cohorts must not overlap.
        seed: Fixes the random draws.

    Yields:
        A row for each `factor` and `method`, with `true_correlation`, `histories`, `bias`,
        `bias_standard_error` and `root_mean_squared_error`.

    Source:
        After Bams, Pisa and Wolff (2012), eq. 8 and Figure 5.
    """
    for factor in FACTORS:
        rng = np.random.default_rng(seed)
        rates = factor.default_rates(pd, correlation, rng.standard_normal((_HISTORIES, len(obligors))))
        defaults = rng.binomial(obligors, rates)
        defaults = defaults[((defaults > 0) & (defaults < obligors)).any(axis=1)]
        if len(defaults) < 2:
            continue
        for method in METHODS:
            if method == "likelihood":
                estimates = likelihood_estimates(defaults, obligors)
            else:
                estimates = STATISTICS[method](defaults, obligors, np.ones(len(obligors))).correlation
            errors = estimates[np.isfinite(estimates)] - correlation
            yield {
                "factor": str(factor),
                "method": method,
                "true_correlation": correlation,
                "histories": len(errors),
                "bias": errors.mean(),
                "bias_standard_error": errors.std(ddof=1) / np.sqrt(len(errors)),
                "root_mean_squared_error": np.sqrt(np.mean(errors**2)),
            }
