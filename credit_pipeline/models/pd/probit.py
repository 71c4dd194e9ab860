"""Probit regression, and forward selection with no wrong signs."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd.convergence import did_not_converge

_MOST_STEPS = 50
_ENTRY = 1  # the square of the t-statistic that earns an input its place
_FARTHEST, _STEP = 7, 2**-11  # of the table of scores, which gives the hazards to seven digits
_CHUNK = 256  # statements, which then fit the processor's nearest cache


@dataclass(frozen=True)
class Probit:
    coefficients: Floats  # the constant first
    errors: Floats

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
    design = np.vstack([np.ones(len(outcomes)), inputs])
    beta = np.r_[ndtri(outcomes.mean()), np.zeros(len(inputs))] if start is None else start
    return _climb(design, outcomes, beta, _sums(design, beta @ design, outcomes), prior, precision)


def select_forward(inputs: Floats, outcomes: Floats) -> tuple[list[int], Probit]:
    """Choose a probit's inputs one at a time, with no wrong signs.

    The input with the best score test is added, while that test's t-statistic is 1 or more. An input that
    would leave any coefficient at 0 or below is refused.

    Args:
        inputs: Shape (inputs, statements). Transformed ratios, so that higher is riskier in each.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.

    Returns:
        The rows of `inputs` that were chosen, in order, and the probit on them.

    Source:
        Falkenstein, Boral and Carty (2000), sections IV and VI. The threshold is ours.
    """
    design, chosen, refused = np.vstack([np.ones(len(outcomes)), inputs]), list[int](), set[int]()
    fit = fit_probit(inputs[:0], outcomes)
    gradient, products = _sums(design, fit.score(inputs[chosen]), outcomes)
    while True:
        held = [0, *(place + 1 for place in chosen)]
        explained = products[held] * np.linalg.solve(products[held][:, held], products[held])
        unexplained = products.diagonal() - explained.sum(axis=0)
        tests = (np.maximum(gradient, 0) ** 2 / (np.maximum(unexplained, 0) + 1))[1:]
        tests[[*chosen, *refused]] = 0
        if not len(tests) or tests[best := int(tests.argmax())] < _ENTRY:
            return chosen, fit
        held.append(best + 1)
        rows, start = design[held], np.append(fit.coefficients, 0)
        wider = _climb(rows, outcomes, start, (gradient[held], products[held][:, held]))
        if (wider.coefficients[1:] > 0).all():
            chosen, fit = [*chosen, best], wider
            gradient, products = _sums(design, fit.coefficients @ rows, outcomes)
        else:
            refused.add(best)


def _climb(
    design: Floats,
    outcomes: Floats,
    beta: Floats,
    at_start: tuple[Floats, Floats],
    prior: float = 0,
    precision: float = 1,
) -> Probit:
    """Fisher scoring from `beta`, given the `_sums` there."""
    centre, pull = np.full(len(beta), float(prior)), np.full(len(beta), float(precision))
    centre[0], pull[0] = 0, 1e-9
    scores, (slope, information) = beta @ design, at_start
    for _ in range(_MOST_STEPS):
        covariance = np.linalg.inv(information + np.diag(pull))
        gradient = slope - pull * (beta - centre)
        step = covariance @ gradient
        moves = step @ design
        shrink = max(1, moves.max() / 3, -moves.min() / 3)
        beta = beta + step / shrink
        if gradient @ step < 1e-3:
            break
        scores += moves / shrink
        slope, information = _sums(design, scores, outcomes)
    else:
        did_not_converge("a probit")
    return Probit(beta, np.sqrt(covariance.diagonal()))


def _sums(design: Floats, scores: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """The log likelihood's gradient in the coefficients, and their information matrix."""
    from credit_pipeline.models.pd import _kernel

    sums, work = np.zeros((len(design) + 1, len(design))), np.empty((3, _CHUNK))
    design = np.ascontiguousarray(design)
    _kernel.probit_sums(design, scores, np.array(outcomes, float), _hazards(), _STEP, work, sums)
    lower = sums[:-1]
    return sums[-1], lower + lower.T - np.diag(lower.diagonal())


@cache
def _hazards() -> Floats:
    scores = np.arange(-_FARTHEST, _FARTHEST + _STEP, _STEP)
    return np.asarray(np.exp(-scores * scores / 2) / np.sqrt(2 * np.pi) / ndtr(-scores))
