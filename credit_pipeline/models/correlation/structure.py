"""What the segments of a segmentation have in common: one correlation, a matrix of factors, and the tests."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
from pandas import DataFrame, concat

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.segmentations import CROSS, WHOLE_BOOK
from credit_pipeline.core.text import counted
from credit_pipeline.models.arrays import Integers
from credit_pipeline.models.correlation._likelihood import Profile
from credit_pipeline.models.correlation._moments import STATISTICS
from credit_pipeline.models.correlation.estimates import short_remark, why_none
from credit_pipeline.models.correlation.factor_matrix import factor_matrix
from credit_pipeline.models.correlation.hypotheses import (
    Outcome,
    equal_loadings,
    independent_years,
    single_factor,
)
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.correlation.segments import MOST_ESTIMATED, estimate_segments
from credit_pipeline.models.segments.groups import rows_by
from credit_pipeline.models.segments.thin import MIN_PERIODS, MinimumHistory

#: The work on a matrix grows with the square of its segments, and a history tells little of so many.
MOST_SEGMENTS = 100
LEVEL = 0.05

_PAIRWISE = ("joint", "joint_with_noise")  # the methods that also estimate every pair of segments
_KEYS = ["segmentation", "segment"]


def estimable(counts: DataFrame, keys: list[str]) -> DataFrame:
    """The counts of the segments that can have an estimate."""
    defaults, obligors = counts.defaults.to_numpy(), counts.obligors.to_numpy()
    kept = np.zeros(len(counts), bool)
    for rows in rows_by(counts, keys).values():
        kept[rows] = not why_none(defaults[rows], obligors[rows])
    return counts[kept]


def sound_counts(default_counts: DataFrame, minimum: MinimumHistory) -> tuple[DataFrame, int]:
    """The counts of the largest segments that have an estimate of their own, and how many more there are."""
    defaults, obligors = default_counts.defaults.to_numpy(), default_counts.obligors.to_numpy()
    sound: dict[str, list[Integers]] = {}
    for (name, _), rows in rows_by(default_counts, _KEYS).items():
        has_enough = name == WHOLE_BOOK or minimum.is_met(defaults[rows].sum(), obligors[rows].sum())
        if has_enough and not why_none(defaults[rows], obligors[rows]):
            sound.setdefault(name, []).append(rows)
    kept = np.zeros(len(defaults), bool)
    for segments in sound.values():
        for rows in sorted(segments, key=lambda rows: -defaults[rows].sum())[:MOST_SEGMENTS]:
            kept[rows] = True
    return default_counts[kept], sum(max(len(segments) - MOST_SEGMENTS, 0) for segments in sound.values())


def shared_correlation(panel: Panel) -> dict[str, Any] | None:
    """The one asset correlation of classes that have their own PDs, but share a factor and a loading.

    Args:
        panel: Defaults and obligors, each of shape (periods, segments), for two segments or more.

    Returns:
        `asset_correlation` by maximum likelihood, the `lower` and `upper` ends of its 95% interval,
        `segments` and a `remark`. None if the likelihood has no peak below a correlation of about 0.98.

    Source:
        The binomial-probit mixture of Gordy and Heitfield (2002).
    """
    profile = Profile(panel.defaults, panel.obligors)
    if profile.is_unbounded:
        return None
    lower, upper = profile.interval()
    return {
        "asset_correlation": profile.correlation,
        "lower": lower,
        "upper": upper,
        "segments": len(panel.segments),
        "remark": short_remark(len(panel.defaults)),
    }


def shared_correlations(default_counts: DataFrame) -> DataFrame:
    """For each segmentation of no more than the most segments. A thin segment adds what it has."""
    few = default_counts[default_counts.groupby("segmentation").segment.transform("nunique") <= MOST_SEGMENTS]
    found = {name: shared_correlation(panel) for name, panel in _panels(estimable(few, _KEYS))}
    columns = ["segmentation", "asset_correlation", "lower", "upper", "segments", "remark"]
    return DataFrame([{"segmentation": name} | row for name, row in found.items() if row], columns=columns)


def factor_tables(counts: DataFrame, *, seed: int) -> tuple[DataFrame, DataFrame] | None:
    """Each segmentation's matrix, as a row for each pair, and its repair."""
    pairs, repairs = [], []
    for name, panel in _panels(counts):
        matrix = factor_matrix(panel, seed=seed)
        pairs.append(matrix.frame().assign(segmentation=name))
        repairs.append({"segmentation": name, "remark": short_remark(len(panel.defaults))} | matrix.repair)
    return (concat(pairs), DataFrame(repairs)) if pairs else None


def tests_of(panel: Panel, *, seed: int) -> Iterator[dict[str, Any]]:
    """One factor and one loading for two classes or more, and each class's loading against the others'."""
    if len((panel := panel.overlapping(MIN_PERIODS)).segments) < 2:
        return
    together, each = equal_loadings(panel, seed=seed)
    outcomes = [
        ("single_factor", None, single_factor(panel, seed=seed)),
        ("equal_loadings", None, together),
        *(("own_loading", segment, outcome) for segment, outcome in zip(panel.segments, each, strict=True)),
    ]
    for test, segment, outcome in outcomes:
        yield _row(test, panel, outcome) | {"segment": segment}


def hypothesis_tests(counts: DataFrame, *, seed: int) -> DataFrame | None:
    """Test the one-factor model on each segmentation, and on a crossing within each of its parents.

    Args:
        counts: A row for each `segmentation`, `segment` and `period`, with its `parent_segment`, `obligors`
            and `defaults`. Every segment must be able to have an estimate.
        seed: Fixes the random draws.

    Returns:
        A row for each test, with its `statistic`, its `p_value` and whether it is `rejected` at 5%. The whole
        book is tested for independent years. None if nothing can be tested.

    Source:
        Bams, Pisa and Wolff (2012), section IV, Tables III to V.
    """
    rows = [
        {"segmentation": name, "within": None} | row
        for name, panel in _panels(counts)
        for row in tests_of(panel, seed=seed)
    ]
    for parent, children in counts[counts.segmentation.str.contains(CROSS)].groupby("parent_segment"):
        for name, panel in _panels(children):
            rows += ({"segmentation": name, "within": parent} | row for row in tests_of(panel, seed=seed))
    if len(whole := counts[counts.segmentation == WHOLE_BOOK]):
        panel = Panel.of(whole)
        outcome = independent_years(panel.defaults[:, 0], panel.obligors[:, 0], seed=seed)
        place = {"segmentation": WHOLE_BOOK, "within": None, "segment": None}
        rows.append(place | _row("independent_years", panel, outcome))
    return DataFrame(rows) if rows else None


def analyse_counts(counts: DataFrame, *, method: str, seed: int, samples: int) -> dict[str, Any]:
    """All that one method says of one segmentation. A thin segment keeps its estimate, with a remark.

    Args:
        counts: A row for each `segment` and `period`, with its `obligors` and `defaults`.
        method: One of those of `estimate_correlation`.
        seed: Fixes the random draws.
        samples: How many resamples of the periods give the standard errors.

    Returns:
        `method`, `segments`, `tests` and `notes`. For two segments or more, the likelihood adds their
        `shared` correlation, and the joint methods add `factor_correlations`.

    Raises:
        DataError: If a joint method is given over 300 segments that have a history.
    """
    usable = estimable(counts, ["segment"])
    if (size := usable.segment.nunique()) > MOST_ESTIMATED and method in _PAIRWISE:
        raise DataError(
            f"The counts have {size:,} segments with a history, and --method joint takes at most "
            f"{MOST_ESTIMATED}, since it estimates every pair.\n"
            "Merge some segments, or use --method moments for each one's own correlation."
        )
    estimates = estimate_segments(
        counts, minimum=MinimumHistory(), seed=seed, methods=(method,), samples=samples
    )
    by_segment = estimates.drop(columns="method").set_index("segment")
    in_order = by_segment.loc[counts.segment.unique()].reset_index()
    rows = in_order.astype(object).where(in_order.notna(), None).to_dict("records")
    notes: list[str] = []
    answer: dict[str, Any] = {"method": method, "segments": rows, "tests": [], "notes": notes}
    if size > MOST_ESTIMATED:
        notes.append(
            f"The {size:,} segments are not compared with each other. The tests and the shared "
            f"correlation take at most {MOST_ESTIMATED}."
        )
        return answer
    for total in _totals(Panel.of(counts)):
        notes.append(f'"{total}" is the sum of the other segments, so it is not compared with them.')
        usable = usable[usable.segment != total]
    if usable.segment.nunique() > 1:
        panel = Panel.of(usable)
        if apart := len(panel.segments) - len(panel.overlapping(MIN_PERIODS).segments):
            notes.append(
                f"{counted(apart, 'segment')} with under {MIN_PERIODS} periods in common with the others, "
                "so in no test. Periods match only if they end in the same month."
            )
        answer["tests"] = list(tests_of(panel, seed=seed))
        if method == "likelihood":
            answer["shared"] = shared_correlation(panel)
        elif method in _PAIRWISE:
            matrix = factor_matrix(panel, seed=seed, samples=samples, statistic=STATISTICS[method])
            answer["factor_correlations"] = vars(matrix.ordered(counts.segment.unique())) | matrix.repair
    return answer


def _totals(panel: Panel) -> Iterator[str]:
    """The segments whose obligors and defaults are, in every period, the sum of two or more others'."""
    counts = np.vstack([panel.obligors, panel.defaults])
    is_half = (2 * counts == counts.sum(axis=1, keepdims=True)).all(axis=0)
    return compress(panel.segments, is_half & (len(panel.segments) > 2))


def _panels(counts: DataFrame) -> Iterator[tuple[str, Panel]]:
    for name, rows in counts.groupby("segmentation"):
        if rows.segment.nunique() > 1:
            yield name, Panel.of(rows)


def _row(test: str, panel: Panel, outcome: Outcome) -> dict[str, Any]:
    return {
        "test": test,
        **vars(outcome),
        "rejected": outcome.p_value <= LEVEL,
        "segments": len(panel.segments),
        "periods": len(panel.defaults),
        "remark": short_remark(len(panel.defaults)),
    }
