"""From a month's tables to the state of the credit cycle, and to the outlook for next year."""

from dataclasses import fields

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.predictive.cycle import CycleState
from credit_pipeline.models.predictive.posterior import History
from credit_pipeline.warehouse.database import Database


def whole_book(default_counts: DataFrame) -> DataFrame:
    return default_counts[default_counts.segmentation == WHOLE_BOOK].sort_values("period")


def history_of(cohorts: DataFrame, today: Month) -> History:
    """From the rows of `whole_book`. Times are in years, and a cohort that ends today has 0."""
    years = np.array([Month.parse(period).since(today) / 12 for period in cohorts.period])
    return History(cohorts.defaults.to_numpy(float), cohorts.obligors.to_numpy(float), years)


def cycle_today(db: Database) -> CycleState:
    """From the table credit_cycle, whose last row is of the month itself."""
    [row] = db.rows("FROM credit_cycle ORDER BY period DESC LIMIT 1")
    return CycleState(*(row[field.name] for field in fields(CycleState)))
