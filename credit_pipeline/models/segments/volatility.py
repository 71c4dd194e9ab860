"""Default volatility (WAIN Street, 2014): how far a segment's default rate strays from an index."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame
from scipy.special import pdtr

from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Floats, Integers

MONTHS = 36
SIMULATIONS = 500


def excesses(gaps: Floats) -> tuple[Floats, Floats, Floats]:
    """How often, and by how much, a default rate lies above and below its index.

    Args:
        gaps: Shape (..., months). The segment's default rate less the index, as fractions.

    Returns:
        Three arrays of shape (...): the share p of months above the index, p × the mean gap above, and (1 −
        p) × the mean gap below. A month with no gap counts in 1 − p. A side with no months gives 0.

    Source:
        WAIN Street (2014), "Business Default Volatility".
    """
    months = gaps.shape[-1]
    above, below = (gaps > 0).sum(axis=-1, dtype=np.int32), (gaps < 0).sum(axis=-1, dtype=np.int32)
    high, low = np.maximum(gaps, 0).sum(axis=-1), np.minimum(gaps, 0).sum(axis=-1)
    return above / months, high / months, (1 - above / months) * low / np.maximum(below, 1)


def volatility(gaps: Floats) -> Floats:
    """Default volatility: the root of the sum of the squares of the two expected excesses.

    Args:
        gaps: Shape (..., months). The segment's default rate less the index, as fractions.

    Returns:
        Shape (...). The volatility, 0 or more, in the unit of the gaps.

    Source:
        WAIN Street (2014), "Business Default Volatility".
    """
    _, high, low = excesses(gaps)
    return np.hypot(high, low)


def chance_gaps(variance: Floats, *, defaults: float, monthly: NDArray[np.integer]) -> Floats:
    """The monthly gaps that chance alone makes, with a row for each simulated segment.

    `variance` is that of each month's gap, and `defaults` is how many a year would have. `monthly` has each
    simulated segment's Poisson defaults, from twelve months earlier. A default stays in the trailing rate for
    twelve months, so chance makes long swings that do not cancel.
    """
    trailing = monthly[:, 1:]
    for months in 1, 2:  # sums over two months, then over four
        trailing = trailing[:, months:] + trailing[:, :-months]
    trailing = trailing[:, 8:] + trailing[:, 4:-4] + trailing[:, :-8]
    return np.asarray((trailing - defaults) * np.sqrt(variance / defaults))


def _noise(variance: Floats, defaults: float, seed: int) -> tuple[float, float]:
    """The mean and the 95th percentile of the volatility of a segment that is just like its index.

    The simulated months take evenly spaced percentiles of the Poisson distribution, in a random order. That
    is quicker than drawing each, and steadier where defaults are rare.
    """
    if not defaults:
        return 0.0, 0.0
    order, mean = _shuffled(len(variance) + 12, seed), defaults / 12
    counts = np.arange(max(mean - 6 * mean**0.5, 0) // 1, mean + 6 * mean**0.5 + 6)
    months = np.rint(pdtr(counts, mean) * order.size).astype(int)  # with so many defaults or fewer
    months[1:] -= months[:-1]
    in_order = counts.astype(np.int32).repeat(months)
    noise = np.sort(volatility(chance_gaps(variance, defaults=defaults, monthly=in_order.take(order).T)))
    return float(noise.sum() / SIMULATIONS), float(
        np.interp(0.95 * (SIMULATIONS - 1), np.arange(SIMULATIONS), noise)
    )


@lru_cache(40)
def _shuffled(months: int, seed: int) -> Integers:
    return np.random.default_rng(seed).permutation(months * SIMULATIONS).reshape(months, SIMULATIONS)


def rank_by_volatility(rates: DataFrame, *, min_obligors: int, seed: int, months: int = MONTHS) -> DataFrame:
    """Rank segments by how far their default rates stray from an index.

    Args:
        rates: A row for each `segment` and monthly `period`, with its `default_rate` and `index_rate`. With
            `obligors` and the binomial `variance` of each gap, a segment also gets a noise floor, and can be
            found too thin to rank.
        min_obligors: The fewest borrower-years that earn a rank.
        seed: Fixes the random draws.
        months: The length of a whole history. A shorter one gets a remark.

    Returns:
        A row for each segment, the most volatile first, with `default_volatility`, its parts, `rank` and
        `remark`. One with under five sixths of the longest history has no rank. `noise_floor` and
        `noise_limit` are the mean and the 95th percentile of what chance alone would give.

    Source:
        WAIN Street (2014), "Business Default Volatility". The noise floor is ours.
    """
    rates = rates.sort_values(["segment", "period"])
    # A weighted index differs from an equal rate in the last digit, which must not put a month on one side.
    gaps = np.round((rates.default_rate - rates.index_rate).to_numpy(float), 14)
    own, index = rates.default_rate.to_numpy(float), rates.index_rate.to_numpy(float)
    sized = "obligors" in rates
    obligors, variance = (rates[c].to_numpy(float) if sized else index for c in ("obligors", "variance"))
    segments = rates.groupby("segment").indices
    longest = max(map(len, segments.values()))

    def measure(rows: Any) -> dict[str, Any]:
        share, high, low = excesses(gaps[rows])
        found = {
            "default_volatility": float(np.hypot(high, low)),
            "months": len(rows),
            "share_above": float(share),
            "excess_high": float(high),
            "excess_low": float(low),
            "default_rate": own[rows].sum() / len(rows),
            "index_rate": index[rows].sum() / len(rows),
        }
        remarks = []
        if len(rows) < months:
            remarks.append(f"the history is short: {counted(len(rows), 'month')} of {months}")
        ranked = 6 * len(rows) >= 5 * longest
        if sized:
            expected = float((obligors[rows] * index[rows]).sum() / len(rows))
            found["noise_floor"], found["noise_limit"] = _noise(variance[rows], expected, seed)
            found["obligors"] = obligors[rows].sum() / len(rows)
            if (years := int(obligors[rows].sum() // 12)) < min_obligors:
                remarks.append(f"the history is thin: {counted(years, 'borrower-year')}")
                ranked = False
        return found | {"ranked": ranked, "remark": "; ".join(remarks) or None}

    table = DataFrame([{"segment": name} | measure(rows) for name, rows in segments.items()])
    contenders = table.default_volatility.where(table.pop("ranked")).round(14)
    table.insert(2, "rank", contenders.rank(ascending=False, method="min").astype("Int64"))
    order = table.assign(size=-table.default_volatility.round(14)).sort_values(["rank", "size", "segment"])
    return table.loc[order.index]
