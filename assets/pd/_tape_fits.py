"""The tape model's yearly fits as of a refit, as the rows of tape_model and tape_validation."""

import hashlib
import math
from dataclasses import replace
from typing import Any

import pyarrow as pa

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.models.pd.convergence import watch_convergence
from credit_pipeline.models.segments.grade_order import GradeOrder
from credit_pipeline.models.tape.model import TapeModel, completed, order_of_grades
from credit_pipeline.models.tape.validation import Trial, YearlyFit, thin_forecast, trial_by_chance
from credit_pipeline.models.threads import one_blas_thread
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.settings.pd import TapeSettings
from credit_pipeline.settings.pd_sources import TAPE
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.carrying import Carrier
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.manifest import Part
from credit_pipeline_assets.pd._tape_years import Span, Years, spans_of
from credit_pipeline_assets.pd.lender import _MANY_REWRITTEN
from credit_pipeline_assets.segments.cohorts import make_windows

#: The settings that a fit reads.
FIT_READS = ("pd", "tape", "segments", "rating_order", "seed")
_FEWEST_TESTED = 10  # defaults, for a row of pd_validation, or for a fit that is only made to be tested
_YOUNG_MONTHS = 24  # after the first fit, in which there is one every quarter
_REWRITTEN = (
    "The life tape's grades seem to have been rewritten after default: nearly all the loans of some grade "
    "have defaulted. Default rates by grade are then too low for the others, so the PD model from the tape "
    "was not held against them. Map the grade at origination as origination_rating."
)

Rows = list[dict[str, Any]]


def refit_day(db: Database, settings: TapeSettings, month: Month) -> Month:
    """The month of the last refit. While a history is short, each quarter adds much to it."""
    scheduled, quarter = settings.last_refit(month), _last_quarter(month)
    if quarter <= scheduled:
        return scheduled
    if not (start := make_windows(db, month, every=1).value("min(day) FILTER (usable)")):
        return scheduled
    enough = db.rows(f"""
        SELECT min(default_date) AS day FROM defaults
        WHERE default_date > DATE '{start}' AND default_date <= DATE '{month.end}'
        GROUP BY borrower_id ORDER BY day LIMIT 1 OFFSET {settings.min_defaults - 1}
    """)
    if not enough:
        return scheduled
    first = max(Month.of(start).plus(12), Month.of(enough[0]["day"]))
    return max(scheduled, min(quarter, _last_quarter(first.plus(_YOUNG_MONTHS))))


def make_fits(db: Database, loans: Table, settings: Settings, carrier: Carrier, day: Month) -> Table:
    """Make both tables from what was known by a month's end. The months between refits find them stored."""
    defaulted = f"count(DISTINCT borrower_id) FILTER (default_date <= DATE '{day.end}')"
    if db.table("defaults").value(defaulted) < settings.tape.min_defaults:
        return _load(db, [], [])
    if not loans.parts[1:]:  # a life tape, or few snapshots, whose one file is new in every month
        return _load(db, *_fit(db, settings, carrier, day, {}))
    spans = spans_of(carrier.store, loans.parts)

    def fit() -> dict[str, list[Part]]:
        _load(db, *_fit(db, settings, carrier, day, spans))
        names = ("tape_model", "tape_validation")
        return {name: [carrier.store.keep_rows(db.connection, f"FROM {name}")] for name in names}

    chosen = settings.model_dump(mode="json", include={*FIT_READS})
    for name, parts in carrier.tables([str(day), chosen, _history(db, spans, carrier, day)], fit).items():
        db.load(name, db.arrow(f"FROM {carrier.store.relation(parts)}"))
    return db.table("tape_model")


def pinned_row(db: Database, model: TapeModel) -> Table:
    row = _about(model) | {"pinned": True, "in_force": True, "gives_pds": True}
    return db.load("pinned_row", _typed(db, "tape_model", [row]))


def _last_quarter(month: Month) -> Month:
    return month.plus(-(month.end.month % 3))


def _history(db: Database, spans: dict[Part, Span], carrier: Carrier, day: Month) -> list[str]:
    """Hashes of all that a fit reads. A stored file of loans that is wholly before the day is not read."""
    cut = f"DATE '{day.end}'"

    def known(column: str) -> str:
        return f"CASE WHEN {column} <= {cut} THEN {column} END AS {column}"

    unread = "loss, exposure_at_default"
    hashes, queries = [], []
    for part, held in spans.items():
        rows = carrier.store.relation([part])
        if held.of_life:
            queries.append(f"""
                SELECT * EXCLUDE ({unread}, closed) REPLACE (
                    {known("closing_date")}, {known("default_date")},
                    defaulted AND coalesce(default_date <= {cut}, true) AS defaulted
                )
                FROM {rows} WHERE coalesce(as_of_date, origination_date) <= {cut}
            """)
        elif held.last <= day.end:
            hashes.append(part.content)
        elif held.first <= day.end:
            queries.append(f"FROM {rows} WHERE as_of_date <= {cut}")
    spells = f"SELECT loan_id, borrower_id, default_date, as_of_date, {known('rejoin_date')} FROM defaults"
    queries += [
        f"{spells} WHERE default_date <= {cut}",
        f"FROM borrower_changes WHERE as_of_date <= {cut}",
        "FROM loan_sources",
    ]
    return hashes + [str(db.rows(f"SELECT count(*), sum(hash(r)) FROM ({rows}) AS r")) for rows in queries]


def _fit(
    db: Database, settings: Settings, carrier: Carrier, day: Month, spans: dict[Part, Span]
) -> tuple[Rows, Rows]:
    with_history = "list(DISTINCT shape) FILTER (history_complete_from IS NOT NULL)"
    shapes = db.table("loan_sources").value(with_history) or []
    has_snapshots = any(shape != "life" for shape in shapes)
    windows = make_windows(db, day, every=1 if has_snapshots else 12)
    days = db.view("fitted_days", f"FROM {windows} WHERE usable")
    exits = db.make("pd/tape_exits", day=day.end) if has_snapshots else None
    columns, doubts = settings.pd.segmentation.split(CROSS), []
    if "rating" in columns and "life" in shapes and _has_rewritten_grades(db, day):
        columns.remove("rating")
        doubts.append(_REWRITTEN)
    rival, needed = CROSS.join(columns) or WHOLE_BOOK, settings.tape.min_defaults
    years = Years(Tape(db, settings.segments, settings.rating_order), carrier, day, days, rival, exits, spans)
    if not (counts := years.counts()):
        return [], []
    order = order_of_grades(counts, 0, settings.rating_order) if counts.defaults.any() else GradeOrder()
    if order.source == "defaults":  # a borrower of several loans was counted with the best of their grades
        years = replace(years, tape=replace(years.tape, rating_order=order.grades))
        counts = years.counts() or counts
    min_payoffs = math.inf if "life" in shapes and _has_undated_payoffs(db, day) else needed
    with one_blas_thread(), watch_convergence("the PD model from the tape", doubts.append):
        if not (fits := years.walk_forward(counts, needed, doubts.append)):
            return [], []
        fits[-1] = replace(fits[-1], model=completed(fits[-1].model, counts, min_payoffs=min_payoffs))
        trials = filter(None, [*fits[-1].trials, trial_by_chance(counts, fits, settings.seed)])
        if not fits[1:]:
            thin = thin_forecast(counts, min_defaults=_FEWEST_TESTED, rating_order=years.tape.rating_order)
            fits = [thin, *fits] if thin else fits
    doubts += filter(None, [order.doubt])
    rows = [_row(fit) | {"segmentation": rival} for fit in fits]
    rows[-1] |= {"in_force": True, "doubts": " ".join(doubts) or None}
    return rows, [_tested(trial, day) for trial in trials if trial.model.defaults >= _FEWEST_TESTED]


def _has_rewritten_grades(db: Database, day: Month) -> bool:
    """Grades that a life tape gave after the event would seem to have foreseen it."""
    known = db.view(
        "life_loans",
        f"SELECT rating, pd, default_date IS NOT NULL AS defaulted FROM loans WHERE as_of_date IS NULL "
        f"AND origination_date <= DATE '{day.end}' AND coalesce(default_date <= DATE '{day.end}', true)",
    )
    shares = db.make_view("pd/rewritten_ratings", life_loans=known)
    return bool(shares.count(f"field = 'rating' AND share > {_MANY_REWRITTEN}"))


def _has_undated_payoffs(db: Database, day: Month) -> bool:
    """A life tape that only marks loans as repaid has them all closing on its own date."""
    repaid = f"as_of_date IS NULL AND NOT defaulted AND closing_date <= DATE '{day.end}'"
    by_day = db.view("repaid", f"SELECT count(*) AS loans FROM loans WHERE {repaid} GROUP BY closing_date")
    return bool(by_day.value("2 * max(loans) > sum(loans)"))


def _load(db: Database, fits: Rows, tests: Rows) -> Table:
    db.load("tape_validation", _typed(db, "tape_validation", tests))
    return db.load("tape_model", _typed(db, "tape_model", fits))


def _typed(db: Database, name: str, rows: Rows) -> Any:
    """The rows with that table's columns and types."""
    return pa.Table.from_pylist(rows, db.arrow(table_contracts()[name].empty).schema)


def _about(model: TapeModel) -> dict[str, Any]:
    text = model.text()
    about = model.model_dump(include={"known_by", "borrower_years", "defaulted_borrowers"})
    return about | {"model_id": hashlib.sha256(text.encode()).hexdigest()[:16], "document": text}


def _row(fit: YearlyFit) -> dict[str, Any]:
    row = _about(fit.model) | {"pinned": False, "in_force": False, "gives_pds": False}
    for trial in fit.trials[-1:]:
        row |= {
            "gives_pds": trial.is_passed,
            "test": trial.test,
            "accuracy_ratio": trial.model.accuracy_ratio,
            "segment_accuracy_ratio": trial.segment.accuracy_ratio,
        }
    if not (later := fit.forecast):
        return row
    return row | {
        "next_borrowers": later.model.borrowers,
        "next_defaults": later.model.defaults,
        "next_long_run_defaults": later.long_run_defaults,
        "next_current_defaults": later.current_defaults,
        "next_accuracy_ratio": later.model.accuracy_ratio if later.model.defaults else None,
    }


def _tested(trial: Trial, day: Month) -> dict[str, Any]:
    ranking, ratio = trial.model, trial.model.accuracy_ratio
    first, last = (day.plus(12 * (year - 1)).end for year in trial.years)
    return ranking.tests() | {
        "model": TAPE.name,
        "test": trial.test,
        "horizon_years": 1,
        "accuracy_ratio": ratio,
        "lower": max(ratio - ranking.margin, -1),
        "upper": min(ratio + ranking.margin, 1),
        "statements": ranking.borrowers,
        "defaults": ranking.defaults,
        "first_filing": first,
        "last_filing": last,
    }
