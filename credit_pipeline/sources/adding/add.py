"""Adding a file to a project: as a new source, or as the next delivery of one that is there."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._draft import draft
from credit_pipeline.sources.adding._naming import inbox_name, source_name
from credit_pipeline.sources.adding._proposal import Proposal
from credit_pipeline.sources.adding.decisions import Decision, open_decisions
from credit_pipeline.sources.adding.layouts import propose_layout, recognise
from credit_pipeline.sources.adding.request import SET_OPTION, Request
from credit_pipeline.sources.adding.tally import Tally, scratch_store, tally
from credit_pipeline.sources.adding.yaml_text import with_property
from credit_pipeline.sources.checks.headers import header_changes
from credit_pipeline.sources.columns import require_columns, unread_columns
from credit_pipeline.sources.contracts import SourceContract, contract_paths, parse_contract
from credit_pipeline.sources.deliveries import Delivery, read_deliveries, read_delivery, require_sound_date
from credit_pipeline.sources.inbox import DeliveredFile, delivered_files, files_in
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.reading.cells import normal_name, read_cells
from credit_pipeline.sources.terms import FILE_NAME
from credit_pipeline.sources.time_zone import project_time_zone, with_time_zone
from credit_pipeline.warehouse.store import Store, file_hash


@dataclass(frozen=True)
class Added:
    name: str
    label: str  # of the contract
    file: str  # where the file now is
    contract: SourceContract | None = None  # None for a draft
    proposal: Proposal | None = None  # None where the source was there already
    tally: Tally | None = None
    decisions: tuple[Decision, ...] = ()
    remarks: tuple[str, ...] = ()
    was_there: bool = False
    has_unread_columns: bool = False  # so a run would stop
    corrects: Month | None = None  # the first month that a replacing file describes


def add_file(project: Project, request: Request) -> Added:
    """Changes the project only once the file has been read without an error."""
    name = source_name(request.file, request.name)
    content = file_hash(request.file)
    if existing := next((path for path in contract_paths(project) if path.stem == name), None):
        return _add_delivery(project, existing, request, content)
    if request.replace:
        raise UsageError(f'There is no source "{name}" with a file to replace. Name the source with --name.')
    if request.name is None:
        for path in contract_paths(project):
            if twin := next(_copies(project.inbox / path.stem, request.file, content), None):
                raise UsageError(
                    f"{request.label} is already in the project, as {project.label(twin)}.\n"
                    f"To deliver it again, add --name {path.stem}. For a second source, give another --name."
                )
    return _add_source(project, name, request, content)


def _add_source(project: Project, name: str, request: Request, content: str) -> Added:
    proposal = _propose(name, request)
    path, folder = project.contracts / f"{name}.yaml", project.inbox / name
    label = project.label(path)
    # The user may have put the file in the inbox already, or removed a draft to make it again.
    twin = next(_copies(folder, request.file, content), None)
    if twin and request.as_of and date_in_name(twin.name) != request.as_of:
        raise _wrongly_named(project, twin, name, request)
    target = twin or folder / inbox_name(request.file, name, request.as_of, _names_in(folder))
    decisions = tuple(open_decisions(proposal.text))
    added = Added(name, label, project.label(target), proposal=proposal, decisions=decisions)
    if not added.decisions:
        contract = with_time_zone(parse_contract(proposal.text, label), project_time_zone(project))
        try:
            _, counted = _try(contract, request.file, added.file, content)
        except DataError as error:
            hint = f"{label} was not written. Give a custom property for it with --set NAME=VALUE."
            raise DataError(f"{error}\n{hint}") from None
        added = replace(added, contract=contract, tally=counted)
    added = replace(added, remarks=_lookalikes(project, added, proposal))
    if others := len(_names_in(folder)) - bool(twin):
        remark = f"inbox/{name} holds {others} more, which will be read as deliveries of this source."
        added = replace(added, remarks=(*added.remarks, remark))
    _commit(None if twin else (request.file, target), (proposal.text, path))
    return added


def _propose(name: str, request: Request) -> Proposal:
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        out = Path(scratch) / "cells.parquet"
        cells = read_cells(
            request.file, out, label=request.label, options=request.options, settings_in=SET_OPTION
        )
        layout = recognise(cells, request.kind)
        return propose_layout(layout, name, cells, request) if layout else draft(name, cells, request)


def _add_delivery(project: Project, path: Path, request: Request, content: str) -> Added:
    name, label = path.stem, project.label(path)
    text = read_text(path, label)
    if request.properties:
        raise UsageError(f"--set is for a new source, and {name} is there already. Edit {label} instead.")
    decisions = tuple(open_decisions(text))
    contract = None if decisions else with_time_zone(parse_contract(text, label), project_time_zone(project))
    folder = project.root / (contract.origin if contract else f"inbox/{name}")
    if contract:
        _require_fit(project, contract, request)

    target = folder / inbox_name(request.file, name, request.as_of, _names_in(folder))
    dated_by_name = contract is None or contract.terms.as_of_from == FILE_NAME
    day = date_in_name(target.name)
    retired = (*contract.terms.replaces.values(), *contract.terms.withdrawn) if contract else ()
    for twin in _copies(folder, request.file, content):
        if twin.name in retired:
            continue
        if not dated_by_name or day in (None, date_in_name(twin.name)):
            return Added(name, label, project.label(twin), contract, decisions=decisions, was_there=True)
        if date_in_name(twin.name) is None:
            raise _wrongly_named(project, twin, name, request)
    added = Added(name, label, project.label(target), contract, decisions=decisions)
    if contract is None:
        _commit((request.file, target), None)
        return added
    if dated_by_name and day is None:
        raise UsageError(
            f"{name} takes a file's date from its name, and {request.label} has none. Give it with --as-of."
        )

    earlier = _deliveries(project, contract, folder)
    try:
        delivery, counted = _try(contract, request.file, added.file, content, earlier)
    except DataError as error:
        hint = f"Nothing was added to {name}. If this file is another source, give it a --name of its own."
        raise DataError(f"{error}\n{hint}") from None
    rival = _rival(contract, delivery, earlier, request)
    remarks, edit = _cautions(contract, delivery, earlier), None
    if before := [old.heading for old in earlier if old.as_of <= delivery.as_of]:
        remarks += header_changes(before[-1], delivery.heading)
        if unread := unread_columns(contract, delivery.heading, delivery.heading.beyond(before[0])):
            remarks.append(
                f"The run stops until {label} maps or declines {', '.join(unread)}, which would change "
                "the figures."
            )
            added = replace(added, has_unread_columns=True)
    if rival:
        replaces = {**contract.terms.replaces, target.name: rival.file.name}
        edit = (with_property(text, "replaces", replaces, label), path)
        parse_contract(edit[0], label)
        remarks.append(f"It replaces {rival.file.name}, as {label} now says.")
        rows_before = tally(Store(project.warehouse), contract, [rival]).kept
        if rows_before != counted.kept:
            remarks.append(
                f"It has {counted.kept:,} rows where that had {rows_before:,}. After a large change, the "
                "run stops until you accept it."
            )
        by_month = contract.terms.delivery == "period" and counted.first_day
        added = replace(added, corrects=Month.of(by_month or delivery.as_of))
    _commit((request.file, target), edit)
    return replace(added, tally=counted, remarks=tuple(remarks))


def _require_fit(project: Project, contract: SourceContract, request: Request) -> None:
    name = contract.name
    if contract.postgres:
        raise UsageError(f"{name} is read from a database and takes no files. Give this one another --name.")
    if request.kind not in (None, contract.kind.name):
        raise UsageError(f"{name} is a source of {contract.kind.name}. Give this file another --name.")
    if request.as_of and contract.terms.as_of_from != FILE_NAME:
        raise UsageError(
            f"{name} takes a file's date from {contract.terms.as_of_from}. Leave out --as-of, or change "
            f"as_of_from in {contract.label}."
        )
    place = project.root / contract.origin
    if place.is_file() or not place.resolve().is_relative_to(project.root):
        raise UsageError(f"{name} has no folder in the project. Copy the file to {contract.origin} yourself.")


def _try(
    contract: SourceContract, file: Path, label: str, content: str, earlier: Sequence[Delivery] = ()
) -> tuple[Delivery, Tally]:
    with scratch_store() as store:
        delivery = read_delivery(store, contract, DeliveredFile(label, file, content))
        require_sound_date(store, contract, delivery)
        require_columns(contract, [each.heading for each in (*earlier, delivery)])
        return delivery, tally(store, contract, [delivery])


def _deliveries(project: Project, contract: SourceContract, folder: Path) -> list[Delivery]:
    if not _names_in(folder):
        return []
    # The project's own warehouse has read these before, or will have to.
    store = Store(project.warehouse)
    present = [file for file in delivered_files(project, contract, store) if not file.kept]
    return read_deliveries(store, contract, present)


def _rival(
    contract: SourceContract, new: Delivery, earlier: list[Delivery], request: Request
) -> Delivery | None:
    """The earlier file for the same date, which the new one may only replace when told to."""
    by_month = contract.terms.delivery == "period"
    rivals = [
        old for old in earlier if ({*old.months} & {*new.months} if by_month else old.as_of == new.as_of)
    ]
    when = str(min({*rivals[0].months} & {*new.months})) if by_month and rivals else str(new.as_of)
    if len(rivals) > 1 or (rivals and by_month and rivals[0].months != new.months):
        raise DataError(
            f"{request.label} has some of the months of {rivals[0].file.label}, such as {when}.\n"
            f"If each file holds the whole history, set delivery to full in {contract.label}. "
            "Otherwise deliver each month once."
        )
    if rivals and not request.replace:
        raise DataError(
            f"{contract.name} has a different file for {when} already: {rivals[0].file.label}.\n"
            "If the new one corrects it, add --replace. If it is another source, give it a --name of its own."
        )
    if request.replace and not rivals:
        raise UsageError(f"{contract.name} has no file for {when} to replace. Leave out --replace.")
    return rivals[0] if rivals else None


def _cautions(contract: SourceContract, new: Delivery, earlier: list[Delivery]) -> list[str]:
    """Which file will be used, where each is the full history."""
    if contract.terms.delivery != "full" or not earlier:
        return []
    latest = earlier[-1]
    if new.as_of < latest.as_of:
        return [f"It will not be used: each file is the full history, and {latest.file.label} is later."]
    if new.as_of > latest.as_of:
        return [f"Each file is the full history, so this one is now used in place of {latest.file.label}."]
    return []


def _lookalikes(project: Project, added: Added, proposal: Proposal) -> tuple[str, ...]:
    """Next month's file under a new name would otherwise become a second book unnoticed."""
    remarks = []
    for path in contract_paths(project):
        with suppress(DataError):
            other = parse_contract(read_text(path, path.name), project.label(path))
            if _is_alike(other, added.contract, proposal):
                remarks.append(
                    f"{other.name} has the same columns, and both sources will be used. If this is its next "
                    f"delivery, remove {added.label} and inbox/{added.name}, and add it with "
                    f"--name {other.name}. If it corrects one, give --replace too."
                )
    return tuple(remarks)


def _is_alike(other: SourceContract, contract: SourceContract | None, proposal: Proposal) -> bool:
    if contract:
        return other.kind.name == contract.kind.name and other.headers == contract.headers
    # The other's user may have mapped more of the columns than a draft does.
    every = {normal_name(column.header) for column in proposal.columns}
    used = {normal_name(column.header) for column in proposal.columns if column.use}
    return other.headers <= every and 2 * len(other.headers & used) > len(used)


def _wrongly_named(project: Project, twin: Path, name: str, request: Request) -> UsageError:
    wanted = inbox_name(request.file, name, request.as_of)
    return UsageError(f"This file is there already, as {project.label(twin)}. Rename that to {wanted}.")


def _names_in(folder: Path) -> list[str]:
    return [path.name for path in files_in(folder)]


def _copies(folder: Path, file: Path, content: str) -> Iterator[Path]:
    size = file.stat().st_size
    return (path for path in files_in(folder) if path.stat().st_size == size and file_hash(path) == content)


def _commit(copy: tuple[Path, Path] | None, contract: tuple[str, Path] | None) -> None:
    """Write under hidden names and then rename, so that a run or a sensor never sees half a file."""
    staged: dict[Path, Path] = {}

    def stage(target: Path) -> Path:
        target.parent.mkdir(parents=True, exist_ok=True)
        return staged.setdefault(target, target.with_name(f".{uuid.uuid4().hex}"))

    try:
        if copy:
            shutil.copyfile(copy[0], stage(copy[1]))
        if contract:
            stage(contract[1]).write_text(contract[0], encoding="utf-8", newline="\n")
        for target, hidden in staged.items():
            hidden.replace(target)
    finally:
        for hidden in staged.values():
            hidden.unlink(missing_ok=True)
