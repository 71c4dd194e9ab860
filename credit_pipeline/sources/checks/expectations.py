"""Great Expectations judges what SQL has measured.

Its batch is a single row with one column per measure, so judging takes the same time at any size of file.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks.judging import GREAT_EXPECTATIONS, validate
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check


@dataclass(frozen=True)
class Expectation:
    name: str
    description: str
    blocking: bool
    least: float | None = None
    most: float | None = None
    strict: bool = False

    @property
    def bounds(self) -> dict[str, Any]:
        return {
            "min_value": self.least,
            "max_value": self.most,
            "strict_min": self.strict,
            "strict_max": self.strict,
        }


@dataclass(frozen=True)
class Measure:
    value: float | None  # None where there is nothing to measure, so that the check is not tested
    finding: str
    remedy: str = ""
    may_block: bool = True
    month: Month | None = None  # the one to accept, if that is not the month of the run
    is_for_accepting: bool = True  # False where to accept the failure would give a wrong figure

    def message(self, *, failed: bool) -> str:
        if self.value is None:
            return f"{NOT_TESTED} {self.finding}"
        return f"{self.finding} {self.remedy}".strip() if failed else self.finding


@dataclass(frozen=True)
class Verdict:
    checks: list[Check]
    validation: bytes | None  # Great Expectations' own results, or None if there was nothing to measure


def judge(suite: str, measured: Mapping[Expectation, Measure]) -> Verdict:
    tests = {
        e.name: (float(m.value), e.bounds, e.blocking) for e, m in measured.items() if m.value is not None
    }
    failed, validation = GREAT_EXPECTATIONS.call(validate, suite, tests) if tests else (set(), None)
    checks = [
        Check(
            e.name,
            e.name not in failed,
            e.blocking and measure.may_block,
            measure.message(failed=e.name in failed),
            tested=measure.value is not None,
        )
        for e, measure in measured.items()
    ]
    return Verdict(checks, validation)
