"""The regulators' parameters, with amounts in each regime's own currency."""

from dataclasses import dataclass, replace

import numpy as np

from credit_pipeline.models.arrays import Flags, Floats

CAPITAL_RATIO = 0.08


@dataclass(frozen=True)
class Regime:
    title: str
    currency: str
    retail_limit: float  # on a borrower's total exposure
    small_sales: float  # the firm-size adjustment is whole up to here
    large_sales: float  # and gone from here, where a firm is no longer an SME
    pd_floor: float
    scaling: float  # on IRB risk-weighted assets
    sme_risk_weight: float
    foundation_lgds: tuple[float, float] = (0.40, 0.45)  # secured, by the least valued collateral, and not
    foundation_covers_retail: bool = False
    foundation_has_maturity: bool = False  # the actual one, and not 2.5 years
    output_floor: float = 0  # the least share of the standardised risk-weighted assets
    corporate_lgd_floor: float = 0
    retail_lgd_floor: float = 0
    secured_lgd_floor: float = 0

    def in_book_money(self, rate: float) -> "Regime":
        return replace(
            self,
            retail_limit=self.retail_limit * rate,
            small_sales=self.small_sales * rate,
            large_sales=self.large_sales * rate,
        )

    def is_retail(self, borrower_exposure: Floats, annual_sales: Floats) -> Flags:
        """A small exposure to a firm that is not known to be large."""
        return np.asarray((borrower_exposure <= self.retail_limit) & ~(annual_sales > self.large_sales))


_BASEL2 = Regime("Basel II", "EUR", 1e6, 5e6, 50e6, pd_floor=0.0003, scaling=1.06, sme_risk_weight=1.0)

REGIMES = {
    "basel2": _BASEL2,
    "osfi2011": replace(
        _BASEL2,
        title="OSFI 2011",
        currency="CAD",
        retail_limit=1.25e6,
        small_sales=6.25e6,
        large_sales=62.5e6,
        # As Haddad applies it (§3.3.1), which is more prudent than the guideline.
        foundation_lgds=(0.45, 0.75),
        foundation_covers_retail=True,
        foundation_has_maturity=True,
    ),
    # CRE20.47, 32.4, 32.16 and 32.58. The secured floor depends on the collateral, and this is the highest.
    "basel3": replace(
        _BASEL2,
        title="Basel III",
        pd_floor=0.0005,
        scaling=1.0,
        sme_risk_weight=0.85,
        foundation_lgds=(0.25, 0.40),
        output_floor=0.725,
        corporate_lgd_floor=0.25,
        retail_lgd_floor=0.30,
        secured_lgd_floor=0.15,
    ),
}
