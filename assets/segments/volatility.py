"""Cohorts that start every month or quarter, and how far each segment's rate strays from its index."""

import pandas
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import load_rows, monthly_asset
from credit_pipeline.models.segments.swings import excess_swings
from credit_pipeline.models.segments.volatility import MONTHS, rank_by_volatility
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.settings.segments import ThinSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.segments.cohorts import Cohorts, make_windows


@monthly_asset(group="segments", also=("monthly_counts",))
def quarterly_counts(
    db: Database,
    loans: Table,
    defaults: Table,
    profiled_loans: Table,
    exposure: ExposureSettings,
    month: Month,
) -> Table | None:
    windows = make_windows(db, month, every=3, monthly=MONTHS)
    if not windows.count("usable"):
        return None
    cohorts = Cohorts(db, db.view("days", f"FROM {windows} WHERE usable"), exposure, month)
    months_ago = {day: month.since(Month.of(day).plus(12)) for day in cohorts.days}  # that each window ended
    cohorts.count("monthly_counts", [day for day in cohorts.days if months_ago[day] < MONTHS], by_size=True)
    return cohorts.count("quarterly_counts", [day for day in cohorts.days if months_ago[day] % 3 == 0])


@monthly_asset(group="segments", also=("size_index", "default_swings"))
def default_volatility(
    db: Database, quarterly_counts: Table, default_index: Table, thin: ThinSettings, seed: int, notes: Notes
) -> DataFrame | None:
    index = db.make("segments/size_index")
    rates = db.make("segments/indexed_rates").frame()
    if default_index.count():
        _note_gaps(index, notes)
    if rates.empty:
        notes.absent(
            "no_default_volatility",
            "There is no default volatility. It needs a year of default history on a loan tape, and an "
            "industry, a state or another column to segment by.",
        )
        return None
    if not default_index.count():
        notes.note(
            "index_from_book",
            "There is no default_index source, so the index is the book's own rate for each size class.",
        )
    table = pandas.concat(
        rank_by_volatility(rows, min_obligors=thin.min_obligors, seed=seed).assign(segmentation=name)
        for name, rows in rates.groupby("segmentation")
    )
    what = "too thin, or short of months, to rank by default volatility"
    notes.count("volatility_unranked", table["rank"].isna().sum(), "segment", what)
    ranked = rates.merge(table.loc[table["rank"].notna(), ["segmentation", "segment"]])
    swings = [
        excess_swings(rows, seed=seed).assign(segmentation=name)
        for name, rows in ranked.groupby("segmentation")
    ]
    load_rows(db, "default_swings", swings)
    return table


def _note_gaps(index: Table, notes: Notes) -> None:
    """Say which sizes and months the delivered default index lacks."""
    for source, stand_in in (("overall_index", "its index for all sizes"), ("book", "the book's own rate")):
        if sizes := index.value(f"list_sort(list(DISTINCT size) FILTER (index_source = '{source}'))"):
            notes.warn(
                "index_size_missing",
                f"The default index has nothing for the size {', '.join(sizes)} in the last {MONTHS} "
                f"months, so default volatility is measured against {stand_in}.",
            )
    notes.count(
        "index_month_missing",
        index.value("count(DISTINCT period) FILTER (default_rate IS NULL)"),
        "month",
        "missing from the default index, so left out of default volatility",
        warning=True,
    )
