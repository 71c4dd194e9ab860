"""tables/NAME.yaml: the optional contract of a project's own table, and the checks that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import duckdb
from pydantic import BaseModel, ConfigDict, Field

from credit_pipeline.core.documents import parse_yaml, validate
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.tables import Column, TableContract
from credit_pipeline.core.text import counted
from credit_pipeline.engine.custom.table import IS_MADE
from credit_pipeline.sources.rules import expression
from credit_pipeline.warehouse.conformity import MATCHES_CONTRACT, breaches
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check

_TYPES = {"string": "VARCHAR", "number": "DOUBLE", "integer": "BIGINT", "date": "DATE", "boolean": "BOOLEAN"}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Test(_Strict):
    holds: str


class _Rule(_Strict):
    name: str = Field(pattern=r"^[A-Za-z]\w*$")
    type: Literal["custom"] = "custom"
    engine: Literal["credit-pipeline"] = "credit-pipeline"
    description: str = ""
    severity: Literal["warning", "error"] = "warning"
    implementation: _Test


class _Property(_Strict):
    name: str
    description: str = ""
    logicalType: Literal["string", "number", "integer", "date", "boolean"] | None = None
    physicalType: str = ""  # these four are for people and other tools
    businessName: str = ""
    tags: list[str] = []
    examples: list[Any] = []
    required: bool = False
    primaryKey: bool = False
    logicalTypeOptions: dict[
        Literal["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"], float
    ] = {}


class _Schema(_Strict):
    name: str
    description: str = ""
    properties: list[_Property] = []
    quality: list[_Rule] = []


class _Document(BaseModel):  # the standard's other keys are for people and other tools
    tables: list[_Schema] = Field(alias="schema", min_length=1, max_length=1)


@dataclass(frozen=True)
class OwnContract:
    label: str
    schema: _Schema

    @classmethod
    def parse(cls, text: str, label: str) -> "OwnContract":
        [schema] = validate(_Document, parse_yaml(text, label), label).tables
        if len(names := [MATCHES_CONTRACT, IS_MADE, *(rule.name for rule in schema.quality)]) > len(
            set(names)
        ):
            raise DataError(f"{label}: two checks have one name. Rename a rule.")
        return cls(label, schema)

    @property
    def spec(self) -> dict[str, Any]:
        return self.schema.model_dump()

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(
            Column(p.name, _TYPES.get(p.logicalType or "", ""), p.description, p.required, p.model_dump())
            for p in self.schema.properties
        )

    @property
    def checks(self) -> dict[str, str]:
        rules = {rule.name: rule.description or rule.implementation.holds for rule in self.schema.quality}
        return {
            MATCHES_CONTRACT: f"The columns are those of {self.label}, and every row holds to it."
        } | rules

    def blocks(self, check: str) -> bool:
        return any(rule.name == check and rule.severity == "error" for rule in self.schema.quality)

    def judge(self, rows: Table, *, blocking: bool) -> Iterator[Check]:
        types = rows.types()
        # pandas leaves a column with no values without a type.
        problems = list(self._column_faults(types if rows.count() else dict.fromkeys(types, "NULL")))
        if not problems:
            key = tuple(p.name for p in self.schema.properties if p.primaryKey)
            problems = breaches(
                rows.connection, TableContract(self.schema.name, "", self.columns, key, {}), str(rows)
            )
        finding = f"{self.label}: {' '.join(problems)}" if problems else "Every row holds to the contract."
        yield Check(MATCHES_CONTRACT, not problems, blocking, finding)
        for rule in self.schema.quality:
            yield self._judge_rule(rule, rows)

    def _column_faults(self, types: dict[str, str]) -> Iterator[str]:
        families = {
            "VARCHAR": ("VARCHAR", "ENUM"),
            "DOUBLE": ("INT", "DOUBLE", "FLOAT", "DECIMAL"),
            "BIGINT": ("INT",),
            "DATE": ("DATE", "TIMESTAMP"),
        }
        for column in self.columns:
            if column.name not in types:
                yield f"The table has no column {column.name}."
            elif "NULL" not in types[column.name] and not any(
                family in types[column.name] for family in families.get(column.type, (column.type,))
            ):
                yield f"{column.name} is {types[column.name]}, and not a {column.spec['logicalType']}."

    def _judge_rule(self, rule: _Rule, rows: Table) -> Check:
        blocks, place = self.blocks(rule.name), f"{self.label}, rule {rule.name}"
        try:
            holds = expression(rule.implementation.holds, place)
            judged = (
                f"SELECT count(holds), count(*) FILTER (NOT holds) FROM (SELECT {holds} AS holds FROM {rows})"
            )
            [(tested, failed)] = rows.connection.execute(judged).fetchall()
        except (duckdb.Error, DataError) as error:
            return Check(rule.name, False, blocks, f"{place} cannot be run. {str(error).splitlines()[0]}")
        if not tested:
            return Check(
                rule.name, True, blocks, f"{NOT_TESTED} No row has the values to test.", tested=False
            )
        finding = f"{place}: {failed:,} of {counted(tested, 'row')} fail {rule.implementation.holds}."
        return Check(
            rule.name, not failed, blocks, finding if failed else f"All {counted(tested, 'row')} pass."
        )
