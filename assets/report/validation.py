"""A verdict on every source of PD and of LGD that feeds capital, and on the lender's grades."""

from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.engine.asset import load_rows, monthly_asset
from credit_pipeline.models.validation.calibration import LEAST_CORRELATION, MOST_CORRELATION
from credit_pipeline.models.validation.findings import Finding, Verdict, overall
from credit_pipeline.models.validation.graded import GradedCohorts
from credit_pipeline.models.validation.pd_grades import by_rising_pd
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.report._lgd_tests import LgdTests
from credit_pipeline_assets.report._pd_tests import PdTests


@monthly_asset(group="report", settings=("pd", "lgd", "thin", "rating_order"))
def validation_tests(
    db: Database,
    book: Table,
    graded_cohorts: DataFrame,
    rating_migration: Table,
    default_counts: Table,
    segment_pd: Table,
    correlations_in_use: Table,
    pd_validation: Table,
    pd_monitoring: Table,
    pd_model: Table,
    tape_model: Table,
    market_pd: Table,
    loans: Table,
    defaults: Table,
    profiled_loans: Table,
    segment_lgd: Table,
    loan_cover: Table,
    settings: Settings,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not book.count() and graded_cohorts.empty:
        return None
    fed = _exposures_fed(db)
    graded = GradedCohorts.of(
        graded_cohorts, stated=settings.rating_order or by_rising_pd(settings.pd.rating_scale)
    )
    estimate = correlations_in_use.value(f"min(asset_correlation) FILTER (segmentation = '{WHOLE_BOOK}')")
    correlation = min(max(estimate or 0, LEAST_CORRELATION), MOST_CORRELATION)
    pds, lgds = PdTests(db, graded, settings, correlation), LgdTests(db, settings.lgd, month)

    tested: dict[tuple[str, str], list[Finding]] = {}
    if graded.labels:
        moves = db.view("moves", f"FROM {rating_migration} WHERE outcome = 'rated'").frame()
        found = graded.grade_findings(moves)
        tested["grades", "lender"] = [overall(found, needs="power"), *found]
    for name in dict.fromkeys([*pds.of_the_lender, *fed["pd"]]):
        tested["pd", name] = pds.of(name)
    for name in fed["lgd"]:
        tested["lgd", name] = lgds.of(name)

    rows: list[dict[str, object]] = []
    whole = sum(fed["pd"].values())
    for (subject, source), findings in tested.items():
        exposure = None if subject == "grades" else fed[subject].get(source, 0.0)
        share = exposure / whole if whole and exposure is not None else None
        about = {"subject": subject, "source": source, "exposure": exposure, "exposure_share": share}
        about["asset_correlation"] = correlation if subject == "pd" else None
        for each in findings:
            verdict = each.verdict and each.verdict.value
            rows.append(about | vars(each) | {"place": len(rows) + 1, "verdict": verdict})
        if share and findings[0].verdict is Verdict.FAILED:
            notes.warn(
                f"{subject}_failed_validation",
                f'The {subject.upper()}s from the source "{source}" feed {share:.1%} of the exposure, '
                f"and failed validation. {findings[0].finding} The capital and the prices that rest on "
                "them are in doubt.",
            )
    return load_rows(db, "validation_tests", [DataFrame(rows)] if rows else [])


def _exposures_fed(db: Database) -> dict[str, dict[str, float]]:
    """For the PD and the LGD, the exposure that takes it from each source, the largest first."""
    fed: dict[str, dict[str, float]] = {"pd": {}, "lgd": {}}
    for row in db.rows("""
        SELECT pd_source, lgd_source, sum(exposure) AS exposure FROM book
        GROUP BY GROUPING SETS ((pd_source), (lgd_source)) ORDER BY exposure DESC, pd_source, lgd_source
    """):
        fed["pd" if row["pd_source"] else "lgd"][row["pd_source"] or row["lgd_source"]] = float(
            row["exposure"]
        )
    return fed
