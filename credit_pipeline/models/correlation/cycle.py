"""Correlation over parts of the history: moving windows, and phases of the cycle (Bams et al. section IV).

Months are numbers here, and a cohort is named by its last month. Cohorts less than a year apart overlap.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from credit_pipeline.models.arrays import Floats, Integers
from credit_pipeline.models.correlation._moments import joint_moments
from credit_pipeline.models.correlation._scale import probit_information
from credit_pipeline.models.correlation.bootstrap import resample, standard_error
from credit_pipeline.models.correlation.estimates import AT_ZERO, TOO_WILD, remarks, why_none
from credit_pipeline.models.segments.thin import MinimumHistory, are_tiny

Span = tuple[int, int]  # its first and last cohort

_SAMPLES = 200


class _Design(NamedTuple):
    weights: Floats  # of the cohorts themselves, and then of each resample
    overlap: int  # how many cohorts share a month
    mean_share: float  # of the true variance, which they show on average
    interval: list[float]  # for the true variance, as multiples of the estimate


def moving_windows(months: Integers, *, years: int) -> list[Span]:
    """Every whole window, a year apart and counted back from the last cohort."""
    spacing = min(np.diff(months), default=12)
    ends = range(months[-1], months[0] + 12 * years - spacing - 1, -12)
    return [(end - 12 * years + spacing, end) for end in reversed(ends)]


def phases_around_worst(months: Integers, defaults: Integers, obligors: Integers) -> Mapping[str, Span]:
    """The wave is the unbroken run of cohorts above the mean rate that holds the worst, tiny ones aside."""
    tiny = are_tiny(obligors)
    rates = np.where(tiny, 0, defaults / obligors)
    calm, worst = np.flatnonzero(rates <= rates[~tiny].mean()), int(rates.argmax())
    if worst in calm:
        return {}
    first, last = max(calm[calm < worst], default=-1) + 1, min(calm[calm > worst], default=len(rates)) - 1
    spans = {"before": (0, first - 1), "worst wave": (first, last), "after": (last + 1, len(rates) - 1)}
    return {name: (int(months[a]), int(months[b])) for name, (a, b) in spans.items() if a <= b}


def estimate_over(
    spans: Sequence[Span],
    months: Integers,
    defaults: Integers,
    obligors: Integers,
    *,
    minimum: MinimumHistory,
    seed: int,
) -> list[dict[str, Any]]:
    """The joint estimate of one segment's correlation within each of some spans of its history.

    Cohorts may overlap. The standard error is then from a bootstrap in blocks of four or more. The 95%
    interval is chi-squared on the probit scale, with Satterthwaite's degrees of freedom.

    Args:
        spans: The first and the last cohort of each, as the numbers of their last months.
        months: Shape (cohorts,), rising. The number of each cohort's last month.
        defaults: Shape (cohorts,). How many of each defaulted in its twelve months.
        obligors: Shape (cohorts,). How many each began with, 1 or more.
        minimum: The borrower-years and defaults below which a history is thin.
        seed: Fixes the random draws.

    Returns:
        A row for each span, with `periods` and `remark`, and where they can be had, `pd`,
        `asset_correlation`, `lower`, `upper` and `standard_error`. A thin span has no estimate.

    Source:
        Bams, Pisa and Wolff (2012), eqs. 5 and 7, and section IV.
    """
    rows: list[dict[str, Any]] = []
    waiting: list[tuple[dict[str, Any], Integers, Integers, _Design]] = []
    weights = np.zeros((len(spans), 1 + _SAMPLES, len(months)))
    for first, last in spans:
        inside = slice(*months.searchsorted([first, last + 1]))
        failed, exposed, when = defaults[inside], obligors[inside], months[inside]
        row: dict[str, Any] = {"periods": len(when), "remark": "it has no cohort"}
        rows.append(row)
        if not len(when):
            continue
        design = _design(tuple((when - when[0]).tolist()), seed)
        # Overlapping cohorts count a borrower and its default several times.
        too_thin = minimum.remark(failed.sum() // design.overlap, exposed.sum() // design.overlap)
        row |= {
            "pd": float((failed / exposed).sum() / len(when)),
            "remark": why_none(failed, exposed) or too_thin,
        }
        if not row["remark"]:
            weights[len(waiting)][:, inside] = design.weights
            waiting.append((row, when, exposed, design))
    if waiting:
        # All the spans at once are far quicker than one at a time.
        moments = joint_moments(defaults, obligors, weights[: len(waiting)].reshape(-1, len(months)))
        pds, estimates = (each.reshape(len(waiting), -1) for each in (moments.pd, moments.correlation))
        errors = standard_error(estimates[:, 1:].T)
        for (row, when, exposed, design), pd, estimate, error in zip(
            waiting, pds[:, 0], estimates[:, 0].tolist(), errors.tolist(), strict=True
        ):
            noise = float(np.mean(1 / exposed) / probit_information(pd))
            row |= _figures(estimate, error, noise, when, design)
    return rows


def _figures(estimate: float, error: float, noise: float, when: Integers, design: _Design) -> dict[str, Any]:
    if not estimate < 1:
        return {"remark": TOO_WILD}
    # The percentiles of so few blocks would be far too close. On the probit scale the variance is
    # nearly chi-squared, with the degrees of freedom that the overlap leaves.
    total = (estimate / (1 - estimate) + noise) / design.mean_share
    lower, upper = (max(total * ratio - noise, 0) for ratio in design.interval)
    short = "the cohorts cover under three years" if when[-1] - when[0] < 24 else None
    return {
        "asset_correlation": estimate,
        "lower": min(lower / (1 + lower), estimate),
        "upper": upper / (1 + upper),
        # A single block is the same in every resample.
        "standard_error": error if len(when) >= 2 * design.overlap else None,
        "remark": remarks(None if estimate else AT_ZERO, short),
    }


@cache
def _design(months: tuple[int, ...], seed: int) -> _Design:
    """For cohorts at these months. The degrees of freedom are Satterthwaite's."""
    apart = np.subtract.outer(months, months)
    overlap = int(((apart >= 0) & (apart < 12)).sum(axis=0).max())
    shared = np.maximum(1 - np.abs(apart) / 12, 0)
    centred = shared - shared.mean(axis=0)
    block = max(overlap, 4) if overlap > 1 else 1
    drawn = resample(len(months), _SAMPLES, rng=np.random.default_rng(seed), block=block)
    freedom = np.trace(centred) ** 2 / max((centred * centred.T).sum(), 1e-12)
    with np.errstate(invalid="ignore"):  # a single cohort has no freedom, and gets no estimate
        interval = (freedom / chdtri(freedom, [0.025, 0.975])).tolist()
    return _Design(
        np.vstack([np.ones(len(months)), drawn]), overlap, np.trace(centred) / len(months), interval
    )
