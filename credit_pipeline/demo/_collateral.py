"""The lender's collateral, drawn so that its losses fall with the cover along a known curve."""

import numpy as np
from pandas import Categorical, DataFrame, concat
from scipy.special import betainc, betaincinv, ndtr, ndtri

from credit_pipeline.demo import parameters as true
from credit_pipeline.demo.lender import NEVER, WORKOUT_MONTHS, Lender
from credit_pipeline.demo.parameters import stream
from credit_pipeline.models.arrays import Floats
from credit_pipeline.settings.segments import Haircuts

_SHAPE = (true.LGD["secured"] * true.LGD_CONCENTRATION, (1 - true.LGD["secured"]) * true.LGD_CONCENTRATION)
_OWN = np.sqrt(1 - true.COVER_LOADING**2)


def draw_collateral(loans: DataFrame, *, seed: int) -> DataFrame:
    """A row for each `item` and the `loan` that it secures, whether that is open or not."""
    rng, secured = stream(seed, "collateral"), loans[loans.secured]
    owed = secured.exposure_at_default.fillna(secured.balance.where(secured.end == NEVER))
    cover = _cover_ratios(secured, rng) * owed.fillna(secured.original_amount / 2)
    second = cover[rng.random(len(cover)) < true.SECOND_ITEM_SHARE] / 4
    parts = concat([cover.sub(second, fill_value=0), second]).sort_index(kind="stable")

    weights = np.array(list(true.COLLATERAL_TYPES.values()))
    types = rng.choice(len(weights), len(parts), p=weights / weights.sum())
    haircuts = np.array([getattr(Haircuts(), name) for name in true.COLLATERAL_TYPES])
    is_junior = rng.random(len(parts)) < true.JUNIOR_LIEN_SHARE
    prior_liens = np.round(is_junior * parts.to_numpy() / 2, -1)
    items = DataFrame(
        {
            "item": np.arange(len(parts)),
            "loan": parts.index,
            "collateral_type": Categorical.from_codes(types, list(true.COLLATERAL_TYPES)),
            "collateral_value": np.ceil((parts.to_numpy() + prior_liens) / (1 - haircuts[types])),
            "prior_liens": prior_liens,
            "lien_position": 1 + (prior_liens > 0),
        }
    )
    # The first item of a sound borrower also secures its later secured loans.
    sound = secured[(secured.end == NEVER) & (secured.default_month == NEVER)]
    first = sound.index.to_series().groupby(sound.borrower).transform("min")
    later = first[first != first.index]
    shared = items.drop_duplicates("loan").set_index("loan").loc[later].assign(loan=later.index)
    return concat([items, shared]).sort_values(["item", "loan"], ignore_index=True)


def _cover_ratios(loans: DataFrame, rng: np.random.Generator) -> Floats:
    """Each loan has a normal score that goes with its loss, and the cover that has that score's mean loss."""
    rate = (loans.loss / loans.exposure_at_default).to_numpy()
    luck, own = rng.standard_normal((2, len(loans)))
    is_known = ~np.isnan(rate)
    luck[is_known] = ndtri(betainc(*_SHAPE, rate[is_known]).clip(1e-6, 1 - 1e-6))
    scores = np.linspace(-4, 4, 81)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    losses = betaincinv(*_SHAPE, ndtr(true.COVER_LOADING * scores[:, None] + _OWN * nodes))
    mean = np.interp(true.COVER_LOADING * luck + _OWN * own, scores, np.average(losses, 1, weights))
    ratios, lgds = np.array(list(true.LGD_BY_COVER.items()))[::-1].T
    return np.maximum(np.interp(mean, lgds, ratios), 0.02)


def discounted_lgd(lender: Lender, lgd: float, *, secured: bool) -> float:
    """The true LGD once the rest of the debt, which comes as the workout ends, is discounted."""
    loans = lender.loans
    alike = loans[loans.secured == secured] if (loans.secured == secured).any() else loans
    rates, which = np.unique(alike.interest_rate, return_inverse=True)
    factors = ((1 + rates[:, None]) ** (-np.arange(*WORKOUT_MONTHS) / 12)).mean(axis=1)
    at_risk = alike.original_amount * lender.borrowers.pd.to_numpy()[alike.borrower]
    return round(1 - (1 - lgd) * float(np.average(factors[which], weights=at_risk)), 4)
