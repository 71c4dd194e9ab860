"""A file of financial statements, scored by a published month's PD model."""

from dataclasses import dataclass
from pathlib import Path

from pandas import DataFrame, concat
from pyarrow import RecordBatch

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.models.pd.model import ALL_INPUTS, PdModel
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
_BATCH = 32_768  # statements whose ratios are held at a time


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
        scored = db.table("scored")
        others = db.make("ratios/other_years", scored=scored, known_statements=db.table("known_statements"))
        db.view("statements", f"FROM {db.make_view('ratios/scored_statements', scored=scored)}")
        ratios = make_statement_ratios(db, load_settings(month.project).ratios, streamed=True)
        notes += period_and_unit_notes(db)
        shared = others.value("count(DISTINCT borrower_id)")
        columns = "_row, borrower_id, CAST(period_end AS TIMESTAMP) AS period_end, excluded"
        # With a WHERE, DuckDB would expect few rows and hold them all to join them.
        rows = db.connection.sql(f"SELECT {columns}, {', '.join(ALL_INPUTS)} FROM {ratios}")
        batches = [_scored(model, each, explain) for each in rows.to_arrow_reader(_BATCH)]
    scores = concat(batches)
    batches.clear()
    scores = scores.sort_values("_row", ignore_index=True)

    if (blank := scores[model.inputs].all(axis=1)).all():
        raise DataError(
            f"{file}: no statement gives any of the model's inputs, which are {', '.join(model.inputs)}."
        )
    table = scores.drop(columns=["_row", "raised", *model.inputs, *(() if explain else ("excluded",))])
    table[_COLUMNS] = table[_COLUMNS].mask(blank)
    counts = {
        RULES[f"excluded_{why}"] + ", but scored": n
        for why, n in scores.excluded[~blank].value_counts().sort_index().items()
    }
    counts |= {
        "with none of the model's inputs, so with no score": blank.sum(),
        "with a five-year PD raised to the one-year PD": scores.raised.sum(),
    }
    notes += [f"{counted(number, 'statement')} {what}." for what, number in counts.items() if number]
    notes += missing_inputs(scores.loc[~blank, model.inputs], "statement")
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


def _scored(model: PdModel, batch: RecordBatch, explain: bool) -> DataFrame:
    """What is kept of some statements. Under the name of each input is whether it is missing."""
    ratios = batch.filter(batch["_row"].is_valid()).to_pandas()  # a copy, so that the batch can be let go
    parts = [
        ratios[["_row", "borrower_id", "period_end"]],
        model.score(ratios)[[*_COLUMNS, "raised"]],
        ratios.excluded,
        ratios[model.inputs].isna(),
    ]
    if explain:
        parts += (rows.add_prefix(f"{name}_") for name, rows in model.explain(ratios).items())
    return concat(parts, axis=1)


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
