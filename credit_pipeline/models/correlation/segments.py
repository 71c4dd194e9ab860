"""The estimators and the tests, run over every segment of a table of default counts."""

from typing import Any

from pandas import DataFrame, MultiIndex

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.arrays import Integers
from credit_pipeline.models.correlation.bootstrap import SAMPLES
from credit_pipeline.models.correlation.estimates import (
    METHODS,
    Estimate,
    estimate_correlation,
    remarks,
    short_remark,
)
from credit_pipeline.models.segments.groups import rows_by
from credit_pipeline.models.segments.parents import inherit
from credit_pipeline.models.segments.thin import MinimumHistory

KEYS = ("segmentation", "segment")
FIGURES = ["asset_correlation", "default_correlation", "lower", "upper", "standard_error"]
#: A run estimates so many segments of a segmentation, and `correlate` compares so many with each other.
MOST_ESTIMATED = 300
BEYOND_THE_MOST = f"it is not among the {MOST_ESTIMATED} segments with the most defaults"


def estimate_segments(
    counts: DataFrame,
    *,
    minimum: MinimumHistory,
    seed: int,
    methods: tuple[str, ...] = METHODS,
    samples: int = SAMPLES,
    keys: tuple[str, ...] = ("segment",),
    skips_thin: bool = False,
) -> DataFrame:
    """Every segment's asset correlation, by `estimate_correlation`.

    Every segment starts the same random stream, so none depends on another.

    Args:
        counts: A row for each segment and `period`, with the `keys`, `obligors` and `defaults`.
        minimum: The borrower-years and defaults below which a history is thin.
        seed: Fixes the random draws.
        methods: The estimators to use.
        samples: How many resamples of the periods give the standard errors.
        keys: The columns that name a segment.
        skips_thin: Whether to give no estimate for a thin segment, nor for those beyond the 300 of a
            segmentation that have the most defaults. It needs the keys `segmentation` and `segment`.

    Returns:
        A row for each segment and `method`, with the fields of `Estimate`, and its `periods`, `obligors` and
        `defaults`. The remark also says if the history is thin or short.
    """
    beyond = set(beyond_the_most(with_enough_history(counts, minimum), MOST_ESTIMATED)) if skips_thin else ()
    # In order of period, so that the same simulated year always meets the same cohort.
    counts = counts.sort_values("period")
    every_default, every_obligor = counts.defaults.to_numpy(), counts.obligors.to_numpy()

    def estimate(item: tuple[tuple[str, ...], Integers]) -> list[dict[str, Any]]:
        key, rows = item
        names = dict(zip(keys, key, strict=True))
        defaults, obligors = every_default[rows], every_obligor[rows]
        too_thin = minimum.remark(defaults.sum(), obligors.sum())
        skipped = BEYOND_THE_MOST if key in beyond else too_thin
        if skipped and skips_thin and names.get("segmentation") != WHOLE_BOOK:
            found = dict.fromkeys(methods, Estimate(defaults.sum() / obligors.sum(), remark=skipped))
        else:
            found = estimate_correlation(defaults, obligors, methods=methods, seed=seed, samples=samples)
        totals = {"periods": len(rows), "obligors": obligors.sum(), "defaults": defaults.sum()}
        doubts = (too_thin, short_remark(len(rows)))
        results = []
        for method, each in found.items():
            remark = each.remark if each.asset_correlation is None else remarks(each.remark, *doubts)
            results.append(names | {"method": method} | vars(each) | totals | {"remark": remark})
        return results

    rows = [row for found in map(estimate, rows_by(counts, keys).items()) for row in found]
    return DataFrame(rows).astype(dict.fromkeys(FIGURES, float))


def with_enough_history(counts: DataFrame, minimum: MinimumHistory) -> DataFrame:
    """The counts of the whole book, and of the segments that are not thin."""
    totals = counts.groupby(list(KEYS))[["obligors", "defaults"]].transform("sum")
    return counts[minimum.is_met(totals.defaults, totals.obligors) | (counts.segmentation == WHOLE_BOOK)]


def beyond_the_most(counts: DataFrame, most: int) -> MultiIndex:
    """The segments that are not among so many with the most defaults in their segmentation."""
    defaults = counts.groupby(list(KEYS)).defaults.sum()
    return defaults.index[defaults.groupby("segmentation").rank(method="first", ascending=False) > most]


def estimate_correlations(
    default_counts: DataFrame, *, minimum: MinimumHistory, seed: int, methods: tuple[str, ...] = METHODS
) -> DataFrame:
    """Every segment's asset correlation by every method, or its parent's where it has none.

    Args:
        default_counts: A row for each `segmentation`, `segment` and `period`, with its `parent_segment`,
            `obligors` and `defaults`.
        minimum: The borrower-years and defaults below which a history is thin.
        seed: Fixes the random draws.
        methods: The estimators to use.

    Returns:
        The rows of `estimate_segments`, with a `basis` of "own", "parent" or "none".
    """
    own = estimate_segments(
        default_counts, minimum=minimum, seed=seed, methods=methods, keys=KEYS, skips_thin=True
    ).merge(default_counts[[*KEYS, "parent_segment"]].drop_duplicates(list(KEYS)))
    result = inherit(own.assign(basis="own"), own.asset_correlation.isna(), FIGURES, within=("method",))
    return result.assign(basis=result.basis.where(result.asset_correlation.notna(), "none"))


def passed_over(estimates: DataFrame, reason: str) -> int:
    """How many segments lack, for this reason, an estimate that their history would allow."""
    return len(estimates[estimates.remark == reason].drop_duplicates(list(KEYS)))
