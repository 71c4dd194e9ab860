"""Adding a file as the next delivery of a source that is there."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._draft_terms import question_on_early_day
from credit_pipeline.sources.adding._naming import inbox_name
from credit_pipeline.sources.adding._new_codes import ask_about_new_codes, remedies
from credit_pipeline.sources.adding._placing import commit, copies, names_in, wrongly_named
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.decisions import open_decisions
from credit_pipeline.sources.adding.questions import Interview, User
from credit_pipeline.sources.adding.request import Request
from credit_pipeline.sources.adding.tally import Tally, scratch_store, tally
from credit_pipeline.sources.adding.yaml_text import with_property
from credit_pipeline.sources.checks.headers import header_changes
from credit_pipeline.sources.columns import require_columns, unread_columns
from credit_pipeline.sources.contracts import SourceContract, parse_contract
from credit_pipeline.sources.deliveries import (
    Delivery,
    lost_history,
    read_deliveries,
    read_delivery,
    require_sound_date,
)
from credit_pipeline.sources.delivery_dates import early_date
from credit_pipeline.sources.inbox import DeliveredFile, delivered_files
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.terms import FILE_NAME, UNDATED_DAY
from credit_pipeline.sources.time_zone import project_time_zone, with_time_zone
from credit_pipeline.warehouse.store import Store


def add_delivery(
    project: Project, path: Path, request: Request, content: str, user: User | None = None
) -> Added:
    name, label = path.stem, project.label(path)
    text = read_text(path, label)
    if request.properties:
        raise UsageError(f"--set is for a new source, and {name} is there already. Edit {label} instead.")
    decisions = tuple(open_decisions(text))
    contract = None if decisions else with_time_zone(parse_contract(text, label), project_time_zone(project))
    folder = project.root / (contract.origin if contract else f"inbox/{name}")
    if contract:
        _require_fit(project, contract, request)

    target = folder / inbox_name(request.file, name, request.as_of, names_in(folder))
    dated_by_name = contract is None or contract.terms.as_of_from == FILE_NAME
    day = date_in_name(target.name)
    retired = (*contract.terms.replaces.values(), *contract.terms.withdrawn) if contract else ()
    for twin in copies(folder, request.file, content):
        if twin.name in retired:
            continue
        if not dated_by_name or day in (None, date_in_name(twin.name)):
            return Added(name, label, project.label(twin), contract, decisions=decisions, was_there=True)
        if date_in_name(twin.name) is None:
            raise wrongly_named(project, twin, name, request)
    added = Added(name, label, project.label(target), contract, decisions=decisions)
    if contract is None:
        commit((request.file, target), None)
        return added
    if dated_by_name and day is None:
        raise UsageError(
            f"{name} takes a file's date from its name, and {request.label} has none. Give it with --as-of."
        )

    earlier = present_deliveries(project, contract, folder)
    try:
        delivery, counted = try_file(contract, request.file, added.file, content, earlier)
    except DataError as error:
        hint = f"Nothing was added to {name}. If this file is another source, give it a --name of its own."
        raise DataError(f"{error}\n{hint}") from None
    answered = ask_about_new_codes(contract, text, request, counted, user)
    remarks, edit = [], None
    if contract.kind.is_register and not contract.terms.early_snapshots and early_date([delivery.as_of]):
        if month := Interview(user).answer("early", question_on_early_day(delivery.as_of)):
            answered = with_property(answered, "early_snapshots", month, label)
        else:
            remarks.append(
                f"It is dated {delivery.as_of}, so the month before does not use it. If it stands for that "
                f"month's end, set early_snapshots to month_before in {label}."
            )
    if answered != text:
        text, edit = answered, (answered, path)
        contract = with_time_zone(parse_contract(text, label), project_time_zone(project))
        delivery, counted = try_file(contract, request.file, added.file, content, earlier)
        added = replace(added, contract=contract)
    rival = _rival(contract, delivery, earlier, request)
    remarks += _cautions(contract, delivery, earlier)
    remarks += remedies(contract, counted)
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
    commit((request.file, target), edit)
    return replace(added, tally=counted, remarks=tuple(remarks))


def _require_fit(project: Project, contract: SourceContract, request: Request) -> None:
    name = contract.name
    if contract.database:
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


def try_file(
    contract: SourceContract, file: Path, label: str, content: str, earlier: Sequence[Delivery] = ()
) -> tuple[Delivery, Tally]:
    with scratch_store() as store:
        delivery = read_delivery(store, contract, DeliveredFile(label, file, content))
        require_sound_date(store, contract, delivery)
        require_columns(contract, [each.heading for each in (*earlier, delivery)])
        return delivery, tally(store, contract, [delivery])


def present_deliveries(project: Project, contract: SourceContract, folder: Path) -> list[Delivery]:
    if not (contract.database or names_in(folder)):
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
    when = "every month" if new.as_of == UNDATED_DAY else when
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
        if lost := lost_history(contract, latest, new):
            return lost.splitlines()
        return [f"Each file is the full history, so this one is now used in place of {latest.file.label}."]
    return []
