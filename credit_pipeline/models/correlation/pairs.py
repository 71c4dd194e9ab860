"""Two borrowers' asset correlation and their chance of defaulting together, each from the other."""

import numpy as np
from scipy.special import ndtri, owens_t

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation._convergence import ConvergenceError

_MOST_STEPS = 100


def default_rate_variance(pd: Floats | float, correlation: Floats | float) -> Floats:
    """The variance of a large class's yearly default rate, in the one-factor model.

    It is Φ₂(Φ⁻¹(pd), Φ⁻¹(pd); correlation) − pd², in closed form by Owen's T function.

    Args:
        pd: The long-run PD, in (0, 1). A number, or an array that broadcasts with the other argument.
        correlation: The asset correlation, in [0, 1].

    Returns:
        The variance, from 0 to pd × (1 − pd), in the arguments' shape.

    Source:
        Haddad (2012), eq. 4.10.
    """
    return pd * (1 - pd) - 2 * owens_t(ndtri(pd), np.sqrt((1 - correlation) / (1 + correlation)))


def default_correlation(pd: Floats | float, correlation: Floats | float) -> Floats:
    """The correlation between the defaults of two borrowers of one class.

    Args:
        pd: The long-run PD, in (0, 1). A number, or an array that broadcasts with the other argument.
        correlation: The asset correlation, in [0, 1].

    Returns:
        The default rate's variance over pd × (1 − pd). It is in [0, 1], and at most the asset correlation.

    Source:
        Haddad (2012), §4.1.1, eq. 4.12 (the first of the two with that number).
    """
    # At correlation 0 the closed form leaves rounding noise of either sign.
    return np.where(correlation == 0, 0.0, default_rate_variance(pd, correlation) / (pd * (1 - pd)))


def implied_correlation(pd: Floats | float, variance: Floats | float) -> Floats:
    """The asset correlation that gives a class's default rate this variance.

    Args:
        pd: The long-run PD, in (0, 1). A number, or an array that broadcasts with the other argument.
        variance: That of the conditional PD, so with binomial noise taken out. It may be negative.

    Returns:
        The correlation, in [0, 1]. It is 0 for a variance of 0 or less, and NaN where the PD is 0 or 1.

    Source:
        Haddad (2012), eq. 4.10, solved for w².
    """
    return asset_correlation(pd, pd, np.where(variance <= 1e-12 * pd**2, 0, variance))


def asset_correlation(first: Floats | float, second: Floats | float, covariance: Floats | float) -> Floats:
    """The asset correlation that gives two borrowers this covariance of default.

    Args:
        first: One borrower's PD, in [0, 1]. The three arguments broadcast together.
        second: The other's.
        covariance: The probability that both default, less the product of their PDs.

    Returns:
        The correlation, in [−1, 1]. It is ±1 where the covariance is at its limit or beyond, and NaN where a
        PD is 0 or 1.

    Raises:
        ConvergenceError: If the search reaches its last step.

    Source:
        Bams, Pisa and Wolff (2012), eq. 5, solved for the correlation.
    """
    p, q, covariance = np.broadcast_arrays(first, second, covariance)
    both = p * q + covariance
    known = (p > 0) & (p < 1) & (q > 0) & (q < 1) & np.isfinite(covariance)
    least, most = both <= np.maximum(p + q - 1, 1e-12 * p * q), both >= np.minimum(p, q)
    result = np.where(known, np.where(covariance == 0, 0.0, np.where(least, -1.0, 1.0)), np.nan)
    inside = known & (covariance != 0) & ~least & ~most
    if inside.any():
        one = p[inside]
        result[inside] = _solve(one, one if first is second else q[inside], both[inside])
    return result


def _solve(p: Floats, q: Floats, both: Floats) -> Floats:
    from credit_pipeline.models.correlation._kernel import PAIR_RULE, solve_pairs

    found, probits = np.zeros(len(p)), ndtri(p)
    if not solve_pairs(PAIR_RULE, probits, probits if q is p else ndtri(q), p * q, both, _MOST_STEPS, found):
        failed = np.isnan(found).argmax()
        raise ConvergenceError(
            f"The asset correlation between default rates of {p[failed]:.3g} and {q[failed]:.3g} did not "
            "converge. Check those default counts."
        )
    return found
