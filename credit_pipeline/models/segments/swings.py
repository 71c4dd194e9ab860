"""The swing of a segment's default rate about its own mean, and the part of it that chance cannot explain.

This is what a price is loaded for. WAIN Street's figure is the distance from the index, which grows for being
steadily safe, or merely small, as well as for being unsteady.
"""

import numpy as np
from pandas import DataFrame
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.factors import normal_density
from credit_pipeline.models.roots import root_of
from credit_pipeline.models.segments.groups import rows_by
from credit_pipeline.models.segments.volatility import SIMULATIONS, chance_gaps, volatility

#: A book has dozens of segments, so at 95% a few would pay for nothing every month.
BEYOND_CHANCE = 0.99


def excess_swings(rates: DataFrame, *, seed: int) -> DataFrame:
    """How much each segment's default rate swings about its own level, beyond what chance explains.

    Args:
        rates: A row for each `segment` and monthly `period`, with its trailing twelve-month `default_rate`,
            the `index_rate` and its `obligors`.
        seed: Fixes the random draws.

    Returns:
        A row for each `segment`. `swing` is the default volatility about its own mean, less what follows the
        index. `chance_limit` is the 99th percentile of that from chance alone, and `excess_swing` is what
        lies above the limit, or 0.

    Source:
        Our own measure, on the formula of WAIN Street (2014).
    """
    rows, rates = [], rates.sort_values("period")
    columns = [rates[column].to_numpy(float) for column in ("default_rate", "index_rate", "obligors")]
    for (segment,), own in rows_by(rates, ["segment"]).items():
        rate, index, obligors = (column[own] for column in columns)
        usual = _usual_rates(rate, index)
        swing = float(volatility(np.round(rate - usual, 14)))
        limit = _chance_limit(usual, obligors, np.random.default_rng(seed))
        rows.append((segment, swing, limit, max(swing - limit, 0.0)))
    return DataFrame(rows, columns=["segment", "swing", "chance_limit", "excess_swing"])


def _usual_rates(rate: Floats, index: Floats) -> Floats:
    """The segment's own mean, moving with the index as far as the segment does, and no further.

    The index is brought to that mean on the probit scale, which is how one economy moves safe and risky
    borrowers. Capital pays for that movement, and a segment that is steadier than the index must not.
    """
    mean = rate.mean()
    if not 0 < mean < 1:
        return rate
    probits = ndtri(np.clip(index, 1e-9, 1 - 1e-9))

    def above_mean(shift: float) -> tuple[float, float]:
        return float(ndtr(probits + shift).mean() - mean), float(normal_density(probits + shift).mean())

    shift = root_of(above_mean, float(ndtri(mean) - probits.mean()), -20, 20, within=1e-12)
    cycle = ndtr(probits + shift) - mean
    followed = np.clip(cycle @ (rate - mean) / max(cycle @ cycle, 1e-20), 0, 1)
    return np.asarray(mean + followed * cycle)


def _chance_limit(usual: Floats, obligors: Floats, rng: np.random.Generator) -> float:
    """The swing that a segment of this size seldom exceeds, if its true rates are the usual ones."""
    if not (defaults := float(np.mean(obligors * usual))):
        return 0.0
    monthly = np.asfortranarray(rng.poisson(defaults / 12, (SIMULATIONS, len(usual) + 12)))
    gaps = chance_gaps(usual * (1 - usual) / obligors, defaults=defaults, monthly=monthly)
    return float(np.quantile(volatility(gaps - gaps.mean(axis=1, keepdims=True)), BEYOND_CHANCE))
