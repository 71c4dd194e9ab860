"""The month's report, which follows from every other asset."""

from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from credit_pipeline._months import Month
from credit_pipeline._settings import OPERATIONAL, Settings
from credit_pipeline.warehouse._database import Database
from credit_pipeline.warehouse._manifest import Manifest, Output, digest
from credit_pipeline.warehouse._store import Store
from credit_pipeline_assets._asset import open_tables

REPORT_FILE = "report.html"


def report_reads(settings: Settings, manifests: Mapping[str, Manifest]) -> dict[str, Any]:
    """The report prints checks, notes and the code's hash, which are outside the assets' data versions."""
    said = {
        asset: [m.output.content, m.code, *map(asdict, m.output.checks), *map(asdict, m.output.notes)]
        for asset, m in manifests.items()
    }
    return {
        "settings": settings.model_dump(mode="json", exclude=OPERATIONAL),
        "chain": digest(said),
        "release": version("credit-pipeline"),
    }


def report(store: Store, month: Month, settings: Settings, manifests: Mapping[str, Manifest]) -> Output:
    from credit_pipeline.report._page import render_report
    from credit_pipeline.report._refresh import Refresh
    from credit_pipeline.report._workbook import workbook

    with Database() as db:
        open_tables(db, store, {asset: m for asset, m in manifests.items() if not asset.startswith("raw_")})
        refresh = Refresh(db, month, settings, manifests)
        texts = {
            REPORT_FILE: render_report(refresh),
            "pd_model.json": db.table("pd_model").value("min(document)"),
        }
        files = {name: text.encode() for name, text in texts.items() if text} | workbook(refresh)
    return Output(files={name: store.keep_bytes(content) for name, content in files.items()})
