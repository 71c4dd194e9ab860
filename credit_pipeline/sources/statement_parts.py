"""Statements that come in parts, such as the balance sheets in one source and the income in another."""

from dataclasses import replace

from credit_pipeline.core.duck import identifier
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.raw_assets import raw_asset
from credit_pipeline.sources.fields import is_amount
from credit_pipeline.sources.kinds import kind_named
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.notes import Notes

_PERIOD = "borrower_id, period_end"
# A figure that two parts both give may be rounded in one.
_ROUNDING = 0.005


def known_statements(sources: Sources, notes: Notes) -> Table | None:
    """One statement for each firm, period and filing, with the view statements_provenance."""
    named = [source for source in sources if source.typed and source.maps("borrower_id")]
    if len(named) < 2 or all(map(_is_whole, named)):
        known = sources.known("statements", notes)
        rows = known and sources.db.view("whole", f"SELECT *, NULL AS other_parts FROM {known}")
    else:
        rows = _joined(sources, notes)
        sources.refuse_overlap(rows, kind_named("statements").key, what="row")
    if rows:
        sources.db.view("statements_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {rows}")
    return rows


def _is_whole(source: Source) -> bool:
    return source.maps("total_assets") and source.maps("sales", "net_income")


def _joined(sources: Sources, notes: Notes) -> Table:
    """A statement counts from the day on which its last part was filed, and again at each restatement."""
    db, kind = sources.db, kind_named("statements")
    parts = _every_row(sources, notes)
    # Two balance sheets, or two incomes, of one period are rivals and no parts.
    db.connection.execute(f"""
        CREATE TEMP TABLE split AS
        SELECT {_PERIOD}, max(first_filed) AS completed FROM (
            SELECT {_PERIOD}, min(filed_date) AS first_filed,
                count(total_assets) AS assets, count(sales) AS sales
            FROM {parts} GROUP BY {_PERIOD}, source
        )
        GROUP BY ALL HAVING count(*) > 1
            AND count(*) FILTER (assets > 0) < 2 AND count(*) FILTER (sales > 0) < 2
    """)
    filings = db.view(
        "filings",
        f"""
        SELECT part.*, known_on
        FROM (SELECT DISTINCT {_PERIOD}, greatest(filed_date, completed) AS known_on
            FROM {parts} JOIN split USING ({_PERIOD}))
        JOIN {parts} AS part USING ({_PERIOD})
        WHERE filed_date <= known_on
        QUALIFY filed_date = max(filed_date) OVER (PARTITION BY {_PERIOD}, known_on, source)
        """,
    )
    _refuse_disagreement(filings, sources)
    values = [identifier(name) for name in ("source", "_file", "_row", *kind.columns) if name not in kind.key]
    joined = db.view(
        "joined",
        f"""
        SELECT {_PERIOD}, known_on AS filed_date,
            {", ".join(f"arg_min({name}, precedence) AS {name}" for name in values)},
            list_reduce(list(attributes ORDER BY precedence DESC), lambda a, b: map_concat(a, b))
                AS attributes,
            array_to_string(list(_file || ', row ' || _row ORDER BY precedence)[2:], '; ') AS other_parts
        FROM {filings} GROUP BY {_PERIOD}, known_on
        """,
    )
    notes.count(
        "statement_in_parts", db.table("split").count(), "statement", "put together from several sources"
    )
    alone = db.view("alone", f"FROM {parts} ANTI JOIN split USING ({_PERIOD})")
    why = "in one of the sources that each hold a part, and not in the others, so with figures missing"
    notes.count("statement_part_missing", alone.count("is_part"), "statement", why, warning=True)
    return db.view("statements_in_full", f"FROM {alone} UNION ALL BY NAME FROM {joined}")


def _every_row(sources: Sources, notes: Notes) -> Table:
    """The source that tells of defaults comes first, so that a joined statement keeps its outcome."""
    selects = []
    ranked = sorted(
        (source for source in sources if source.typed),
        key=lambda each: (
            not each.maps("default_date", "defaulted_within_5y"),
            not each.maps("total_assets"),
            each.name,
        ),
    )
    for precedence, source in enumerate(ranked):
        own = {raw_asset(source.name): sources.manifests[raw_asset(source.name)]}
        known = replace(sources, manifests=own).known("statements", notes)
        is_part = source.maps("borrower_id") and not _is_whole(source)
        sources.db.connection.execute(
            f"CREATE TEMP TABLE part_{precedence} AS "
            f"SELECT *, {precedence} AS precedence, {is_part} AS is_part FROM {known}"
        )
        selects.append(f"FROM part_{precedence}")
    return sources.db.view("parts", " UNION ALL BY NAME ".join(selects))


def _refuse_disagreement(filings: Table, sources: Sources) -> None:
    """Parts in other units or currencies would give ratios that are far out."""
    tests = {
        name: f"max({name}) - min({name}) > {_ROUNDING} * max(abs({name})) "
        "AND min(filed_date) = max(filed_date)"
        for name, column in kind_named("statements").columns.items()
        if is_amount(column)
    } | {"currency": "min(upper(currency)) < max(upper(currency))"}
    differing = " ".join(f"WHEN {test} THEN '{name}'" for name, test in tests.items())
    for first in sources.db.rows(f"""
        SELECT {_PERIOD}, CASE {differing} END AS name,
            string_agg(_file || ', row ' || _row, ' and ' ORDER BY precedence) AS places
        FROM {filings} GROUP BY {_PERIOD}, known_on HAVING name IS NOT NULL ORDER BY ALL LIMIT 1
    """):
        raise DataError(
            f'The statement of "{first["borrower_id"]}" to {first["period_end"]} comes in parts that '
            f"differ on {first['name']}: {first['places']}.\n"
            "Correct the file or its amount_unit, or map that column in one of the contracts only."
        )
