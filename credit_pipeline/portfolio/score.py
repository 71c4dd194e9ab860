"""A file of financial statements, scored by a published month's PD model."""

from dataclasses import dataclass
from pathlib import Path

from pandas import DataFrame

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.models.pd.model import ALL_INPUTS
from credit_pipeline.settings.project import load_settings
from credit_pipeline.sources.contracts import load_contracts
from credit_pipeline.sources.ratios import (
    RULES,
    make_statement_ratios,
    missing_inputs,
    period_and_unit_notes,
    read_model,
)
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.scoring import read_statements
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.published_month import PublishedMonth

_COLUMNS = ["pd_1y", "pd_5y", "grade", "pd_1y_challenger"]


@dataclass(frozen=True)
class Scores:
    table: DataFrame  # borrower_id, period_end, the PDs and the grade, in the order of the file
    notes: list[str]


def score(
    month: PublishedMonth, file: Path, *, explain: bool = False, read_options: ReadOptions | None = None
) -> Scores:
    """The file needs no outcomes. `explain` adds each ratio, its percentile and its contributions."""
    label = f"The PD model of {month.revision.month}"
    with Database() as db:
        _open_model(db, month)
        model = read_model(db.table("pd_model").value("min(document)"), label)
        notes = read_statements(db, file, load_contracts(month.project), read_options or ReadOptions())
        given = {name: db.table(name) for name in ("scored", "known_statements")}
        db.view("statements", f"FROM {db.make_view('ratios/scored_statements', **given)}")
        make_statement_ratios(db, load_settings(month.project).ratios)
        notes += period_and_unit_notes(db)
        key = "borrower_id, period_end, filed_date"
        ratios = db.view(
            "in_order",
            f"SELECT borrower_id, period_end, excluded, {', '.join(ALL_INPUTS)} FROM statement_ratios "
            f"JOIN (SELECT {key}, _row FROM scored) USING ({key}) ORDER BY _row",
        ).frame()
        shared = db.table("statements").value("count(DISTINCT borrower_id) FILTER (source <> 'scored')")

    scores = model.score(ratios)
    table = ratios[["borrower_id", "period_end"]].join(scores[_COLUMNS])
    if (blank := scores.missing_inputs == len(model.inputs)).all():
        raise DataError(
            f"{file}: no statement gives any of the model's inputs, which are {', '.join(model.inputs)}."
        )
    table[_COLUMNS] = table[_COLUMNS].mask(blank)
    if explain:
        table = table.assign(excluded=ratios.excluded)
        for name, rows in model.explain(ratios).items():
            table = table.join(rows.add_prefix(f"{name}_"))
    counts = {
        RULES[f"excluded_{why}"] + ", but scored": n
        for why, n in ratios.excluded[~blank].value_counts().sort_index().items()
    }
    counts |= {
        "with none of the model's inputs, so with no score": blank.sum(),
        "with a five-year PD raised to the one-year PD": scores.raised.sum(),
    }
    notes += [f"{counted(number, 'statement')} {what}." for what, number in counts.items() if number]
    notes += missing_inputs(model, ratios[~blank], "statement")
    if shared:
        notes.append(
            f"{counted(shared, 'id')} also in the project, whose other years give the growth. "
            "If they are other firms, give them other ids."
        )
    if len(model.scorecards) == 1:
        notes.append(
            f"The model is fitted at {counted(model.horizon, 'year')}. The other PD assumes a constant "
            "hazard."
        )
    return Scores(table, [f"{label}, fitted on what was known by {model.known_by}.", *notes])


def _open_model(db: Database, month: PublishedMonth) -> None:
    """Make the month's pd_model, known_statements and cpi."""
    revision = month.revision
    for view, asset in (("pd_model", "pd_model"), ("known_statements", "statements"), ("cpi", "cpi")):
        if asset in revision.manifests:
            db.view(view, f"FROM {month.store.relation(revision.manifests[asset].output.tables[asset])}")
    if "pd_model" not in revision.manifests or not db.table("pd_model").count():
        raise DataError(
            f"{revision.month} has no PD model. It needs a source of statements with enough defaults, or a "
            "pinned model, and then a run. The month's report says what was lacking."
        )
