"""The estimators and the tests, run over every segment of a table of default counts."""

from typing import Any

from pandas import DataFrame

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.correlation.bootstrap import SAMPLES
from credit_pipeline.models.correlation.estimates import (
    METHODS,
    NOT_CONVERGED,
    Estimate,
    estimate_correlation,
    remarks,
    short_remark,
    thin_remark,
)
from credit_pipeline.models.segments.parents import inherit
from credit_pipeline.models.threads import in_threads
from credit_pipeline.settings.segments import ThinSettings

FIGURES = ["asset_correlation", "default_correlation", "lower", "upper", "standard_error"]
#: A run estimates so many segments of a segmentation, and `correlate` compares so many with each other.
MOST_ESTIMATED = 300
BEYOND_THE_MOST = f"it is not among the {MOST_ESTIMATED} segments with the most defaults"


def estimate_segments(
    counts: DataFrame,
    *,
    thin: ThinSettings,
    seed: int,
    methods: tuple[str, ...] = METHODS,
    samples: int = SAMPLES,
    keys: tuple[str, ...] = ("segment",),
    skips_thin: bool = False,
) -> DataFrame:
    """A row for each segment and method. Every segment starts the same stream, so none depends on another.

    `skips_thin` leaves a thin segment with no estimate, and those beyond the most of their segmentation.
    """
    beyond = _beyond_the_most(counts, thin) if skips_thin else set()

    def estimate(item: tuple[tuple[str, ...], DataFrame]) -> list[dict[str, Any]]:
        names, rows = dict(zip(keys, item[0], strict=True)), item[1]
        defaults, obligors = rows.defaults.to_numpy(), rows.obligors.to_numpy()
        too_thin = thin_remark(defaults.sum(), obligors.sum(), thin)
        skipped = BEYOND_THE_MOST if item[0] in beyond else too_thin
        if skipped and skips_thin and names.get("segmentation") != WHOLE_BOOK:
            found = dict.fromkeys(methods, Estimate(defaults.sum() / obligors.sum(), remark=skipped))
        else:
            found = estimate_correlation(defaults, obligors, methods=methods, seed=seed, samples=samples)
        totals = {"periods": len(rows), "obligors": obligors.sum(), "defaults": defaults.sum()}
        doubts = (too_thin, short_remark(len(rows)))
        return [
            names
            | {"method": method}
            | vars(each)
            | totals
            | {"remark": remarks(each.remark, *(() if each.asset_correlation is None else doubts))}
            for method, each in found.items()
        ]

    # In order of period, so that the same simulated year always meets the same cohort.
    segments = counts.sort_values("period").groupby(list(keys))
    rows = [row for found in in_threads(estimate, segments) for row in found]
    return DataFrame(rows).astype(dict.fromkeys(FIGURES, float))


def _beyond_the_most(counts: DataFrame, thin: ThinSettings) -> set[tuple[str, ...]]:
    totals = counts.groupby(["segmentation", "segment"])[["obligors", "defaults"]].sum()
    sound = totals[(totals.obligors >= thin.min_obligors) & (totals.defaults >= thin.min_defaults)]
    ranks = sound.groupby("segmentation").defaults.rank(method="first", ascending=False)
    return set(sound.index[ranks > MOST_ESTIMATED])


def estimate_correlations(default_counts: DataFrame, *, thin: ThinSettings, seed: int) -> DataFrame:
    """The same for every segmentation, where a segment with no estimate takes its parent's."""
    keys = ("segmentation", "segment")
    own = estimate_segments(default_counts, thin=thin, seed=seed, keys=keys, skips_thin=True).merge(
        default_counts[[*keys, "parent_segment"]].drop_duplicates(list(keys))
    )
    result = inherit(own.assign(basis="own"), own.asset_correlation.isna(), FIGURES, within=("method",))
    return result.assign(basis=result.basis.where(result.asset_correlation.notna(), "none"))


def passed_over(estimates: DataFrame) -> dict[str, int]:
    """How many segments lack an estimate that their history would allow, for each reason."""
    return {
        reason: len(estimates[estimates.remark == reason].drop_duplicates(["segmentation", "segment"]))
        for reason in (BEYOND_THE_MOST, NOT_CONVERGED)
    }
