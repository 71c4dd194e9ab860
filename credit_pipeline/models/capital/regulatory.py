"""The regulatory approaches applied to a book, loan by loan, with a count of whatever had to be assumed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.capital._standardised import standardised_risk_weight
from credit_pipeline.models.capital.irb import STANDARD_MATURITY, advanced_irb, basel_correlation
from credit_pipeline.models.capital.regimes import CAPITAL_RATIO, Regime

_ASSUMPTIONS = {
    "retail_by_size": "classed as retail, because the borrower owes at most {rules.regime.retail_limit:,.0f}",
    "unknown_sales": "corporate with unknown sales, so given no SME treatment",
    "partly_guaranteed": "partly guaranteed, that part at a risk weight of {rules.guarantor_risk_weight:.0%}",
    "irb_pd_floor": "raised to the PD floor of {rules.regime.pd_floor:.2%} for IRB",
    "irb_lgd_floor": "raised to an LGD floor for IRB, as unsecured unless marked secured",
    "irb_no_maturity": "corporate with no maturity, so taken as 2.5 years for IRB",
    "irb_maturity_held": "corporate with a maturity held to between 1 and 5 years for IRB",
    "foundation_own_lgd": "retail, so with the lender's own LGD under foundation IRB too",
}


@dataclass(frozen=True)
class Loans:
    """What is not known of a loan is NaN."""

    exposure: Floats
    net_exposure: Floats  # of guarantees
    borrower_exposure: Floats
    pd: Floats
    lgd: Floats
    maturity_years: Floats
    annual_sales: Floats
    secured: Flags
    stated_retail: Floats  # 1 or 0, where the lender assigns the class

    @classmethod
    def of(cls, terms: DataFrame) -> "Loans":
        """From the rows of sql/capital/loan_terms.sql."""
        types = dict.fromkeys(cls.__annotations__, float) | {"secured": bool}
        return cls(**{name: terms[name].to_numpy(kind) for name, kind in types.items()})

    def count(self, flags: Flags) -> int:
        """Loans with no exposure, as those in default have here, are in no figure and so in no note."""
        return int(np.count_nonzero(flags & (self.exposure > 0)))

    def retail(self, regime: Regime) -> Flags:
        by_size = regime.is_retail(self.borrower_exposure, self.annual_sales)
        return (self.stated_retail == 1) | (by_size & np.isnan(self.stated_retail))

    def decided_by_limits(self) -> int:
        """How many have their class, or their treatment as an SME, from the regime's amounts of money."""
        by_sales = (self.stated_retail == 0) & ~np.isnan(self.annual_sales)
        return self.count(np.isnan(self.stated_retail) | by_sales)

    def basel_correlation(self, regime: Regime) -> Floats:
        return basel_correlation(
            self.pd, retail=self.retail(regime), annual_sales=self.annual_sales, regime=regime
        )


class Assumption(NamedTuple):
    """What was done to how many loans."""

    code: str
    loans: int
    what: str


@dataclass(frozen=True)
class Charges:
    """By loan."""

    expected_loss: Floats
    capital: Floats
    gross_capital: Floats
    risk_weighted_assets: Floats
    assumed: tuple[Assumption, ...] = ()


@dataclass(frozen=True)
class Rules:
    regime: Regime
    guarantor_risk_weight: float = 0

    def standardised(self, loans: Loans) -> Charges:
        regime, retail = self.regime, loans.retail(self.regime)
        weight = standardised_risk_weight(retail=retail, annual_sales=loans.annual_sales, regime=regime)
        return self._charges(
            loans, loans.pd * loans.lgd, CAPITAL_RATIO * weight, 1, self._classing(loans, retail)
        )

    def advanced(
        self, loans: Loans, *, longest_maturity: float = 5, correlation: Floats | None = None
    ) -> Charges:
        regime, retail, maturity = self.regime, loans.retail(self.regime), loans.maturity_years
        result = advanced_irb(
            loans.pd,
            loans.lgd,
            maturity_years=maturity,
            retail=retail,
            secured=loans.secured,
            annual_sales=loans.annual_sales,
            regime=regime,
            longest_maturity=longest_maturity,
            correlation=correlation,
        )
        assumed = self._classing(loans, retail) + self._assumed(
            loans,
            irb_pd_floor=result.pd > loans.pd,
            irb_lgd_floor=result.lgd > loans.lgd,
            irb_no_maturity=~retail & np.isnan(maturity),
            irb_maturity_held=~retail & ((maturity < 1) | (maturity > longest_maturity)),
        )
        return self._charges(loans, result.pd * result.lgd, result.capital, regime.scaling, assumed)

    def foundation(self, loans: Loans, *, actual_maturity: bool | None = None) -> Charges:
        """The supervisor's LGD, and its maturity unless the regime or the caller wants the actual one."""
        regime = self.regime
        supervised = ~loans.retail(regime) | regime.foundation_covers_retail
        lgd = np.where(supervised, np.where(loans.secured, *regime.foundation_lgds), loans.lgd)
        actual = regime.foundation_has_maturity if actual_maturity is None else actual_maturity
        maturity = loans.maturity_years if actual else np.full_like(loans.pd, STANDARD_MATURITY)
        charges = self.advanced(replace(loans, lgd=lgd, maturity_years=maturity))
        own = self._assumed(loans, foundation_own_lgd=~supervised)
        return replace(charges, assumed=charges.assumed + own)

    def least_assets(self, loans: Loans) -> float:
        """The output floor on the whole book's risk-weighted assets."""
        weight = standardised_risk_weight(
            retail=loans.retail(self.regime), annual_sales=loans.annual_sales, regime=self.regime
        )
        guaranteed = self.guarantor_risk_weight * (loans.exposure.sum() - loans.net_exposure.sum())
        return float(self.regime.output_floor * ((weight * loans.net_exposure).sum() + guaranteed))

    def floored(self, irb: Charges, standardised: Charges) -> Charges:
        """The output floor is on the whole book. Where it binds, each loan takes its part of the floor."""
        floor = self.regime.output_floor

        def higher(name: str) -> Floats:
            own, least = getattr(irb, name), floor * getattr(standardised, name)
            return least if least.sum() > own.sum() else own

        return Charges(
            irb.expected_loss, higher("capital"), higher("gross_capital"), higher("risk_weighted_assets")
        )

    def _classing(self, loans: Loans, retail: Flags) -> tuple[Assumption, ...]:
        return self._assumed(
            loans,
            retail_by_size=retail & np.isnan(loans.stated_retail),
            unknown_sales=~retail & np.isnan(loans.annual_sales),
            partly_guaranteed=loans.net_exposure < loans.exposure,
        )

    def _assumed(self, loans: Loans, **treated: Flags) -> tuple[Assumption, ...]:
        return tuple(
            Assumption(code, loans.count(flags), _ASSUMPTIONS[code].format(rules=self))
            for code, flags in treated.items()
        )

    def _charges(
        self, loans: Loans, loss_rate: Floats, rate: Floats, scaling: float, assumed: tuple[Assumption, ...]
    ) -> Charges:
        own = rate * loans.net_exposure
        guaranteed = self.guarantor_risk_weight * (loans.exposure - loans.net_exposure)
        return Charges(
            loss_rate * loans.net_exposure,
            own + CAPITAL_RATIO * guaranteed,
            rate * loans.exposure,
            scaling / CAPITAL_RATIO * own + guaranteed,
            assumed,
        )
