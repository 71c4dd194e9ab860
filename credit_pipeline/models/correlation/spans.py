"""Moving windows and phases, for every segment of a table of counts."""

from collections.abc import Mapping
from typing import Any

from pandas import DataFrame

from credit_pipeline.core.months import Month
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.correlation.cycle import estimate_over, moving_windows, phases_around_worst
from credit_pipeline.models.segments.groups import rows_by
from credit_pipeline.models.segments.thin import MinimumHistory

_FIGURES = ["pd", "asset_correlation", "lower", "upper", "standard_error"]


def correlation_over_time(
    counts: DataFrame,
    *,
    phases: Mapping[str, tuple[str, str]],
    window_years: int,
    minimum: MinimumHistory,
    seed: int,
) -> DataFrame | None:
    """Each segment's correlation in moving windows, and in phases of the cycle.

    The whole book's cohorts fix the spans, so that every segment has the same ones.

    Args:
        counts: A row for each `segmentation`, `segment` and `period`, with its `obligors` and `defaults`.
        phases: By name, the months in which a phase's first and last cohort end, such as "2008-12". With
            none, they are before, in and after the worst wave of defaults.
        window_years: The length of a moving window.
        minimum: The borrower-years and defaults below which a history is thin.
        seed: Fixes the random draws.

    Returns:
        The rows of `estimate_over` for each segment and span, with `first_period`, `last_period`, and a
        `phase` that is null for a window. None if there is no whole book or no span.

    Source:
        Bams, Pisa and Wolff (2012), section IV.
    """
    numbers = {period: Month.parse(period).number for period in set(counts.period)}
    counts = counts.assign(month=counts.period.map(numbers)).sort_values("month")
    if (whole := counts[counts.segmentation == WHOLE_BOOK]).empty:
        return None
    months = whole.month.to_numpy()
    named = {
        name: (Month.parse(first).number, Month.parse(last).number) for name, (first, last) in phases.items()
    } or phases_around_worst(months, whole.defaults.to_numpy(), whole.obligors.to_numpy())
    spans = [*named.items(), *((None, span) for span in moving_windows(months, years=window_years))]
    labels = [
        {"phase": phase, "first_period": str(Month.numbered(first)), "last_period": str(Month.numbered(last))}
        for phase, (first, last) in spans
    ]
    rows: list[dict[str, Any]] = []
    history = [counts[column].to_numpy() for column in ("month", "defaults", "obligors")]
    for (segmentation, segment), own in rows_by(counts, ["segmentation", "segment"]).items():
        columns = (column[own] for column in history)
        found = estimate_over([span for _, span in spans], *columns, minimum=minimum, seed=seed)
        place = {"segmentation": segmentation, "segment": segment} | dict.fromkeys(_FIGURES)
        rows += (place | label | row for label, row in zip(labels, found, strict=True))
    return DataFrame(rows).astype(dict.fromkeys(_FIGURES, float)) if rows else None
