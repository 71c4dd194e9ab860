"""How much borrowers default together."""

from pandas import DataFrame

from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.models.correlation.bias import estimator_errors
from credit_pipeline.models.correlation.estimates import NOT_CONVERGED
from credit_pipeline.models.correlation.segments import BEYOND_THE_MOST, estimate_correlations, passed_over
from credit_pipeline.models.correlation.spans import correlation_over_time
from credit_pipeline.models.correlation.structure import (
    MOST_SEGMENTS,
    factor_tables,
    hypothesis_tests,
    shared_correlations,
    sound_counts,
)
from credit_pipeline.models.segments.doubts import with_doubts
from credit_pipeline.models.segments.thin import MinimumHistory
from credit_pipeline.settings.correlation import CycleSettings
from credit_pipeline.settings.segments import ThinSettings
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(group="correlation", also=("shared_correlations",))
def correlations(
    db: Database, default_counts: DataFrame, thin: ThinSettings, seed: int, notes: Notes
) -> DataFrame | None:
    if default_counts.empty:
        return None
    db.load("shared_correlations", shared_correlations(default_counts))
    found = estimate_correlations(default_counts, minimum=_minimum(thin), seed=seed)
    for code, reason in ("segments_beyond_most", BEYOND_THE_MOST), ("estimator_not_converged", NOT_CONVERGED):
        what = f"with no correlation of its own, because {reason}"
        notes.count(code, passed_over(found, reason), "segment", what, warning=True)
    return with_doubts(found, default_counts)


@monthly_asset(group="correlation", also=("factor_repairs",))
def factor_correlations(
    db: Database, default_counts: DataFrame, thin: ThinSettings, seed: int, notes: Notes
) -> DataFrame | None:
    counts, beyond = sound_counts(default_counts, _minimum(thin))
    what = f"beyond the {MOST_SEGMENTS} largest of a segmentation, so in no matrix or test"
    notes.count("segments_beyond_matrix", beyond, "segment", what)
    if (tables := factor_tables(counts, seed=seed)) is None:
        notes.empty("no_sound_segments", "No segmentation has two segments with enough history.")
        return None
    pairs, repairs = tables
    db.load("factor_repairs", repairs)
    return pairs


@monthly_asset(group="correlation")
def correlation_tests(default_counts: DataFrame, thin: ThinSettings, seed: int) -> DataFrame | None:
    return hypothesis_tests(sound_counts(default_counts, _minimum(thin))[0], seed=seed)


@monthly_asset(group="correlation")
def correlation_cycle(
    quarterly_counts: DataFrame,
    default_counts: DataFrame,
    settings: CycleSettings,
    thin: ThinSettings,
    seed: int,
) -> DataFrame | None:
    counts = default_counts if quarterly_counts.empty else quarterly_counts
    sound = sound_counts(default_counts, _minimum(thin))[0][["segmentation", "segment"]].drop_duplicates()
    return correlation_over_time(
        counts.merge(sound),
        phases=settings.phases,
        window_years=settings.window_years,
        minimum=_minimum(thin),
        seed=seed,
    )


@monthly_asset(group="correlation")
def estimator_bias(correlations: DataFrame, default_counts: DataFrame, seed: int) -> DataFrame | None:
    own = correlations[(correlations.method == "likelihood") & (correlations.basis == "own")]
    whole = own[own.segmentation == WHOLE_BOOK]
    if whole.empty:
        return None
    obligors = default_counts[default_counts.segmentation == WHOLE_BOOK].sort_values("period").obligors
    errors = estimator_errors(whole.pd.item(), whole.asset_correlation.item(), obligors.to_numpy(), seed=seed)
    return DataFrame(errors)


def _minimum(thin: ThinSettings) -> MinimumHistory:
    return MinimumHistory(obligors=thin.min_obligors, defaults=thin.min_defaults)
