"""The financial ratios of each statement, what became of its firm, and what the models may learn from."""

import math

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import PinnedModel, monthly_asset
from credit_pipeline.settings.pd import RatioSettings, StatementSettings
from credit_pipeline.sources.ratios import RULES, make_statement_ratios, read_model
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.yearly_statements import note_doubts
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(group="ratios", kinds=("defaults",), also=("ratio_rules",))
def ratios(
    db: Database,
    sources: Sources,
    statements: Table,
    cpi: Table,
    loans: Table,
    defaults: Table,
    default_events: Table,
    settings: RatioSettings,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not statements.count():
        notes.empty("no_statements", "There are no statements.")
        return None
    make_statement_ratios(db, settings)
    note_doubts(db, notes)
    db.make("ratios/statement_standing")
    db.make("ratios/firm_defaults")
    first, last = (None, None) if loans.count() else _span_of_events(sources, default_events, month, notes)
    table = db.make("ratios/ratios", month_end=month.end, events_from=first, events_until=last)
    for row in db.rows(f"FROM {db.make('ratios/ratio_rules')} ORDER BY rule"):
        notes.count(f"ratio_{row['rule']}", row["statements"], "statement", RULES[row["rule"]])
    if statements.value("count(DISTINCT upper(currency))") > 1:
        notes.warn(
            "statement_currencies",
            "The statements are in several currencies, and are not converted, so their sizes do not compare.",
        )
    return table


@monthly_asset(group="ratios", also=("last_refit",))
def pd_sample(
    db: Database, ratios: Table, cpi: Table, settings: StatementSettings, pinned: PinnedModel, month: Month
) -> Table | None:
    """All that the fit and the validation need of the month, so that they cannot tell it themselves."""
    if pinned:
        _require_usable(pinned, str(settings.pinned_model), cpi, month)
    if not ratios.count():
        return None
    known_by = settings.last_refit(month).end
    db.view("last_refit", f"SELECT DATE '{known_by}' AS known_by")
    return db.make_view("ratios/pd_sample", known_by=known_by)


def _require_usable(text: str, label: str, cpi: Table, month: Month) -> None:
    model = read_model(text, label)
    if model.known_by > month.end:
        raise DataError(
            f"{label} was fitted on what was known by {model.known_by}, which is after {month}.\n"
            "Pin an earlier model for this month, or set statements.pinned_model to null."
        )
    here = cpi.value(f"CAST(arg_max(cpi, period) FILTER (period <= DATE '{model.last_filing}') AS DOUBLE)")
    deflates = "log_real_assets" in model.inputs
    if deflates and model.cpi and not math.isclose(here or 0, model.cpi, rel_tol=0.02):
        raise DataError(
            f"{label} deflates assets by a price index that stood at {model.cpi:g} on {model.last_filing}, "
            f"and this project {f'has {here:g}' if here else 'has none'} for that day.\n"
            "Add that index as the source of cpi, or set statements.pinned_model to null."
        )


def _span_of_events(
    sources: Sources, events: Table, month: Month, notes: Notes
) -> tuple[str | None, str | None]:
    """The first and the last day on which every source of defaults would have shown a firm's."""
    if not events.count("borrower_id IS NOT NULL"):
        return None, None
    delivering = [source for source in sources if source.typed]
    if not (start := max(source.history_start or "" for source in delivering)):
        first = Month.of(events.value("min(default_date)"))
        start = f"{first}-01"
        notes.note(
            "history_start_assumed",
            "No source of defaults states history_complete_from, so the PD model learns only from "
            f"statements filed since {first}, the month of the first default.",
        )
    return start, min(str(month.end), *(source.latest_date for source in delivering))
