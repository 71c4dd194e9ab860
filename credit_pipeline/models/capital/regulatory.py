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
    """A book as the regulatory models take it: arrays of shape (n_loans,). What is not known is NaN."""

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
        """From a table with a column for each field."""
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
    """What a regulatory model charges each loan: arrays of shape (n_loans,). Gross is before guarantees."""

    expected_loss: Floats
    capital: Floats
    gross_capital: Floats
    risk_weighted_assets: Floats
    assumed: tuple[Assumption, ...] = ()


@dataclass(frozen=True)
class Rules:
    """A regime, with its limits in the book's money, and the risk weight of a loan's guaranteed share."""

    regime: Regime
    guarantor_risk_weight: float = 0

    def standardised(self, loans: Loans) -> Charges:
        """The standardised approach: 8% of each loan's exposure, at the risk weight of its class.

        Parameters
        ----------
        loans : Loans
            The n loans.

        Returns
        -------
        Charges
            Arrays of shape (n,), and what was assumed.

        References
        ----------
        The Basel Framework, CRE20.
        """
        regime, retail = self.regime, loans.retail(self.regime)
        weight = standardised_risk_weight(retail=retail, annual_sales=loans.annual_sales, regime=regime)
        return self._charges(
            loans, loans.pd * loans.lgd, CAPITAL_RATIO * weight, 1, self._classing(loans, retail)
        )

    def advanced(
        self, loans: Loans, *, longest_maturity: float = 5, correlation: Floats | None = None
    ) -> Charges:
        """Advanced IRB: Basel's functions on each loan's own PD, LGD and maturity, after the floors.

        Parameters
        ----------
        loans : Loans
            The n loans.
        longest_maturity : float, 1 or more
            The years at which a maturity is capped.
        correlation : array of shape (n,), from 0 to below 1, or None
            Asset correlations in place of Basel's formula.

        Returns
        -------
        Charges
            Arrays of shape (n,), and what was assumed.

        References
        ----------
        The Basel Framework, CRE31 and CRE32.
        """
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
        """Foundation IRB: the same functions on the supervisor's LGD and maturity.

        Parameters
        ----------
        loans : Loans
            The n loans.
        actual_maturity : bool or None
            Whether each loan keeps its own maturity, in place of 2.5 years. None leaves it to the regime.

        Returns
        -------
        Charges
            Arrays of shape (n,), and what was assumed.

        References
        ----------
        The Basel Framework, CRE32.
        """
        regime = self.regime
        supervised = ~loans.retail(regime) | regime.foundation_covers_retail
        lgd = np.where(supervised, np.where(loans.secured, *regime.foundation_lgds), loans.lgd)
        actual = regime.foundation_has_maturity if actual_maturity is None else actual_maturity
        maturity = loans.maturity_years if actual else np.full_like(loans.pd, STANDARD_MATURITY)
        charges = self.advanced(replace(loans, lgd=lgd, maturity_years=maturity))
        own = self._assumed(loans, foundation_own_lgd=~supervised)
        assumed = tuple(
            each._replace(what=each.what.replace("for IRB", "for foundation IRB"))
            if each.code == "irb_lgd_floor"
            else each
            for each in charges.assumed
        )
        return replace(charges, assumed=assumed + own)

    def least_assets(self, loans: Loans) -> float:
        """The output floor on the whole book's risk-weighted assets."""
        weight = standardised_risk_weight(
            retail=loans.retail(self.regime), annual_sales=loans.annual_sales, regime=self.regime
        )
        guaranteed = self.guarantor_risk_weight * (loans.exposure.sum() - loans.net_exposure.sum())
        return float(self.regime.output_floor * ((weight * loans.net_exposure).sum() + guaranteed))

    def floored(self, irb: Charges, standardised: Charges) -> Charges:
        """IRB with Basel III's output floor, which is on the whole book and not on each loan.

        Parameters
        ----------
        irb, standardised : Charges
            Of the same n loans.

        Returns
        -------
        Charges
            Those of IRB, or where the floor binds, each loan's part of the floor.

        References
        ----------
        The Basel Framework, RBC20.
        """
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
