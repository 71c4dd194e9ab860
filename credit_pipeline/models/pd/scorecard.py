"""The paper's model at one horizon: transforms, a probit on those that earn a place, and its calibration."""

from typing import Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._transforms import Transform, fit_transforms
from credit_pipeline.models.pd.calibration import Calibration, calibrate
from credit_pipeline.models.pd.probit import select_forward
from credit_pipeline.models.pd.samples import FEWEST
from credit_pipeline.models.pd.stored import Stored, rounded

Inputs = tuple[tuple[str, ...], ...]

#: The ten inputs, each with what stands in for it where a source lacks it.
INPUTS = (
    ("log_real_assets", "log_assets"),
    ("inventory_to_cost_of_goods_sold",),
    ("liabilities_to_assets",),
    ("net_income_to_assets",),
    ("net_income_growth",),
    ("quick_ratio",),
    ("retained_earnings_to_assets",),
    ("interest_cover",),
    ("cash_to_assets", "cash_ratio"),
    ("sales_growth",),
)
INPUT_NAMES = tuple(name for names in INPUTS for name in names)


class Scorecard(Stored):
    statements: int
    defaults: int
    constant: float
    coefficients: dict[str, float]  # in the order of selection
    standard_errors: dict[str, float]
    transforms: dict[str, Transform]  # of every input that there was
    calibration: Calibration

    @model_validator(mode="after")
    def _has_each_transform(self) -> Self:
        untransformed = self.coefficients.keys() - self.transforms.keys()
        if untransformed or min(self.coefficients.values(), default=1) <= 0:
            raise ValueError("Each coefficient must be above 0, and have its transform")
        return self

    def table(self) -> DataFrame:
        """A row for each input. One that was not selected has no step and no coefficient."""
        steps = {name: step for step, name in enumerate(self.coefficients, 1)}
        columns = {"step": steps, "coefficient": self.coefficients, "standard_error": self.standard_errors}
        return DataFrame(columns, list(self.transforms)).reset_index(names="ratio")

    def terms(self, ratios: DataFrame) -> dict[str, Floats]:
        return {
            n: beta * self.transforms[n].excess(ratios[n].to_numpy(float))
            for n, beta in self.coefficients.items()
        }

    def pd(self, ratios: DataFrame) -> Floats:
        """The PD over this scorecard's horizon.

        Args:
            ratios: A row for each statement, with a column for each input. A missing ratio takes its
                transform's mean.

        Returns:
            Shape (statements,). The calibrated PDs.
        """
        return self.calibration.pd(sum(self.terms(ratios).values(), np.full(len(ratios), self.constant)))

    def contributions(self, ratios: DataFrame) -> dict[str, Floats]:
        """Each input's signed share of a firm's distance from the average firm.

            β (T − mean T) / the sum over the inputs of |β (T − mean T)|, where T is the input's transform

        Args:
            ratios: A row for each statement, with a column for each input. A missing ratio takes its
                transform's mean.

        Returns:
            By input, shape (statements,), in [−1, 1]. Above 0 raises the PD. A statement's sizes add up to 1,
            unless it lacks every input.

        Source:
            Falkenstein, Boral and Carty (2000), whose printed formula omits β.
        """
        terms = self.terms(ratios)
        total = sum(map(np.abs, terms.values()), np.full(len(ratios), 1e-300))
        return {name: term / total for name, term in terms.items()}


def is_usable(ratio: Floats, outcomes: Floats) -> bool:
    known = ~np.isnan(ratio)
    statements, defaults = np.count_nonzero(known), np.count_nonzero(known & (outcomes > 0))
    enough = statements >= 10 * FEWEST and min(defaults, statements - defaults) >= FEWEST
    return bool(enough and np.fmin.reduce(ratio) < np.fmax.reduce(ratio))


def usable_inputs(ratios: DataFrame, outcomes: Floats, inputs: Inputs = INPUTS) -> list[str]:
    """A stand-in is taken if it is known for a tenth more of the statements."""
    found = []
    for names in inputs:
        columns = {name: ratios[name].to_numpy(float) for name in names}
        known = {
            n: np.count_nonzero(~np.isnan(each)) for n, each in columns.items() if is_usable(each, outcomes)
        }
        found += [name for name in known if 1.1 * known[name] >= max(known.values())][:1]
    return found


def fit_scorecard(
    ratios: DataFrame, outcomes: Floats, *, central_tendency: float | None = None, among: Inputs = INPUTS
) -> Scorecard:
    """Fit the paper's model at one horizon: transform each ratio, select a probit on them, and calibrate it.

    Args:
        ratios: A row for each statement, with a column for each name in `among`. NaN is unknown.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        central_tendency: The mean PD to scale to, in (0, 1). None is the sample's default rate.
        among: The candidate inputs, each with its stand-ins. One that does not vary, or is known for under
            100 statements, 10 defaults or 10 survivors, is left out.

    Returns:
        The scorecard. It has no coefficients if no ratio earned a place.

    Source:
        Falkenstein, Boral and Carty (2000), section IV for the inputs, VI with App. 6A and 6B for the model,
        and VII for the calibration.
    """
    names = usable_inputs(ratios, outcomes, among)
    columns = [ratios[name].to_numpy(float) for name in names]
    transforms = dict(zip(names, fit_transforms(columns, outcomes), strict=True))
    excesses = [each.excess(ratio) for each, ratio in zip(transforms.values(), columns, strict=True)]
    inputs = np.reshape(excesses, (-1, len(ratios)))
    chosen, fit = select_forward(inputs, outcomes)
    selected = [names[place] for place in chosen]
    return Scorecard(
        statements=len(outcomes),
        defaults=int(outcomes.sum()),
        constant=rounded(fit.coefficients[0]),
        coefficients=dict(zip(selected, rounded(fit.coefficients[1:]), strict=True)),
        standard_errors=dict(zip(selected, rounded(fit.errors[1:]), strict=True)),
        transforms=transforms,
        calibration=calibrate(fit.score(inputs[chosen]), outcomes, central_tendency=central_tendency),
    )
