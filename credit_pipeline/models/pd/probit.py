"""Probit regression, and forward selection with no wrong signs."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats, Integers, sums
from credit_pipeline.models.pd.convergence import did_not_converge

_MOST_STEPS = 50
#: The t-statistic that an input needs on its own. Out of fold, that of pure noise has a variance of up to 2,
#: since each pair of firms meets twice. So noise passes this in at most 8 fits of 100.
_SIGNAL = 1.96
_ENTRY = 1  # and that which it needs beside the inputs already chosen
_FARTHEST, _STEP = 7, 2**-11  # of the table of scores, which gives the hazards to seven digits
_CHUNK = 256  # statements, which then fit the processor's nearest cache


@dataclass(frozen=True)
class Probit:
    coefficients: Floats  # the constant first
    information: Floats  # with the prior's

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.linalg.inv(self.information).diagonal())

    def score(self, inputs: Floats) -> Floats:
        return self.coefficients[0] + self.coefficients[1:] @ inputs


def fit_probit(
    inputs: Floats, outcomes: Floats, *, start: Floats | None = None, prior: float = 0, precision: float = 1
) -> Probit:
    """Probit regression by Fisher scoring, with a weak normal prior that keeps separable data finite.

    Args:
        inputs: Shape (inputs, statements), of order 1 and with no NaN. A constant is added.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        start: Shape (inputs + 1,). The coefficients to start from, the constant first. None is the mean rate
            alone.
        prior: The mean of the prior on each coefficient but the constant.
        precision: One over that prior's variance.

    Returns:
        The coefficients and their standard errors, the constant first. A fit that has not converged in 50
        steps is still returned, and reported through `did_not_converge`.
    """
    inputs, outcomes = np.require(inputs, float, ["C", "W"]), np.require(outcomes, float, ["C", "W"])
    beta = np.append(ndtri(outcomes.mean()), np.zeros(len(inputs))) if start is None else start
    centre, pull = np.full(len(beta), float(prior)), np.full(len(beta), float(precision))
    centre[0], pull[0] = 0, 1e-9
    scores = beta[0] + beta[1:] @ inputs
    for _ in range(_MOST_STEPS):
        slope, information = _sums(inputs, scores, outcomes)
        gradient, information = slope - pull * (beta - centre), information + np.diag(pull)
        step = np.linalg.solve(information, gradient)
        if gradient @ step < 1e-3:
            return Probit(beta + step, information)
        moves = step[1:] @ inputs
        moves += step[0]
        if (shrink := max(moves.max(), -moves.min()) / 3) > 1:
            step, moves = step / shrink, moves / shrink
        beta = beta + step
        scores += moves
    did_not_converge("a probit")
    return Probit(beta, information)


def select_forward(inputs: Floats, outcomes: Floats, firms: Integers) -> tuple[list[int], Floats]:
    """Choose a probit's inputs one at a time, with no wrong signs.

    An input is a candidate if its t-statistic on its own is 1.96 or more. The candidate with the highest
    t-statistic beside those chosen is added, while that is 1 or more. One that would leave any coefficient at
    0 or below is refused. The errors take each firm as one draw, where that widens them. Only the probit on
    all the candidates is fitted: the smaller ones follow from the curvature of its likelihood.

    Args:
        inputs: Shape (inputs, statements). Transformed ratios, so that higher is riskier in each.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        firms: Shape (statements,). Each one's firm, numbered from 0.

    Returns:
        The rows of `inputs` that were chosen, in order, and roughly their coefficients, the constant first.

    Source:
        Falkenstein, Boral and Carty (2000), sections IV and VI, and Lawless and Singhal (1978) for the
        smaller models. The thresholds are ours.
    """
    candidates = [place for place, each in enumerate(inputs) if _has_signal(each, outcomes, firms)]
    whole = fit_probit(inputs := inputs[candidates], outcomes)
    information, evidence = whole.information, whole.information @ whole.coefficients
    residuals = _residuals(whole.score(inputs), outcomes)
    by_firm = np.array([sums(firms, residuals), *(sums(firms, residuals * each) for each in inputs)])
    clustered, held, refused = by_firm @ by_firm.T, [0], list[int]()

    def coefficients(places: list[int]) -> Floats:
        return np.asarray(np.linalg.solve(information[places][:, places], evidence[places]), float)

    while untried := [place for place in range(len(evidence)) if place not in (*held, *refused)]:
        # Each row takes out of an input what those already held say of it.
        own = np.eye(len(evidence))[untried]
        own[:, held] = -np.linalg.solve(information[held][:, held], information[held][:, untried]).T
        variance = np.maximum(*(((own @ each) * own).sum(axis=1) for each in (information, clustered)))
        statistics = own @ evidence / np.sqrt(variance)
        if statistics.max() < _ENTRY:
            break
        best = untried[statistics.argmax()]
        (held if (coefficients([*held, best])[1:] > 0).all() else refused).append(best)
    return [candidates[place - 1] for place in held[1:]], coefficients(held)


def _has_signal(values: Floats, outcomes: Floats, firms: Integers) -> bool:
    """The score test of whether defaults rise with the values."""
    rate, centred = outcomes.mean(), values - values.mean()
    by_firm = sums(firms, centred * (outcomes - rate))
    variance = max(rate * (1 - rate) * (centred @ centred), by_firm @ by_firm)
    return bool(by_firm.sum() > _SIGNAL * np.sqrt(variance))


def _sums(inputs: Floats, scores: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """The log likelihood's gradient in the coefficients, and their information matrix."""
    from credit_pipeline.models.pd import _kernel

    size = len(inputs) + 1
    totals, work = np.zeros((size + 1, size)), np.empty((size + 3, _CHUNK), np.float32)
    _kernel.probit_sums(inputs, scores, outcomes, _hazards(), _STEP, work, totals)
    lower = totals[:-1]
    return totals[-1], lower + lower.T - np.diag(lower.diagonal())


def _residuals(scores: Floats, outcomes: Floats) -> Floats:
    """The slope of each statement's log likelihood in its score, to three digits."""
    signs = 2 * outcomes - 1
    return signs * _hazards().take(((_FARTHEST - signs * scores) / _STEP).astype(int), mode="clip")


@cache
def _hazards() -> Floats:
    scores = np.arange(-_FARTHEST, _FARTHEST + _STEP, _STEP)
    return np.asarray(np.exp(-scores * scores / 2) / np.sqrt(2 * np.pi) / ndtr(-scores))
