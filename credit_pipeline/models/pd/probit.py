"""Probit regression, and forward selection with no wrong signs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.loops import cdf_and_density, gram
from credit_pipeline.models.pd.convergence import did_not_converge

_MOST_STEPS = 50
_ENTRY = 1  # the square of the t-statistic that earns an input its place


@dataclass(frozen=True)
class Probit:
    coefficients: Floats  # the constant first
    errors: Floats

    def score(self, inputs: Floats) -> Floats:
        return self.coefficients[0] + self.coefficients[1:] @ inputs


def working(score: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    """The log likelihood's derivative in each score, and the information in it."""
    pd, density = cdf_and_density(score.clip(-7, 7))
    ratio = density / (pd * (1 - pd))
    return (outcomes - pd) * ratio, density * ratio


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
    centre, pull = np.r_[0, np.full(len(inputs), prior)], np.r_[1e-9, np.full(len(inputs), precision)]
    beta = np.r_[ndtri(outcomes.mean()), np.zeros(len(inputs))] if start is None else start
    for _ in range(_MOST_STEPS):
        slope, weight = working(beta @ design, outcomes)
        covariance = np.linalg.inv(gram(design, weight) + np.diag(pull))
        gradient = design @ slope - pull * (beta - centre)
        step = covariance @ gradient
        beta = beta + step / max(1, np.abs(step @ design).max() / 3)
        if gradient @ step < 1e-3:
            break
    else:
        did_not_converge("a probit")
    return Probit(beta, np.sqrt(covariance.diagonal()))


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
    while True:
        slope, weight = working(fit.score(inputs[chosen]), outcomes)
        products, held = gram(design, weight), [0, *(place + 1 for place in chosen)]
        explained = products[held] * np.linalg.solve(products[np.ix_(held, held)], products[held])
        unexplained = products.diagonal() - explained.sum(axis=0)
        gradient = design @ slope
        tests = (np.maximum(gradient, 0) ** 2 / (np.maximum(unexplained, 0) + 1))[1:]
        tests[[*chosen, *refused]] = 0
        if not len(tests) or tests[best := int(tests.argmax())] < _ENTRY:
            return chosen, fit
        wider = fit_probit(inputs[[*chosen, best]], outcomes, start=np.r_[fit.coefficients, 0])
        if (wider.coefficients[1:] > 0).all():
            chosen, fit = [*chosen, best], wider
        else:
            refused.add(best)
