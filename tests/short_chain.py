"""A month of five assets, for the tests that run one many times. Storage and publication are real."""

from types import SimpleNamespace

from credit_pipeline.sources import _ingest
from credit_pipeline.sources.checks._catalogue import source_checks
from credit_pipeline.warehouse._manifest import Check, Output
from credit_pipeline_assets import _graph, _refresh
from support import refresh, snapshot, write_snapshots

MONTH = "2024-01"
TOTAL = "SELECT sum(balance) FROM loans WHERE month = '2024-01'"


def shorten(patch, *, checks=False):
    """`checks` keeps Great Expectations at work."""
    kept = {name: _graph.ASSETS[name] for name in ("fx_rates", "default_events", "loans", "defaults")}
    for name in list(_graph.ASSETS)[::-1]:  # so that they come back in their order
        patch.delitem(_graph.ASSETS, name)
    for name, asset in kept.items():
        patch.setitem(_graph.ASSETS, name, asset)
    patch.setattr(_refresh, "report", report)
    if checks:
        return
    patch.setattr(_ingest, "judge", judge)
    patch.setattr(_ingest, "source_checks", lambda contract: dict.fromkeys(source_checks(contract), id))
    patch.setattr(_ingest, "validation_page", lambda source, month, *_: f"{source} in {month}")


def judge(source, measured):
    return SimpleNamespace(checks=[Check(each.name, True, each.blocking, "") for each in measured])


def report(store, month, settings, manifests, *_, **__):
    page = f"{settings.name} {manifests['loans'].output.content}"
    return Output(files={"report.html": store.keep_text(page), "appendix.txt": store.keep_text(page * 2)})


def published(folder):
    """A month with a balance of 20,000."""
    refresh(write_snapshots(folder, {f"{MONTH}.csv": snapshot(20)}, change_limit=1), MONTH)
    return folder


def correct(folder, balance=2000):
    write_snapshots(folder, {f"{MONTH}.csv": snapshot(20, balance=balance)}, change_limit=1)
