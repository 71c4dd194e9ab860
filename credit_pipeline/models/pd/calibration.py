"""From a model's score to a PD (the paper's section VII)."""

from collections.abc import Callable
from typing import Self

import numpy as np
from pydantic import model_validator
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.stored import Stored, rounded

_LEAST_SLOPE = 0.2
_MOST_STEPS = 100


class Calibration(Stored):
    """A lookup table, straight between its points on the probit scale."""

    scores: list[float]
    probits: list[float]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        rises = self.scores == sorted(self.scores) and self.probits == sorted(self.probits)
        if not rises or not len(self.scores) == len(self.probits) > 1:
            raise ValueError("It needs a probit for each score, both in rising order")
        return self

    def pd(self, score: Floats) -> Floats:
        return ndtr(np.interp(score, self.scores, self.probits))


def calibrate(
    score: Floats,
    outcomes: Floats,
    *,
    central_tendency: float | None = None,
    population: Floats | None = None,
) -> Calibration:
    """Map probit scores to the observed default rates, then move their mean to the central tendency.

    The map has a slope for each third of the defaults. All are positive, so it keeps the order of the scores.

    Args:
        score: Shape (statements,). A model's output on the probit scale. Higher is riskier.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        central_tendency: The mean PD to scale to, in (0, 1). None is the sample's default rate.
        population: The scores whose PDs are to have that mean. None is `score`.

    Returns:
        The lookup table from score to PD.

    Source:
        Falkenstein, Boral and Carty (2000), section VII, whose tendencies are 1.7% at one year and 6.8% at
        five. The form of the map is ours.
    """
    thirds = np.quantile(score[outcomes > 0], [1 / 3, 2 / 3]).round(4)
    knots = np.unique(np.r_[score.min() - 3, thirds, score.max() + 3])
    pieces = np.clip(score, knots[:-1, None], knots[1:, None])
    pieces -= pieces.mean(axis=1, keepdims=True)
    start = np.r_[score.mean(), np.ones(len(pieces))]
    constant, *slopes = fit_probit(pieces, outcomes, start=start, prior=1, precision=10).coefficients
    probits = np.r_[0, (np.maximum(slopes, _LEAST_SLOPE) * np.diff(knots)).cumsum()]
    mapped, target = np.interp(score, knots, probits), central_tendency or outcomes.mean()
    start = constant - mapped.mean() + ndtri(target) - ndtri(outcomes.mean())
    if population is not None:
        mapped = np.interp(population, knots, probits)
    shift = shift_to(ndtri(target), lambda each: ndtri(ndtr(mapped + each).mean()), start)
    return Calibration(scores=rounded(knots), probits=rounded(probits + shift))


def shift_to(target: float, mean_at: Callable[[float], float], start: float) -> float:
    """The shift of the scores at which their mean PD, on the scores' own scale, is the target.

    That mean rises almost in a straight line, so a few secant steps find it. They are kept inside what is
    known to hold the answer.
    """
    shift, gap, slope, low, high = start, mean_at(start) - target, 1.0, -np.inf, np.inf
    for _ in range(_MOST_STEPS):
        step = np.clip(-gap / slope, -2, 2)
        if abs(step) < 1e-7:  # which leaves far less than that
            return float(shift + step)
        low, high = (low, shift) if gap > 0 else (shift, high)
        if not low < shift + step < high:
            step = (low + high) / 2 - shift
        shift, before = shift + step, gap
        gap = mean_at(shift) - target
        slope = (gap - before) / step if 0 < (gap - before) / step < np.inf else 1e-9
    did_not_converge("the shift to the mean PD")
    return shift
