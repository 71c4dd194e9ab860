"""What a run would lack, told as soon as it is known."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.settings.project import Settings, load_settings
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.decisions import open_decisions
from credit_pipeline.sources.adding.questions import either
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.contracts import SourceContract, contract_paths, parse_contract
from credit_pipeline.sources.deliveries import Delivery

#: A yearly default rate needs a month's end, and the twelve after it.
MONTHS_OF_A_COHORT = 13
_OTHER_KINDS_WITH_PDS = ("statements", "prices", "defaults", "default_counts", "overrides")


def ready_contracts(project: Project) -> list[SourceContract]:
    """Less the drafts, and any that cannot be read."""
    contracts = []
    for path in contract_paths(project):
        with suppress(DataError):
            contracts.append(parse_contract(read_text(path, project.label(path)), project.label(path)))
    return contracts


def draft_names(project: Project) -> list[str]:
    """The sources with decisions still open, any of which would stop a run."""
    paths = contract_paths(project)
    return [path.stem for path in paths if open_decisions(read_text(path, project.label(path)))]


def has_history(contract: SourceContract, tally: Tally) -> bool:
    """Whether a loan tape can give default rates."""
    is_long = tally.months >= MONTHS_OF_A_COHORT if contract.kind.is_snapshot else tally.defaults > 0
    return bool(contract.terms.history_complete_from) and is_long


def warnings_on(project: Project, added: Sequence[Added]) -> list[str]:
    """On the sources that were just made."""
    currency = load_settings(project).currency
    return [
        f"{each.name} has rates for {currency}, which is the book's own currency. So they are against "
        f"another, and would convert the loans wrongly. Deliver rates against {currency}."
        for each in added
        if each.proposal and currency in each.proposal.quoted
    ] + _on_pds(project, added)


def _on_pds(project: Project, added: Sequence[Added]) -> list[str]:
    new = [each for each in added if each.proposal and each.kind and each.kind.is_book]
    tried = [(each.contract, each.tally) for each in new if each.contract and each.tally]
    drafts = [each.proposal for each in new if each.proposal and not each.tally]
    if any(each.may_give_pds or not each.columns for each in drafts):
        return []
    return list(lack_of_pds(project, tried, drafts=[each.name for each in new if not each.tally]))


def lack_of_pds(
    project: Project, tried: Sequence[tuple[SourceContract, Tally]], drafts: Sequence[str] = ()
) -> Iterator[str]:
    """`drafts` are tapes that have no PDs and no history, whatever is decided."""
    books = [(contract, tally) for contract, tally in tried if contract.kind.is_book]
    names = [*(contract.name for contract, _ in books), *drafts]
    if not names or any(tally.pds or has_history(contract, tally) for contract, tally in books):
        return
    try:
        settings = load_settings(project)
    except DataError:
        return  # the run says so first
    others = [contract for contract in ready_contracts(project) if contract.name not in names]
    if _state_pds(settings) or any(map(_may_give_pds, others)):
        return
    yield f"{_no_pds(names)}, so a run would stop for want of PDs. {_what_would_do()}"


def require_source_of_pds(
    settings: Settings,
    contracts: Sequence[SourceContract],
    deliveries: Callable[[SourceContract], Sequence[Delivery]],
) -> None:
    """Stop before any work if no borrower could get a PD. Most projects pass by their contracts alone."""
    tapes = [contract for contract in contracts if contract.kind.is_book]
    others = [contract for contract in contracts if not contract.kind.is_book]
    if not tapes or _state_pds(settings) or any(map(_may_give_pds, others)):
        return
    if any("pd" in tape.fields for tape in tapes):
        return
    for tape in (tape for tape in tapes if tape.terms.history_complete_from):
        if tape.kind.is_life:
            return
        months = {month for delivery in deliveries(tape) for month in delivery.months}
        if not months or min(months).plus(MONTHS_OF_A_COHORT - 1) <= max(months):
            return
    raise DataError(f"{_no_pds([tape.name for tape in tapes])}.\n{_what_would_do()}")


def _no_pds(names: Sequence[str]) -> str:
    return f"{either(names, 'and')} has no PDs, and no history of dated defaults"


def _what_would_do() -> str:
    return (
        "Any of these would do: a column pd on the tape; a column rating, with the PD of each grade in "
        f"pd.rating_scale in {SETTINGS_FILE}; {MONTHS_OF_A_COHORT} month-end files or more that show "
        "arrears or default; a file of all the loans ever made, with their dates of default; or the "
        "borrowers' statements or share prices, with their defaults."
    )


def _state_pds(settings: Settings) -> bool:
    return bool(settings.pd.rating_scale or settings.pd.own_sources or settings.tape.pinned_model)


def _may_give_pds(contract: SourceContract) -> bool:
    has_own = "pd" in contract.fields or contract.terms.history_complete_from
    return bool(has_own) or contract.kind.name in _OTHER_KINDS_WITH_PDS
