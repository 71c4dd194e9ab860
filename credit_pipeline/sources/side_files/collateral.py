"""The collateral as it stood at the month's end, with one value for each item."""

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files._common import find_rates, latest_day, latest_listing
from credit_pipeline.sources.terms import ALWAYS, BY_PRODUCT, COLLATERAL_CODE
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

# Where more of the rows than this disagree on their item, the ids do not stand for items.
MOST_DISAGREEING = 0.2
FEW_ROWS = 5
# An item for loans of several products takes the first of their types here.
_RISKIEST_FIRST = ["development", "income_producing", "commercial", "residential"]


def make_collateral(sources: Sources, currency: str | None, notes: Notes) -> Table | None:
    db, month = sources.db, sources.month
    selects = [select for source in sources if (select := _standing_rows(sources, source, notes))]
    if not selects:
        notes.empty("no_source", "The project has no source of collateral for this month.")
        return None
    listed = db.view("listed_collateral", " UNION ALL ".join(selects))
    sources.refuse_overlap(listed, ("collateral_id",), what="item of collateral")
    is_later = f"valuation_date > DATE '{month.end}'"
    notes.count(
        "collateral_valued_later",
        listed.count(is_later),
        "row",
        f"of collateral with a valuation dated after {month}, and so left out",
        warning=True,
    )
    known = db.view("valued_collateral", f"FROM {listed} WHERE ({is_later}) IS NOT TRUE")
    known = _with_lists_split(db, known, notes)
    links = db.make("quality/collateral_links", known_collateral=known, month_end=month.end)
    find_rates(db, links, "items of collateral", currency, month)
    items = db.make("quality/shared_collateral")
    collateral = db.make_view("quality/collateral")
    db.view("collateral_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {collateral}")
    _check_items(items, links.count(), notes)
    _note_collateral(collateral, known.count(), notes)
    return collateral


def _with_lists_split(db: Database, rows: Table, notes: Notes) -> Table:
    """A row for each loan, where a cell lists several."""
    lists = db.make("quality/loan_lists", known_collateral=rows)
    if not (count := lists.count()):
        return rows
    notes.count("collateral_lists_loans", count, "list", "of loans in one cell of collateral, split by loan")
    return db.view(
        "split_collateral",
        f"""SELECT * EXCLUDE (parts) REPLACE (unnest(coalesce(parts, [loan_id])) AS loan_id)
        FROM {rows} LEFT JOIN {lists} USING (loan_id)""",
    )


def kept_items(sources: Sources, source: Source) -> str:
    """SQL for its sound rows of all dates. Where the contract says so, a type follows the loan's product."""
    kept = f"(FROM {sources.store.relation(source.typed)} WHERE _state = 'kept')"
    if not (by_product := source.facts["terms"].get("types_by_product")):
        return kept
    order = ", ".join(map(literal, dict.fromkeys([*_RISKIEST_FIRST, *sorted(by_product.values())])))
    listed = ", ".join(f"({literal(product)}, {literal(each)})" for product, each in by_product.items())
    return f"""(
        WITH products AS (
            SELECT loan_id, max((as_of_date, product))[2] AS product FROM loans GROUP BY loan_id
        ),
        followed AS (
            SELECT _file, collateral_id,
                arg_min(its_type, list_position([{order}], its_type)) AS followed_type
            FROM {kept} JOIN products USING (loan_id)
            JOIN (VALUES {listed}) AS listed (code, its_type) ON lower(code) = lower(products.product)
            WHERE {COLLATERAL_CODE} = {literal(BY_PRODUCT)} AND _dated <= DATE '{sources.month.end}'
            GROUP BY ALL
        )
        SELECT * REPLACE (coalesce(followed_type, collateral_type) AS collateral_type)
        FROM {kept} LEFT JOIN followed USING (_file, collateral_id)
    )"""


def _note_products(rows: Table, source: Source, notes: Notes) -> None:
    followed, left, assumed = rows.value(f"""(
        count(DISTINCT collateral_id) FILTER (followed_type IS NOT NULL),
        count(DISTINCT collateral_id) FILTER (followed_type IS NULL AND {COLLATERAL_CODE} = '{BY_PRODUCT}'),
        min(collateral_type) FILTER (followed_type IS NULL AND {COLLATERAL_CODE} = '{BY_PRODUCT}')
    )""")
    notes.count("collateral_typed_by_product", followed, "item", "of collateral typed by the loan's product")
    why = (
        f"of collateral for a loan whose product is not under types_by_product in "
        f"data_contracts/{source.name}.yaml, so taken as {assumed}"
    )
    notes.count("collateral_product_unlisted", left, "item", why, warning=True)


def _standing_rows(sources: Sources, source: Source, notes: Notes) -> str | None:
    """SQL for what the source lists on its latest day. An item that it listed only before is released."""
    if (day := latest_day(sources, source, notes)) is None:
        return None
    db = sources.db
    rows = db.view(f"rows_of_{source.name}", f"FROM {kept_items(sources, source)} WHERE _dated <= {day}")
    standing = "true"
    if source.facts["delivery"] != "increment":
        standing = latest_listing(db, rows, "(collateral_id, loan_id, borrower_id)")
        notes.count(
            "collateral_released",
            db.table("last_file").value(
                f"count(DISTINCT collateral_id) - count(DISTINCT collateral_id) FILTER ({standing})"
            ),
            "item",
            f"of collateral that {source.name} lists only in earlier months, so taken as released",
        )
    if source.facts["terms"].get("types_by_product"):
        _note_products(db.view("standing", f"FROM {rows} WHERE {standing}"), source, notes)
    columns = ", ".join(identifier(name) for name in source.kind.columns if name != "as_of_date")
    return f"""
        SELECT {literal(source.name)} AS source, _file, _row, nullif(as_of_date, {ALWAYS}) AS as_of_date,
            {columns}
        FROM {rows} WHERE {standing}
    """


def _check_items(items: Table, links: int, notes: Notes) -> None:
    count, rows = items.value("[count(*) FILTER (disagrees), coalesce(sum(links) FILTER (disagrees), 0)]")
    if not count:
        return
    item, file, places = items.value("min((collateral_id, file, rows)) FILTER (disagrees)")
    first = f'"{item}" in {file}, rows {places}'
    if rows > max(FEW_ROWS, MOST_DISAGREEING * links):
        raise DataError(
            f"{counted(count, 'item')} of collateral have rows that differ in their value or type, such as "
            f"{first}. Each row must give its item's whole value.\n"
            "If the ids only number a loan's own items, or each row gives its loan's share, write this on "
            "the property collateral_id, beside its physicalName:\n"
            "        transformLogic: concat_ws('/', collateral_id, loan_id)"
        )
    why = f"of collateral whose rows differ in value or type, such as {first}. The lowest value is used"
    notes.count("collateral_disagrees", count, "item", why, warning=True)


def _note_collateral(collateral: Table, rows: int, notes: Notes) -> None:
    links, ended, junior = collateral.value("""[
        count(*), count(*) FILTER (secures = 'ended_loan'), count(*) FILTER (is_behind_unknown_lien)
    ]""")
    why = "of collateral passed over for a later one of the same item and loan"
    notes.count("collateral_revalued", rows - links, "row", why)
    notes.count("collateral_of_ended_loan", ended, "row", "of collateral for a loan that has left the book")
    why = "of collateral with a junior lien, and with no amount for the liens ahead of it"
    notes.count("prior_liens_unknown", junior, "row", why, warning=True)
