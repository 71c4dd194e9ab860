"""Each loan's collateral, and the LGD that follows from it."""

from datetime import date

import numpy as np
from pandas import DataFrame, factorize

from credit_pipeline.core.duck import literal
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.core.text import counted
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.segments.cover import COVER_RATIOS, Losses, fit_curve, point_weights
from credit_pipeline.settings.segments import LgdSettings
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.side_files.collateral import kept_items
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

_OLD_VALUATION_YEARS = 3
_LIKELY_LOAN_TO_VALUE = (0.03, 10)  # of the median loan


@monthly_asset(group="segments", kinds=("collateral",), also=("collateral_allocation", "lgd_by_cover"))
def loan_cover(
    sources: Sources,
    collateral: Table,
    loans: Table,
    exposures: Table,
    segment_lgd: Table,
    settings: LgdSettings,
    currency: str | None,
    notes: Notes,
) -> Table | None:
    db, month = sources.db, sources.month
    from_tape = not collateral.count()
    if (from_tape and not loans.count("collateral_value > 0")) or not exposures.count():
        notes.empty("no_collateral", "There is no collateral for this month's loans.")
        return None
    pledges = db.make_view("segments/open_pledges", month_end=month.end)
    if from_tape:
        pledges = db.make("segments/tape_pledges", month_end=month.end)
        _note_tape(pledges, notes)
    claims = f"SELECT DATE '{month.end}' AS day, loan_id, borrower_id, exposure, secured FROM {exposures}"
    _allocate(db, db.view("open_claims", claims), pledges, settings)
    listed_on = _listed_on(collateral, month)
    covered = db.make("segments/open_cover", month_end=month.end, listed_on=listed_on, from_tape=from_tape)
    db.connection.execute("ALTER TABLE collateral_parts RENAME TO collateral_allocation")
    _note_cover(covered, db.table("collateral_allocation"), notes)
    _note_doubtful_values(db, covered, month, notes)

    if settings.method == "workout":
        curve = db.load("lgd_by_cover", _curve(sources, covered, settings, (currency or "").upper(), notes))
    else:
        curve = db.view("lgd_by_cover", table_contracts()["lgd_by_cover"].empty)
        why = f"The LGD takes no account of the collateral. Set lgd.method to workout in {SETTINGS_FILE}."
        notes.warn("cover_unused", why)
    return db.make_view("segments/loan_cover", curve=curve)


def _allocate(db: Database, claims: Table, pledges: Table, settings: LgdSettings) -> Table:
    db.make("segments/collateral_parts", claims=claims, pledges=pledges, **_haircuts(settings))
    return db.make_view("segments/covered_claims", claims=claims, amply=float(COVER_RATIOS[-1]))


def _haircuts(settings: LgdSettings) -> dict[str, object]:
    by_type = settings.haircuts.model_dump()
    return {"types": list(by_type), "haircuts": [float(rate) for rate in by_type.values()]}


def _is_register(collateral: Table) -> bool:
    """Whether the rows describe one day. Otherwise each is dated by its own last change, or by nothing."""
    return bool(collateral.value("count(DISTINCT (source, last_day(as_of_date))) = count(DISTINCT source)"))


def _listed_on(collateral: Table, month: Month) -> date:
    """The day after which a new loan would not be in the collateral yet."""
    return (_is_register(collateral) and collateral.value("max(as_of_date)")) or month.end


def _curve(sources: Sources, covered: Table, settings: LgdSettings, currency: str, notes: Notes) -> DataFrame:
    past = _past_defaults(sources, covered, settings, currency)
    is_known = past.cover_ratio.notna().to_numpy()
    weights = point_weights(past.cover_ratio.fillna(0).to_numpy()) * (1 - past.cash_share.to_numpy())[:, None]
    is_secured = past.secured.notna().to_numpy() & past.secured.fillna(False).to_numpy(bool)
    for alike, where in ((is_secured, "secured"), (~is_secured, "true")):
        if (lacking := alike & ~is_known).any():
            weights[lacking] = _mean_weights(covered, where)
    rates = (past[name].to_numpy() for name in ("loss_rate", "expected_rate", "unsettled"))
    curve = fit_curve(
        Losses(weights, past.exposure.to_numpy(), factorize(past.borrower_id)[0], *rates),
        unsecured=settings.unsecured_prior,
        secured=settings.secured_prior,
        floor=settings.secured_floor,
    )
    _note_curve(len(past), int((~is_known).sum()), curve.is_floored, settings, notes)

    known = past[is_known & past.is_finished & (past.cash_share == 0)]
    nearest = point_weights(known.cover_ratio.to_numpy()).argmax(axis=1)
    seen = known.assign(loss=known.loss_rate * known.exposure).groupby(nearest)
    points = DataFrame({"cover_ratio": COVER_RATIOS, "prior_lgd": curve.prior, "lgd": curve.lgd})
    return points.assign(
        lower=curve.lower,
        upper=curve.upper,
        defaults=np.bincount(nearest, minlength=len(points)),
        exposure_at_default=seen.exposure.sum(),
        realised_lgd=seen.loss.sum() / seen.exposure.sum(),
    )


def _past_defaults(sources: Sources, covered: Table, settings: LgdSettings, currency: str) -> DataFrame:
    db = sources.db
    delivered = [source for source in sources.of_kind("collateral") if source.typed]
    columns = """collateral_id, loan_id, borrower_id, collateral_type, collateral_value, valuation_date,
        prior_liens, lien_position, currency"""
    selects = [
        f"SELECT source, as_of_date AS register, as_of_date AS dated, {columns} FROM collateral LIMIT 0"
    ]
    selects += [
        f"""SELECT {literal(source.name)}, last_day(_dated), _dated, {columns}
        FROM {kept_items(sources, source)}
        WHERE _dated <= DATE '{sources.month.end}'"""
        for source in delivered
        if source.facts["delivery"] != "increment" and _is_register(db.table("collateral"))
    ]
    earlier = db.view("earlier_collateral", " UNION ALL ".join(f"({select})" for select in selects))
    claims = db.make("segments/claims_at_default")
    db.make("segments/registers_at_default", earlier_collateral=earlier, sources=len(delivered))
    _allocate(db, claims, db.make("segments/pledges_at_default", earlier_collateral=earlier), settings)
    listed = covered.value("avg(CAST(items > 0 AS INTEGER)) FILTER (stated_secured IS NOT false)")
    # A value on the tape that has no type takes the haircut of the book's own mix.
    mean_haircut = db.table("collateral_allocation").value(
        "sum(CAST(haircut * collateral_value AS money)) / nullif(sum(collateral_value), 0)"
    )
    return db.make(
        "segments/cover_at_default",
        listed_share=listed or 1.0,
        currency=currency or None,  # with none in the settings there is only one
        has_file=bool(db.table("collateral").count()),
        mean_haircut=float(settings.haircuts.other if mean_haircut is None else mean_haircut),
        **_haircuts(settings),
    ).frame()


def _mean_weights(covered: Table, where: str) -> Floats:
    """Where the open loans lie on the curve, by exposure. It stands in for a cover that is not known."""
    alike = covered.connection.sql(f"""
        SELECT cover_ratio, cash_share, exposure FROM {covered}
        WHERE cover_ratio IS NOT NULL AND exposure > 0 AND {where} ORDER BY ALL
    """).df()
    if alike.empty:
        return np.full(len(COVER_RATIOS), 1 / len(COVER_RATIOS))
    weights = point_weights(alike.cover_ratio.to_numpy()) * (1 - alike.cash_share.to_numpy())[:, None]
    return np.asarray(np.average(weights, axis=0, weights=alike.exposure))


def _note_tape(pledges: Table, notes: Notes) -> None:
    notes.note("cover_from_tape", "With no collateral file, each loan's cover is from the tape's value.")
    why = "with no collateral_type on the tape, so given the haircut of other"
    notes.count("collateral_untyped", pledges.count("is_untyped"), "loan", why)
    why = "with the same collateral_value as another of its borrower, so taken to share that item"
    notes.count("tape_value_shared", pledges.value("count(*) - count(DISTINCT collateral_id)"), "loan", why)


def _note_doubtful_values(db: Database, covered: Table, month: Month, notes: Notes) -> None:
    is_old = f"valuation_date < DATE '{month.end}' - INTERVAL {_OLD_VALUATION_YEARS} YEAR"
    items, cover = db.view(
        "old_valuations",
        f"FROM collateral_allocation SEMI JOIN (FROM collateral WHERE {is_old}) USING (collateral_id)",
    ).value("(count(DISTINCT collateral_id) FILTER (cover > 0), coalesce(sum(cover), 0))")
    why = f"of collateral last valued over {_OLD_VALUATION_YEARS} years ago, and giving {cover:,.0f} of cover"
    notes.count("old_valuations", items, "item", why, warning=True)

    typical, size = covered.value("(median(loan_to_value) FILTER (exposure > 0), median(exposure))")
    remedy = "Check the unit and the currency of collateral_value"
    if typical is not None and not _LIKELY_LOAN_TO_VALUE[0] <= typical <= _LIKELY_LOAN_TO_VALUE[1]:
        notes.warn("unlikely_loan_to_value", f"The median loan-to-value is {typical:,.1%}. {remedy}.")
        return
    # A loan that is nearly repaid has any loan-to-value.
    odd = f"FILTER (loan_to_value < 0.001 AND 10 * exposure >= {size} AND exposure > 0)"
    count, first = covered.value(f"(count(*) {odd}, min(loan_id) {odd})")
    why = f'with collateral of over 1,000 times the exposure, such as "{first}". {remedy}'
    notes.count("unlikely_loan_to_value", count, "loan", why, warning=True)


def _note_cover(covered: Table, allocation: Table, notes: Notes) -> None:
    why = "given no cover, as the liens ahead of the lender's are of an unknown amount. Deliver prior_liens"
    junior = allocation.value("count(DISTINCT collateral_id) FILTER (is_behind_unknown_lien)")
    notes.count("junior_lien_uncounted", junior, "junior lien", why, warning=True)
    unlisted, newer, denied = covered.value("""[
        count(*) FILTER (is_unknown AND stated_secured),
        count(*) FILTER (is_unknown AND stated_secured IS NULL),
        count(*) FILTER (cover > 0 AND NOT stated_secured)
    ]""")
    why = "with no item of collateral, so given an LGD that takes no account of cover"
    notes.count("secured_without_item", unlisted, "secured loan", why, warning=True)
    notes.count(
        "newer_than_collateral",
        newer,
        "loan",
        f"outside the collateral's date or tape, and {why}",
        warning=True,
    )
    why = "unsecured on the tape, yet covered by collateral. The cover counts in the LGD"
    notes.count("unsecured_with_cover", denied, "loan", why, warning=True)


def _note_curve(defaults: int, unknown: int, is_floored: bool, settings: LgdSettings, notes: Notes) -> None:
    if not defaults:
        notes.warn(
            "lgd_prior_only",
            f"No loss is known, so the LGD by cover is the prior alone: {settings.unsecured_prior:.0%} with "
            f"no cover, and {settings.secured_prior:.0%} when covered twice. A source of postings would "
            "test it.",
        )
    if unknown:
        notes.note(
            "cover_at_default_unknown",
            f"The cover at default is not known for {unknown:,} of {counted(defaults, 'default')}, which are "
            "taken to have been covered like the open loans. They tell the level of the LGD, and not how it "
            "falls with cover. Collateral files of earlier months would tell that.",
        )
    if is_floored:
        why = f"The LGD of the best covered loans is held at lgd.secured_floor, {settings.secured_floor:.0%}."
        notes.note("lgd_at_floor", why)
    if settings.segmentation not in (WHOLE_BOOK, "secured"):
        why = f"The LGD follows the cover, and goes by {settings.segmentation} only where that is unknown."
        notes.note("cover_before_segment", why)
