"""What stops a month whose own checks pass: data unlike what was published, and a run that is out of date."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.raw_assets import is_raw
from credit_pipeline.engine.graph import Graph
from credit_pipeline.sources.checks.holding import Holding
from credit_pipeline.sources.checks.published import (
    Change,
    changes_by_replacing,
    changes_since,
    is_alike,
    removal,
    require_accepted,
    require_read_columns,
)
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import (
    Delivery,
    deciding_sources,
    in_use,
    read_deliveries,
    read_delivery,
)
from credit_pipeline.sources.delivery_dates import month_before_if_early
from credit_pipeline.sources.inbox import DeliveredFile, delivered_files
from credit_pipeline.sources.kinds import kind_named
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.terms import FILE_NAME
from credit_pipeline.warehouse.manifest import Manifest, Output
from credit_pipeline.warehouse.publication import Revision, last_kept_revision, published_months
from credit_pipeline.warehouse.store import Store


def require_like_published(
    graph: Graph, store: Store, raw: Manifest, files: list[DeliveredFile], published: Revision | None
) -> None:
    """`raw` is the month's version of a source, and `files` are what it was made from."""
    contract, month = graph.sources[raw.asset], Month.parse(raw.month or "")
    accepted = [code for each in graph.sources.values() for code in each.terms.accepted_changes]
    changes: list[Change] = []
    earlier, removed = _counterparts(graph, published)
    if published and (before := earlier.get(raw.asset)):
        require_read_columns(store, contract, raw, before)
        now = Holding.of_version(store, contract, contract.name, raw)
        changes += changes_since(published, before, store, now, month)
    if not changes:
        seen = {*earlier[raw.asset].output.files.values()} if raw.asset in earlier else set()
        new = [file for file in files if file.label in raw.output.files and file.content not in seen]
        changes += _replacements(graph, store, contract, new, seen)
    if published and published.month <= str(month) and raw.asset == next(iter(graph.sources)):
        changes += [removal(published, each) for each in removed]
    require_accepted(changes, contract, accepted)


def _counterparts(graph: Graph, published: Revision | None) -> tuple[dict[str, Manifest], list[Manifest]]:
    """Each source's published version, and those with no source. A renamed source keeps its past."""
    raws = {a: m for a, m in published.manifests.items() if is_raw(a)} if published else {}
    earlier = {a: raws.pop(a) for a, c in graph.sources.items() if a in raws and is_alike(raws[a], c)}
    for asset, contract in graph.sources.items():
        if asset not in earlier and (old := next((a for a in raws if is_alike(raws[a], contract)), None)):
            earlier[asset] = raws.pop(old)
    return earlier, [
        raw
        for raw in raws.values()
        if raw.output.files and not kind_named(raw.output.facts["kind"]).may_shrink
    ]


def _replacements(
    graph: Graph, store: Store, contract: SourceContract, new: list[DeliveredFile], published: set[str]
) -> Iterator[Change]:
    """Each new file against one that it replaces and that was not published."""
    replaced = {contract.terms.replaces[f.name]: f for f in new if f.name in contract.terms.replaces}
    if not replaced or contract.database:
        return
    unreplaced = replace(contract, terms=contract.terms.model_copy(update={"replaces": {}}))
    for old in delivered_files(graph.project, unreplaced, store):
        if old.name in replaced and not old.kept and old.content not in published:
            with suppress(DataError):  # that it cannot be read may be why it was replaced
                pair = (read_delivery(store, contract, file) for file in (old, replaced[old.name]))
                yield from changes_by_replacing(*(Holding.of_deliveries(store, contract, [d]) for d in pair))


def require_no_later_month(
    graph: Graph, store: Store, month: Month, files: Callable[[str], list[DeliveredFile]]
) -> None:
    """A file that lost its last rows has an earlier date, and would turn a plain run to an earlier month.

    A published file does not count once it is withdrawn, nor if it is still there under another date.
    """
    later = (last_kept_revision(store, m) for m in reversed(published_months(store)) if m > str(month))
    for revision, asset in product(filter(None, later), deciding_sources(graph.sources)):
        contract, present = graph.sources[asset], {file.content for file in files(asset) if not file.kept}
        output = revision.manifests[asset].output if asset in revision.manifests else Output()
        for label, content in output.files.items():
            day = output.facts["as_of"][label]
            is_later = day >= str(month.plus(1).end) or day[:7] == revision.month
            if is_later and content not in present and not contract.terms.withdraws(label, content):
                raise DataError(
                    f"The deliveries reach only to {month}, but {revision.label} was published from {label}, "
                    f"which reached {day}.\nIf a file is cut short or missing, put the right one back. If "
                    f"that one was published by mistake, list kept-{content[:8]} under withdrawn in "
                    f"{contract.label}. To run {month} all the same: credit-pipeline run --month {month}"
                )


def revision_records(store: Store) -> set[Path]:
    return set((store.root / "published").glob("*/*.json"))


def require_unchanged(
    graph: Graph, store: Store, month: Month, files: Mapping[str, list[DeliveredFile]], *, overtaken: bool
) -> None:
    """Stop a run whose `files`, contracts or settings are not the project's any more.

    It is `overtaken` if another run has published the month since it looked at them.
    """
    fresh = graph.reloaded()
    then, now = ({c.label: c.document for c in each.sources.values()} for each in (graph, fresh))
    changed = [label for label in then | now if then.get(label) != now.get(label)]
    if (fresh.settings, fresh.pinned_model) != (graph.settings, graph.pinned_model):
        changed.append(SETTINGS_FILE if fresh.settings != graph.settings else "The pinned PD model")
    if not changed:
        texts = (fresh.documents, graph.documents)
        own = (texts[0] | texts[1]).keys() - then.keys() - {SETTINGS_FILE}
        changed = [label for label in sorted(own) if texts[0].get(label) != texts[1].get(label)]
    changed = changed or [
        contract.origin
        for asset, contract in graph.sources.items()
        # A table in use never stands still. One reading of it holds until another run has published.
        if (overtaken or not contract.database)
        and not _gives_the_same(graph, store, contract, month, files[asset], strictly=overtaken)
    ]
    if changed:
        raise TransientError(
            f"{' and '.join(changed)} changed during the run, so its figures are out of date. "
            f"Run {month} again."
        )


def _gives_the_same(
    graph: Graph,
    store: Store,
    contract: SourceContract,
    month: Month,
    seen: list[DeliveredFile],
    *,
    strictly: bool,
) -> bool:
    """Whether the month has the files that it had. Those that have come for a later month do not count."""

    def is_for_later(delivery: Delivery) -> bool:
        first = delivery.months[0] if contract.terms.delivery == "period" else Month.of(delivery.as_of)
        return first > month and not (strictly and contract.terms.delivery == "full")

    def is_named_for_later(file: DeliveredFile) -> bool:
        day = date_in_name(file.name) if contract.terms.as_of_from == FILE_NAME else None
        return bool(day and month_before_if_early(day) > month.end and not strictly)

    def used(deliveries: list[Delivery]) -> list[tuple[str, str]]:
        return [(str(d.as_of), d.file.content) for d in in_use(contract, deliveries, month)]

    known = {(file.name, file.content) for file in seen}
    try:
        files = delivered_files(graph.project, contract, store)
        # Such a file may be half written, so it is not read.
        files = [file for file in files if (file.name, file.content) in known or not is_named_for_later(file)]
        if {(file.name, file.content) for file in files} == known:
            return True
        then, now = read_deliveries(store, contract, seen), read_deliveries(store, contract, files)
    except (DataError, FileNotFoundError):
        return False
    later = [d for d in now if (d.file.name, d.file.content) not in known and is_for_later(d)]
    overwritten = [
        d for d in then if any(d.file.label == new.file.label and d.as_of < new.as_of for new in later)
    ]
    timely = {(d.as_of, d.file.content): d for d in (*now, *overwritten) if d not in later}
    return used([timely[key] for key in sorted(timely)]) == used(then)
