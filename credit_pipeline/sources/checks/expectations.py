"""Great Expectations judges what SQL has measured.

Its batch is a single row with one column per measure, so judging takes the same time at any size of file.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from credit_pipeline.core.months import Month
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check


@dataclass(frozen=True)
class Expectation:
    name: str
    description: str
    blocking: bool
    least: float | None = None
    most: float | None = None
    strict: bool = False


@dataclass(frozen=True)
class Measure:
    value: float | None  # None where there is nothing to measure, so that the check is not tested
    finding: str
    remedy: str = ""
    may_block: bool = True
    month: Month | None = None  # the one to accept, if that is not the month of the run

    def message(self, *, failed: bool) -> str:
        if self.value is None:
            return f"{NOT_TESTED} {self.finding}"
        return f"{self.finding} {self.remedy}".strip() if failed else self.finding


@dataclass(frozen=True)
class Verdict:
    checks: list[Check]
    validation: Any  # Great Expectations' own result, or None if there was nothing to measure


def judge(suite: str, measured: Mapping[Expectation, Measure]) -> Verdict:
    values = {e: float(measure.value) for e, measure in measured.items() if measure.value is not None}
    validation = _validate(suite, values) if values else None
    failed = set()
    for result in validation.results if validation else ():
        name = result.expectation_config.kwargs["column"]
        # An expectation that raised comes back as failed, but it says nothing about the data.
        if "observed_value" not in result.result:
            raise RuntimeError(f"Great Expectations could not judge {name}: {result.exception_info}")
        # Its own renderer cannot print a NumPy number.
        result.result["observed_value"] = float(result.result["observed_value"])
        if not result.success:
            failed.add(name)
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


def _validate(suite: str, values: Mapping[Expectation, float]) -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    import pandas
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.expectations import ExpectColumnMaxToBeBetween
    from great_expectations.expectations.metadata_types import FailureSeverity

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas(suite).add_dataframe_asset("measures")
    frame = pandas.DataFrame({e.name: [value] for e, value in values.items()})
    batch = asset.add_batch_definition_whole_dataframe("month").get_batch({"dataframe": frame})
    expectations = [
        ExpectColumnMaxToBeBetween(
            column=e.name,
            min_value=e.least,
            max_value=e.most,
            strict_min=e.strict,
            strict_max=e.strict,
            severity=FailureSeverity.CRITICAL if e.blocking else FailureSeverity.WARNING,
        )
        for e in values
    ]
    return batch.validate(gx.ExpectationSuite(name=suite, expectations=expectations))
