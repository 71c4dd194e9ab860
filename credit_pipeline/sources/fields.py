"""One property of a source: where its value comes from, and its type."""

from collections.abc import Mapping
from dataclasses import dataclass

from credit_pipeline.core.duck import literal
from credit_pipeline.core.money import WIDE_MONEY
from credit_pipeline.core.tables import Column
from credit_pipeline.sources.kinds import Kind
from credit_pipeline.sources.reading.values import ValueType
from credit_pipeline.sources.terms import ColumnTerms

VALUE_TYPES: dict[str, ValueType] = {
    "string": "text",
    "number": "number",
    "integer": "integer",
    "date": "date",
    "boolean": "boolean",
}
SQL_TYPES: dict[ValueType, str] = {
    "text": "VARCHAR",
    "number": "DOUBLE",
    "money": WIDE_MONEY,
    "integer": "BIGINT",
    "date": "DATE",
    "boolean": "BOOLEAN",
}


@dataclass(frozen=True)
class Field:
    name: str
    header: str | None
    expression: str | None
    type: ValueType
    amount: bool  # money, to which the contract's amount_unit applies
    required: bool
    attribute: bool  # kept among the attributes, to segment by
    terms: ColumnTerms
    is_own: bool = False  # the user's column, even if one of ours has its name

    @property
    def headers(self) -> tuple[str, ...]:
        """Those that it may have, of which the first that a file has is read."""
        return () if self.header is None else (self.header, *self.terms.also_named)


def is_amount(column: Column) -> bool:
    return column.type.startswith("DECIMAL") or "amount" in column.spec.get("tags", ())


def is_added(column: Column) -> bool:
    """Whether it came after release 0.2.0, so that a contract may have a column of its own by that name."""
    return "added" in column.spec.get("tags", ())


def keywords(column: Column) -> list[str]:
    return [entry["value"] for entry in column.spec.get("enum", ())]


def decoded(value: str, codes: Mapping[str, str]) -> str:
    """SQL for what a code stands for, whatever its case, spaces and hyphens. Any other stays as it is."""
    plain = r"regexp_replace(lower(CAST({} AS VARCHAR)), '[\s_-]', '', 'g')".format
    cases = " ".join(f"WHEN {plain(literal(code))} THEN {literal(word)}" for code, word in codes.items())
    return f"CASE {plain(value)} {cases} ELSE CAST({value} AS VARCHAR) END"


def standard_type(column: Column) -> ValueType:
    return "money" if column.type.startswith("DECIMAL") else VALUE_TYPES[column.spec["logicalType"]]


def column_types(kind: Kind) -> dict[str, ValueType]:
    return {name: standard_type(column) for name, column in kind.columns.items()} | dict(kind.helpers)
