"""Whether PDs match the outcomes, and whether the firms are still like those that the model was fitted on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import betainc, chdtrc

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.samples import repeats

#: The upper ends of the bands of PD in which calibration is tested.
_BANDS = np.array([0.001, 0.0025, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 1])


def jeffreys(pd: Floats, outcomes: Floats, firms: Integers | None = None) -> float:
    """Jeffreys's test of whether PDs are too low for the defaults that followed.

    Args:
        pd: Shape (statements,). The PDs over the horizon, in (0, 1).
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        firms: Shape (statements,). Each one's firm, whose default then counts once. None is a firm for each.

    Returns:
        The chance that the true rate is at most the mean PD, under Beta(defaults + ½, survivors + ½). A low
        one means that the PDs are too low. Firms are taken as independent.

    Source:
        European Central Bank (2019), "Instructions for reporting the validation results of internal models".
    """
    times = 1 if firms is None else repeats(outcomes, firms)
    return float(betainc(outcomes.sum() / times + 0.5, (1 - outcomes).sum() / times + 0.5, pd.mean()))


def by_band(pd: Floats, outcomes: Floats, firms: Integers) -> Iterator[dict[str, Any]]:
    band = np.searchsorted(_BANDS, pd)
    for place in np.flatnonzero(np.bincount(band)):
        inside = np.flatnonzero(band == place)
        yield {
            "pd_up_to": _BANDS[place],
            "statements": len(inside),
            "defaults": outcomes[inside].sum(),
            "mean_pd": pd[inside].mean(),
            "default_rate": outcomes[inside].mean(),
            "jeffreys_p_value": jeffreys(pd[inside], outcomes[inside], firms[inside]),
        }


def hosmer_lemeshow(pd: Floats, outcomes: Floats, firms: Integers | None = None) -> tuple[float, float]:
    """Test whether the defaults match the PDs all along their range.

    The statements are put in up to ten groups by PD, which expect about equal defaults, five or more.

    Args:
        pd: Shape (statements,). The PDs over the horizon, in (0, 1).
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        firms: Shape (statements,). Each one's firm, whose default then counts once. None is a firm for each.

    Returns:
        The statistic and its chi-squared p-value. There is a degree of freedom for every group, as befits PDs
        that were not fitted on these outcomes.

    Source:
        Hosmer and Lemeshow (1980).
    """
    groups = int(np.clip(pd.sum() // 5, 1, 10))
    _, place = np.unique(pd, return_inverse=True)
    expected = sums(place, pd)
    middles = (expected.cumsum() - expected / 2) / expected.sum()
    group = np.unique((middles * groups).astype(int), return_inverse=True)[1][place]
    variance = sums(group, pd * (1 - pd))
    if firms is not None:
        failed = np.flatnonzero(outcomes)
        variance *= [repeats(group[failed] == each, firms[failed]) for each in range(len(variance))]
    statistic = float((sums(group, outcomes - pd) ** 2 / variance).sum())
    return statistic, float(chdtrc(group.max() + 1, statistic))


def stability_index(ratio: Floats, then: Percentiles) -> float:
    """The population stability index: how far a ratio's distribution has moved since the fit.

        the sum of (share now − share then) × ln(share now / share then), over the earlier tenths

    Args:
        ratio: Shape (statements,). Today's known values.
        then: The ratio's percentiles in the fit.

    Returns:
        The index, 0 or more. By custom, over 0.1 is a shift, and over 0.25 a large one.
    """
    ranks = np.array(then.ranks)
    # A point of the table stands for the firms about it, and its rank is their middle.
    tops = np.zeros(len(ranks))
    for place, rank in enumerate(ranks):
        tops[place] = 2 * rank - (tops[place - 1] if place else 0)
    ends = np.unique(np.searchsorted(tops, np.arange(1, 10) / 10 - 1e-6))
    ends = ends[ends < len(ranks) - 1]
    edges = (np.array(then.ratios)[ends] + np.array(then.ratios)[ends + 1]) / 2
    before = np.diff(np.r_[0, tops[ends], 1])
    counts = np.bincount(np.searchsorted(edges, ratio), minlength=len(before))
    # Half a firm in each bin keeps an empty one finite.
    now, before = ((each + 0.5) / (len(ratio) + 0.5 * len(counts)) for each in (counts, before * len(ratio)))
    return float(((now - before) * np.log(now / before)).sum())
