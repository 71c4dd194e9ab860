"""Where the credit cycle stands, and the current PDs that follow from long-run ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation.matching import scaled
from credit_pipeline.models.predictive.posterior import History, Posterior, RateForecast


@dataclass(frozen=True)
class CycleState:
    """The factor in the twelve months just ended. It is standard normal in the long run, and high is bad."""

    factor: float
    factor_deviation: float  # the doubt about it, which is 1 if nothing is known
    persistence: float  # from one year to the next
    asset_correlation: float  # of the pooled default rate


def current_pds(long_run: Floats, state: CycleState, *, years: int = 1, spread: float = 1) -> Floats:
    """Each borrower's PD in each of the years ahead, given where the cycle stands today.

        Φ((Φ⁻¹(PD) + √ρ × φʰ × factor) / √(1 − ρ × φ²ʰ × (1 − deviation²)))

    That is its mean over what the factor may be in h years. It returns to the long-run PD as h grows, and is
    that PD throughout if nothing is known of the factor.

    Args:
        long_run: One-year PDs in [0, 1], of shape (borrowers,), or (years, borrowers) if they change.
        state: Of the cycle today.
        years: How many to give.
        spread: `spread_factor` of the book's PDs, which turns the pool's correlation into the borrowers'.

    Returns:
        Shape (years, borrowers). The first row is for the next twelve months. Each is the PD of a borrower
        that is performing at the start of that year.

    Source:
        Haddad (2012), eq. 4.2, with a factor that follows an AR(1) process.
    """
    correlation = scaled(state.asset_correlation, spread)
    kept = state.persistence ** np.arange(1, years + 1)[:, None]
    known = correlation * kept**2 * (1 - state.factor_deviation**2)
    shift = np.sqrt(correlation) * kept * state.factor
    current = ndtr((ndtri(long_run) + shift) / np.sqrt(1 - known))
    return np.where((shift == 0) & (known == 0), long_run, current)


def as_factor(probits: Floats, level: float, correlation: float) -> Floats:
    """The factor that would give these probits of the default rate, were `level` the long-run PD's probit.

    The PDs in use are set by the history's pooled rate, so the factor is measured from that.
    """
    return np.asarray((probits * np.sqrt(1 - correlation) - level) / np.sqrt(correlation))


def filtered_states(history: History, posterior: Posterior) -> list[CycleState]:
    """That of each period, from the counts up to it and the parameters that all of them give."""
    correlation, persistence = posterior.correlation, posterior.persistence
    periods = zip(posterior.means, posterior.variances, strict=True)
    moments = np.array([RateForecast(posterior.weights, *each).moments for each in periods]).reshape(-1, 2)
    factors = as_factor(moments[:, 0], history.pooled_probit, correlation)
    # The doubt about the level of a thin history is none about where in the cycle it stands.
    deviations = np.sqrt(np.minimum(moments[:, 1] * (1 - correlation) / correlation, 1))
    return [
        CycleState(factor, deviation, persistence, correlation)
        for factor, deviation in zip(factors.tolist(), deviations.tolist(), strict=True)
    ]


def state_after(state: CycleState, years: float) -> CycleState:
    """So long afterwards, with no more news."""
    kept = state.persistence**years
    deviation = float(np.sqrt(1 - kept**2 * (1 - state.factor_deviation**2)))
    return CycleState(kept * state.factor, deviation, state.persistence, state.asset_correlation)
