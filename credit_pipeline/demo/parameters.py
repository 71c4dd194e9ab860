"""The true parameters of the synthetic lender, and its random streams. None is taken from a real book."""

import zlib

import numpy as np

from credit_pipeline.core.months import Month

LAST_MONTH = Month(2025, 12)
ASSET_CORRELATION = 0.04
RECESSION_YEAR = 2020

# Twelve random draws would have a mean and a spread far from the model's, and so would the default rates.
# This path is fixed instead, and scaled to a mean of 0 and a sample variance of 1. A low value is a bad year.
_CYCLE = np.array([0.1, 0.7, -0.2, 1.1, 1.8, 0.3, -2.0, -0.9, 0.6, -0.4, -0.7, -0.3])
YEARS = range(LAST_MONTH.year - len(_CYCLE) + 1, LAST_MONTH.year + 1)
FACTOR = dict(zip(YEARS, ((_CYCLE - _CYCLE.mean()) / _CYCLE.std(ddof=1)).tolist(), strict=True))

PD_BY_RATING = {"A": 0.004, "B": 0.009, "C": 0.018, "D": 0.035, "E": 0.07, "F": 0.14}
RATING_CUTS = (-1.1, -0.3, 0.5, 1.2, 1.8)  # on a score that is about standard normal

LGD = {"secured": 0.35, "unsecured": 0.65}
LGD_CONCENTRATION = 4  # the sum of the two parameters of a loss rate's beta distribution
# The mean loss, before discounting, at each ratio of cover to exposure.
LGD_BY_COVER = {0: LGD["unsecured"], 0.5: 0.48, 1: 0.33, 1.5: 0.22, 2: 0.14}
COVER_LOADING = 0.6  # the correlation of the normal scores of a secured loan's loss and of its lack of cover
COLLATERAL_TYPES = {
    "commercial": 30,
    "equipment": 30,
    "receivables": 20,
    "residential": 12,
    "income_producing": 8,
}
SECOND_ITEM_SHARE, JUNIOR_LIEN_SHARE = 0.15, 0.08

SIZES = {"micro": 0, "small": 1e6, "medium": 5e6}  # the least annual sales

# Each industry's weight in the book, and how far it moves its borrowers' scores toward the worse ratings.
INDUSTRIES = {
    "Accommodation and food": (13, 0.4),
    "Agriculture": (5, -0.2),
    "Construction": (14, 0.25),
    "Health care": (11, -0.5),
    "Manufacturing": (12, -0.1),
    "Other services": (9, 0.0),
    "Professional services": (11, -0.3),
    "Retail trade": (13, 0.2),
    "Transportation": (6, 0.15),
    "Wholesale trade": (6, -0.15),
}
STATES = {"AZ": 6, "CA": 24, "CO": 7, "ID": 3, "NM": 3, "NV": 5, "OK": 4, "OR": 7, "TX": 20, "UT": 6, "WA": 9}

TERMS_MONTHS = {36: 15, 60: 35, 84: 25, 120: 25}
LINE_SHARE = 0.5  # of the loans with the shortest term
LOANS_PER_BORROWER = {1: 70, 2: 21, 3: 7, 4: 2}

REPORTING_SHARE, MOST_REPORTING = 0.4, 8000  # of the borrowers, who file statements
# A borrower's risk is the probit of its true PD, about standardised. Each ratio follows a normal variable
# that has this correlation with it.
MEAN_PROBIT, PROBIT_SPREAD = -2.1, 0.42
RATIO_LOADINGS = {
    "liabilities_to_assets": 0.85,
    "net_income_to_assets": -0.85,
    "retained_earnings_to_assets": -0.8,
    "cash_to_assets": -0.8,
    "quick_ratio": -0.7,
    "inventory_to_cost_of_goods_sold": 0.0,
}

LOANS_PER_LISTED, MOST_LISTED = 118, 220
LISTED_DEFAULTERS = 0.125  # their share of the listed firms, which gives about the book's yearly default rate
RISK_FREE_RATE = 0.03
MARKET_TO_BOOK = 1.35  # of a typical firm's assets, when its prices begin
ASSET_GROWTH, DEBT_GROWTH = 0.03, 0.02  # a year
MARKET_VOLATILITY = 0.15
MARKET_CORRELATIONS = (0.3, 0.6)  # the range of those of a firm's assets with the market
# Asset volatility is the industry's at these sales, and goes with this power of the sales.
TYPICAL_LISTED_SALES, VOLATILITY_SIZE_POWER = 15e6, -0.15
ASSET_VOLATILITY = {
    "Accommodation and food": 0.24,
    "Agriculture": 0.19,
    "Construction": 0.26,
    "Health care": 0.28,
    "Manufacturing": 0.22,
    "Other services": 0.23,
    "Professional services": 0.3,
    "Retail trade": 0.25,
    "Transportation": 0.2,
    "Wholesale trade": 0.18,
}


def stream(seed: int, subject: str) -> np.random.Generator:
    """The draws for one subject, which stay as they are when another subject is added."""
    return np.random.default_rng([zlib.crc32(subject.encode()), seed])
