"""The paper's model at one horizon: transforms, a probit on those that earn a place, and its calibration."""

from typing import Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._transforms import Transform, fit_transforms
from credit_pipeline.models.pd.calibration import Calibration, calibrate
from credit_pipeline.models.pd.probit import fit_probit, select_forward
from credit_pipeline.models.pd.samples import FEWEST, Columns, Ratios, column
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

    def terms(self, ratios: Ratios) -> dict[str, Floats]:
        return {
            n: beta * self.transforms[n].excess(column(ratios, n)) for n, beta in self.coefficients.items()
        }

    def score(self, ratios: Ratios) -> Floats:
        return sum(self.terms(ratios).values(), np.full(len(ratios), self.constant))

    def ranking(self, ratios: Ratios) -> Floats:
        """The score less its constant, which is 0 for every statement if no input was selected."""
        return self.score(ratios) - self.constant

    def pd(self, ratios: Ratios) -> Floats:
        """The PD over this scorecard's horizon.

        Args:
            ratios: A row for each statement, with a column for each input. A missing ratio takes its
                transform's mean.

        Returns:
            Shape (statements,). The calibrated PDs.
        """
        return self.calibration.pd(self.score(ratios))


def contributions(terms: dict[str, Floats]) -> dict[str, Floats]:
    """Each input's signed share of a firm's distance from the average firm.

        β (T − mean T) / the sum over the inputs of |β (T − mean T)|, where T is the input's transform

    Args:
        terms: By input, β (T − mean T), of shape (statements,). It is 0 for a missing ratio.

    Returns:
        By input, shape (statements,), in [−1, 1]. Above 0 raises the PD. A statement's sizes add up to 1,
        unless it lacks every input.

    Source:
        Falkenstein, Boral and Carty (2000), whose printed formula omits β.
    """
    total = sum(map(np.abs, terms.values()), np.array(1e-300))
    return {name: term / total for name, term in terms.items()}


def usable_inputs(ratios: Columns, outcomes: Floats, inputs: Inputs = INPUTS) -> list[str]:
    """Those known well enough to fit on. A stand-in is taken if it is known for a tenth more statements."""
    found, failed = [], np.flatnonzero(outcomes)
    for names in inputs:
        known = {}
        for name in names:
            ordered, defaults = ratios.ordered(name), np.count_nonzero(~np.isnan(ratios[name].take(failed)))
            is_enough = len(ordered) >= 10 * FEWEST and min(defaults, len(ordered) - defaults) >= FEWEST
            if is_enough and ordered[0] < ordered[-1]:
                known[name] = len(ordered)
        found += [name for name in known if 1.1 * known[name] >= max(known.values())][:1]
    return found


def fit_scorecard(
    ratios: Columns, outcomes: Floats, *, central_tendency: float | None = None, among: Inputs = INPUTS
) -> Scorecard:
    """Fit the paper's model at one horizon: transform each ratio, select a probit on them, and calibrate it.

    A transform is fitted on the outcomes, so even that of pure noise seems to predict them. The inputs are
    therefore selected on transforms fitted out of fold. Their coefficients are then fitted on the whole ones.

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
    transforms, out_of_fold = fit_transforms(ratios, names, outcomes)
    chosen, start = select_forward(out_of_fold, outcomes, ratios.firms)
    selected = [names[place] for place in chosen]
    inputs = np.reshape([transforms[name].excess(ratios[name]) for name in selected], (-1, len(ratios)))
    fit = fit_probit(inputs, outcomes, start=start)
    while selected and min(slopes := fit.coefficients[1:]) <= 0:
        del selected[wrong := int(slopes.argmin())]
        fit = fit_probit(inputs := np.delete(inputs, wrong, axis=0), outcomes)
    return Scorecard(
        statements=len(outcomes),
        defaults=int(outcomes.sum()),
        constant=rounded(fit.coefficients[0]),
        coefficients=dict(zip(selected, rounded(fit.coefficients[1:]), strict=True)),
        standard_errors=dict(zip(selected, rounded(fit.errors[1:]), strict=True)),
        transforms=transforms,
        calibration=calibrate(fit.score(inputs), outcomes, central_tendency=central_tendency),
    )
