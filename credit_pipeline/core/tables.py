"""The contracts of our own tables, from which their types, UI schema and dictionary are made."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from credit_pipeline.core.code_memory import Description, code_memory
from credit_pipeline.core.duck import identifier


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    description: str
    required: bool
    spec: dict[str, Any]  # the property as the contract writes it

    @property
    def is_segment(self) -> bool:
        return "segment" in self.spec.get("tags", ())


@dataclass(frozen=True)
class TableContract:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    spec: dict[str, Any]

    @property
    def empty(self) -> str:
        """SQL for this table with no rows."""
        nulls = (f"CAST(NULL AS {c.type}) AS {identifier(c.name)}" for c in self.columns)
        return f"SELECT {', '.join(nulls)} LIMIT 0"

    def select(self, relation: str, *, is_sorted: bool = False) -> str:
        """SQL for a relation's rows with this table's columns and types, in the order of its key."""
        casts = (f"CAST({identifier(c.name)} AS {c.type}) AS {identifier(c.name)}" for c in self.columns)
        order = "" if is_sorted else f" ORDER BY {', '.join(map(identifier, self.key))}"
        return f"SELECT {', '.join(casts)} FROM {relation}{order}"


@cache
def table_contracts() -> dict[str, TableContract]:
    contracts = {}
    for file in sorted((files("credit_pipeline_contracts") / "tables").iterdir(), key=lambda f: f.name):
        as_json, _ = code_memory().described(file.read_text(encoding="utf-8"), _as_json)
        for spec in json.loads(as_json):
            properties = spec["properties"]
            columns = tuple(
                Column(p["name"], p["physicalType"], p["description"], p.get("required", False), p)
                for p in properties
            )
            key = tuple(p["name"] for p in properties if p.get("primaryKey"))
            contracts[spec["name"]] = TableContract(spec["name"], spec["description"], columns, key, spec)
    return contracts


def _as_json(contract: str) -> Description:
    """Its tables, in a form that is far quicker to read."""
    import yaml

    return json.dumps(yaml.load(contract, getattr(yaml, "CSafeLoader", yaml.SafeLoader))["schema"]), ()
