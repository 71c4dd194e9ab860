"""The month's report, which follows from every other asset."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from credit_pipeline.core.months import Month
from credit_pipeline.core.raw_assets import is_raw
from credit_pipeline.engine.asset import open_tables
from credit_pipeline.engine.graph import REPORT_FILE
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest, Output
from credit_pipeline.warehouse.store import Store


def report(store: Store, month: Month, settings: Settings, manifests: Mapping[str, Manifest]) -> Output:
    from credit_pipeline.report.page import SECTIONS, render_report
    from credit_pipeline.report.results import Results
    from credit_pipeline.report.section import sections_of_plugins
    from credit_pipeline.report.workbook import Workbook

    with Database() as db, ThreadPoolExecutor(1) as beside:
        open_tables(db, store, {asset: m for asset, m in manifests.items() if not is_raw(asset)})
        results = Results(db, month, settings, manifests)
        workbook = beside.submit(Workbook(results).files)
        texts = {
            REPORT_FILE: render_report(results, [*SECTIONS, *sections_of_plugins(results)]),
            "pd_model.json": db.table("pd_model").value("min(document)"),
        }
        files = {name: text.encode() for name, text in texts.items() if text} | workbook.result()
    return Output(files={name: store.keep_bytes(content) for name, content in files.items()})
