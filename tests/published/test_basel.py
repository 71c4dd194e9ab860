from pathlib import Path

import numpy as np
import pytest
from pandas import read_csv
from pytest import approx

from credit_pipeline.models.capital.irb import advanced_irb
from credit_pipeline.models.capital.regimes import REGIMES

PRINTED = Path(__file__).with_name("printed")


def irb(pd, *, regime="basel2", lgd=0.45, sales=50e6, retail=False, secured=False):
    return advanced_irb(
        np.asarray(pd, float),
        lgd,
        maturity_years=2.5,
        retail=retail,
        secured=secured,
        annual_sales=sales,
        regime=REGIMES[regime],
    )


@pytest.mark.parametrize(
    ("column", "borrower"),
    [
        ("corporate_sales_50m", {"sales": 50e6}),
        ("corporate_sales_5m", {"sales": 5e6}),
        ("other_retail", {"retail": True}),
    ],
)
def test_risk_weights_are_those_of_basel_ii_annex_5(column, borrower):
    printed = read_csv(PRINTED / "basel2_risk_weights.csv")
    assert 1250 * irb(printed.pd_pct / 100, **borrower).capital == approx(printed[column].values, abs=0.01)


@pytest.mark.parametrize("pd", [0, 2.927e-6])  # the second is the pole of the maturity adjustment
@pytest.mark.parametrize(
    ("regime", "floor", "weight"), [("basel2", 0.0003, 14.44), ("basel3", 0.0005, 19.65)]
)
def test_a_pd_below_the_floor_has_the_floors_risk_weight(pd, regime, floor, weight):  # Annex 5; CRE32.4
    result = irb(pd, regime=regime)
    assert result.pd == floor
    assert 1250 * result.capital == approx(weight, abs=0.01)


def test_a_certain_default_is_all_expected_loss():
    assert irb(1).capital == 0


@pytest.mark.parametrize(
    ("retail", "secured", "floor"),
    [(False, False, 0.25), (True, False, 0.30), (False, True, 0.15), (True, True, 0.15)],
)
def test_lgd_floors_apply_under_basel_iii_alone(retail, secured, floor):  # CRE32.16 and 32.58
    loan = {"retail": retail, "secured": secured}
    floored = irb(0.01, regime="basel3", lgd=0.05, **loan)
    assert floored.lgd == floor
    assert floored.capital == approx(irb(0.01, regime="basel2", lgd=floor, **loan).capital)
    assert irb(0.01, regime="basel2", lgd=0.05, **loan).lgd == 0.05
