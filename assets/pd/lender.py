"""The lender's own grades and PDs as they stood at each cohort's start, and the defaults that followed."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
from pandas import DataFrame, concat

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import load_rows, monthly_asset
from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.validation.calibration import jeffreys
from credit_pipeline.models.validation.graded import UNGRADED, Basis, GradedCohorts, order_in_cohorts
from credit_pipeline.models.validation.pd_grades import by_rising_pd
from credit_pipeline.models.validation.ranking import Ranking
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.settings.pd import PdSettings
from credit_pipeline.settings.segments import ThinSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.segments.cohorts import Cohorts, make_windows

_MOST_YEARS = 12  # older cohorts say little of today's grades
_MOSTLY = 0.9  # of the rated loans have a value from origination, or that is not used
_MANY_REWRITTEN = 1 / 3  # of the defaults
_BANDS = 25  # to a unit of log PD, which makes each 4% wide
_NAMES = {"rating": "grade", "pd": "PD"}


@monthly_asset(group="pd", also=("lender_validation",))
def graded_cohorts(
    db: Database,
    loans: Table,
    defaults: Table,
    profiled_loans: Table,
    default_counts: Table,
    exposures: Table,
    exposure: ExposureSettings,
    settings: PdSettings,
    thin: ThinSettings,
    rating_order: tuple[str, ...],
    month: Month,
    notes: Notes,
) -> DataFrame | None:
    life = db.view("life_loans", f"FROM {loans} WHERE as_of_date IS NULL")
    [filled] = db.rows(f"""
        SELECT count(rating) AS rating, count(pd) AS pd,
            count(origination_rating) AS origination_rating, count(origination_pd) AS origination_pd
        FROM {life}
    """)
    recent = f"period > '{month.plus(-12 * _MOST_YEARS)}'"
    counted = db.view("by_grade", f"FROM {default_counts} WHERE segmentation = 'rating' AND {recent}")
    has_counts = bool(counted.count(f"segment <> '{UNGRADED}'"))
    has_ratings, has_pds = exposures.value("(count(rating) > 0, count(lender_pd) > 0)")
    if not (has_counts or has_ratings or has_pds or any(filled.values())):
        notes.empty("no_lender_grades", "No loan has a grade or a PD of the lender's own.")
        return None

    usable = f"usable AND day >= DATE '{month.plus(-12 * _MOST_YEARS).end}'"
    windows = db.view("tested_windows", f"SELECT source, day FROM {make_windows(db, month)} WHERE {usable}")
    has_history = bool(windows.count())
    bases = _bases(db, filled, notes) if has_history else dict.fromkeys(_NAMES, Basis.DATED)
    needs_loans = has_pds or Basis.ORIGINATION in bases.values() or not has_counts
    if has_history and needs_loans:
        rows = concat(_from_loans(db, windows, bases, exposure, month))
    else:
        rows = _from_counts(db, counted, month)
    rows = rows.assign(rating_basis=bases["rating"].value, pd_basis=bases["pd"].value)
    stated = rating_order or by_rising_pd(settings.rating_scale)
    is_said_by_segment_pd = has_counts and thin.method == "credibility"
    if not is_said_by_segment_pd and (doubt := order_in_cohorts(rows, stated=stated).doubt):
        notes.warn("grade_order_contradicted", doubt)
    graded = GradedCohorts.of(rows, stated=stated)
    load_rows(db, "lender_validation", [DataFrame([row]) for row in _validation(graded)])
    return rows


def _bases(db: Database, filled: dict[str, int], notes: Notes) -> dict[str, Basis]:
    """When the grades and the PDs date from. One life tape among the sources decides for all."""
    bases = dict.fromkeys(_NAMES, Basis.DATED)
    for field in _NAMES:
        if filled[f"origination_{field}"] > _MOSTLY * filled[field]:
            bases[field] = Basis.ORIGINATION
        elif filled[field]:
            bases[field] = Basis.LATEST
    for field, share in rewritten_fields(db).items() if Basis.LATEST in bases.values() else ():
        if bases[field] is Basis.LATEST:
            bases[field], name = Basis.REWRITTEN, _NAMES[field]
            notes.warn(
                f"{field}_rewritten",
                f"The tape's {name}s seem to have been rewritten after default: {share:.0%} of the defaulted "
                f"loans have a {name} that hardly any other loan has. They cannot be tested, and default "
                f"rates by {name} are too low. Deliver month-end files, or map origination_{field}.",
            )
    return bases


def rewritten_fields(db: Database) -> dict[str, float]:
    """Which of a life tape's rating and pd were plainly changed after default, with the share of defaults."""
    life = db.view("life_loans", "FROM loans WHERE as_of_date IS NULL")
    shares = db.rows(f"FROM {db.make_view('pd/rewritten_ratings', life_loans=life)} ORDER BY field")
    return {row["field"]: row["share"] for row in shares if row["share"] > _MANY_REWRITTEN}


def _from_counts(db: Database, counted: Table, month: Month) -> DataFrame:
    """Where only grades are tested, the cohorts are counted already."""
    return db.connection.sql(f"""
        SELECT period, segment AS rating, CAST(NULL AS DOUBLE) AS pd, obligors, defaults FROM {counted}
        UNION ALL
        SELECT '{month.plus(12)}', coalesce(rating, '{UNGRADED}'), NULL, count(*), NULL
        FROM (
            SELECT arg_max_null(rating, (exposure, loan_id)) AS rating
            FROM exposures WHERE status = 'performing' GROUP BY borrower_id
        )
        GROUP BY rating
        ORDER BY ALL
    """).df()


def _from_loans(
    db: Database, windows: Table, bases: dict[str, Basis], exposure: ExposureSettings, month: Month
) -> Iterator[DataFrame]:
    """Each cohort's counts, and today's. A borrower has its largest loan's grade, and its highest PD."""
    days = db.view("days", f"FROM {windows} UNION SELECT source, DATE '{month.end}' FROM loan_sources")
    cohorts = Cohorts(db, days, exposure, month)
    # Named as constants, the months let DuckDB skip all other snapshots.
    named = ", ".join(f"DATE '{day}'" for day in cohorts.days)
    stated = db.make_view(
        "pd/lender_ratings",
        rated_loans=db.view(
            "rated_loans",
            f"FROM loans WHERE as_of_date IS NULL UNION ALL FROM loans WHERE as_of_date IN ({named})",
        ),
        month_end=month.end,
        **{f"{field}_at_origination": basis is Basis.ORIGINATION for field, basis in bases.items()},
    )
    said = db.arrow(f"FROM {stated}").combine_chunks()
    borrower, pd = cohorts.places(said["borrower_id"]), said["pd"].to_numpy().astype(float)
    since, until, is_open_now = (said[name].to_numpy() for name in ("since", "until", "is_open_now"))
    by_profile = [row["rating"] for row in db.rows("SELECT rating FROM profiles ORDER BY profile")]
    granted = said["origination_rating"].cast("string").fill_null("").combine_chunks().dictionary_encode()
    grades, codes = np.unique([*by_profile, *granted.dictionary.to_pylist()], return_inverse=True)
    first_grade = codes[len(by_profile) :][np.asarray(granted.indices)]
    has_first = grades[first_grade] != ""

    for day in cohorts.days:
        cohort, today = cohorts[day], np.datetime64(day)
        holds = is_open_now if day == month.end else (since <= today) & (today < until)
        highest = np.full(len(cohorts.borrower_ids) + 1, np.nan)
        np.fmax.at(highest, borrower[holds], pd[holds])
        newest = np.full(len(highest), -1)
        np.maximum.at(newest, borrower[holds & has_first], np.flatnonzero(holds & has_first))
        grade, loan = codes[cohort.profiles], newest[cohort.borrowers]
        if bases["rating"] is Basis.ORIGINATION:
            grade = np.where(loan >= 0, first_grade[loan], len(grades))
        counts = _counted(grade, highest[cohort.borrowers], cohort.defaulted.astype(float))
        counts["rating"] = np.append(grades, UNGRADED)[counts.pop("grade")]
        counts = counts.groupby(["rating", "pd"], dropna=False).sum().reset_index()
        if day == month.end:
            counts["defaults"] = np.nan
        yield counts.assign(period=str(Month.of(day).plus(12)))


def _counted(grade: Integers, pd: Floats, defaulted: Floats) -> DataFrame:
    """By grade and narrow band of PD, so that a million different PDs make a few hundred rows."""
    band = np.nan_to_num(np.ceil(-_BANDS * np.log(np.maximum(pd, 1e-9))) + 1).astype(np.int64)
    bands = band.max(initial=0) + 1
    cell = grade * bands + band
    cells = np.flatnonzero(obligors := np.bincount(cell))
    # Rounded, so that equal PDs stay equal.
    mean_pd = (sums(cell, pd)[cells] / obligors[cells]).round(10)
    counts = {"obligors": obligors[cells], "defaults": sums(cell, defaulted)[cells]}
    return DataFrame({"grade": cells // bands, "pd": mean_pd} | counts)


def _validation(graded: GradedCohorts) -> Iterator[dict[str, Any]]:
    """The row of pd_validation. It is on the PDs, unless the grades cover more or are better dated."""
    choices = [
        (basis is not Basis.LATEST, rows.obligors.sum(), rows)
        for rows, basis in ((graded.by_pd, graded.pd_basis), (graded.by_grade, graded.rating_basis))
        if basis is not Basis.REWRITTEN and rows.score.nunique() > 1 and Ranking.of(rows).has_enough
    ]
    if not choices:
        return
    is_dated, obligors, rows = max(choices, key=lambda choice: choice[:2])
    ranking, mean_pd = Ranking.of(rows), (rows.pd * rows.obligors).sum(skipna=False) / obligors
    yield {
        "model": "lender",
        "test": "walk_forward" if is_dated else "undated",
        "horizon_years": 1,
        "accuracy_ratio": ranking.power.accuracy_ratio,
        "lower": ranking.interval[0],
        "upper": ranking.interval[1],
        "statements": int(obligors),
        "defaults": int(ranking.bad.sum()),
        "first_filing": _start(rows.period.min()),
        "last_filing": _start(rows.period.max()),
        "mean_pd": mean_pd,
        "jeffreys_p_value": float(jeffreys(obligors, ranking.bad.sum(), mean_pd)),
    } | ranking.power.tests()


def _start(period: str) -> date:
    return Month.parse(period).plus(-12).end
