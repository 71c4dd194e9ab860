"""Trying a contract on a file, or on the source's own deliveries, without storing anything."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._naming import inbox_name
from credit_pipeline.sources.adding.needs import lack_of_pds
from credit_pipeline.sources.adding.request import require_file
from credit_pipeline.sources.adding.tally import Tally, scratch_store, tally
from credit_pipeline.sources.checks.holding import Holding
from credit_pipeline.sources.checks.published import (
    changes_since,
    is_alike,
    nearest_revision,
    require_accepted,
)
from credit_pipeline.sources.contracts import SourceContract, contract_paths, parse_contract
from credit_pipeline.sources.deliveries import Delivery, default_month, in_use, read_deliveries
from credit_pipeline.sources.inbox import DeliveredFile, delivered_files
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.terms import FILE_NAME
from credit_pipeline.sources.time_zone import project_time_zone, with_time_zone
from credit_pipeline.warehouse.manifest import Check, Manifest
from credit_pipeline.warehouse.store import Store, file_hash


@dataclass(frozen=True)
class Trial:
    contract: SourceContract
    files: tuple[str, ...]
    month: Month
    tally: Tally
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()  # what else a run would lack

    @property
    def blockers(self) -> list[Check]:
        return [check for check in self.checks if check.blocking and not check.passed]


def try_contract(
    wanted: str, file: Path | None, *, folder: Path, as_of: date | None, month: Month | None
) -> Trial:
    """`wanted` is a contract's path, or the name of a source of the project in `folder`."""
    if file:
        require_file(file)
    elif as_of:
        raise UsageError("--as-of dates a FILE. Name one, or leave it out.")
    path, project = _find(wanted, folder)
    label = project.label(path) if project else shown(wanted, 300)
    text = read_text(path, label)
    contract = with_time_zone(parse_contract(text, label), project_time_zone(project or Project(folder)))
    with scratch_store() as store:
        if file:
            files = [_delivered(contract, file, as_of)]
        elif project and not contract.database:
            files = delivered_files(project, contract, Store(project.warehouse))  # with its kept copies
        elif contract.database:
            files = delivered_files(project or Project(folder), contract, store)
        else:
            raise UsageError(f"{label} is in no project, so it has no files of its own. Name a FILE to try.")
        deliveries = read_deliveries(store, contract, files)
        month = month or _last_month(contract, deliveries)
        # It imports Great Expectations, which is slow, so not before the file has been read.
        from credit_pipeline.sources.ingest import ingest

        raw = Manifest(contract.asset, str(month), {}, {}, "", ingest(store, contract, files, month))
        checks = list(raw.output.checks)
        # One file of several, or a table without its kept copies, is not all that a run would have.
        if project and (contract.terms.delivery == "full" or not (file or contract.database)):
            checks += _against_published(Store(project.warehouse), store, contract, raw, month)
        used = in_use(contract, deliveries, month) or deliveries
        labels = tuple(delivery.file.label for delivery in used)
        counted = tally(store, contract, used)
        warnings = lack_of_pds(project, [(contract, counted)]) if project and not file else ()
        return Trial(contract, labels, month, counted, tuple(checks), tuple(warnings))


def _against_published(
    kept: Store, scratch: Store, contract: SourceContract, raw: Manifest, month: Month
) -> list[Check]:
    revision = nearest_revision(kept, month)
    before = revision.manifests.get(contract.asset) if revision else None
    if not (revision and before and is_alike(before, contract)):
        return []
    changes = changes_since(
        revision, before, kept, Holding.of_version(scratch, contract, contract.name, raw), month
    )
    try:
        require_accepted(changes, contract, contract.terms.accepted_changes)
    except DataError as error:
        return [Check("published_data", False, True, str(error))]
    return [Check("published_data", True, True, f"It follows on from {revision.label}.")]


def _last_month(contract: SourceContract, deliveries: list[Delivery]) -> Month:
    """Checks see only the rows dated by their month, so it must reach the last of them where it can."""
    if contract.kind.is_book:
        return default_month(contract, deliveries)
    lag = timedelta(days=contract.terms.filing_lag_days or 0)
    return Month.of(deliveries[-1].as_of + lag)


def _find(wanted: str, folder: Path) -> tuple[Path, Project | None]:
    if Path(wanted).suffix in (".yaml", ".yml"):
        path = Path(wanted)
        if not path.is_file():
            raise UsageError(f"{shown(wanted, 300)} does not exist. Name a contract, or a source.")
        path = path.resolve()
        project = Project(path.parent.parent)
        return path, project if path.parent == project.contracts and project.settings_file.is_file() else None
    project = Project.open(folder)
    paths = {path.stem: path for path in contract_paths(project)}
    if wanted not in paths:
        hint = suggestion(wanted, paths) if paths else "Add one with `credit-pipeline source add FILE`."
        raise UsageError(f'The project has no source "{shown(wanted)}". {hint}')
    return paths[wanted], project


def _delivered(contract: SourceContract, file: Path, as_of: date | None) -> DeliveredFile:
    is_dated_by_name = contract.terms.as_of_from == FILE_NAME
    if as_of and not is_dated_by_name:
        raise UsageError(
            f"{contract.name} takes its date from {contract.terms.as_of_from}. Leave out --as-of."
        )
    if is_dated_by_name and not (as_of or date_in_name(file.name)):
        raise UsageError(
            f"{contract.name} takes a file's date from its name, and {shown(file.name, 200)} has none. "
            "Give it with --as-of."
        )
    return DeliveredFile(inbox_name(file, contract.name, as_of), file, file_hash(file))
