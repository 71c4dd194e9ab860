"""The files in sql/. Each is one SELECT or one macro, and declares at its top all that it reads:

    -- reads: loans, windows, scheduled_balance   stored tables, other files' results, and macros
    -- given: days                                tables that the caller passes, by these names

Its `$name`s are values that the caller passes.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

from credit_pipeline.core.code_memory import code_memory
from credit_pipeline.core.duck import session
from credit_pipeline.core.tables import table_contracts

_QUOTED_OR_COMMENT = re.compile(r"""('[^']*'|"[^"]*")|(?:\s|--.*|/\*[\s\S]*?\*/)+""")
# These read what no declaration shows, or match rows by their order.
_UNCHECKABLE = re.compile(r"(?i)\b(query|query_table|read_\w+|getvariable) ?\(|\bPOSITIONAL JOIN\b")
_MACRO_HEAD = re.compile(r"CREATE OR REPLACE TEMP MACRO \w+\(.*?\) AS( TABLE\b)?", re.S)


@dataclass(frozen=True)
class SqlFile:
    name: str  # such as capital/book
    text: str

    @property
    def table(self) -> str:
        return self.name.rpartition("/")[2]

    @cached_property
    def without_comments(self) -> str:
        return without_comments(self.text)

    @cached_property
    def macros(self) -> list[str]:
        """The files of the macros that it reads, each after those that it reads in turn."""
        own = [f"macros/{name}" for name in self.declared("reads") if f"macros/{name}" in sql_paths()]
        return [each for macro in own for each in (*sql_file(macro).macros, macro)]

    @cached_property
    def parameters(self) -> set[str]:
        """The tables and values that the caller must pass."""
        return {*self.declared("given"), *re.findall(r"\$(\w+)", self.without_comments)}

    def declared(self, word: str) -> list[str]:
        return re.findall(r"\w+", " ".join(re.findall(rf"^-- {word}:(.*)", self.text, re.M)))

    @cached_property
    def query(self) -> str:
        """The text to run, once it is known to read just what it declares."""
        if found := _UNCHECKABLE.search(self.without_comments):
            raise TypeError(f"sql/{self.name}.sql has `{found[0]}`. Read declared tables, joined by key.")
        # Variables, unlike bound parameters, are allowed wherever a constant is.
        query = re.sub(r"\$(\w+)", r"getvariable('\1')", self.text)
        as_select = _MACRO_HEAD.sub(lambda head: "" if head[1] else "SELECT", query)
        _, named = code_memory().described(as_select, lambda sql: ("", tuple(names_in(parsed(sql)))))
        reads, used = set(self.declared("reads")), set(named)
        if differing := used ^ reads.union(self.declared("given")):
            raise TypeError(
                f"sql/{self.name}.sql must declare just what it reads. Look at {sorted(differing)}."
            )
        if unknown := reads - table_contracts().keys() - {path.stem for path in sql_paths().values()}:
            raise TypeError(
                f"sql/{self.name}.sql: no contract or file defines {sorted(unknown)}. Put it under `given`."
            )
        return query


@cache
def sql_paths() -> dict[str, Path]:
    folder = Path(str(files("credit_pipeline_sql")))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in folder.glob("*/**/*.sql")}


@cache
def sql_file(name: str) -> SqlFile:
    if name not in sql_paths():
        raise TypeError(f"There is no file sql/{name}.sql. Write it, or correct the name.")
    return SqlFile(name, sql_paths()[name].read_text(encoding="utf-8"))


def without_comments(sql: str) -> str:
    return _QUOTED_OR_COMMENT.sub(lambda match: match[1] or " ", sql).strip()


def parsed(query: str) -> Any:
    """A SELECT's tree, by DuckDB's own parser. For any other statement it holds `error`."""
    with session() as connection:
        connection.extract_statements(query)  # which raises, with the line
        [(tree,)] = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [query]).fetchall()
    return json.loads(tree)


def names_in(tree: Any) -> set[str]:
    """The tables that a SELECT reads, and our macros."""
    if tree["error"]:
        raise TypeError("Write one SELECT, and give any PIVOT its IN list, so that it can be checked.")
    return set(_names(tree, frozenset()))


def _names(node: Any, defined: frozenset[str]) -> Iterator[str]:
    """`defined` are the names that a WITH has given so far."""
    if isinstance(node, list):
        for item in node:
            yield from _names(item, defined)
    elif isinstance(node, dict):
        if node.get("type") == "RECURSIVE_CTE_NODE":
            defined |= {node["cte_name"]}
        for entry in node.get("cte_map", {}).get("map", ()):
            yield from _names(entry["value"], defined)
            defined |= {entry["key"]}
        if node.get("type") == "BASE_TABLE" and node["table_name"].lower() not in map(str.lower, defined):
            yield node["table_name"]
        elif f"macros/{node.get('function_name')}" in sql_paths():
            yield node["function_name"]
        yield from _names([value for key, value in node.items() if key != "cte_map"], defined)
