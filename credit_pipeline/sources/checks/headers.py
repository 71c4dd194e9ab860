"""The measure of how a delivery's headers differ from those before it."""

from collections.abc import Iterator

from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.columns import Heading, is_declined, is_mapped, mapping_advice, unread_columns
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.reading.delivery import first_few, shown

_MOST_NAMED = 12


def changed_headers(subject: Subject) -> Measure:
    """A column that would change a figure blocks every month that reads its file, and not only its first."""
    contract, files = subject.contract, [delivery.heading for delivery in subject.deliveries]
    position = subject.deliveries.index(subject.used[-1]) if subject.used else 0
    if not position:
        return Measure(None, "There is no earlier file to compare with.")
    unread: dict[str, str] = {}
    labels = []
    for file in (delivery.heading for delivery in subject.used):
        if found := unread_columns(contract, file, (h for h in file.beyond(files[0]) if h not in unread)):
            unread |= found
            labels.append(file.label)
    if unread:
        return Measure(len(unread), unread_finding(labels, unread), mapping_advice(contract, unread, files))
    before, now = files[position - 1 : position + 1]
    if not (told := " ".join(header_changes(before, now))):
        return Measure(0, f"The headers are those of {before.label}.")
    return Measure(
        sum(not _is_foreseen(contract, header) for header in (*now.beyond(before), *before.beyond(now))),
        told,
        f"If one bears on the figures, map it in {contract.label}. Otherwise this is told only once.",
        may_block=contract.terms.checks.headers.severity == "error",
    )


def header_changes(before: Heading, now: Heading) -> Iterator[str]:
    if new := now.beyond(before):
        yield f"New in {now.label}: {_listed(new)}."
    if lost := before.beyond(now):
        yield f"In {before.label}, but not in {now.label}: {_listed(lost)}."


def unread_finding(labels: list[str], unread: dict[str, str]) -> str:
    return (
        f"New in {' and '.join(labels)}, and not read: {_listed(list(unread))}. "
        "Each names a column that would change the figures."
    )


def _is_foreseen(contract: SourceContract, header: str) -> bool:
    return is_mapped(contract, header) or is_declined(contract, header)


def _listed(headers: list[str]) -> str:
    return first_few([f'"{shown(header)}"' for header in headers], _MOST_NAMED)
