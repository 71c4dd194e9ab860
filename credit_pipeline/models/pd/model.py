"""The model in force: a scorecard for each horizon, the challenger, and what they were fitted on."""

import hashlib
import json
import re
from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Self

import numpy as np
from pandas import DataFrame
from pydantic import Field, model_validator

from credit_pipeline.models.arrays import Flags, Floats
from credit_pipeline.models.pd._challenger import MORE_INPUTS, Challenger, fit_challenger
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.grades import at_constant_hazard, between, grade
from credit_pipeline.models.pd.samples import HORIZONS, has_enough, matured, outcomes
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, Scorecard, fit_scorecard
from credit_pipeline.models.pd.stored import Stored
from credit_pipeline.models.threads import one_blas_thread

ALL_INPUTS = (*INPUT_NAMES, *MORE_INPUTS)


class PdModel(Stored):
    format: Literal[1] = 1
    known_by: date  # no later filing or default entered the fit
    first_filing: date
    last_filing: date
    data_version: str  # a hash of the ratios and outcomes that it was fitted on
    cpi: float | None = None  # on the day of the last filing, which tells the index's base
    scorecards: dict[Literal["1", "5"], Scorecard] = Field(min_length=1)  # by horizon in years
    percentiles: dict[str, Percentiles]  # of each input, and of the one-year PD
    challenger: Challenger | None  # at the shorter horizon that has a scorecard

    @model_validator(mode="after")
    def _knows_its_inputs(self) -> Self:
        used = {name for card in self.scorecards.values() for name in card.transforms}
        if unknown := {*used, *(self.challenger.terms if self.challenger else ())} - set(ALL_INPUTS):
            raise ValueError(f"There is no such ratio as {min(unknown)}")
        if lacking := {*used, "pd_1y"} - self.percentiles.keys():
            raise ValueError(f"It has no percentiles of {min(lacking)}")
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
        parts = self.model_dump(mode="json")
        trees = json.dumps(parts["challenger"]["trees"], separators=(",", ":")) if self.challenger else ""
        if self.challenger:
            parts["challenger"]["trees"] = 0
        text = re.sub(r"\[[^]]*]", lambda table: re.sub(r"\s+", " ", table[0]), json.dumps(parts, indent=1))
        return text.replace('"trees": 0', f'"trees": {trees}') + "\n"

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
        one, five, raised = at_both_horizons(self.scorecards, ratios)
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
        shares = {horizon: card.contributions(ratios) for horizon, card in self.scorecards.items()}
        tables = {}
        for name in self.inputs:
            ranks = self.percentiles[name].rank(ratios[name].to_numpy(float))
            tables[name] = table = DataFrame({"value": ratios[name], "percentile": ranks})
            for horizon in "1", "5":
                share = shares[horizon].get(name, 0.0) if horizon in shares else np.nan
                table[f"contribution_{horizon}y"] = share
        return tables


def at_both_horizons(cards: Mapping[Any, Scorecard], ratios: DataFrame) -> tuple[Floats, Floats, Flags]:
    """The PDs at one and at five years, and where the second was raised to the first."""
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
    """Fit the PD model from statements: a scorecard at one year and at five, and the challenger.

    Args:
        ratios: The table of ratios: a row for each statement, with ALL_INPUTS, `filed_date`, `excluded`,
            `defaulted_1y` and `defaulted_5y`. Those that are excluded, or have no known outcome, are left
            out.
        known_by: Only horizons that had ended by this day are used.
        min_defaults: The fewest defaults, and the fewest survivors, on which to fit a horizon.
        central_tendencies: By horizon in years, the mean PD to scale to. One with none keeps its default
            rate.
        seed: Fixes the challenger's draws. The scorecards have none.

    Returns:
        The model, or None if no horizon has enough defaults, or no ratio says anything of them.

    Source:
        Falkenstein, Boral and Carty (2000), sections III, IV, VI and VII.
    """
    samples = {horizon: matured(ratios, horizon, known_by) for horizon in HORIZONS}
    samples = {h: rows for h, rows in samples.items() if has_enough(outcomes(rows, h), min_defaults)}
    with one_blas_thread():
        cards = {
            h: fit_scorecard(rows, outcomes(rows, h), central_tendency=central_tendencies.get(h))
            for h, rows in samples.items()
        }
        if not (cards := {horizon: card for horizon, card in cards.items() if card.coefficients}):
            return None
        sample = samples[first := min(cards)]
        tendency = central_tendencies.get(first)
        challenger = fit_challenger(sample, outcomes(sample, first), seed=seed, central_tendency=tendency)
    digest = hashlib.sha256()
    for horizon in cards:
        values = samples[horizon][[*ALL_INPUTS, f"defaulted_{horizon}y"]].to_numpy(float)
        digest.update(np.nan_to_num(values, nan=np.inf).tobytes())
    tables = {
        name: Percentiles.of(samples[h][name].to_numpy(float))
        for h in reversed(cards)
        for name in cards[h].transforms
    }
    tables["pd_1y"] = Percentiles.of(at_constant_hazard(cards[first].pd(sample), 1 / first))
    return PdModel(
        known_by=known_by,
        first_filing=sample.filed_date.min().date(),
        last_filing=sample.filed_date.max().date(),
        data_version=digest.hexdigest(),
        scorecards={"1" if horizon == 1 else "5": card for horizon, card in cards.items()},
        percentiles=tables,
        challenger=challenger,
    )
