"""The month's report, which follows from every other asset."""

from collections.abc import Mapping

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import open_tables
from credit_pipeline.engine.graph import REPORT_FILE
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Output
from credit_pipeline.warehouse.store import Store


def report(store: Store, month: Month, settings: Settings, manifests: Mapping[str, Manifest]) -> Output:
    from credit_pipeline.report.page import render_report
    from credit_pipeline.report.results import Refresh
    from credit_pipeline.report.workbook import workbook

    with Database() as db:
        open_tables(db, store, {asset: m for asset, m in manifests.items() if not asset.startswith("raw_")})
        refresh = Refresh(db, month, settings, manifests)
        texts = {
            REPORT_FILE: render_report(refresh),
            "pd_model.json": db.table("pd_model").value("min(document)"),
        }
        files = {name: text.encode() for name, text in texts.items() if text} | workbook(refresh)
    return Output(files={name: store.keep_bytes(content) for name, content in files.items()})
