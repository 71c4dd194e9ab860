"""The steps that several assets take to place loans in segments and in cohorts."""

from collections.abc import Iterable

from credit_pipeline._errors import DataError, suggestion
from credit_pipeline._months import Month
from credit_pipeline._project import SETTINGS_FILE
from credit_pipeline._settings import CROSS, WHOLE_BOOK, ExposureSettings, SegmentSettings, levels
from credit_pipeline._tables import table_contracts
from credit_pipeline.models.segments._sizes import bucket_names
from credit_pipeline.warehouse._database import Database, Table

_LONGEST_HISTORY = 200 * 12


def size_basis(db: Database, settings: SegmentSettings) -> str:
    """What gives a loan its size class: amount, annual_sales, or the tape's own column, size."""
    return settings.size_by or ("size" if db.table("loans").value("count(size)") else "amount")


def make_profiles(db: Database, settings: SegmentSettings) -> Table:
    """Make profiles, and loan_profiles, which gives one to each row of loans."""
    db.define("size_bucket")
    edges = list(map(float, settings.size_buckets))
    db.make_view(
        "sized_loans", size_by=size_basis(db, settings), size_edges=edges, size_names=bucket_names(edges)
    )
    profiles = db.make("profiles")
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
    db.make("loan_profiles")
    return profiles


def segment_profiles(db: Database, settings: SegmentSettings, more: Iterable[str] = ()) -> None:
    """Make profile_segments, for the segmentations in the settings and any more."""
    db.define("naics_sector")
    segmentations = sorted({*settings.with_parents, *(level for name in more for level in levels(name))})
    db.make("profile_segments", segmentations=segmentations, naics=settings.naics_sectors)


def segment_loans(db: Database, settings: SegmentSettings) -> None:
    make_profiles(db, settings)
    segment_profiles(db, settings)


def make_windows(db: Database, month: Month, *, every: int = 12, monthly: int = 0) -> Table:
    """A 12-month window ending every so many months back, and in each of the last `monthly` months."""
    db.make("snapshot_months")
    ends = {*range(0, _LONGEST_HISTORY, every), *range(monthly)}
    return db.make("windows", month_end=month.end, months_back=[12 + end for end in sorted(ends)])


def make_positions(db: Database, settings: ExposureSettings, month: Month, among: str = "loans") -> None:
    """The loans that are open on each of `days`, which the caller has made."""
    db.view("candidates", f"FROM {among}")
    db.define("annuity_balance")
    db.make("earlier_ids")
    db.make_view("positions", month_end=month.end, conversion_factor=settings.conversion_factor)


def prepare_cohorts(db: Database, settings: ExposureSettings, month: Month) -> None:
    """Make what cohorts needs, for `days` or any part of them."""
    db.make("profiled_loans")
    make_positions(db, settings, month, among="profiled_loans")


def make_cohorts(db: Database, settings: ExposureSettings, month: Month) -> None:
    """Make cohorts and defaulters for each of `days`."""
    prepare_cohorts(db, settings, month)
    db.make("cohorts")
    db.make("defaulters")
