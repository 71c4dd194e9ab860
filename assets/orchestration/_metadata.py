"""What the Dagster UI shows of an asset. Users' text goes in as text or table cells, never as Markdown."""

import re
from typing import Any

import dagster as dg

from credit_pipeline.core.duck import identifier
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Part
from credit_pipeline.warehouse.store import Store

COLUMN_SCHEMA = "dagster/column_schema"
_PREVIEW_ROWS = 5
_PREVIEW_COLUMNS = 40


def as_markdown(text: str) -> str:
    """Text that Markdown shows as it is, so that it cannot load an image or pose as a link."""
    return re.sub(r"([\\`*\[\]<>!&~|#])", r"\\\1", text)


def table_schema(name: str) -> dg.TableSchema:
    return dg.TableSchema(
        [dg.TableColumn(c.name, c.type, c.description) for c in table_contracts()[name].columns]
    )


def source_schema(contract: SourceContract) -> dg.TableSchema:
    """The delivered columns that the contract reads."""
    columns: dict[str, dg.TableColumn] = {}
    for name, field in contract.fields.items():
        if field.header is not None:
            standard = contract.kind.columns.get(name)
            described = f"Gives {name}. {standard.description if standard else ''}".strip()
            columns.setdefault(field.header, dg.TableColumn(field.header, "VARCHAR", described))
    return dg.TableSchema(list(columns.values()))


def version_metadata(store: Store, manifest: Manifest, *, computed: bool) -> dict[str, Any]:
    output = manifest.output
    metadata: dict[str, Any] = {"computed": computed, "key": dg.MetadataValue.text(manifest.key)}
    if (parts := output.tables.get(manifest.asset)) is not None:
        metadata["dagster/row_count"] = sum(part.rows for part in parts)
        metadata["dagster/table_name"] = manifest.asset
        if parts and parts[-1].rows:
            metadata["preview"] = _preview(store, parts[-1])
    if output.notes:
        metadata["notes"] = _table(
            [{"level": note.level, "code": note.code, "text": note.text} for note in output.notes]
        )
    if output.files:
        metadata["files"] = _table(
            [{"file": name, "sha256": content} for name, content in output.files.items()]
        )
    return metadata


def _preview(store: Store, part: Part) -> dg.TableMetadataValue:
    with Database() as db:
        rows = db.view("rows", f"FROM {store.relation([part])} LIMIT {_PREVIEW_ROWS}")
        names = [row["column_name"] for row in db.rows(f"DESCRIBE {rows}")][:_PREVIEW_COLUMNS]
        cells = (f"coalesce(left(CAST({n} AS VARCHAR), 80), '') AS {n}" for n in map(identifier, names))
        return _table(db.rows(f"SELECT {', '.join(cells)} FROM {rows}"))


def _table(rows: list[dict[str, str]]) -> dg.TableMetadataValue:
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows], schema)
