"""The steps that several assets take to place loans in segments and in cohorts."""

from collections.abc import Iterable

from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK, levels
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.models.segments.sizes import bucket_names
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.warehouse.database import Database, Table

_MOST_MONTHS_BACK = 200 * 12


def size_basis(db: Database, settings: SegmentSettings) -> str:
    """What gives a loan its size class: amount, annual_sales, or the tape's own column, size."""
    return settings.size_by or ("size" if db.table("loans").value("count(size)") else "amount")


def segment_loans(db: Database, settings: SegmentSettings, more: Iterable[str] = ()) -> None:
    """Place the loans in the segmentations of the settings, and in any `more`.

    A profile is one combination of the columns that a book can be segmented by. This makes profiles,
    loan_profiles, which gives one to each row of loans, and profile_segments, which gives each its segments.
    """
    edges = list(map(float, settings.size_buckets))
    db.make_view(
        "segments/sized_loans",
        size_by=size_basis(db, settings),
        size_edges=edges,
        size_names=bucket_names(edges),
    )
    profiles = db.make("segments/profiles")
    known = {c.name for c in table_contracts()["loans"].columns if c.is_segment}
    known |= set(profiles.value("flatten(list(DISTINCT map_keys(attributes)))") or ())
    for name in settings.segmentations:
        for column in name.split(CROSS):
            if column not in (WHOLE_BOOK, *known) and profiles.count():
                raise DataError(
                    f'{SETTINGS_FILE} segments by "{column}", which no loan source has. '
                    f"{suggestion(column, known)}\n"
                    "A column of your own needs tags: [segment] in the source's contract."
                )
    db.make("segments/loan_profiles")
    segmentations = sorted({*settings.with_parents, *(level for name in more for level in levels(name))})
    db.make("segments/profile_segments", segmentations=segmentations, naics=settings.naics_sectors)


def make_windows(db: Database, month: Month, *, every: int = 12, monthly: int = 0) -> Table:
    """12-month windows: one ends every so many months back, and one in each of the last `monthly`."""
    db.make("quality/snapshot_months")
    ends = {*range(0, _MOST_MONTHS_BACK, every), *range(monthly)}
    return db.make("segments/windows", month_end=month.end, months_back=[12 + end for end in sorted(ends)])


def make_positions(db: Database, loans: Table, days: Table, settings: ExposureSettings, month: Month) -> None:
    """Make positions: those of the loans that are open on each of the days."""
    db.make("segments/earlier_ids")
    given = {"candidates": loans, "days": days, "conversion_factor": settings.conversion_factor}
    db.make_view("segments/positions", month_end=month.end, **given)


def make_cohorts(
    db: Database, days: Table, settings: ExposureSettings, month: Month, profiled: Table | None = None
) -> None:
    """Make cohorts and defaulters for each of the days. `profiled` is profiled_loans, if it covers them."""
    make_positions(db, profiled or db.make("segments/profiled_loans", days=days), days, settings, month)
    db.make("segments/cohorts")
    db.make("segments/defaulters", days=days)
