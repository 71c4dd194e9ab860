"""Whether the loans and borrowers that one source names are known to the loan tapes."""

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks.catalogue import adjusted
from credit_pipeline.sources.checks.expectations import Expectation, Measure, judge
from credit_pipeline.sources.checks.subject import of, share
from credit_pipeline.sources.kinds import KINDS
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check

REFERRING_KINDS = tuple(kind.name for kind in KINDS if kind.refers_to_book)
REFERENCE_CHECKS = {
    f"{kind}_refer_to_known_ids": f"The loans and borrowers named in sources of {kind} are known."
    for kind in REFERRING_KINDS
}


def reference_checks(sources: Sources, references: Table) -> list[Check]:
    """One check for each kind, whatever sources there are. It fails if any source of that kind does."""
    found = {row["source"]: row for row in sources.db.rows(f"FROM {references}")}
    measured = {
        _expectation(source): _measure(source, found[source.name], sources.month)
        for source in sources
        if source.name in found
    }
    by_source = {check.name: check for check in judge("references", measured).checks}
    checks = []
    for kind, name in zip(REFERRING_KINDS, REFERENCE_CHECKS, strict=True):
        own = [by_source[source.name] for source in sources.of_kind(kind) if source.name in by_source]
        failed = [check for check in own if not check.passed]
        told = failed or [check for check in own if check.tested]
        message = " ".join(check.message for check in told) or f"{NOT_TESTED} There is nothing to match."
        blocking = any(check.blocking for check in told)
        checks.append(Check(name, not failed, blocking, message, tested=bool(told)))
    return checks


def _expectation(source: Source) -> Expectation:
    return adjusted(Expectation(source.name, "", False, most=0), Threshold(**source.facts["references"]))


def _measure(source: Source, row: dict[str, object], month: Month) -> Measure:
    named, unmatched = int(str(row["named"])), int(str(row["unmatched"]))
    example = f', such as "{str(row["example"])[:80]}"' if unmatched else ""
    return Measure(
        share(unmatched, named) if named else None,
        f"{of(unmatched, named, 'ids')} in {source.name} are in no other source{example}.",
        "Check that the sources write their ids alike.",
        may_block=str(month) not in source.facts["references"]["accepted"],
    )
