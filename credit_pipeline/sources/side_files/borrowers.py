"""Customer files and lookups, and the columns that they add to the loans."""

from dataclasses import dataclass
from itertools import groupby

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.fields import is_added
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files._common import latest_day
from credit_pipeline.sources.terms import ALWAYS
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

# These move with a borrower's fortunes. Carried back, they would let a past cohort foresee its defaults.
_OF_THE_DAY = ("rating", "pd", "watch")
# A tape's short name is no disagreement.
_NOT_COMPARED = ("borrower_name",)
_NO_CODES = ("borrower_name", "annual_sales", "pd", "watch")
# What a spreadsheet makes of a NAICS code. NACE codes such as 56.10 and 56.101 are left alone.
_AS_A_NUMBER = r"\d{4,}\.0+|\d{3}[,.\pZ]\d{3}"


def make_borrowers(sources: Sources, notes: Notes) -> Table | None:
    """The customer files' rows, with lookups, the provenance of both and joined_columns beside them."""
    db, every = sources.db, list(sources)
    if not every:
        notes.empty("no_source", "The project has no customer file and no lookup.")
        return None
    for source in every:
        latest_day(sources, source, notes)
    given = ", ".join(
        f"({literal(s.name)}, {literal(name)}, {literal(s.kind.name)}, {literal(_joins_on(s))})"
        for s in every
        for name in _columns_of(s)
    )
    named = f"FROM (VALUES {given}) AS given (source, column_name, kind, joins_on)"
    db.view("joined_columns", named if given else table_contracts()["joined_columns"].empty)
    for kind, name in ("lookup", "lookups"), ("borrowers", "borrowers"):
        rows = table_contracts()[name].empty
        if delivered := sources.delivered(kind, notes):
            rows = f"SELECT * REPLACE (nullif(as_of_date, {ALWAYS}) AS as_of_date) FROM {delivered}"
        place = "_file AS file, _row AS row_number" if delivered else "NULL AS file, NULL AS row_number"
        db.view(f"{name}_provenance", f"SELECT *, {place} FROM {db.view(name, rows)}")
    for join in joins(db):
        _note_spellings(db, join, notes)
    return db.table("borrowers")


def _joins_on(source: Source) -> str:
    return source.facts["terms"].get("joins_on") or "borrower_id"


def _columns_of(source: Source) -> list[str]:
    ours = (name for name in source.kind.columns if name not in source.kind.key and source.maps(name))
    return [*ours, *source.facts["attributes"]]


@dataclass(frozen=True)
class Join:
    """What one customer file or lookup gives to the loans."""

    source: str
    is_lookup: bool
    on: str
    columns: tuple[str, ...]

    @property
    def rows(self) -> str:
        """SQL for its rows, with `code`, `as_of_date` and its columns."""
        table, key = ("lookups", "lookup_key") if self.is_lookup else ("borrowers", "borrower_id")
        ours = {column.name for column in table_contracts()[table].columns}
        values = "".join(
            f", {identifier(name) if name in ours else f'attributes[{literal(name)}]'} AS {_given(name)}"
            for name in self.columns
        )
        return f"SELECT {key} AS code, as_of_date{values} FROM {table} WHERE source = {literal(self.source)}"

    @property
    def described(self) -> str:
        """SQL for one of those rows in words."""
        values = (f"{literal(f'{name} ')} || {_in_words(name)}" for name in self.columns)
        return f"concat_ws(', ', {', '.join(values)})"


def _in_words(name: str) -> str:
    is_money = name == "annual_sales"
    return f"format('{{:,.0f}}', CAST({_given(name)} AS DOUBLE))" if is_money else _given(name)


def joins(db: Database) -> list[Join]:
    """Customer files first. A lookup comes after any that gives the column which it joins on."""
    waiting = [
        Join(source, kind == "lookup", on, tuple(row["column_name"] for row in rows))
        for (kind, source, on), rows in groupby(
            db.rows("FROM joined_columns ORDER BY kind, source, column_name"),
            lambda row: (row["kind"], row["source"], row["joins_on"]),
        )
    ]
    ordered: list[Join] = []
    while waiting:
        ready = (join for join in waiting if not any(join.on in other.columns for other in waiting))
        ordered.append(next(ready, waiting[0]))
        waiting.remove(ordered[-1])
    return ordered


def loan_column(name: str) -> str:
    """SQL for a column of loans, whether it is one of ours or a segment of the user's."""
    own = f"attributes[{literal(name)}]"
    column = next((column for column in table_contracts()["loans"].columns if column.name == name), None)
    return own if column is None else identifier(name)


def loan_code(name: str) -> str:
    """The same as text. A user's segment may have the name of one of our columns."""
    column = next((column for column in table_contracts()["loans"].columns if column.name == name), None)
    own, ours = f"attributes[{literal(name)}]", f"CAST({identifier(name)} AS VARCHAR)"
    return own if column is None else f"coalesce({own}, {ours})" if is_added(column) else ours


def require_loan_column(loans: Table, name: str, source: str) -> None:
    ours = [column.name for column in table_contracts()["loans"].columns if column.type == "VARCHAR"]
    if name in (*ours, "secured") or loans.value(f"bool_or(map_contains(attributes, {literal(name)}))"):
        return
    known = [*ours, *(loans.value("flatten(list(DISTINCT map_keys(attributes)))") or ())]
    raise DataError(
        f'data_contracts/{source}.yaml joins on "{name}", which no loan has. {suggestion(name, known)}\n'
        "A column of your own needs tags: [segment] in the contract of the loans."
    )


def fill_loans(db: Database, loans: Table, month: Month) -> Table:
    """Rows of loans, with what the customer files and lookups say wherever the tape says nothing.

    Each snapshot takes the row that held on its date. One from before a code's first row takes that row,
    but for the figures of the day. A code has one row at a time, so no loan is repeated.
    """
    for join in joins(db):
        loans = _filled(db, _joined(db, loans, join, month), join)
    return loans


def filling_version(db: Database, month: Month, until: Month) -> list[object]:
    """All that `fill_loans` gives to the snapshots up to `until`, in a few values."""
    version: list[object] = []
    for join in joins(db):
        spans, values = _spans(db, join), ", ".join(map(_given, join.columns))
        # Only the figures of the day go by the date of a code's first row.
        day = f"coalesce(_stated_on, DATE '{month.end}')" if {*join.columns} & {*_OF_THE_DAY} else "NULL"
        row = f"(_code, _since, CASE WHEN {day} <= DATE '{until.end}' THEN {day} END, {values})"
        rows = f"bit_xor(md5_number(CAST({row} AS VARCHAR))) FILTER (_since <= DATE '{until.end}')"
        version.append([join.on, list(join.columns), str(spans.value(rows))])
    return version


def note_joins(db: Database, loans: Table, month: Month, notes: Notes) -> None:
    """Say where `fill_loans` carries a row back, finds none, or is contradicted by these unfilled loans."""
    for join in joins(db):
        require_loan_column(loans, join.on, join.source)
        joined = _joined(db, loans, join, month)
        _note_join(joined, join, month, notes)
        loans = _filled(db, joined, join)


def _joined(db: Database, loans: Table, join: Join, month: Month) -> Table:
    day = f"coalesce(loan.as_of_date, DATE '{month.end}')"
    return db.view(
        f"{loans.name} with {join.source}",
        f"""
        SELECT loan.*, side.*, coalesce(_stated_on, DATE '{month.end}') <= {day} AS _is_known
        FROM {loans} AS loan LEFT JOIN {_spans(db, join)} AS side
            ON {loan_code(join.on)} = _code AND {day} >= _since AND {day} < _until
        """,
    )


def _given(name: str) -> str:
    return identifier(f"given {name}")


def _offered(name: str) -> str:
    return f"CASE WHEN _is_known THEN {_given(name)} END" if name in _OF_THE_DAY else _given(name)


def _spans(db: Database, join: Join) -> Table:
    """The days for which each row holds. One that repeats the row before it is passed over."""
    values = ", ".join(map(_given, join.columns))
    spans = db.table(f"spans of {join.source}")
    db.connection.execute(f"""
        CREATE TEMP TABLE IF NOT EXISTS {spans} AS
        SELECT code AS _code, as_of_date AS _stated_on, {values},
            CASE WHEN row_number() OVER history = 1 THEN DATE '-infinity' ELSE as_of_date END AS _since,
            coalesce(lead(as_of_date) OVER history, DATE 'infinity') AS _until
        FROM (
            FROM ({join.rows})
            QUALIFY row({values}) IS DISTINCT FROM
                lag(row({values})) OVER (PARTITION BY code ORDER BY as_of_date)
        )
        WINDOW history AS (PARTITION BY code ORDER BY as_of_date)
    """)
    return spans


def _filled(db: Database, joined: Table, join: Join) -> Table:
    ours = {column.name: column for column in table_contracts()["loans"].columns}
    values = {name: f"coalesce({loan_column(name)}, {_offered(name)})" for name in join.columns}
    filled = [f"{value} AS {identifier(name)}" for name, value in values.items() if name in ours]
    segments = ", ".join(
        f"{literal(name)}: coalesce(attributes[{literal(name)}], {value})"
        for name, value in values.items()
        if name not in ours or (is_added(ours[name]) and ours[name].type == "VARCHAR")
    )
    if segments:
        filled.append(f"map_concat(attributes, MAP {{{segments}}}) AS attributes")
    added = ", ".join(["_code, _stated_on, _since, _until, _is_known", *map(_given, join.columns)])
    return db.view(
        f"{joined.name} filled", f"SELECT * EXCLUDE ({added}) REPLACE ({', '.join(filled)}) FROM {joined}"
    )


def _note_spellings(db: Database, join: Join, notes: Notes) -> None:
    """Codes are taken as they are written, so one that is written in two ways makes two segments."""
    for name in (name for name in join.columns if name not in _NO_CODES):
        values = f"SELECT DISTINCT CAST({_given(name)} AS VARCHAR) AS written FROM ({join.rows})"
        for row in db.rows(f"""
            SELECT min(written) AS one, max(written) AS other FROM ({values})
            GROUP BY regexp_replace(lower(written), '[.]0*$', '') HAVING count(*) > 1 ORDER BY one LIMIT 1
        """):
            notes.warn(
                "code_written_two_ways",
                f'{join.source} has both "{shown(row["one"])}" and "{shown(row["other"])}" as {name}, and '
                "they are kept apart. If they are the same, write them alike or map one under `codes`.",
            )
        as_number = f"FROM ({values}) WHERE regexp_full_match(written, {literal(_AS_A_NUMBER)})"
        for row in db.rows(f"{as_number} ORDER BY written LIMIT 1") if name == "industry" else ():
            notes.warn(
                "code_written_as_number",
                f'{join.source} has industries like "{shown(row["written"])}", which will not match the same '
                "code in plain digits. Export the column as text.",
            )


def _note_join(joined: Table, join: Join, month: Month, notes: Notes) -> None:
    is_past = f"as_of_date < DATE '{month.end}'"
    compared = [name for name in join.columns if name not in _NOT_COMPARED]
    lasting = [name for name in compared if name not in _OF_THE_DAY]
    needed = " OR ".join(f"{loan_column(name)} IS NULL" for name in lasting) or "false"
    graded = " OR ".join(
        f"({name} IS NULL AND {_given(name)} IS NOT NULL)" for name in compared if name in _OF_THE_DAY
    )
    counts = [
        f"count(DISTINCT borrower_id) FILTER ({is_past} AND _stated_on > as_of_date AND ({needed}))",
        f"count(DISTINCT borrower_id) FILTER ({is_past} AND NOT _is_known AND ({graded or 'false'}))",
        f"count(DISTINCT borrower_id) FILTER (({is_past} OR closed) AND _code IS NULL AND ({needed}))",
        "count(_code)",
        *(
            f"count(*) FILTER (({is_past}) IS NOT TRUE AND {loan_column(name)} <> {_given(name)})"
            for name in compared
        ),
    ]
    carried, ungraded, missing, matched, *differing = joined.value(f"[{', '.join(counts)}]")
    source, columns = join.source, ", ".join(lasting)
    notes.count(
        "side_file_carried_back",
        carried,
        "borrower",
        f"with snapshots from before their first row in {source}. The past cohorts take {columns} from that "
        "row, so a borrower that has moved is counted where it is today",
    )
    notes.count(
        "side_file_not_carried_back",
        ungraded,
        "borrower",
        f"with snapshots from before their first dated row in {source}. Those get no rating, PD or watch "
        "flag from it, since a later one would foresee the defaults. Earlier files would give them",
        warning=True,
    )
    notes.count(
        "past_borrowers_not_in_side_file",
        missing if matched else 0,
        "borrower",
        f"of the history with no row in {source}, and so with an unknown {columns}. If the file leaves out "
        "those who have left or defaulted, the known segments look safer than they are",
        warning=True,
    )
    for name, loans in zip(compared, differing, strict=True):
        why = f"with one {name} on the tape and another in {source}. The tape's is used"
        notes.count("side_file_disagrees", loans, "loan", why, warning=True)
