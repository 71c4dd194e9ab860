"""Each past year of the book, against a forecast from what was known at its start."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.engine.asset import load_rows, monthly_asset
from credit_pipeline.models.capital.borrowers import ONE_SECTOR
from credit_pipeline.models.correlation.estimates import reestimate, why_none
from credit_pipeline.models.segments.rates import long_run_pds
from credit_pipeline.portfolio.backtest import FEWEST_YEARS, judge_year
from credit_pipeline.portfolio.book import Book
from credit_pipeline.settings.pd_sources import SEGMENT
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.pd.borrowers import choose_pds
from credit_pipeline_assets.segments.cohorts import make_positions, make_windows, segment_loans

_READS = ("segments", "exposure", "thin", "pd", "lgd", "correlation", "regulatory", "capital", "headline")


@dataclass(frozen=True)
class _Calibration:
    """What the history said by some month: the segments' PDs, and the whole book's correlation and LGD."""

    segment_rates: DataFrame
    correlation: float  # NaN if there was no estimate
    lgd: float
    lgd_source: str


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
    if not years or not make_windows(db, month).count("usable"):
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
    what = "in the back-test with no known loss, so taken at the forecast LGD"
    notes.count("backtest_loss_unknown", table.value(f"sum(unresolved) FILTER ({rolling})"), "default", what)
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
    known_by = cache(lambda until: _calibrate(db, counts, Month.parse(until), settings))
    # The segment stands in for the sources that cannot be replayed, even where the order leaves it out.
    order = list(dict.fromkeys([*(source for source in settings.pd.sources if source.replayable), SEGMENT]))
    for period in periods:
        start = Month.parse(period).plus(-12)
        days = db.view("days", f"FROM windows WHERE usable AND day = DATE '{start.end}'")
        make_positions(db, db.table("past_loans"), days, settings.exposure, month)
        if not (opening := db.make("report/opening_loans")).count():
            continue
        db.make("segments/defaulters", days=days)
        memberships = db.make_view("report/opening_segments")
        cutoffs = {"rolling": str(start)}
        if frozen and frozen <= str(start):
            cutoffs["frozen"] = frozen
        for calibration, until in cutoffs.items():
            known = known_by(until)
            rates = db.load("segment_rates", known.segment_rates)
            choose_pds(db, order, settings.pd, loans=opening, memberships=memberships, segment_rates=rates)
            loans = db.make("report/past_book", day=start.end).frame()
            if loans.empty:
                continue
            yield judge_year(
                _book(loans, known, settings),
                defaults=int(loans.owner[loans.defaulted].nunique()),
                loss=float(loans.loss.sum() + (loans.unresolved * loans.lgd.fillna(known.lgd)).sum()),
                regulatory=settings.headline.regulatory,
            ).assign(
                calibration=calibration,
                period=period,
                unresolved=int(loans.unresolved.count()),
                lgd_source="lender" if loans.lgd.notna().all() else known.lgd_source,
            )


def _calibrate(db: Database, counts: DataFrame, until: Month, settings: Settings) -> _Calibration:
    counts = counts[counts.period <= str(until)]
    pooled = db.make("segments/pooled_counts", counts=db.load("counts", counts)).frame()
    whole = counts[counts.segmentation == WHOLE_BOOK].sort_values("period")
    history, correlation = (whole.defaults.to_numpy(), whole.obligors.to_numpy()), np.nan
    if not why_none(*history):
        [correlation] = reestimate(settings.correlation.method, *history, np.ones((1, len(whole))))
    known = f"FILTER (known_on <= DATE '{until.end}' AND loss IS NOT NULL AND at_risk > 0)"
    lgd = db.table("default_losses").value(f"sum(loss) {known} / sum(at_risk) {known}")
    return _Calibration(
        segment_rates=long_run_pds(pooled, min_obligors=settings.thin.min_obligors),
        correlation=float(correlation) if correlation < 1 else np.nan,
        lgd=settings.lgd.fallback if lgd is None else float(lgd),
        lgd_source="fallback" if lgd is None else "book",
    )


def _book(loans: DataFrame, known: _Calibration, settings: Settings) -> Book:
    """All borrowers are in one sector, and have the whole book's correlation."""
    rho = known.correlation
    borrowers = loans.groupby("owner")[["pd", "annual_sales"]].max()
    borrowers = borrowers.assign(
        estimate=rho, sector_estimate=rho, is_fixed=False, correlation_times=1.0, sector=0
    )
    filled = loans.fillna({"lgd": known.lgd})
    return Book.of(filled, borrowers, overall=rho, matrix=ONE_SECTOR.matrix, settings=settings)
