"""Each past year of the book, against a forecast from what was known at its start."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK, levels
from credit_pipeline.engine.asset import load_rows, monthly_asset
from credit_pipeline.models.capital.borrowers import ONE_SECTOR
from credit_pipeline.models.correlation.estimates import reestimate, why_none
from credit_pipeline.models.segments.rates import long_run_pds
from credit_pipeline.portfolio.backtest import FEWEST_YEARS, judge_year
from credit_pipeline.portfolio.book import BY_LOAN, Book
from credit_pipeline.settings.pd import PD_ORDER
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.segments.cohorts import make_positions, make_windows, segment_loans

_READS = ("segments", "exposure", "thin", "pd", "lgd", "correlation", "regulatory", "capital", "headline")


@monthly_asset(group="report", settings=(*_READS, "backtest"))
def backtest(
    db: Database,
    loans: Table,
    defaults: Table,
    default_counts: DataFrame,
    settings: Settings,
    month: Month,
    notes: Notes,
) -> Table | None:
    periods = sorted(default_counts.period[default_counts.segmentation == WHOLE_BOOK])
    years = periods[FEWEST_YEARS:]
    if not years or not db.connection.sql(f"FROM {make_windows(db, month)} WHERE usable LIMIT 1").fetchall():
        if loans.count():
            notes.absent(
                "no_backtest_history",
                f"There is no back-test. It needs more than {FEWEST_YEARS} years of the loans' own history.",
            )
        return None
    frozen = settings.backtest.calibrated_until
    if frozen and not periods[FEWEST_YEARS - 1] <= frozen < periods[-1]:
        notes.absent(
            "no_frozen_backtest",
            f"There is no back-test of the figures as calibrated until {frozen}. That needs {FEWEST_YEARS} "
            "years of history before it, and a year after.",
        )
        frozen = None
    db.make("report/default_losses")
    segment_loans(db, settings.segments)
    db.view(
        "past_loans",
        "SELECT loans.*, profile FROM loans JOIN loan_profiles AS p "
        "ON p.loan_id = loans.loan_id AND p.as_of_date IS NOT DISTINCT FROM loans.as_of_date",
    )
    table = load_rows(db, "backtest", list(_years(db, years, frozen, default_counts, settings, month)))
    if not table.count():
        notes.absent(
            "no_backtest_book",
            "There is no back-test. The tape has no book at the start of any year that could be tested.",
        )
    rolling = "model = 'basel' AND calibration = 'rolling'"
    notes.count(
        "backtest_loss_unknown",
        table.value(f"sum(unresolved) FILTER ({rolling})"),
        "default",
        "in the back-test with no known loss, so taken at the forecast LGD",
    )
    notes.count(
        "backtest_fallback_lgd",
        table.count(f"{rolling} AND lgd_source = 'fallback'"),
        "back-tested year",
        "with no loss known at the start, so forecast at lgd.fallback",
    )
    return table


def _years(
    db: Database, periods: list[str], frozen: str | None, counts: DataFrame, settings: Settings, month: Month
) -> Iterator[DataFrame]:
    known_by = cache(
        lambda until: _calibration(db, counts[counts.period <= until], Month.parse(until), settings)
    )
    scale = settings.pd.rating_scale
    for period in periods:
        start = Month.parse(period).plus(-12)
        days = db.view("days", f"FROM windows WHERE usable AND day = DATE '{start.end}'")
        make_positions(db, db.table("past_loans"), days, settings.exposure, month)
        db.make("segments/defaulters", days=days)
        loans = db.make(
            "report/past_book", day=start.end, ratings=list(scale), rating_pds=list(scale.values())
        ).frame()
        cutoffs = {"rolling": str(start)} | ({"frozen": frozen} if frozen and frozen <= str(start) else {})
        for calibration, until in cutoffs.items() if len(loans) else ():
            known = known_by(until)
            whole = _book(loans, known, settings)
            performing = whole.pd[whole.owner] < 1  # a PD of 1 is a default, as in the month's own book
            if not performing.any():
                continue
            book, held = whole.only(performing), loans[performing]
            yield judge_year(
                book,
                defaults=int(held.owner[held.defaulted].nunique()),
                loss=float(held.loss.sum() + (held.unresolved * book.lgd).sum()),
                regulatory=settings.headline.regulatory,
            ).assign(
                calibration=calibration,
                period=period,
                unresolved=int(held.unresolved.count()),
                lgd_source="lender" if held.lgd.notna().all() else known["lgd_source"],
            )


def _calibration(db: Database, counts: DataFrame, until: Month, settings: Settings) -> dict[str, Any]:
    """The segments' PDs, and the whole book's correlation and LGD, from what was known by then."""
    db.view("default_counts", f"FROM {db.load('past_counts', counts)}")
    rates = db.load(
        "past_pds",
        long_run_pds(db.make("segments/pooled_counts").frame(), min_obligors=settings.thin.min_obligors),
    )
    pds = (
        db.make("report/profile_pds", past_pds=rates, levels=levels(settings.pd.segmentation))
        .frame()
        .set_index("profile")
        .pd
    )
    whole = counts[counts.segmentation == WHOLE_BOOK].sort_values("period")
    history, correlation = (whole.defaults.to_numpy(), whole.obligors.to_numpy()), np.nan
    if not why_none(*history):
        [correlation] = reestimate(settings.correlation.method, *history, np.ones((1, len(whole))))
    known = f"FILTER (known_on <= DATE '{until.end}' AND loss IS NOT NULL AND at_risk > 0)"
    lgd = db.table("default_losses").value(f"sum(loss) {known} / sum(at_risk) {known}")
    return {
        "pds": pds,
        "correlation": float(correlation) if correlation < 1 else np.nan,
        "lgd": settings.lgd.fallback if lgd is None else float(lgd),
        "lgd_source": "fallback" if lgd is None else "book",
    }


def _book(loans: DataFrame, known: dict[str, Any], settings: Settings) -> Book:
    """A borrower's largest loan comes first, and gives its segment."""
    own = loans.groupby("owner").agg(
        profile=("profile", "first"),
        **{name: (name, "max") for name in ("lender", "rating_scale", "annual_sales")},
    )
    own["segment"] = known["pds"].reindex(own.profile).to_numpy()
    order = [name for name in (*(settings.pd.order or PD_ORDER), "segment") if name in own]
    pd = own[list(dict.fromkeys(order))].bfill(axis=1).iloc[:, 0].to_numpy(float)
    fields: dict[str, Any] = {name: loans[name].to_numpy() for name in ("owner", *BY_LOAN)}
    estimate = np.full(len(pd), known["correlation"])
    return Book(
        **fields | {"lgd": loans.lgd.fillna(known["lgd"]).to_numpy()},
        pd=pd,
        annual_sales=own.annual_sales.to_numpy(float),
        estimate=estimate,
        sector_estimate=estimate,
        is_fixed=np.zeros(len(pd), bool),
        correlation_times=np.ones(len(pd)),
        sector=np.zeros(len(pd), np.int64),
        overall=known["correlation"],
        matrix=ONE_SECTOR.matrix,
        settings=settings,
    )
