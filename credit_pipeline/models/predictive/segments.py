"""Each segment's default rate in its next period, from its own counts."""

from typing import Any

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.predictive.posterior import History, posterior_of


def forecast_segments(counts: DataFrame, *, confidence: float) -> DataFrame:
    """The predictive distribution of each segment's default rate, among as many obligors as it last had.

    Args:
        counts: A row for each `segment` and `period`, with `obligors` above 0, `defaults`, and the period's
            `time`, by which one period after another is 1 later.
        confidence: The level of `upper`, in (0, 1).

    Returns:
        A row for each segment. `default_rate` is the mean. `upper` is the lowest rate that is exceeded with a
        probability of 1 − confidence or less, binomial noise included.
    """
    segments = counts.sort_values("time").groupby("segment")
    return DataFrame([{"segment": name} | _forecast(rows, confidence) for name, rows in segments])


def _forecast(rows: DataFrame, confidence: float) -> dict[str, Any]:
    history = History(*(np.asarray(rows[name], float) for name in ("defaults", "obligors", "time")))
    posterior, obligors = posterior_of(history), int(history.obligors[-1])
    forecast = posterior.forecast()
    return {
        "default_rate": forecast.default_rate,
        "upper": forecast.most_defaults(obligors, confidence) / obligors,
        "obligors": obligors,
        "periods": len(rows),
        "last_period": rows.period.iloc[-1],
        "last_rate": history.defaults[-1] / obligors,
        "asset_correlation": posterior.correlation,
        "persistence": posterior.persistence,
        "prior_weight": posterior.prior_weight,
    }
