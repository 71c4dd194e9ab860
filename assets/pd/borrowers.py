"""Each borrower's probability of default."""

from collections.abc import Sequence

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import levels
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.core.text import counted
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.segments.rates import belies
from credit_pipeline.portfolio.curves import moved_by_cycle
from credit_pipeline.settings.pd import PdSettings
from credit_pipeline.settings.pd_sources import OVERRIDE, PD_SOURCES, SEGMENT, TAPE, PdSource
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.pd._untested import note_untested_pds

_MANY_RAISED = 0.2
_SEGMENTS_NAMED = 4
# The tables of offers that are not stored are made by `choose_pds`.
_OFFERING_ASSETS = tuple(
    s.offers.table for s in (*PD_SOURCES, OVERRIDE) if s.offers.table in table_contracts()
)


@monthly_asset(group="pd", also_reads=lambda settings: (*_OFFERING_ASSETS, *settings.pd.own_sources))
def borrower_pd(
    db: Database,
    exposures: Table,
    loan_segments: Table,
    segment_pd: Table,
    credit_cycle: Table,
    tape_pd: Table,
    settings: PdSettings,
    notes: Notes,
) -> Table:
    loans = db.view("performing_loans", f"FROM {exposures} WHERE status = 'performing'")
    memberships = db.view(
        "memberships", f"SELECT borrower_id, segmentation, borrower_segment AS segment FROM {loan_segments}"
    )
    for name in settings.own_sources:
        _check_offers(db, db.table(name), notes)
    choose_pds(db, settings.sources, settings, loans=loans, memberships=memberships, segment_rates=segment_pd)
    overridden = db.view("overridden", _offered_by(OVERRIDE))
    table = db.make("pd/borrower_pd", performing_loans=loans, overridden=overridden)
    if missing := table.count("pd IS NULL"):
        tried = ", ".join(source.name for source in settings.sources)
        raise DataError(
            f"{missing:,} of {table.count():,} borrowers have no PD from any of {tried}. "
            f'The first is "{table.value("min(borrower_id) FILTER (pd IS NULL)")}".\n'
            f"Fill the tape's pd column, give their ratings in pd.rating_scale in {SETTINGS_FILE}, or add a "
            "default history and state history_complete_from in its contract."
        )
    parents = f"FROM nearest_segment_pds WHERE segmentation <> {literal(settings.segmentation)}"
    fell_back = db.view("fell_back", f"FROM {table} SEMI JOIN ({parents}) USING (borrower_id)")
    notes.count(
        "parent_segment_pd",
        fell_back.count(f"pd_source = {literal(SEGMENT.name)}"),
        "borrower",
        "in a segment with no history, so given its parent's PD",
    )
    _warn_of_belied_pds(db, table, segment_pd, notes)
    note_untested_pds(db, table, settings, notes)
    offers = f"FROM offered_pds AS own JOIN {table} AS taken USING (borrower_id, pd_source)"
    raised = db.view("raised_loans", f"{offers} WHERE own.pd < taken.pd").count()
    notes.count(
        "pd_raised_to_highest",
        raised,
        "loan",
        "whose PD was raised to the borrower's highest. If that joins different borrowers, check the column "
        "that gives borrower_id",
        warning=raised > _MANY_RAISED * loans.count(),
    )
    notes.count("pd_of_one", table.count("pd = 1"), "borrower", "with a PD of 1, so treated as in default")
    return _with_current_pds(db, table, settings)


def _with_current_pds(db: Database, chosen: Table, settings: PdSettings) -> Table:
    current = [*(source.name for source in PD_SOURCES if source.is_current), *settings.current_sources]
    query = f"SELECT DISTINCT pd FROM {chosen} WHERE pd_source <> {literal(TAPE.name)}"
    moved = db.connection.execute(query).df()
    moved["current_pd"] = moved_by_cycle(db, moved.pd.to_numpy(), chosen)
    return db.make_view(
        "pd/both_bases", chosen=chosen, moved=db.load("moved", moved), current_sources=current
    )


def choose_pds(
    db: Database,
    order: Sequence[PdSource],
    settings: PdSettings,
    *,
    loans: Table,
    memberships: Table,
    segment_rates: Table,
) -> Table:
    """Make offered_pds and chosen_pds, for this month's book or for a past one.

    `loans` has borrower_id, lender_pd and rating. `memberships` has each borrower's segment in each
    segmentation, and `segment_rates` the pd of those segments that have one.
    """
    scale = settings.rating_scale
    db.make_view("pd/loan_pds", performing_loans=loans, ratings=list(scale), rating_pds=list(scale.values()))
    db.make(
        "pd/nearest_segment_pds",
        memberships=memberships,
        segment_rates=segment_rates,
        levels=levels(settings.segmentation),
    )
    offers = (f"SELECT *, {n} AS place_in_order FROM ({_offered_by(each)})" for n, each in enumerate(order))
    return db.make_view("pd/chosen_pds", offered_pds=db.view("offered_pds", " UNION ALL ".join(offers)))


def _warn_of_belied_pds(db: Database, chosen: Table, segment_pd: Table, notes: Notes) -> None:
    """A thin segment takes its parent's PD, even where its own few years show that to be far off."""
    thin = db.rows(f"""
        SELECT segmentation, segment, rates.pd, obligors, defaults, count(*) AS borrowers
        FROM {chosen} JOIN nearest_segment_pds USING (borrower_id)
        JOIN {segment_pd} AS rates USING (segmentation, segment)
        WHERE pd_source = {literal(SEGMENT.name)} AND basis = 'parent'
        GROUP BY ALL ORDER BY segmentation, segment
    """)
    thin.sort(key=lambda each: -abs(each["defaults"] - each["pd"] * each["obligors"]))
    if belied := [each for each in thin if belies(each["defaults"], each["obligors"], each["pd"])]:
        records = "; ".join(
            f"{each['segmentation']} {each['segment']} is given {each['pd']:.2%}, and had "
            f"{counted(each['defaults'], 'default')} in {counted(each['obligors'], 'borrower-year')}"
            for each in belied[:_SEGMENTS_NAMED]
        )
        notes.warn(
            "thin_segment_pd_belied",
            f"The PD of {counted(sum(each['borrowers'] for each in belied), 'borrower')} is far from their "
            f"segment's own record, which is too short to be used: {records}. Their capital and prices are "
            "not to be relied on. Give each grade its PD in pd.rating_scale, or lower thin.min_obligors.",
        )


def _check_offers(db: Database, offers: Table, notes: Notes) -> None:
    """A project's own model is held to what a contract asks of a delivered PD."""
    about = f"{offers.name}, which pd.order names,"
    types = {name.lower(): kind for name, kind in offers.types().items()}
    if lacking := [name for name in ("borrower_id", "pd") if name not in types]:
        raise DataError(f"{about} has no column {lacking[0]}. Give it the columns borrower_id and pd.")
    if offers.value("count(borrower_id)") and types["borrower_id"] != "VARCHAR":
        raise DataError(
            f"{about} has borrower_id as {types['borrower_id']}. Keep it as text, as on the tape."
        )
    wrong = "pd IS NOT NULL AND NOT coalesce(TRY_CAST(pd AS DOUBLE) BETWEEN 0 AND 1, false)"
    if count := offers.count(wrong):
        borrower, pd = offers.value(
            f"min([CAST(borrower_id AS VARCHAR), CAST(pd AS VARCHAR)]) FILTER ({wrong})"
        )
        raise DataError(
            f'{about} has {counted(count, "PD")} outside 0 to 1, such as {pd} for "{borrower}". '
            "Give fractions, and leave an unknown one empty."
        )
    is_known = "coalesce(CAST(borrower_id AS VARCHAR) IN (SELECT borrower_id FROM exposures), false)"
    rows = db.view("own_offers", f"SELECT pd, {is_known} AS is_known FROM {offers}")
    unmatched, empty, used = (
        rows.count(where)
        for where in ("NOT is_known", "is_known AND pd IS NULL", "is_known AND pd IS NOT NULL")
    )
    if not used:
        notes.warn("own_source_unused", f"{about} gives no borrower a PD, so each takes its next source.")
    what = f"of {offers.name} for no borrower with an open loan, so not used"
    notes.count("own_pd_unmatched", unmatched, "row", what, warning=unmatched > used)
    notes.count(
        "own_pd_missing", empty, "row", f"of {offers.name} with no PD, so passed over", warning=empty > used
    )


def _offered_by(source: PdSource) -> str:
    offers = source.offers
    return f"""
        SELECT CAST(borrower_id AS VARCHAR) AS borrower_id, {literal(source.name)} AS pd_source,
            {offers.pd} AS pd, CAST({offers.basis} AS VARCHAR) AS pd_basis
        FROM {identifier(offers.table)} WHERE ({offers.where}) AND ({offers.pd}) IS NOT NULL
    """
