"""The PD model on synthetic statements: its fit beside optbinning's scorecard, and a million scores."""

from datetime import date

import numpy as np
from _page import Found, Row
from _timing import Effort, in_turns
from optbinning import BinningProcess, Scorecard
from pandas import DataFrame, Timestamp
from sklearn.linear_model import LogisticRegression

from credit_pipeline.models.pd.model import ALL_INPUTS, fit_model
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.pd.samples import Columns
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, INPUTS, fit_scorecard

NAMES = [names[0] for names in INPUTS]


def draw(size: int, seed: int) -> tuple[DataFrame, np.ndarray]:
    """Ten ratios with heavy tails, of which eight rise or fall with the PD and two are U-shaped."""
    rng = np.random.default_rng(seed)
    signals = 0.5 * rng.standard_normal((size, 1)) + 0.87 * rng.standard_normal((size, len(NAMES)))
    score = -2.5 + signals[:, :8] @ np.linspace(-0.2, 0.3, 8) + 0.1 * np.abs(signals[:, 8:]).sum(axis=1)
    return DataFrame(np.sinh(signals), columns=NAMES), (rng.standard_normal(size) < score).astype(float)


def pd(effort: Effort) -> Found:
    fitted, scored = (4000, 4000) if effort.small else (80_000, 1_000_000)
    (ratios, outcomes), (new, later) = draw(fitted, 0), draw(scored, 1)
    absent = dict.fromkeys(set(ALL_INPUTS) - set(NAMES), np.nan)
    sample = ratios.assign(**absent, filed_date=Timestamp("2010-12-31"), excluded=None)
    sample, wide = sample.assign(defaulted_1y=outcomes, defaulted_5y=outcomes), new.assign(**absent)
    fits = {
        "peer": lambda: Scorecard(BinningProcess(NAMES), LogisticRegression()).fit(ratios, outcomes),
        "card": lambda: fit_scorecard(Columns.of(sample, INPUT_NAMES), outcomes),
        "model": lambda: fit_model(
            sample, known_by=date(2020, 12, 31), min_defaults=50, central_tendencies={}, seed=0
        ),
    }
    fit, models = in_turns(fits, effort.rounds)
    scorings = {
        "peer": lambda: models["peer"].predict_proba(new)[:, 1],
        "card": lambda: models["card"].pd(new),
        "model": lambda: models["model"].score(wide),
    }
    score, pds = in_turns(scorings, effort.rounds)
    ours, theirs = (Power.of(pds[name], later).accuracy_ratio for name in ("card", "peer"))
    power = f"accuracy ratio {ours:.3f}, and the peer's {theirs:.3f}"
    peer, model = "optbinning's scorecard", "The same at both horizons, with grades and the challenger"
    return Found(
        [
            Row(f"The scorecard, fitted on {fitted:,} statements", fit["card"], peer, fit["peer"]),
            Row(model, fit["model"], peer, fit["peer"]),
            Row(
                f"The scorecard's PDs for {scored:,} statements",
                score["card"],
                peer,
                score["peer"],
                also=power,
            ),
            Row(model, score["model"], peer, score["peer"]),
        ]
    )
