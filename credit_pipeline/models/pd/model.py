"""The model in force: a scorecard for each horizon, the challenger, and what they were fitted on."""

import hashlib
import json
from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Self

import numpy as np
from pandas import DataFrame
from pydantic import Field, model_validator

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.pd._challenger import MORE_INPUTS, Challenger, fit_challenger
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.blend import Blend
from credit_pipeline.models.pd.grades import at_constant_hazard, between, grade
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.samples import HORIZONS
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, Scorecard, contributions, fit_scorecard
from credit_pipeline.models.pd.stored import Stored
from credit_pipeline.models.threads import one_blas_thread

ALL_INPUTS = (*INPUT_NAMES, *MORE_INPUTS)


class PdModel(Stored):
    format: Literal[1, 2] = 1  # 2 has a blend
    known_by: date  # no later filing or default entered the fit
    first_filing: date
    last_filing: date
    data_version: str  # a hash of the ratios and outcomes that it was fitted on
    cpi: float | None = None  # on the day of the last filing, which tells the index's base
    scorecards: dict[Literal["1", "5"], Scorecard] = Field(min_length=1)  # by horizon in years
    blend: Blend | None = None  # of both, which then gives the five-year PD
    percentiles: dict[str, Percentiles]  # of each input, and of the one-year PD
    challenger: Challenger | None  # at the shorter horizon that has a scorecard

    @model_validator(mode="after")
    def _knows_its_inputs(self) -> Self:
        used = {name for card in self.scorecards.values() for name in card.transforms}
        if unknown := {*used, *(self.challenger.terms if self.challenger else ())} - set(ALL_INPUTS):
            raise ValueError(f"There is no such ratio as {min(unknown)}")
        if lacking := {*used, "pd_1y"} - self.percentiles.keys():
            raise ValueError(f"It has no percentiles of {min(lacking)}")
        if self.blend and len(self.scorecards) < len(HORIZONS):
            raise ValueError("Its blend needs a scorecard for each horizon")
        if bool(self.blend) != (self.format == 2):
            raise ValueError("It must have a blend in format 2, and none in format 1")
        return self

    @property
    def horizon(self) -> int:
        return int(min(self.scorecards))

    @property
    def inputs(self) -> list[str]:
        """Those that enter a score."""
        used = {name for card in self.scorecards.values() for name in card.coefficients}
        return [name for name in ALL_INPUTS if name in used]

    def text(self) -> str:
        """Indented, with each table of numbers on one line, and the trees on the last."""
        return _written(self.model_dump(mode="json", exclude=None if self.blend else {"blend"})) + "\n"

    def score(self, ratios: DataFrame) -> DataFrame:
        """Each statement's PDs and grade.

        Args:
            ratios: A row for each statement, with a column for each input. A missing ratio takes its
                transform's mean.

        Returns:
            On the same index: the cumulative `pd_1y` to `pd_5y`, `grade`, `pd_1y_challenger`, whether the
            five-year PD was `raised` to the one-year PD, and the number of `missing_inputs`. A horizon with
            no scorecard takes the other's hazard.
        """
        one, five, raised = at_both_horizons(self.scorecards, ratios, self.blend)
        other = self.challenger.pd(ratios) if self.challenger else np.full(len(ratios), np.nan)
        other = at_constant_hazard(other, 1 / self.horizon)
        years = {f"pd_{year}y": between(one, five, year) for year in (2, 3, 4)}
        return DataFrame(
            {"pd_1y": one, **years, "pd_5y": five, "grade": grade(five), "pd_1y_challenger": other}
            | {"raised": raised, "missing_inputs": ratios[self.inputs].isna().sum(axis=1)},
            ratios.index,
        )

    def explain(self, ratios: DataFrame) -> dict[str, DataFrame]:
        """For each input, every statement's value, percentile and relative contributions."""
        terms = {horizon: card.terms(ratios) for horizon, card in self.scorecards.items()}
        if self.blend:
            terms["5"] = self.blend.terms(self.scorecards["1"], self.scorecards["5"], ratios)
        shares = {horizon: contributions(each) for horizon, each in terms.items()}
        tables = {}
        for name in self.inputs:
            ranks = self.percentiles[name].rank(ratios[name].to_numpy(float))
            tables[name] = table = DataFrame({"value": ratios[name], "percentile": ranks})
            for horizon in "1", "5":
                share = shares[horizon].get(name, 0.0) if horizon in shares else np.nan
                table[f"contribution_{horizon}y"] = share
        return tables


def _written(part: Any, name: str = "", depth: int = 0) -> str:
    if name == "trees":
        return json.dumps(part, separators=(",", ":"))
    if part and isinstance(part, list):
        return f"[ {json.dumps(part)[1:-1]} ]"
    if part and isinstance(part, dict):
        margin = "\n" + " " * depth
        lines = (
            f"{margin} {json.dumps(key)}: {_written(each, key, depth + 1)}" for key, each in part.items()
        )
        return f"{{{','.join(lines)}{margin}}}"
    return json.dumps(part)


def at_both_horizons(
    cards: Mapping[Any, Scorecard], ratios: DataFrame, blend: Blend | None = None
) -> tuple[Floats, Floats, Flags]:
    """The PDs at one and at five years, and where the second was raised to the first."""
    if blend:
        found = {"1": cards["1"].pd(ratios), "5": blend.pd(cards["1"], cards["5"], ratios)}
    else:
        found = {horizon: card.pd(ratios) for horizon, card in cards.items()}
    one = found["1"] if "1" in found else at_constant_hazard(found["5"], 1 / 5)
    five = found["5"] if "5" in found else at_constant_hazard(one, 5)
    return one, np.maximum(five, one), five < one


def fit_model(
    ratios: DataFrame,
    *,
    known_by: date,
    min_defaults: int,
    central_tendencies: Mapping[int, float | None],
    seed: int,
) -> PdModel | None:
    """Fit the PD model from statements: a scorecard at one year and at five, their blend, and the challenger.

    Args:
        ratios: The table of ratios: a row for each statement, with ALL_INPUTS, `firm`, `filed_date`,
            `excluded`, and `defaulted_1y` to `defaulted_5y`. Those that are excluded, or have no known
            outcome, are left out.
        known_by: Only horizons that had ended by this day are used.
        min_defaults: The fewest defaulted firms, and the fewest survivors, on which to fit a horizon.
        central_tendencies: By horizon in years, the mean PD to scale to. One with none keeps its default
            rate.
        seed: Fixes the challenger's draws. The scorecards have none.

    Returns:
        The model, or None if no horizon has enough defaults, or no ratio says anything of them.

    Source:
        Falkenstein, Boral and Carty (2000), sections III, IV, VI and VII.
    """
    history = History.of(ratios, ALL_INPUTS, known_by)
    samples = {h: history.sample(h) for h in HORIZONS if history.has_enough(h, min_defaults)}
    with one_blas_thread():
        cards = {h: fit_scorecard(*samples[h], central_tendency=central_tendencies.get(h)) for h in samples}
        blend = None
        if len(cards) == len(HORIZONS):
            blend = Blend.fit(history, cards[1], cards[5], central_tendency=central_tendencies.get(5))
        if not (cards := {horizon: card for horizon, card in cards.items() if card.coefficients or blend}):
            return None
        first = min(cards)
        challenger = fit_challenger(
            *samples[first], seed=seed, central_tendency=central_tendencies.get(first)
        )
    digest, tables = hashlib.sha256(), dict[str, Percentiles]()
    for columns, observed in (samples[horizon] for horizon in cards):
        for values in (*(columns[name] for name in ALL_INPUTS), observed):
            digest.update(np.where(np.isnan(values), np.inf, values).data)
    for horizon in reversed(cards):
        columns, _ = samples[horizon]
        tables |= {
            n: Percentiles.of_ordered(columns.ordered(n), len(columns)) for n in cards[horizon].transforms
        }
    tables["pd_1y"] = Percentiles.of(at_constant_hazard(cards[first].pd(samples[first][0]), 1 / first))
    filed = history.filed[history.rows(first)]
    return PdModel(
        format=2 if blend else 1,
        known_by=known_by,
        first_filing=filed.min().item(),
        last_filing=filed.max().item(),
        data_version=digest.hexdigest(),
        scorecards={"1" if horizon == 1 else "5": card for horizon, card in cards.items()},
        blend=blend,
        percentiles=tables,
        challenger=challenger.stored() if challenger else None,
    )
