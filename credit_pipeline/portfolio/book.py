"""A month's book with all that its capital follows from, so that any part can be changed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats, Integers, sums
from credit_pipeline.models.capital.asset_value import simulate_asset_values
from credit_pipeline.models.capital.asymptotic import asymptotic_losses
from credit_pipeline.models.capital.borrowers import ONE_SECTOR, Borrowers, Sectors
from credit_pipeline.models.capital.regulatory import Charges, Loans, Rules
from credit_pipeline.models.capital.simulation_options import SimulationOptions
from credit_pipeline.models.correlation.boost import boost
from credit_pipeline.models.factors import Factor
from credit_pipeline.settings.project import Settings

BY_LOAN = ("exposure", "guaranteed_share", "lgd", "maturity_years", "secured", "stated_retail")
BY_BORROWER = ("pd", "annual_sales", "estimate", "sector_estimate", "is_fixed", "correlation_times", "sector")
HIGHEST_SHOCKED = 0.99
#: The settings that the capital of a book follows from.
READS = ("regulatory", "capital", "correlation", "sectors", "simulation", "seed")


@dataclass(frozen=True)
class Approaches:
    """The loans' charges under each regulatory model, worked out when they are first asked for."""

    loans: Loans
    rules: Rules
    _found: dict[str, Charges] = field(default_factory=dict)

    def charges(self, model: str) -> Charges:
        if model not in self._found:
            plain = model.removesuffix("_floored")
            self._found[model] = (
                self.rules.floored(self.charges(plain), self.charges("standardised"))
                if plain != model
                else getattr(self.rules, model.removeprefix("irb_"))(self.loans)
            )
        return self._found[model]


@dataclass(frozen=True)
class Book:
    """What is not known is NaN."""

    owner: Integers  # each loan's borrower, by its place in the order of ids
    exposure: Floats
    guaranteed_share: Floats
    lgd: Floats
    maturity_years: Floats
    secured: Flags
    stated_retail: Floats

    pd: Floats
    annual_sales: Floats
    estimate: Floats  # of the asset correlation
    sector_estimate: Floats  # the same for the models with sectors
    is_fixed: Flags  # where those two are an override, which is not boosted
    correlation_times: Floats  # a shock, which acts after the boost
    sector: Integers  # a row of the matrix

    overall: float  # the whole book's estimate
    matrix: Floats  # of the correlations between the sectors' factors
    settings: Settings

    def only(self, loans: Flags) -> Self:
        if loans.all():
            return self
        kept = np.bincount(self.owner[loans], minlength=len(self.pd)) > 0
        parts: dict[str, Any] = {name: getattr(self, name)[loans] for name in BY_LOAN}
        parts |= {name: getattr(self, name)[kept] for name in BY_BORROWER}
        return replace(self, owner=(kept.cumsum() - 1)[self.owner[loans]], **parts)

    def by_borrower(self, amounts: Floats) -> Floats:
        return sums(self.owner, amounts, len(self.pd))

    @cached_property
    def loans(self) -> Loans:
        return Loans(
            exposure=self.exposure,
            # Stored money has four decimals.
            net_exposure=np.round(self.exposure * (1 - self.guaranteed_share), 4),
            borrower_exposure=np.round(self.by_borrower(self.exposure), 4)[self.owner],
            pd=self.pd[self.owner],
            lgd=self.lgd,
            maturity_years=self.maturity_years,
            annual_sales=self.annual_sales[self.owner],
            secured=self.secured,
            stated_retail=self.stated_retail,
        )

    @cached_property
    def borrowers(self) -> Borrowers:
        net = self.loans.net_exposure
        return Borrowers(self.by_borrower(net), self.by_borrower(net * self.lgd), self.pd)

    @property
    def expected_loss(self) -> float:
        return float(self.borrowers.expected_loss.sum())

    @cached_property
    def _rules(self) -> Rules:
        return Rules.of(self.settings.regulatory)

    @cached_property
    def basel_correlation(self) -> Floats:
        counts = np.bincount(self.owner, minlength=len(self.pd))
        return self.by_borrower(self.loans.basel_correlation(self._rules.regime)) / counts

    @property
    def boost_target(self) -> float:
        return self.settings.correlation.boost_target or float(self.basel_correlation.mean())

    def correlation(self, model: str) -> Floats:
        """The asset correlations of a loss model."""
        if model.endswith("_basel"):
            return self.basel_correlation
        unshocked = self._estimated(model)
        return np.minimum(unshocked * self.correlation_times, np.maximum(unshocked, HIGHEST_SHOCKED))

    def _estimated(self, model: str) -> Floats:
        estimate, chosen = (
            self.sector_estimate if has_sectors(model) else self.estimate,
            self.settings.correlation,
        )
        if not model.endswith("_boosted"):
            return estimate
        target, floor, ceiling = self.boost_target, chosen.boost_floor, chosen.boost_ceiling
        if self.overall < target:  # a changed book can take the target beyond what a run would refuse
            target = min(max(target, floor), ceiling - 1e-12)
        boosted = boost(estimate, overall=self.overall, target=target, floor=floor, ceiling=ceiling)
        return np.where(self.is_fixed, estimate, boosted)

    def charges(self, model: str) -> Charges:
        """Of a regulatory model."""
        return self._approaches.charges(model)

    @cached_property
    def _approaches(self) -> Approaches:
        return Approaches(self.loans, self._rules)

    def capital(self, model: str) -> tuple[float, float | None]:
        """Under any model that can be a headline, as a run would find it, and its standard error."""
        if not len(self.pd):
            return 0.0, None
        if is_regulatory(model):
            return float(self.charges(model).capital.sum()), None
        measure, effort = self.settings.capital, self.settings.simulation
        given: dict[str, Any] = {"confidence": measure.confidence, "factor": Factor.of(measure)}
        if model.startswith("asrf"):
            return asymptotic_losses(self.borrowers, self.correlation(model), **given).capital, None
        losses = simulate_asset_values(
            self.borrowers,
            self.correlation(model),
            options=SimulationOptions(effort.scenarios, effort.precision, self.settings.seed),
            sectors=Sectors(self.matrix, self.sector) if has_sectors(model) else ONE_SECTOR,
            lgd_variance=measure.lgd_variance,
            levels=measure.levels,
            **given,
        )
        return losses.capital, float(losses.levels.var_standard_error[measure.confidence])


def is_regulatory(model: str) -> bool:
    return model.startswith(("standardised", "irb_"))


def has_sectors(model: str) -> bool:
    return model.startswith(("simulation_sectors", "creditriskplus_independent", "creditriskplus_correlated"))
