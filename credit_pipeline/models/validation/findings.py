"""What a test found, in figures and in plain words."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum


class Verdict(StrEnum):
    """From the worst to the best."""

    FAILED = "failed"
    WATCH = "watch"
    UNPROVEN = "unproven"  # it passed, on evidence that may flatter it
    NOT_TESTED = "not_tested"
    PASSED = "passed"


@dataclass(frozen=True)
class Finding:
    """A row of the table validation_tests, whose contract gives each figure's meaning."""

    test: str
    verdict: Verdict | None  # None for figures that are only shown
    finding: str | None = None
    grade: str | None = None
    observations: float | None = None
    defaults: float | None = None
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    reference: float | None = None
    p_value: float | None = None
    plain_p_value: float | None = None

    def unproven(self) -> "Finding":
        """The same on evidence that may flatter. A failure still counts."""
        return replace(self, verdict=Verdict.UNPROVEN) if self.verdict is Verdict.PASSED else self


def overall(findings: Iterable[Finding], *, needs: str) -> Finding:
    """The verdict on a source, which is the worst of its tests'.

    It passes only if the test `needs` did. Another test that could not be made does not count against it.
    """
    counted = [
        each
        for each in findings
        if each.verdict
        and each.grade is None
        and (each.verdict is not Verdict.NOT_TESTED or each.test == needs)
    ]
    worst = min((each.verdict for each in counted if each.verdict), key=list(Verdict).index)
    deciding = [each for each in counted if each.verdict is worst]
    if worst is Verdict.PASSED:
        deciding = [each for each in deciding if each.test == needs]
    return Finding("overall", worst, " ".join(each.finding or "" for each in deciding))
