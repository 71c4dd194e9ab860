"""What a run would lack, told as soon as it is known."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.settings.project import load_settings
from credit_pipeline.sources.adding.added import Added
from credit_pipeline.sources.adding.questions import either
from credit_pipeline.sources.adding.tally import Tally
from credit_pipeline.sources.contracts import SourceContract, contract_paths, parse_contract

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
    if settings.pd.rating_scale or settings.pd.own_sources or any(map(_may_give_pds, others)):
        return
    yield (
        f"{either(names, 'and')} has no PDs, and no history of dated defaults, so a run would stop "
        "for want of "
        "PDs. Any of these would do: a column pd on the tape; a column rating, with the PD of each grade in "
        f"pd.rating_scale in {SETTINGS_FILE}; {MONTHS_OF_A_COHORT} month-end files or more that show "
        "arrears or default; a file of all the loans ever made, with their dates of default; or the "
        "borrowers' statements or share prices, with their defaults."
    )


def _may_give_pds(contract: SourceContract) -> bool:
    has_own = "pd" in contract.fields or contract.terms.history_complete_from
    return bool(has_own) or contract.kind.name in _OTHER_KINDS_WITH_PDS
