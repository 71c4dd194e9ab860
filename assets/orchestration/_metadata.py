"""What the Dagster UI shows of an asset. Users' text goes in as text or table cells, never as Markdown."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg

from credit_pipeline.core.duck import identifier
from credit_pipeline.core.project import Project
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.settings.capital import HEADLINES
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Part, digest
from credit_pipeline.warehouse.store import Store
from credit_pipeline_assets.orchestration.pages import LATEST_REPORT, page_address

COLUMN_SCHEMA = "dagster/column_schema"
_PREVIEW_ROWS = 5
_PREVIEW_COLUMNS = 40
_HEADLINES_FIRST = f"list_position({list(HEADLINES)}, headline) NULLS LAST, model"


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


@dataclass(frozen=True)
class Links:
    """To the project's pages: addresses where `ui` serves them, and otherwise their paths."""

    project: Project
    served: bool

    def latest(self) -> dict[str, Any]:
        return {"latest_report": self._to(LATEST_REPORT), **self.data_docs()} if self.served else {}

    def data_docs(self) -> dict[str, Any]:
        return {"all_data_docs": self.page(self.project.data_docs / "index.html")}

    def page(self, file: Path) -> dg.MetadataValue[Any]:
        return self._to(self.project.label(file)) if self.served else dg.MetadataValue.path(file)

    def _to(self, label: str) -> dg.MetadataValue[Any]:
        return dg.MetadataValue.url(page_address(self.project, label))


def table_version(manifest: Manifest, table: str) -> str:
    """An asset's own is the one that is published. A side table's follows from its rows alone."""
    if table == manifest.asset:
        return manifest.output.content
    return digest([(part.content, part.file) for part in _parts(manifest, table) or ()])


def version_metadata(store: Store, manifest: Manifest, table: str, *, computed: bool) -> dict[str, Any]:
    output = manifest.output
    metadata: dict[str, Any] = {}
    if table == "capital":
        for row in headline_rows(store, manifest):
            metadata |= {f"{row['headline']}_capital": round(float(row["capital"]), 2)}
    metadata |= {"data_version": dg.MetadataValue.text(table_version(manifest, table)), "computed": computed}
    if (parts := _parts(manifest, table)) is not None:
        metadata["dagster/row_count"] = sum(part.rows for part in parts)
        metadata["dagster/table_name"] = table
        if parts and parts[-1].rows:
            order = f"ORDER BY {_HEADLINES_FIRST}" if table == "capital" else ""
            metadata["preview"] = _preview(store, parts[-1], order)
    if table != manifest.asset:
        return metadata
    if output.notes:
        metadata["notes"] = _table(
            [{"level": note.level, "code": note.code, "text": note.text} for note in output.notes]
        )
    if output.files:
        metadata["files"] = _table(
            [{"file": name, "sha256": content} for name, content in output.files.items()]
        )
    return metadata


def headline_rows(store: Store, capital: Manifest) -> list[dict[str, Any]]:
    with Database() as db:
        rows = store.relation(capital.output.tables["capital"])
        return db.rows(f"FROM {rows} WHERE headline IS NOT NULL ORDER BY {_HEADLINES_FIRST}")


def headline_metadata(row: dict[str, Any] | None) -> dict[str, Any]:
    """Dagster plots each number by month."""
    if row is None:
        return {"finding": dg.MetadataValue.text("The month has no such figure. The report says why.")}
    capital, exposure = float(row["capital"]), float(row["exposure"])
    return {
        "capital": round(capital, 2),
        **({"share_of_exposure": round(capital / exposure, 6)} if exposure else {}),
        "expected_loss": round(float(row["expected_loss"]), 2),
        "exposure": exposure,
        "model": dg.MetadataValue.text(row["model"]),
        **({"in_doubt": dg.MetadataValue.text(row["remark"])} if row.get("remark") else {}),
    }


def _parts(manifest: Manifest, table: str) -> list[Part] | None:
    return (manifest.output.tables | manifest.output.provenance).get(table)


def _preview(store: Store, part: Part, order: str) -> dg.TableMetadataValue:
    with Database() as db:
        rows = db.view("rows", f"FROM {store.relation([part])} {order} LIMIT {_PREVIEW_ROWS}")
        names = list(rows.types())[:_PREVIEW_COLUMNS]
        cells = (f"coalesce(left(CAST({n} AS VARCHAR), 80), '') AS {n}" for n in map(identifier, names))
        return _table(db.rows(f"SELECT {', '.join(cells)} FROM {rows}"))


def _table(rows: list[dict[str, str]]) -> dg.TableMetadataValue:
    schema = dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
    return dg.MetadataValue.table([dg.TableRecord(row) for row in rows], schema)
