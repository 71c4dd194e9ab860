"""credit-pipeline score"""

import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import printable
from credit_pipeline.cli._options import ProjectOption, PublishedOption, ReadOption
from credit_pipeline.cli._published import chosen_revision
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import as_text_cell, counted

if TYPE_CHECKING:
    from pandas import DataFrame

    from credit_pipeline.warehouse.database import Database

_COLUMNS = ["pd_1y", "pd_5y", "grade", "pd_1y_challenger"]


def score(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Financial statements. It needs no outcomes.")],
    month: PublishedOption = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Add each ratio, its percentile and its contributions.")
    ] = False,
    assignments: ReadOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Print each statement's PDs and grade as CSV, by the project's model."""
    from credit_pipeline.cli._answers import print_notes
    from credit_pipeline.models.pd.model import ALL_INPUTS
    from credit_pipeline.settings.project import load_settings
    from credit_pipeline.sources.contracts import load_contracts
    from credit_pipeline.sources.plain_table import read_options
    from credit_pipeline.sources.ratios import (
        RULES,
        make_statement_ratios,
        missing_inputs,
        period_and_unit_notes,
        read_model,
    )
    from credit_pipeline.sources.scoring import read_statements
    from credit_pipeline.warehouse.database import Database

    opened = Project.open(project)
    with Database() as db:
        label = _open_model(db, opened, month)
        model = read_model(db.table("pd_model").value("min(document)"), label)
        notes = read_statements(db, file, load_contracts(opened), read_options(assignments or ()))
        given = {name: db.table(name) for name in ("scored", "known_statements")}
        db.view("statements", f"FROM {db.make_view('ratios/scored_statements', **given)}")
        make_statement_ratios(db, load_settings(opened).ratios)
        notes += period_and_unit_notes(db)
        key = "borrower_id, period_end, filed_date"
        ratios = db.view(
            "in_order",
            f"SELECT borrower_id, period_end, excluded, {', '.join(ALL_INPUTS)} FROM statement_ratios "
            f"JOIN (SELECT {key}, _row FROM scored) USING ({key}) ORDER BY _row",
        ).frame()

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
        if shared := db.table("statements").value("count(DISTINCT borrower_id) FILTER (source <> 'scored')"):
            notes.append(
                f"{counted(shared, 'id')} also in the project, whose other years give the growth. "
                "If they are other firms, give them other ids."
            )
        if len(model.scorecards) == 1:
            notes.append(
                f"The model is fitted at {counted(model.horizon, 'year')}. The other PD assumes a constant "
                "hazard."
            )
        print_notes([f"{label}, fitted on what was known by {model.known_by}.", *notes])
        _write(db, table)


def _write(db: "Database", table: "DataFrame") -> None:
    """By DuckDB's writer, which is ten times as fast as Python's. The id is the only text of the user's."""
    db.load("scores", table.assign(borrower_id=table.borrower_id.map(as_text_cell)))
    rows = db.connection.sql("SELECT * REPLACE (CAST(period_end AS DATE) AS period_end) FROM scores")
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        rows.write_csv(str(path := Path(scratch) / "scores.csv"))
        with path.open(encoding="utf-8", newline="") as text:
            sys.stdout.writelines(map(printable, text) if sys.stdout.isatty() else text)


def _open_model(db: "Database", project: Project, month: str | None) -> str:
    """Make the month's pd_model, known_statements and cpi, and give a name for its model."""
    from credit_pipeline.warehouse.store import Store

    store = Store(project.warehouse)
    revision = chosen_revision(store, month)
    for view, asset in (("pd_model", "pd_model"), ("known_statements", "statements"), ("cpi", "cpi")):
        if asset in revision.manifests:
            db.view(view, f"FROM {store.relation(revision.manifests[asset].output.tables[asset])}")
    if "pd_model" not in revision.manifests or not db.table("pd_model").count():
        raise DataError(
            f"{revision.month} has no PD model. It needs a source of statements with enough defaults, or a "
            "pinned model, and then a run. The month's report says what was lacking."
        )
    return f"The PD model of {revision.month}"
