"""Which months of which tables a query can see, as told from DuckDB's syntax tree of it.

The query still applies its own conditions, so too many months only cost time. Where in doubt, it is all.
"""

import json
import operator
from collections.abc import Callable, Iterator
from typing import Any

from credit_pipeline.core.duck import Connection, literal

Node = dict[str, Any]
#: The table's name or alias before `.month`, if there is one, and the months that pass.
_Condition = tuple[str | None, set[str]]

_COMPARISONS: dict[str, Callable[[str, str], bool]] = {
    "COMPARE_EQUAL": operator.eq,
    "COMPARE_LESSTHAN": operator.lt,
    "COMPARE_LESSTHANOREQUALTO": operator.le,
    "COMPARE_GREATERTHAN": operator.gt,
    "COMPARE_GREATERTHANOREQUALTO": operator.ge,
}
_READ_NO_TABLE = {"range", "generate_series", "unnest", "duckdb_views", "duckdb_columns", "duckdb_tables"}


def months_read(connection: Connection, sql: str, months: set[str]) -> dict[str, set[str]] | None:
    """By the name of each table in the query. None if it may reach tables in a way that cannot be told."""
    [(tree,)] = connection.execute(f"SELECT json_serialize_sql({literal(sql)})").fetchall()
    try:
        root = json.loads(tree)
        nodes = list(_nodes(root))
    except RecursionError:
        return None
    if root["error"] or any(map(_hides_a_table, nodes)):
        return None
    narrowed: dict[int, set[str]] = {}  # by the id of a table's node
    for node in nodes:
        if node.get("type") == "SELECT_NODE" and not node.get("sample"):
            conditions = [
                c for each in _conjuncts(node.get("where_clause")) if (c := _condition(each, months))
            ]
            narrowed |= _narrow(node["from_table"], conditions)
    for node in nodes:
        if node.get("show_type") == "DESCRIBE":
            narrowed |= {id(each): set() for each in _nodes(node)}
    read: dict[str, set[str]] = {}
    for node in nodes:
        if node.get("type") == "BASE_TABLE":
            read.setdefault(node["table_name"].lower(), set()).update(narrowed.get(id(node), months))
    return read


def _nodes(tree: object) -> Iterator[Node]:
    if isinstance(tree, dict):
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(branch)


def _hides_a_table(node: Node) -> bool:
    """As query_table('book') does."""
    if node.get("type") == "TABLE_FUNCTION":
        return node["function"].get("function_name", "").lower() not in _READ_NO_TABLE
    return node.get("type") == "SHOW_REF" and not node.get("query") and node["show_type"] != "SHOW_SPECIAL"


def _conjuncts(condition: Node | None) -> Iterator[Node]:
    if condition and condition["type"] == "CONJUNCTION_AND":
        for child in condition["children"]:
            yield from _conjuncts(child)
    elif condition:
        yield condition


def _condition(node: Node, months: set[str]) -> _Condition | None:
    """If it compares the month with plain text. No such condition lets a null pass."""
    if (compare := _COMPARISONS.get(node["type"])) is not None:
        left, right = node["left"], node["right"]
        if _is_month(left) and (text := _text(right)):
            return _qualifier(left), {month for month in months if compare(month, text)}
        if _is_month(right) and (text := _text(left)):
            return _qualifier(right), {month for month in months if compare(text, month)}
    elif node["type"] == "COMPARE_IN":
        column, *listed = node["children"]
        if _is_month(column) and all(texts := set(map(_text, listed))):
            return _qualifier(column), months & texts
    elif node["type"] == "COMPARE_BETWEEN" and _is_month(node["input"]):
        first, last = _text(node["lower"]), _text(node["upper"])
        if first and last:
            return _qualifier(node["input"]), {month for month in months if first <= month <= last}
    return None


def _is_month(node: Node) -> bool:
    names = node["column_names"] if node["type"] == "COLUMN_REF" else []
    return len(names) in (1, 2) and names[-1].lower() == "month"


def _qualifier(column: Node) -> str | None:
    return column["column_names"][0].lower() if len(column["column_names"]) == 2 else None


def _text(node: Node) -> str | None:
    constant = node.get("literal") or {}
    return constant["text"] if constant.get("kind") == "STRING" else None


def _narrow(source: Node, conditions: list[_Condition]) -> dict[int, set[str]]:
    """The months of those tables in a FROM clause that the conditions bear on."""
    if tables := _tied_by_month(source):
        passing = [months for qualifier, months in conditions if qualifier in (None, *_names(source))]
        return {id(table): set.intersection(*passing) for table in tables if passing}
    if not _is_plain_join(source):
        return {}
    qualified = [condition for condition in conditions if condition[0]]
    return {table: months for side in _visible(source) for table, months in _narrow(side, qualified).items()}


def _tied_by_month(source: Node) -> list[Node]:
    """One table, or tables so joined that each row is made from a single month. Otherwise none."""
    if source["type"] == "BASE_TABLE":
        return [] if source.get("column_name_alias") or source.get("sample") else [source]
    if not _is_plain_join(source) or not _joins_on_month(source):
        return []
    left, right = _tied_by_month(source["left"]), _tied_by_month(source["right"])
    return left + right if left and right else []


def _is_plain_join(source: Node) -> bool:
    """In an ASOF or positional join, a row's partner depends on which other rows there are."""
    return (
        source["type"] == "JOIN" and source["ref_type"] in ("REGULAR", "CROSS") and not source.get("sample")
    )


def _joins_on_month(join: Node) -> bool:
    left, right = _names(join["left"]), _names(join["right"])
    pairs = [
        {_qualifier(each["left"]), _qualifier(each["right"])}
        for each in _conjuncts(join.get("condition"))
        if each["type"] == "COMPARE_EQUAL" and _is_month(each["left"]) and _is_month(each["right"])
    ]
    by_name = "month" in map(str.lower, join.get("using_columns") or ())
    return by_name or any(pair & (left - right) and pair & (right - left) for pair in pairs)


def _visible(join: Node) -> list[Node]:
    """The sides whose columns the rest of the query can name."""
    if join["join_type"] in ("INNER", "LEFT", "RIGHT", "FULL", "OUTER"):
        return [join["left"], join["right"]]
    return [join["left"]] if join["join_type"] in ("SEMI", "ANTI") else []


def _names(source: Node) -> set[str]:
    if source["type"] == "JOIN":
        return {name for side in _visible(source) for name in _names(side)}
    return {(source.get("alias") or source.get("table_name") or "").lower()}
