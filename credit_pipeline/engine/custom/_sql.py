"""tables/NAME.sql as the maker of a table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import duckdb

from credit_pipeline.core.duck import session
from credit_pipeline.core.months import Month
from credit_pipeline.engine.custom.table import UserCodeError
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.sql_files import names_in, parsed, without_comments

_ROW_MAKERS = ("range", "generate_series", "unnest")
_CLOCKS = {"current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"}  # need no ()
_UNREPEATABLE = {
    *("random", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "getenv", "now", "today", "ago"),
    *("get_current_time", "get_current_timestamp", "current_localtime", "current_localtimestamp"),
    *("transaction_timestamp", *_CLOCKS),
}
_COMMENT = r"--.*|/\*(?s:.*?)\*/"
_PARAMETER = re.compile(rf"""('[^']*'|"[^"]*"|{_COMMENT})|(?<![\w$])\$(\w+)\b(?!\$)""")


@dataclass(frozen=True)
class SqlQuery:
    label: str
    text: str
    uses = ()

    @property
    def identity(self) -> object:
        return without_comments(self.text)

    @property
    def header(self) -> list[str]:
        """The lines of the comments at its top."""
        top = re.match(rf"(\s*({_COMMENT}))*", self.text)
        lines = re.sub(r"/\*|\*/", "\n", top[0] if top else "").splitlines()
        return list(filter(None, (line.strip().lstrip("-*").strip() for line in lines)))

    def place(self, word: str = "") -> str:
        """The file, and the first line that has the word outside a comment."""
        lines = [line.partition("--")[0] for line in self.text.splitlines()]
        found = (
            n for n, line in enumerate(lines, 1) if re.search(rf"(?i)(?<!\w){re.escape(word)}(?!\w)", line)
        )
        first = next((n for n, line in enumerate(lines, 1) if line.strip()), 1)
        return f"{self.label}, line {next(found, first) if word else first}"

    def tables_read(self) -> set[str]:
        """Raises unless it is one SELECT whose rows follow from those tables alone."""
        query = self._for(Month(2000, 1))
        try:
            with session() as connection:
                statements = connection.extract_statements(query)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                hint = (
                    " A PIVOT must list its values: ON rating IN ('A', 'B')."
                    if "pivot" in query.lower()
                    else ""
                )
                raise UserCodeError(f"{self.place()}: the file must hold one SELECT.{hint}")
            tree = parsed(query)
        except duckdb.Error as error:
            raise self._mistake(error) from None
        if tree["error"]:
            raise UserCodeError(f"{self.place()}: the file must hold one SELECT.")
        for node in _nodes(tree):
            if isinstance(sample := node.get("sample"), dict) and sample.get("seed", -1) < 0:
                raise UserCodeError(
                    f"{self.place('sample')}: a sample with no seed would give other rows when the month is "
                    "rebuilt. Write USING SAMPLE 20 ROWS (reservoir, 1)."
                )
            name = str(node.get("function_name") or ".".join(node.get("column_names", ()))).lower()
            is_age_today = name == "age" and len(node.get("children") or node.get("arguments") or ()) == 1
            if name in (_UNREPEATABLE if "function_name" in node else _CLOCKS) or is_age_today:
                raise UserCodeError(
                    f"{self.place(name)}: {name} would give other rows when the month is rebuilt. "
                    "For a date, use $month_end."
                )
            maker = node["function"].get("function_name") if node.get("type") == "TABLE_FUNCTION" else None
            if maker not in (None, *_ROW_MAKERS):
                raise UserCodeError(
                    f"{self.place(maker)}: {maker} reads what is not versioned with the month. "
                    "Add the file as a source, and read its table."
                )
        return {name.lower() for name in names_in(tree)}

    def make(self, db: Database, month: Month) -> str:
        try:
            # On the file's first line, so that DuckDB counts lines as the file does.
            db.connection.execute(f'CREATE TEMP TABLE "the result" AS {self._for(month)}')
        except duckdb.Error as error:
            raise self._mistake(error) from error
        return '"the result"'

    def _for(self, month: Month) -> str:
        values = {"month": f"'{month}'", "month_end": f"DATE '{month.end}'"}
        for match in _PARAMETER.finditer(self.text):
            if match[2] and match[2] not in values:
                raise UserCodeError(
                    f"{self.place(match[0])}: there is no {match[0]}, only $month and $month_end."
                )
        return _PARAMETER.sub(lambda match: match[1] or values[match[2]], self.text)

    def _mistake(self, error: duckdb.Error) -> UserCodeError:
        reason, _, shown = str(error).partition("\n\nLINE ")
        reason = " ".join(reason.split())
        quoted = re.search(r'"([^"]+)"', reason)
        place = (
            f"{self.label}, line {shown.partition(':')[0]}"
            if shown
            else self.place(quoted[1] if quoted else "")
        )
        if quoted and quoted[1].lower() == "month":
            reason += (
                " Here each table holds this month alone, and has no column month. $month gives its name."
            )
        return UserCodeError(f"{place}: {reason}")


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(child)
