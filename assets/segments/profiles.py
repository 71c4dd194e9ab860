"""Placing the loans in segments.

A profile is one combination of the values that the book is segmented by. Large joins carry only its number.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.segments.sizes import bucket_names
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.sources.fields import is_added
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

# Default volatility is measured by the first three, and migration by the last, whatever the settings list.
_ALWAYS = ("industry", "state", "size", "rating")


@monthly_asset(group="segments", also=("profiles", "profile_segments"))
def profiled_loans(
    db: Database, loans: Table, settings: SegmentSettings, month: Month, notes: Notes
) -> Table:
    spans = db.make_view("segments/loan_spans")
    [filled] = db.rows(f"""
        SELECT count(*) AS loans, count(industry) AS industry, count(state) AS state, count(size) AS size
        FROM {spans}
    """)
    crossed = (column for name in settings.segmentations for column in name.split(CROSS))
    columns = list(dict.fromkeys([*_ALWAYS, *crossed]))
    if filled["loans"]:
        _require_columns(spans, columns)

    basis = settings.size_by or ("size" if filled["size"] else "amount")
    edges = list(map(float, settings.size_buckets))
    sized = db.make_view(
        "segments/sized_loans", size_by=basis, size_edges=edges, size_names=bucket_names(edges)
    )
    if filled["loans"] and basis != "size":
        measure = "the amount granted" if basis == "amount" else "the borrower's annual sales"
        names = ", ".join(bucket_names(settings.size_buckets))
        notes.note("size_classes", f"A loan's size class is by {measure}: {names}.")

    numbered = _number_profiles(db, sized, columns)
    mapped = [column for column in ("industry", "state") if filled[column]]
    for_volatility = [*mapped, CROSS.join(mapped)] if mapped else []
    segments = db.make_view(
        "segments/labelled_profiles",
        profile_labels=db.table("profile_labels"),
        columns=columns,
        segmentations=sorted({*settings.with_parents, *for_volatility}),
        listed=settings.with_parents,
        naics=settings.naics_sectors,
    )
    db.view("profile_segments", f"FROM {segments}")
    return db.make_view("segments/profiled_loans", numbered_loans=numbered, month_end=month.end)


def segments_of_loans(db: Database, month: Month) -> Table:
    """The listed segments of each performing loan and of its borrower, in the order of their key."""
    performing = db.make_view("segments/performing_profiles", month_end=month.end)
    loans = db.arrow(f"FROM {performing} ORDER BY loan_id")
    listed = "FROM profile_segments WHERE is_listed ORDER BY profile, segmentation"
    segments = db.arrow(f"SELECT segmentation, segment {listed}")
    # Every profile has a row in each segmentation, so the rows are found by counting, with no join or sort.
    each = len(segments["segmentation"].unique())
    own, largest = (
        (loans[name].to_numpy().astype(np.int32)[:, None] * each + np.arange(each, dtype=np.int32)).ravel()
        for name in ("profile", "borrower_profile")
    )
    loan = np.arange(len(loans), dtype=np.int32).repeat(each)
    picked = {
        "loan_id": (loan, loans["loan_id"]),
        "borrower_id": (loan, loans["borrower_id"]),
        "segmentation": (own, segments["segmentation"]),
        "segment": (own, segments["segment"]),
        "borrower_segment": (largest, segments["segment"]),
    }
    columns = {
        name: pa.DictionaryArray.from_arrays(rows, values.combine_chunks())
        for name, (rows, values) in picked.items()
    }
    return replace(db.load("loan_segments", pa.table(columns)), is_sorted=True)


def _number_profiles(db: Database, loans: Table, columns: list[str]) -> Table:
    """The loans with their `profile`. It makes profiles, and profile_labels with their values."""
    # By number, since a column of the user's may have any name.
    label = {column: f"label_{place}" for place, column in enumerate(columns)}
    values = ", ".join(f"coalesce({_label(column)}, 'unknown') AS {label[column]}" for column in columns)
    labelled, labels = f"(SELECT *, {values} FROM {loans})", ", ".join(label.values())
    db.connection.execute(f"""
        CREATE TEMP TABLE profile_labels AS
        SELECT row_number() OVER (ORDER BY {labels}) - 1 AS profile, *, [{labels}] AS labels
        FROM (SELECT DISTINCT {labels} FROM {labelled})
    """)
    db.view(
        "profiles",
        f"SELECT profile, {label['size']} AS size, {label['rating']} AS rating FROM profile_labels",
    )
    return db.view("numbered_loans", f"FROM {labelled} JOIN profile_labels USING ({labels})")


def _standard_columns() -> set[str]:
    """Those that were added later are among the attributes, where a source has them."""
    return {c.name for c in table_contracts()["loans"].columns if c.is_segment and not is_added(c)}


def _label(column: str) -> str:
    """SQL for a loan's value of a column that the book is segmented by."""
    if column == "secured":
        return "CASE secured WHEN true THEN 'secured' WHEN false THEN 'unsecured' END"
    return identifier(column) if column in _standard_columns() else f"attributes[{literal(column)}]"


def _require_columns(terms: Table, columns: list[str]) -> None:
    known = _standard_columns()
    if own := [column for column in columns if column not in (WHOLE_BOOK, *known)]:
        known |= set(terms.value("flatten(list(DISTINCT map_keys(attributes)))") or ())
    for column in (column for column in own if column not in known):
        raise DataError(
            f'{SETTINGS_FILE} segments by "{column}", which no loan source has. '
            f"{suggestion(column, known)}\n"
            "A column of your own needs tags: [segment] in the source's contract."
        )
