"""Haddad's boost (§4.2.3): estimated correlations raised to a prudent level, in their own order."""

import numpy as np
from pandas import DataFrame
from scipy.special import expit, logit

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.segmentations import WHOLE_BOOK
from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.correlation.pairs import default_correlation


def boost(
    estimates: Floats, *, overall: float, target: float, floor: float = 0.03, ceiling: float = 0.30
) -> Floats:
    """Raise estimated correlations to a prudent level, keeping their order.

        floor + (ceiling − floor) × expit(logit(estimate) + shift)

    The shift is the one that takes the whole book's estimate to the target.

    Args:
        estimates: Shape (segments,). Asset correlations, in [0, 1). One of 0 becomes the floor.
        overall: The whole book's estimate, A. At the target or above, nothing changes. At 0 there is no scale
            to shift along, and every estimate becomes the target.
        target: What `overall` is raised to, B, in [floor, ceiling).
        floor: The lowest correlation that the boost gives, L.
        ceiling: The highest, U.

    Returns:
        Shape (segments,). The boosted correlations.

    Source:
        Haddad (2012), §4.2.3, eqs. 4.15 and 4.16.
    """
    if overall >= target:
        return estimates
    if overall == 0:
        return np.full_like(estimates, target)
    shift = logit((target - floor) / (ceiling - floor)) - logit(overall)
    return floor + (ceiling - floor) * expit(logit(estimates) + shift)


def boost_segments(
    segments: DataFrame, *, target: float | None = None, floor: float = 0.03, ceiling: float = 0.30
) -> tuple[DataFrame, float | None]:
    """Boost every segment's correlation, by `boost`.

    Args:
        segments: A row for each, and one for the whole book, with its `segmentation`, `pd`,
            `asset_correlation` and `basel_correlation`.
        target: What the whole book's estimate is raised to. None is its average Basel correlation.
        floor: The lowest correlation that the boost gives.
        ceiling: The highest.

    Returns:
        The segments with `boosted_correlation` and `boosted_default_correlation`, and the target. With no
        target and no book to take one from, those are NaN and it is None.

    Raises:
        DataError: If there is something to raise, and the target is not between the floor and the ceiling.

    Source:
        Haddad (2012), §4.2.3.
    """
    whole = segments[segments.segmentation == WHOLE_BOOK].iloc[0]
    target = target or float(whole.basel_correlation)
    if np.isnan(target):
        return segments.assign(boosted_correlation=np.nan, boosted_default_correlation=np.nan), None
    if whole.asset_correlation < target and not floor <= target < ceiling:
        raise DataError(
            f"The boost's target of {target:.2%} is not between its floor and ceiling, "
            f"{floor:.2%} and {ceiling:.2%}. "
            "Change correlation.boost_target, boost_floor or boost_ceiling in credit-pipeline.yaml."
        )
    estimates = segments.asset_correlation.to_numpy()
    boosted = boost(estimates, overall=whole.asset_correlation, target=target, floor=floor, ceiling=ceiling)
    pd = segments.pd.where((segments.pd > 0) & (segments.pd < 1)).to_numpy()
    implied = default_correlation(pd, boosted)
    return segments.assign(boosted_correlation=boosted, boosted_default_correlation=implied), target
