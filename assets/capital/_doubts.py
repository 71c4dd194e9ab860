"""Which figures of capital rest on a correlation that the history does not support."""

from typing import Any

from pandas import DataFrame

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.core.text import counted
from credit_pipeline.models.capital.registry import capital_model
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

#: Segments in doubt put the book in doubt if they have this share of its exposure, plain or weighted.
_MATERIAL_SHARE = 0.25


def with_remarks(db: Database, capital: Table, notes: Notes) -> Table:
    """The table with the doubt about each model, and a warning for each headline that has one."""
    method = db.table("correlations_in_use").value("min(method)")
    doubted = db.rows(f"FROM {db.make('capital/estimates_in_doubt', method=method or '')}")
    by_role = {role: _reason([row for row in doubted if row["role"] == role]) for role in ("book", "sectors")}
    models = db.rows(f"FROM {capital} ORDER BY model")
    # The boost sets a level of its own, unless it finds nothing to raise.
    is_unboosted = not db.table("correlations_in_use").count("boosted_correlation <> asset_correlation")
    affected = ("calibrated", "boosted") if is_unboosted else ("calibrated",)
    entries = (capital_model(row["model"]) for row in models)
    remarks = {model.name: by_role[model.role] for model in entries if model.correlations in affected}
    shown = {row["headline"]: remarks.get(row["model"]) for row in models}
    if reason := shown.get("calibrated"):
        which = "Calibrated and boosted capital are" if shown.get("boosted") else "Calibrated capital is"
        notes.warn("headline_in_doubt", f"{which} in doubt. {reason}")
    elif reason := shown.get("boosted"):
        notes.warn("headline_in_doubt", f"Boosted capital is in doubt. {reason}")
    db.load("remarks", DataFrame(list(remarks.items()), columns=["model", "remark"], dtype="string"))
    return db.view(
        "remarked",
        f"SELECT own.* REPLACE (remarks.remark AS remark) FROM {capital} AS own "
        "LEFT JOIN remarks USING (model)",
    )


def _reason(estimates: list[dict[str, Any]]) -> str | None:
    share, weight = (sum(row[name] for row in estimates) for name in ("share", "weight"))
    if round(max(share, weight), 12) < _MATERIAL_SHARE:
        return None
    first = estimates[0]
    whose = "the whole book" if first["segmentation"] == WHOLE_BOOK else f'"{first["segment"]}"'
    text = f"For the correlation of {whose}, {first['remark']}."
    if len(estimates) > 1:
        text += f" The table correlations has remarks on {counted(len(estimates) - 1, 'more estimate')}."
    return text if round(share, 2) == 1 else f"{text} That concerns {share:.0%} of the exposure."
