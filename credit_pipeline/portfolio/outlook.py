"""From a month's tables to the state of the credit cycle, and to the outlook for next year."""

import json
from dataclasses import fields
from typing import Any

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.predictive.cycle import CycleState
from credit_pipeline.models.predictive.outlook import Outlook, for_a_book, outlook_of
from credit_pipeline.models.predictive.posterior import History, posterior_of
from credit_pipeline.warehouse.database import Database


def whole_book(default_counts: DataFrame) -> DataFrame:
    return default_counts[default_counts.segmentation == WHOLE_BOOK].sort_values("period")


def history_of(cohorts: DataFrame, today: Month) -> History:
    """From the rows of `whole_book`. Times are in years, and a cohort that ends today has 0.

    They are whole years, so that a history which has not changed gives the same outlook from month to month.
    """
    years = np.array([(Month.parse(period).since(today) + 6) // 12 for period in cohorts.period], float)
    return History(cohorts.defaults.to_numpy(float), cohorts.obligors.to_numpy(float), years)


def cycle_today(db: Database) -> CycleState:
    """From the table credit_cycle, whose last row is of the month itself."""
    [row] = db.rows("FROM credit_cycle ORDER BY period DESC LIMIT 1")
    return CycleState(*(row[field.name] for field in fields(CycleState)))


def as_stored(outlook: Outlook) -> dict[str, Any]:
    """Its columns of the table predictive_outlook."""
    return {
        "factor_quantiles": json.dumps(outlook.factors),
        "asset_correlation": outlook.correlation,
        "lgd_deviation": outlook.lgd_deviation,
        "lgd_rises": outlook.lgd_rises,
        "spread_factor": outlook.spread,
    }


def stored_outlook(db: Database) -> Outlook | None:
    """With the month's own correlation, which a changed book keeps. An earlier release's month has none."""
    for row in db.rows("FROM predictive_outlook"):
        factors = tuple(json.loads(row["factor_quantiles"]))
        return Outlook(
            factors,
            row["asset_correlation"],
            row["lgd_deviation"],
            row["lgd_rises"],
            row.get("spread_factor"),
        )
    return None


def past_outlook(db: Database, default_counts: DataFrame, *, until: str, start: Month) -> Outlook:
    """For the year after `start`, from the cohorts and the default_losses known by the end of `until`."""
    cohorts = whole_book(default_counts)
    history = history_of(cohorts[cohorts.period <= until], start)
    is_known = f"loss IS NOT NULL AND at_risk > 0 AND known_on <= DATE '{Month.parse(until).end}'"
    known_losses = db.table("default_losses").count(is_known)
    return outlook_of(history, for_a_book(posterior_of(history)), known_losses=known_losses)
